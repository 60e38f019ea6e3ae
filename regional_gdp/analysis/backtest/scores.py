"""From cases to scores, each beside the baseline's on the same cases."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from regional_gdp.analysis.backtest.options import BASELINE
from regional_gdp.uncertainty.bands import LEVEL

CONFIDENCE = 0.95
DRAWS = 4000
# A method as good as the baseline wins every one of four years once in 16 tries.
YEARS_FOR_A_VERDICT = 5
# A gap to the nation that rounds to 0.00 points calls neither way.
NO_CALL = 0.005
# Errors are compared at this many decimals, so that equal methods tie.
_DECIMALS = 9
_ROWS_AT_ONCE = 500

_SAME_CASE = ["exercise", "measure", "horizon", "period", "region"]
_MEANS = ["rmse", "mae", "bias", "unbalanced_rmse", "nation_rmse", "baseline_rmse"]
_MEANS += ["right_sign", "coverage", "band_width", "interval_score"]


def score(
    cases: pd.DataFrame, by: Sequence[str] = (), *, weighted: bool = False, against: str = BASELINE
) -> pd.DataFrame:
    """A row for each exercise, measure, method, sample (calm, shock, all) and value of ``by``.

    Years ahead are always kept apart, and a flash's quarters ahead only if ``by`` has ``horizon``.
    ``nation_rmse`` is the error of taking the nation's own rate for every region.
    """
    losses = _losses(cases, weighted, against)
    if "horizon" not in by:
        losses["horizon"] = losses["horizon"].where(losses["exercise"] == "annual", 0)
    samples = [losses.assign(sample=np.where(losses["shock"], "shock", "calm"))]
    if "year" not in by:
        samples.append(losses.assign(sample="all"))
    keys = list(dict.fromkeys(["exercise", "measure", "horizon", "sample", *by, "method"]))
    stacked = pd.concat(samples).assign(cluster=lambda table: table["year"])
    yearly = stacked.groupby([*keys, "cluster"])[["cases", "weight", *_MEANS]].sum(min_count=1)
    totals = yearly.groupby(keys).sum(min_count=1)
    table = totals[_MEANS].div(totals["weight"], axis="index")
    roots = [column for column in _MEANS if column.endswith("rmse")]
    table[roots] = np.sqrt(table[roots])
    table.insert(0, "years", yearly.groupby(keys).size())
    table.insert(0, "cases", totals["cases"])
    by_year = yearly[["rmse", "baseline_rmse"]].unstack().reindex(table.index)
    own, baseline = by_year["rmse"].to_numpy(), by_year["baseline_rmse"].to_numpy()
    table["ratio"] = _ratio(np.nansum(own, axis=1), np.nansum(baseline, axis=1))
    table[["ratio_low", "ratio_high"]] = resampled_ratio(own, baseline)
    table = table.reset_index()
    return table.assign(verdict=_verdicts(table, against))


def interval_score(low: pd.Series, high: pd.Series, outcome: pd.Series) -> pd.Series:
    """The band's width, plus ``2 / alpha`` times any miss. Gneiting and Raftery (2007)."""
    miss = (low - outcome).clip(lower=0) + (outcome - high).clip(lower=0)
    return high - low + 2 / (1 - LEVEL) * miss


def same_side(gap: pd.Series, other: pd.Series) -> pd.Series:
    """1 where two gaps to the nation agree in sign, 0 where not, and a half where one is nil."""
    first, second = (np.sign(side).where(side.abs() >= NO_CALL, 0) for side in (gap, other))
    return (1 + first * second) / 2


def resampled_ratio(own: NDArray[np.float64], baseline: NDArray[np.float64]) -> NDArray[np.float64]:
    """Percentile intervals of RMSE ratios, from squared errors summed by year (rows by years).

    Whole years are drawn, the same for both sides: within one, regions share their surprises.
    With few years the plain percentiles are too narrow, so they are expanded by Student's t
    (Hesterberg 2015).
    """
    bounds = np.full((len(own), 2), np.nan)
    patterns, pattern_of = np.unique(~np.isnan(own), axis=0, return_inverse=True)
    for number, present in enumerate(patterns):
        if (years := int(present.sum())) < 2:
            continue
        counts = np.random.default_rng(0).multinomial(years, [1 / years] * years, DRAWS).T
        tail = ndtr(np.sqrt(years / (years - 1)) * stdtrit(years - 1, (1 - CONFIDENCE) / 2))
        alike = np.flatnonzero(pattern_of.ravel() == number)
        for rows in np.array_split(alike, 1 + len(alike) // _ROWS_AT_ONCE):
            ratios = _ratio(own[rows][:, present] @ counts, baseline[rows][:, present] @ counts)
            bounds[rows] = np.quantile(ratios, [tail, 1 - tail], axis=1).T
    return bounds


def _ratio(own: NDArray[np.float64], baseline: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sqrt(np.divide(own, baseline, out=np.full(own.shape, np.nan), where=baseline > 0))


def _losses(cases: pd.DataFrame, weighted: bool, against: str) -> pd.DataFrame:
    """Each case's weighted losses, under the names of the scores that are their means."""
    cases = cases.assign(error=(cases["estimate"] - cases["outcome"]).round(_DECIMALS))
    baseline = cases.loc[cases["method"] == against, [*_SAME_CASE, "error"]]
    cases = cases.merge(baseline, on=_SAME_CASE, suffixes=("", "_of_baseline"))
    error, outcome, low, high = (cases[name] for name in ("error", "outcome", "low", "high"))
    losses = pd.DataFrame(
        {
            "rmse": error**2,
            "mae": error.abs(),
            "bias": error,
            "unbalanced_rmse": (cases["unbalanced"] - outcome) ** 2,
            "nation_rmse": (cases["nation"] - outcome) ** 2,
            "baseline_rmse": cases["error_of_baseline"] ** 2,
            "right_sign": same_side(cases["estimate"] - cases["nation"], outcome - cases["nation"]),
            "coverage": outcome.between(low, high).astype(float).where(low.notna()),
            "band_width": high - low,
            "interval_score": interval_score(low, high, outcome),
            "weight": 1.0,
        }
    )
    if weighted:
        losses = losses.mul(cases["weight"], axis="index")
    return cases[[*_SAME_CASE, "method", "year", "shock"]].join(losses).assign(cases=1)


def _verdicts(table: pd.DataFrame, against: str) -> NDArray[np.str_]:
    rules = {
        "baseline": table["method"] == against,
        "too few years": table["years"] < YEARS_FOR_A_VERDICT,
        # As printed: an interval that ends at 1.00 shows no difference worth acting on.
        "better": table["ratio_high"].round(2) < 1,
        "worse": table["ratio_low"].round(2) > 1,
    }
    return np.select(list(rules.values()), list(rules), "unclear")
