"""Growth rates as a backtest compares them: tidy, and in 100 times the change in logs."""

import numpy as np
import pandas as pd

from regional_gdp.pipeline.chain import Run

MEASURES = ("qoq", "yoy", "annual")
KEY = ["measure", "period", "region"]


def log_growth(levels: pd.DataFrame, measure: str) -> pd.DataFrame:
    """From gapless quarters; for ``annual``, from years or from the whole years of quarters."""
    if measure == "annual" and levels.index.freqstr.startswith("Q"):
        by_year = levels.groupby(levels.index.asfreq("Y"))
        levels = by_year.mean().where(by_year.count() == 4)
    return 100 * np.log(levels.where(levels > 0)).diff(4 if measure == "yoy" else 1)


def from_percent(growth: pd.DataFrame) -> pd.DataFrame:
    return 100 * np.log1p(growth.where(growth > -100) / 100)


def tidy(measure: str, **columns: pd.DataFrame) -> pd.DataFrame:
    """A row for each period and region in which the first of the wide frames has a value."""
    name, first = next(iter(columns.items()))
    periods, regions = first.index, first.columns
    rows = {
        "measure": measure,
        "period": periods.astype(str).repeat(len(regions)),
        "year": periods.year.repeat(len(regions)),
        "region": np.tile(regions, len(periods)),
    }
    values = {
        column: wide.reindex(index=periods, columns=regions).to_numpy(dtype=float).ravel()
        for column, wide in columns.items()
    }
    return pd.DataFrame(rows | values).dropna(subset=name)


def for_each_region(national: pd.DataFrame, regions: pd.Index) -> pd.DataFrame:
    values = national[["volume"]].to_numpy().repeat(len(regions), axis=1)
    return pd.DataFrame(values, national.index, regions)


def estimated_growth(run: Run, period: pd.Period | None = None) -> pd.DataFrame:
    """A run's rates, for one year or quarter or for all, with their bands and the nation's rate."""
    values, bands = run.balanced.values, run.balanced.bands
    nation = for_each_region(run.inputs.national, values.columns)
    chances = {"contracting": bands.p_contracting, "above_nation": bands.p_faster}
    tables = []
    for measure in MEASURES:
        estimate = log_growth(values, measure)
        if period is not None:
            if estimate.index.freq != period.freq:
                continue
            estimate = estimate.reindex(pd.PeriodIndex([period]))
        table = tidy(
            measure,
            estimate=estimate,
            low=from_percent(getattr(bands, f"{measure}_low")),
            high=from_percent(getattr(bands, f"{measure}_high")),
            unbalanced=log_growth(run.unbalanced.values, measure),
            nation=log_growth(nation, measure),
            **(chances if measure == "qoq" else {}),
        )
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
