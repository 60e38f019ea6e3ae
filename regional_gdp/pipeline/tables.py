"""The tables of a release. Their names and columns are kept for good; see docs/release.md."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regional_gdp.accounts.groups import groups_of
from regional_gdp.accounts.tables import indicator_names
from regional_gdp.balancing import aggregate, contributions, require_passed
from regional_gdp.notes import notes_table
from regional_gdp.pipeline.chain import Run
from regional_gdp.pipeline.drivers import drivers_table
from regional_gdp.pipeline.official_quarters import sources


def release_tables(run: Run) -> dict[str, pd.DataFrame]:
    """A failed accounting check raises `CheckError`, so that nothing can be published."""
    balanced = run.balanced
    require_passed(balanced.checks)
    tables = {
        "gdp": gdp_table(run),
        "annual": annual_table(run),
        "national": _national(run),
        "checks": balanced.checks,
        "notes": notes_table(run.notes),
        "regions": run.inputs.regions.rename_axis("region").reset_index(),
    }
    further = {
        "annual_growth": _annual_growth(run),
        "reconciliation": _reconciliation(run),
        "probabilities": stacked(
            {"contracting": balanced.bands.p_contracting, "above_nation": balanced.bands.p_faster}
        ),
        "contributions": stacked({r: contributions(balanced.balance, r) for r in ("qoq", "yoy")}),
        "drivers": drivers_table(run, _national_volume(run)),
        "balancing": stacked(
            {
                "unbalanced": run.unbalanced.values,
                "judged": balanced.judged,
                "balanced": balanced.values,
            }
        ),
        "official_quarters": balanced.official_quarters,
        "current_prices": stacked({"nominal": balanced.current_prices}),
        "groups": _groups(run),
        "indicators": _indicators(run),
        "indicator_names": indicator_names(run.inputs.meta),
        "seasonal_models": pd.DataFrame(
            {"region": region, "indicator": name} | indicator.description
            for (region, name), indicator in run.adjusted.items()
        ),
        **_trackers(run),
        **run.selected.tables,
        **run.unbalanced.tables,
    }
    return tables | {name: table for name, table in further.items() if len(table)}


def gdp_table(run: Run) -> pd.DataFrame:
    values, bands = run.balanced.values, run.balanced.bands
    table = stacked(
        {
            "volume": values,
            "qoq": growth(values, 1),
            "yoy": growth(values, 4),
            "status": status_of(run),
            "coverage": run.balanced.coverage,
            "qoq_low": bands.qoq_low,
            "qoq_high": bands.qoq_high,
            "yoy_low": bands.yoy_low,
            "yoy_high": bands.yoy_high,
            "source": sources(run.balanced.balance),
        }
    )
    table.insert(1, "name", run.inputs.regions["name"].to_numpy().repeat(len(values)))
    return table


def growth(levels: pd.DataFrame, lag: int) -> pd.DataFrame:
    """In percent."""
    return 100 * (levels / levels.shift(lag) - 1)


def stacked(columns: Mapping[str, pd.DataFrame], time: str = "period") -> pd.DataFrame:
    """Frames of periods by regions as one long table, with the rows of the first."""
    first = next(iter(columns.values()))
    periods = first.index.year.astype(int) if time == "year" else first.index.astype(str)
    keys = {
        "region": first.columns.repeat(len(first)),
        time: periods.take(np.tile(np.arange(len(first)), first.shape[1])),
    }
    cells = {name: wide.reindex_like(first).to_numpy().ravel("F") for name, wide in columns.items()}
    return pd.DataFrame(keys | cells)


def status_of(run: Run) -> pd.DataFrame:
    values, inputs = run.balanced.values, run.inputs
    years = values.index.asfreq("Y")
    official = inputs.volume.reindex(years).notna().to_numpy()
    provisional = inputs.provisional.reindex(years, fill_value=False).to_numpy()
    ahead = (values.index > inputs.national.index[-1])[:, None]
    status = np.select(
        [official & provisional, official, ahead],
        ["provisional", "benchmarked", "forecast"],
        "nowcast",
    )
    return pd.DataFrame(status, values.index, values.columns, dtype=object)


def annual_table(run: Run) -> pd.DataFrame:
    balance = run.balanced.balance
    held = balance.official.columns.isin(balance.options.fixed)
    factor = np.where(held, 1.0, balance.factor.to_numpy()[:, None])
    columns = {
        "official": balance.official,
        "published": balance.published,
        "factor": pd.DataFrame(factor, balance.official.index, balance.official.columns),
        "weight": balance.weights,
    }
    return stacked(columns, "year")


def _reconciliation(run: Run) -> pd.DataFrame:
    """National less regional annual growth, in points, whichever side binds."""
    gap = run.balanced.balance.discrepancy.loc[: run.inputs.volume.index[-1]]
    return pd.DataFrame({"year": gap.index.year.astype(int), "discrepancy": gap.to_numpy()})


def _national_volume(run: Run) -> pd.Series:
    """Past the last national figure, the nation is the aggregate of the regions' forecasts."""
    return run.balanced.balance.national.combine_first(run.balanced.balance.implied)


