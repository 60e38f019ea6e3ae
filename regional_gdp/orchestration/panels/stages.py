"""The panels of one region in each of the four regional stages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import dagster as dg
import numpy as np
import pandas as pd

from regional_gdp.notes import Note, locate
from regional_gdp.orchestration.panels.plots import line_chart
from regional_gdp.orchestration.panels.tables import Metadata, cell, listed, table
from regional_gdp.orchestration.partitions import MANY_REGIONS
from regional_gdp.pipeline.chain import Chain
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator
from regional_gdp.pipeline.tables import growth
from regional_gdp.store.runner import Runner

ByRegion = Iterator[tuple[str, Metadata]]
Result = TypeVar("Result")

# Headings for a series' description, in tables that are narrow enough for the UI's panel.
_SEASONAL_TABLES = {
    "models": {"transform": "transform", "arima": "arima", "calendar": "calendar"},
    "tests": {
        "verdict": "verdict",
        "residual_seasonality_p": "seasonality p",
        "residual_trading_day_p": "trading day p",
        "ljung_box_p": "Ljung-Box p",
    },
    "outliers": {"outliers": "outliers", "shocks": "shocks"},
}


def of_raw(chain: Chain, regions: Sequence[str]) -> ByRegion:
    series = by_region(chain.raw.series)
    for region in regions:
        own = series[region]
        work = _work(chain.runner, "raw_indicators", region, own)
        rows = [
            {
                "indicator": name,
                "from": raw.values.index[0],
                "to": raw.values.index[-1],
                "missing": int(raw.values.isna().sum()),
                "last value": raw.values.iloc[-1],
                "result": work[name],
            }
            for name, raw in own.items()
        ]
        notes = [*(note for note in chain.raw.notes if note.region == region), *_series_notes(own)]
        yield region, _counts(work) | {"series": table(rows)} | _notes(notes)


def of_adjusted(chain: Chain, regions: Sequence[str]) -> ByRegion:
    series = by_region(chain.adjusted)
    for region in regions:
        own = series[region]
        work = _work(chain.runner, "adjusted_indicators", region, own)
        tables = {title: _described(own, columns) for title, columns in _SEASONAL_TABLES.items()}
        computed = [name for name, result in work.items() if result == "computed"]
        # A deflated series is on another scale than its raw one, so both are shown as indices.
        charts = {
            f"{name}, mean = 100": {
                "adjusted": _mean_100(adjusted.values),
                "raw": _mean_100(chain.raw.series[region, name].values),
            }
            for name, adjusted in own.items()
        }
        some = {"recomputed": ", ".join(computed)} if 0 < len(computed) < len(work) else {}
        shown = _counts(work) | some | _plot(regions, charts) | tables
        yield region, shown | _notes(_series_notes(own))


def of_trackers(chain: Chain, regions: Sequence[str]) -> ByRegion:
    for region in regions:
        tracker = chain.trackers[region]
        shown: Metadata = {
            "model": chain.settings.tracker.model,
            "result": _result(chain.runner, "trackers", region),
            "indicators": ", ".join(tracker.indicators) or "none",
        }
        if (factor := tracker.factor) is not None:
            loadings = factor.loadings.rename_axis("indicator").rename("correlation with factor")
            shown["last_month"] = str(factor.level.index[-1])
            shown["loadings"] = table(loadings.reset_index().to_dict("records"))
            shown |= _plot(regions, {"Monthly tracker": {"level": factor.level}})
        yield region, shown | _notes(tracker.notes)


def of_unbalanced(chain: Chain, regions: Sequence[str]) -> ByRegion:
    unbalanced, national = chain.unbalanced, chain.inputs.national
    latest, yoy = national.index[-1], growth(unbalanced.values, 4)
    qoq, nation = growth(unbalanced.values, 1).loc[latest], growth(national, 4)["volume"]
    rows: dict[str, dict[str, list[Metadata]]] = defaultdict(lambda: defaultdict(list))
    for name in ("regressions", "coefficients", "indicator_contributions"):
        for row in unbalanced.tables.get(name, pd.DataFrame()).to_dict("records"):
            rows[row.pop("region")][name].append(row)
    notes = defaultdict(list)
    for note in unbalanced.notes:
        notes[note.region].append(note)
    for region in regions:
        shown = {
            "result": _result(chain.runner, "unbalanced_gdp", region),
            "indicators": ", ".join(unbalanced.indicators[region]) or "none: it follows the nation",
            "latest_quarter": str(latest),
            "qoq": round(float(qoq[region]), 2),
            "yoy": round(float(yoy.loc[latest, region]), 2),
        } | {name: _fitted(lines) for name, lines in rows[region].items()}
        charts = {"Growth on the year, %": {"region": yoy[region], "nation": nation}}
        yield region, shown | _plot(regions, charts) | _notes(notes[region] + notes[""])


def _fitted(rows: Sequence[Metadata]) -> dg.MetadataValue:
    return listed(rows[0]) if len(rows) == 1 else table(rows)


def _described(
    own: Mapping[str, AdjustedIndicator], headings: Mapping[str, str]
) -> dg.MetadataValue:
    rows = {
        name: {heading: one.description.get(column) for column, heading in headings.items()}
        for name, one in own.items()
    }
    filled = [name for name, row in rows.items() if any(map(cell, row.values()))]
    return table([{"indicator": name} | rows[name] for name in filled])


def by_region(series: Mapping[tuple[str, str], Result]) -> dict[str, dict[str, Result]]:
    grouped: dict[str, dict[str, Result]] = defaultdict(dict)
    for (region, name), result in series.items():
        grouped[region][name] = result
    return grouped


def _result(runner: Runner, stage: str, label: object) -> str:
    computed = runner.computed[stage].get(label)
    return "not needed by the method" if computed is None else "computed" if computed else "reused"


def _work(runner: Runner, stage: str, region: str, names: Iterable[str]) -> dict[str, str]:
    return {name: _result(runner, stage, (region, name)) for name in names}


def _counts(work: Mapping[str, str]) -> Metadata:
    return {result: list(work.values()).count(result) for result in ("computed", "reused")}


def _series_notes(own: Mapping[str, Any]) -> list[Note]:
    return [note for name, one in own.items() for note in locate(one.notes, indicator=name)]


def _notes(notes: Sequence[Note]) -> Metadata:
    by_severity = defaultdict(list)
    for note in sorted(notes, key=lambda note: note.severity != "warning"):
        where = ", ".join(filter(None, (note.indicator, note.period)))
        row = {"where": where, "reason": note.reason}
        by_severity["warnings" if note.severity == "warning" else "notes"].append(row)
    return {name: table(rows) for name, rows in by_severity.items()}


def _mean_100(values: pd.Series) -> pd.Series:
    numbers = values.to_numpy()
    return pd.Series(100 * numbers / np.nanmean(np.abs(numbers)), values.index)


def _plot(regions: Sequence[str], charts: Mapping[str, Mapping[str, pd.Series]]) -> Metadata:
    # Plots take some 20 kB a region in Dagster's database, for every run.
    if len(regions) > MANY_REGIONS:
        limit = f"None in a run of over {MANY_REGIONS} regions."
        return {"plot": f"{limit} Launch this region alone to see it."}
    images = "\n\n".join(line_chart(title, lines) for title, lines in charts.items())
    return {"plot": dg.MetadataValue.md(images)} if images else {}
