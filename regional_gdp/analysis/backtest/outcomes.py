"""What the estimates are held against, and which years are reported apart."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.growth import KEY, log_growth, tidy
from regional_gdp.shocks import THRESHOLD, shock_variance

# Robust standard deviations of quarterly national growth. Deep recessions reach 5 to 10.
VIOLENT = 15.0
RECOVERY_YEARS = 2

CASE_COLUMNS = [
    *("exercise", "measure", "horizon", "method", "vintage", "period", "year", "shock", "region"),
    *("weight", "estimate", "low", "high", "unbalanced", "nation", "outcome"),
]


def find_shock_years(national: pd.Series) -> tuple[int, ...]:
    """Each year with a violent quarter, and the two after it.

    The first of those rebounds, and the second is measured against a year still depressed.
    """
    violent = national.index[shock_variance(national) > (VIOLENT / THRESHOLD) ** 2]
    years = {year + after for year in violent.year for after in range(RECOVERY_YEARS + 1)}
    return tuple(sorted(int(year) for year in years if year <= national.index[-1].year))


def known_outcomes(inputs: Inputs, truth: pd.DataFrame | None) -> pd.DataFrame:
    """Official annual growth, and quarterly growth where there is a truth."""
    tables = [tidy("annual", outcome=log_growth(inputs.volume, "annual"))]
    if truth is not None:
        tables += [tidy(measure, outcome=log_growth(truth, measure)) for measure in ("qoq", "yoy")]
    return pd.concat(tables)[[*KEY, "outcome"]]


def make_cases(
    estimates: pd.DataFrame, outcomes: pd.DataFrame, inputs: Inputs, shock_years: Collection[int]
) -> pd.DataFrame:
    """Each estimate that has an outcome, beside it.

    The exercise ``revision`` holds each flash estimate against the same method's final one.
    """
    final = estimates["exercise"] == "past"
    official = tidy("annual", volume=inputs.volume)[["year", "region"]]
    past = estimates[final & (estimates["measure"] != "annual")].merge(official)
    revised = past[[*KEY, "method", "estimate"]].rename(columns={"estimate": "outcome"})
    flash = estimates["exercise"] == "flash"
    first = estimates[flash & estimates["real_time"]].assign(exercise="revision")
    cases = pd.concat(
        [pd.concat([estimates[~final], past]).merge(outcomes), first.merge(revised)],
        ignore_index=True,
    )
    cases["shock"] = cases["year"].isin(shock_years)
    cases["weight"] = _weights(inputs.nominal, cases)
    return cases[CASE_COLUMNS]


def _weights(nominal: pd.DataFrame, cases: pd.DataFrame) -> np.ndarray:
    """The region's share of nominal GDP in the year before, or in the nearest year that has it."""
    filled = nominal.ffill().bfill()
    shares = filled.div(filled.sum(axis="columns"), axis="index")
    rows = np.clip(cases["year"] - 1 - shares.index[0].year, 0, len(shares) - 1)
    return np.asarray(shares.to_numpy()[rows, shares.columns.get_indexer(cases["region"])])
