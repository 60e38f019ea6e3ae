"""Movement within a year, which annual figures cannot show.

It is taken as noise in the log of each quarter's level. Its size is inferred from how jerkily the
regions' years and the nation's quarters move, and measured where there are official quarters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.accounts.optional import panel
from regional_gdp.arrays import Array, Mask
from regional_gdp.disaggregation.pooled.annual import AnnualGaps
from regional_gdp.shocks import robust_scale
from regional_gdp.uncertainty.gaps import GapModel
from regional_gdp.uncertainty.rates import RateWeights

# The noise's scale, per unit of the typical change in a region's annual gap and in the nation's
# quarterly growth. benchmarks/many_cases.py chooses them.
FROM_YEARS, FROM_NATION = 0.275, 0.3
# Its variance grows with this power of the shock multiple.
IN_SHOCKS = 0.25
# Student's degrees of freedom. They are few because the scale itself is a guess; with four, the
# mean absolute value is 1, which `measure` relies on.
FREEDOM = 4.0
# How far the log of the scale strays from that guess: in a country, and in one of its regions.
COUNTRY_SPREAD, REGION_SPREAD = 0.35, 0.3
# The variance of the log scale that one official rate measures. Neighbouring errors are related.
SAMPLING = 1.5
# Quarters beyond this multiple of the guess, either way, are more likely interpolated or faulty.
FURTHEST = 4.0
# The changes in annual gaps that it takes to trust their spread over the gaps' own.
_FEWEST_CHANGES = 6


@dataclass(frozen=True)
class Measurement:
    """By region: how many official rates there were, and the factor on the noise's scale."""

    rates: Array
    factor: Array


def noise_variance(model: GapModel, observed: Mask, bound: Mask) -> Array:
    """Regions by quarters. `observed` quarters have a national figure, `bound` ones their own."""
    national = _typical_size(np.diff(model.nation[observed][1:]))
    scale = np.hypot(FROM_YEARS * _jerkiness(model.annual), FROM_NATION * national)
    volatility = model.volatility
    free = np.where(bound, 1.0, model.left_free(volatility * ~bound))
    return scale**2 * volatility * free * model.shocks**IN_SHOCKS


def rough_variance(rates: RateWeights, noise: Array) -> Array:
    """The variance (regions x rates) that noise in the levels gives each rate."""
    on_levels = np.diff(rates.estimated, append=0.0).T
    # What noise does to a year's mean is part of the annual gap.
    rates.split(on_levels)[2][:] = 0.0
    return noise @ on_levels**2


def official_errors(
    official: pd.DataFrame | None, published: pd.DataFrame, model: GapModel, rates: RateWeights
) -> Array:
    """Official log growth less what the model expects without it: regions x rates, or NaN.

    A year-on-year rate counts only in a quarter that has no quarterly one.
    """
    errors = np.full((published.shape[1], len(rates.weights)), np.nan)
    if official is None:
        return errors
    volume, *given = (
        panel(official, figure).reindex_like(published) for figure in ("volume", "qoq", "yoy")
    )
    qoq, yoy = (np.log1p(rate / 100) for rate in given)
    qoq = qoq.fillna(np.log(volume).diff())
    expected = rates.split(model.expected @ rates.estimated.T)
    for part, rate in enumerate((qoq, yoy.where(qoq.isna()))):
        rates.split(errors)[part][:] = _within_years(rate - expected[part].T).to_numpy().T
    return errors


def measure(scores: Array) -> Measurement:
    """Learn from errors over their inferred scale (regions x rates, NaN where unknown).

    A region's log factor is the country's plus its own, both drawn towards 0, so one region's
    quarters move the other regions' bands only part of the way.
    """
    counts = np.isfinite(scores).sum(axis=1)
    size = np.nansum(np.abs(scores), axis=1) / np.maximum(counts, 1)
    logs = np.log(np.clip(size, 1 / FURTHEST, FURTHEST))
    precision = counts / (counts * REGION_SPREAD**2 + SAMPLING)
    country = precision @ logs / (precision.sum() + COUNTRY_SPREAD**-2)
    return Measurement(counts, np.exp(country + REGION_SPREAD**2 * precision * (logs - country)))


def _within_years(errors: pd.DataFrame) -> pd.DataFrame:
    """Less their year's mean: an institute's years need not be those of the annual accounts."""
    years = errors.groupby(errors.index.year)
    return (errors - years.transform("mean")).where(years.transform("count") >= 3)


def _jerkiness(annual: AnnualGaps) -> float:
    """The typical change in a region's annual gap from one year to the next."""
    whole = np.isfinite(np.diff(annual.official, n=2, axis=1))
    if whole.sum() < _FEWEST_CHANGES:
        return float(np.sqrt(2) * annual.typical())
    return _typical_size(np.diff(annual.gaps, axis=1)[whole])


def _typical_size(changes: Array) -> float:
    return robust_scale(np.concatenate([changes, -changes]))
