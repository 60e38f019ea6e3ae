"""What an analyst reads about each partition in the UI."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import dagster as dg
import pandas as pd

from regional_gdp.notes import Note, locate
from regional_gdp.orchestration.partitions import MANY_REGIONS
from regional_gdp.orchestration.plots import line_chart
from regional_gdp.orchestration.resources import RegionalStages
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator
from regional_gdp.pipeline.tables import growth
from regional_gdp.project.publishing import Published
from regional_gdp.store.runner import Runner

Metadata = dict[str, Any]
ByRegion = Iterator[tuple[str, Metadata]]
Result = TypeVar("Result")

_MOST_ROWS = 60
_UNBROKEN = 24
_MARKUP = re.compile(r"([\\`*_\[\]<>|~&])")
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
_LATEST_COLUMNS = ["region", "name", "qoq", "qoq_low", "qoq_high", "yoy", "status", "coverage"]


def of_raw(stages: RegionalStages) -> ByRegion:
    by_region = _by_region(stages.raw.series)
    for region in stages.regions:
        own = by_region[region]
        work = _work(stages.runner, "raw_indicators", region, own)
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
        yield region, _counts(work) | {"series": table(rows)} | _notes(_series_notes(own))


def of_adjusted(stages: RegionalStages) -> ByRegion:
    by_region = _by_region(stages.adjusted)
    for region in stages.regions:
        own = by_region[region]
        work = _work(stages.runner, "adjusted_indicators", region, own)
        tables = {title: _described(own, columns) for title, columns in _SEASONAL_TABLES.items()}
        computed = [name for name, result in work.items() if result == "computed"]
        # A deflated series is on another scale than its raw one, so both are shown as indices.
        charts = {
            f"{name}, mean = 100": {
                "adjusted": _mean_100(adjusted.values),
                "raw": _mean_100(stages.raw.series[region, name].values),
            }
            for name, adjusted in own.items()
        }
        some = {"recomputed": ", ".join(computed)} if 0 < len(computed) < len(work) else {}
        shown = _counts(work) | some | _plot(stages, charts) | tables
        yield region, shown | _notes(_series_notes(own))


def of_trackers(stages: RegionalStages) -> ByRegion:
    for region, tracker in stages.trackers.items():
        shown: Metadata = {
            "model": stages.sources.settings.tracker.model,
            "result": _result(stages.runner, "trackers", region),
            "indicators": ", ".join(tracker.indicators) or "none",
        }
        if (factor := tracker.factor) is not None:
            loadings = factor.loadings.rename_axis("indicator").rename("correlation with factor")
            shown["last_month"] = str(factor.level.index[-1])
            shown["loadings"] = table(loadings.reset_index().to_dict("records"))
            shown |= _plot(stages, {"Monthly tracker": {"level": factor.level}})
        yield region, shown | _notes(tracker.notes)


def of_unbalanced(stages: RegionalStages) -> ByRegion:
    unbalanced, national = stages.preliminary.unbalanced, stages.sources.inputs.national
    latest, yoy = national.index[-1], growth(unbalanced.values, 4)
    qoq, nation = growth(unbalanced.values, 1).loc[latest], growth(national, 4)["volume"]
    rows: dict[str, dict[str, list[Metadata]]] = defaultdict(lambda: defaultdict(list))
    for name in ("regressions", "coefficients", "indicator_contributions"):
        for row in unbalanced.tables.get(name, pd.DataFrame()).to_dict("records"):
            rows[row.pop("region")][name].append(row)
    notes = defaultdict(list)
    for note in unbalanced.notes:
        notes[note.region].append(note)
    for region in stages.regions:
        shown = {
            "result": _result(stages.runner, "unbalanced_gdp", region),
            "indicators": ", ".join(unbalanced.indicators[region]) or "none: it follows the nation",
            "latest_quarter": str(latest),
            "qoq": round(float(qoq[region]), 2),
            "yoy": round(float(yoy.loc[latest, region]), 2),
        } | {name: table(lines) for name, lines in rows[region].items()}
        charts = {"Growth on the year, %": {"region": yoy[region], "nation": nation}}
        yield region, shown | _plot(stages, charts) | _notes(notes[region] + notes[""])


def of_balanced(published: Published, runner: Runner) -> Metadata:
    release = published.release
    quarter, gdp = release.manifest["latest_quarter"], release.table("gdp")
    latest = gdp[gdp["period"] == quarter].sort_values("qoq", ascending=False)
    nation = release.table("national").set_index("period")
    nation.index = pd.PeriodIndex(nation.index, freq="Q")
    chart = line_chart("Growth on the year, %", {"nation": nation["yoy"]})
    return {
        "method": release.manifest["method"],
        "simulated": release.simulated,
        "build": release.build,
        "outcome": published.outcome,
        "folder": dg.MetadataValue.path(release.folder.resolve()),
        "result": _result(runner, "balanced_gdp", "balanced_gdp"),
        "latest_quarter": quarter,
        "national_qoq": round(float(nation.loc[quarter, "qoq"]), 2),
        "regions": table(latest[_LATEST_COLUMNS].round(2).to_dict("records")),
        "stages": table([{"stage": stage} | counts for stage, counts in runner.log.items()]),
        "plot": dg.MetadataValue.md(chart),
    }


def table(rows: Sequence[Mapping[str, object]]) -> dg.MetadataValue:
    """A Markdown table, in which a name from a user's file stays text."""
    if not rows:
        return dg.MetadataValue.text("none")
    shown = rows[:_MOST_ROWS]
    columns = [column for column in rows[0] if any(_cell(row[column]) for row in shown)]
    lines = [map(_cell, columns), ["---"] * len(columns)]
    lines += [[_cell(row[column]) for column in columns] for row in shown]
    more = f"\n\nAnd {len(rows) - len(shown)} more." if len(rows) > len(shown) else ""
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines) + more)


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    # The UI narrows a column to its longest word, so short texts are kept in one piece.
    space = "\N{NO-BREAK SPACE}" if len(str(value)) <= _UNBROKEN else " "
    return _MARKUP.sub(r"\\\1", space.join(str(value).split()))


def _described(
    own: Mapping[str, AdjustedIndicator], headings: Mapping[str, str]
) -> dg.MetadataValue:
    rows = {
        name: {heading: one.description.get(column) for column, heading in headings.items()}
        for name, one in own.items()
    }
    filled = [name for name, row in rows.items() if any(map(_cell, row.values()))]
    return table([{"indicator": name} | rows[name] for name in filled])


def _by_region(series: Mapping[tuple[str, str], Result]) -> dict[str, dict[str, Result]]:
    by_region: dict[str, dict[str, Result]] = defaultdict(dict)
    for (region, name), result in series.items():
        by_region[region][name] = result
    return by_region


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
    return 100 * values / values.abs().mean()


def _plot(stages: RegionalStages, charts: Mapping[str, Mapping[str, pd.Series]]) -> Metadata:
    # Plots take some 20 kB a region in Dagster's database, for every run.
    if len(stages.regions) > MANY_REGIONS:
        limit = f"None in a run of over {MANY_REGIONS} regions."
        return {"plot": f"{limit} Launch this region alone to see it."}
    images = "\n\n".join(line_chart(title, lines) for title, lines in charts.items())
    return {"plot": dg.MetadataValue.md(images)} if images else {}