def _national(run: Run) -> pd.DataFrame:
    volume = _national_volume(run).to_frame("volume")
    table = volume.assign(
        qoq=growth(volume, 1),
        yoy=growth(volume, 4),
        status=np.where(volume.index > run.inputs.national.index[-1], "forecast", "official"),
        flash=volume.index.isin(run.inputs.flash),
    )
    return table.set_axis(volume.index.astype(str)).rename_axis("period").reset_index()


def carry_over(known: pd.DataFrame) -> pd.DataFrame:
    """Each year's growth, in percent, if GDP stayed at its last level known before the year.

    For the year in progress, that level is the latest quarter's, after those already estimated.
    """
    years = pd.period_range(known.index[0].asfreq("Y"), (known.index[-1] + 1).asfreq("Y"))
    quarters = pd.period_range(known.index[0], periods=4 * len(years))
    held = known.reindex(quarters).ffill().to_numpy().reshape(len(years), 4, -1)
    start = np.vstack([held[:-2, -1], held[-1:].mean(axis=1)])
    return pd.DataFrame(100 * (start / held[:-1].mean(axis=1) - 1), years[1:], known.columns)


def _annual_growth(run: Run) -> pd.DataFrame:
    balance, bands = run.balanced.balance, run.balanced.bands
    known = balance.values.loc[: run.inputs.national.index[-1]]
    last = max(balance.values.index[-1], known.index[-1] + 1).asfreq("Y")
    years = pd.period_range(known.index[0].asfreq("Y"), last)
    columns = {
        "growth": growth(balance.published, 1).reindex(years[1:]),
        "growth_low": bands.annual_low,
        "growth_high": bands.annual_high,
        "official_growth": growth(balance.official, 1),
        "carry_over": carry_over(known),
        "contribution": contributions(balance, "annual"),
    }
    return stacked(columns, "year")


def _groups(run: Run) -> pd.DataFrame:
    balance, groups = run.balanced.balance, groups_of(run.inputs.regions)
    if not groups:
        return pd.DataFrame()
    volume = pd.concat(
        [aggregate(balance.values, balance.weights, members) for members in groups.values()],
        axis="columns",
        ignore_index=True,
    )
    table = stacked({"volume": volume, "qoq": growth(volume, 1), "yoy": growth(volume, 4)})
    labels = pd.DataFrame(list(groups), columns=["grouping", "group"]).take(table.pop("region"))
    return pd.concat([labels.reset_index(drop=True), table], axis="columns")


def _indicators(run: Run) -> pd.DataFrame:
    series = {}
    for key, indicator in run.adjusted.items():
        raw = run.raw.series[key].values
        adjusted = indicator.values
        if len(adjusted) != len(raw):
            adjusted = adjusted.reindex(raw.index)
        series[key] = (raw, adjusted if indicator.usable else adjusted * np.nan)
    return _long(series, ["region", "indicator"], ["raw", "adjusted"])


def _trackers(run: Run) -> dict[str, pd.DataFrame]:
    factors = {region: t.factor for region, t in run.trackers.items() if t.factor is not None}
    levels = {(region,): (f.level, 100 * f.growth_se) for region, f in factors.items()}
    loadings = [
        (region, name, loading)
        for region, factor in factors.items()
        for name, loading in factor.loadings.items()
    ]
    return {
        "trackers": _long(levels, ["region"], ["level", "growth_se"]),
        "loadings": pd.DataFrame(loadings, columns=["region", "indicator", "loading"]),
    }


def _long(series: Mapping[tuple, tuple], keys: list[str], columns: list[str]) -> pd.DataFrame:
    """Series of unequal spans, one under another. Those under one key share their periods."""
    if not series:
        return pd.DataFrame()
    indexes = [own[0].index for own in series.values()]
    lengths = [len(index) for index in indexes]
    table = pd.DataFrame(list(series), columns=keys).take(np.arange(len(series)).repeat(lengths))
    # Each distinct period is spelled once: there may be millions of rows.
    monthly = np.repeat([index.freqstr == "M" for index in indexes], lengths)
    distinct, rows = np.unique(
        2 * np.concatenate([index.asi8 for index in indexes]) + monthly, return_inverse=True
    )
    spelled = [str(pd.Period(ordinal=d // 2, freq="M" if d % 2 else "Q")) for d in distinct]
    cells = {
        column: np.concatenate([own[position].to_numpy() for own in series.values()])
        for position, column in enumerate(columns)
    }
    return table.reset_index(drop=True).assign(period=pd.Index(spelled).take(rows), **cells)
