"""How far a method's published growth rates may be from the truth. See docs/bands.md.

A rate's error has four independent parts, each with a module of its own: the region's gap to the
nation as annual figures will show it (`gaps`), its movement within the year (`roughness`), the
revision of a provisional figure (`revisions`) and the nation's own forecast (`forecasts`).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.constraints import Constraint, annual_figures, national_figures
from regional_gdp.disaggregation.pooled.annual import AnnualGaps, annual_gaps, nearest_shares
from regional_gdp.notes import Note
from regional_gdp.uncertainty import remarks, roughness
from regional_gdp.uncertainty.forecasts import forecast_variance
from regional_gdp.uncertainty.gaps import GapModel
from regional_gdp.uncertainty.rates import RateWeights
from regional_gdp.uncertainty.revisions import Provisional, revision_variance

LEVEL = 0.9
# Student's degrees of freedom before any annual figure; each figure of a region adds one.
FREEDOM = 4.0
# A variance at or under this is rounding error, and its band has no width.
_CERTAIN = 1e-18


@dataclass(frozen=True)
class Bands:
    """90% bands for growth, in percent, and two probabilities. NaN where there is no rate."""

    qoq_low: pd.DataFrame
    qoq_high: pd.DataFrame
    yoy_low: pd.DataFrame
    yoy_high: pd.DataFrame
    p_contracting: pd.DataFrame
    p_faster: pd.DataFrame
    annual_low: pd.DataFrame
    annual_high: pd.DataFrame
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class _Errors:
    """Student's t for each region (rows) and rate (columns)."""

    spread: Array
    freedom: Array

    @classmethod
    def of(cls, learnt: Array, guessed: Array, years: Array) -> "_Errors":
        """Add a variance learnt from so many `years` to one whose scale is a guess."""
        total = np.maximum(learnt + guessed, _CERTAIN)
        share = guessed / total
        return cls(
            np.sqrt(total), 1 / ((1 - share) / (FREEDOM + years) + share / roughness.FREEDOM)
        )

    @property
    def half_width(self) -> Array:
        # The quantile is slow to find, and nearly linear in the reciprocal.
        knots = np.linspace(1e-3, 1 / min(FREEDOM, roughness.FREEDOM), 100)
        quantile = np.interp(1 / self.freedom, knots, stdtrit(1 / knots, (1 + LEVEL) / 2))
        return np.where(self.spread > np.sqrt(_CERTAIN), quantile * self.spread, 0.0)

    def above_zero(self, qoq: pd.DataFrame) -> pd.DataFrame:
        return stdtr(self.freedom.T[: len(qoq)], qoq / self.spread.T[: len(qoq)])


def growth_bands(
    published: pd.DataFrame,
    fitted: pd.DataFrame,
    constraints: Sequence[Constraint],
    weights: pd.DataFrame,
    variance: pd.Series,
    *,
    coverage: pd.DataFrame | None = None,
    official: pd.DataFrame | None = None,
    bound: pd.DataFrame | None = None,
    provisional: Provisional | None = None,
) -> Bands:
    """Put bands around `published` (quarters x regions, balanced).

    `fitted` is the method's path before annual residuals, `weights` the nominal shares and
    `variance` each quarter's shock multiple. Quarters past the nation's figures are forecasts.
    `coverage` is the share of indicator values that were observed. `official` is the table of the
    regions' own quarters, and `bound` says in which quarters the published growth is theirs.
    """
    index, regions = published.index, published.columns
    volume, shares = annual_figures(constraints)[regions], nearest_shares(weights[regions], index)
    size = shares.iloc[-1].to_numpy()
    national = national_figures(constraints).dropna().loc[: index[-1]]
    ahead = index > national.index[-1]

    growth, nation = _log_growth(published), _log_growth(national.reindex(index))
    nation = np.where(np.isnan(nation), size @ growth, nation)
    path = pd.Series(np.exp(np.cumsum(nation)), index)
    annual, rates = annual_gaps(volume, shares, path), RateWeights.of(path)
    guide = _log_growth(fitted.reindex(index=index, columns=regions))
    shocks = variance.reindex(index).fillna(1.0).to_numpy(dtype=float)
    model = GapModel.of(annual, guide, nation, size, shocks)

    known = np.zeros(growth.shape, dtype=bool)
    if bound is not None:
        known = bound.reindex(index=index, columns=regions, fill_value=False).to_numpy(bool).T
    noise = roughness.noise_variance(model, ~ahead, known)
    factor, check = _measured(official, published, model, rates, noise)
    noise *= factor[:, None] ** 2
    revised, revising = revision_variance(provisional, volume, model, rates.years)
    unseen = _unseen(coverage, published, ahead, annual)
    learnt, guessed, shared = np.zeros((3, len(regions), len(rates.weights)))
    for alike, left in _by_known_quarters(rates, known):
        learnt[alike] = model.squared_errors(left, alike, growth, unseen)
        guessed[alike] = roughness.rough_variance(left, noise[alike])
        guessed[alike] += revised[alike, 1:] @ left.on_years[:, : len(rates.years) - 1].T ** 2
        shared[alike] = forecast_variance(national, variance, left.estimated[:, ahead])
    # An official year's growth errs only by its revision.
    settled = np.isfinite(np.diff(volume.reindex(rates.years).to_numpy().T, prepend=np.nan))
    rates.split(learnt)[2][settled] = rates.split(shared)[2][settled] = 0.0
    rates.split(guessed)[2][settled] = revised[settled]

    years = annual.measured.sum(axis=1, keepdims=True)
    own = _Errors.of(learnt, guessed, years)
    whole = _Errors.of(learnt + shared, guessed, years)
    qoq_half, yoy_half, annual_half = rates.split(whole.half_width)
    logs = np.log(published)
    qoq = logs.diff()
    yearly = np.log(published.groupby(index.asfreq("Y")).mean().loc[rates.years]).diff()
    return Bands(
        *_band(qoq, qoq_half),
        *_band(logs.diff(4), yoy_half),
        whole.above_zero(-qoq),
        own.above_zero(qoq - nation[:, None]),
        *_band(yearly, annual_half),
        (*check, *revising, *remarks.likeness(published, volume, national)),
    )


def _band(log_growth: pd.DataFrame, half: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
    return 100 * np.expm1(log_growth - half.T), 100 * np.expm1(log_growth + half.T)


def _by_known_quarters(rates: RateWeights, known: Mask) -> Iterator[tuple[Mask, RateWeights]]:
    """The regions that have the same official quarters, and what is left of their rates."""
    patterns, pattern_of = np.unique(known, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        yield pattern_of.ravel() == number, rates.given(pattern)


def _measured(
    official: pd.DataFrame | None,
    published: pd.DataFrame,
    model: GapModel,
    rates: RateWeights,
    noise: Array,
) -> tuple[Array, tuple[Note, ...]]:
    """Each region's factor on its inferred roughness, and whether anything could check it."""
    inferred = np.sqrt(np.maximum(roughness.rough_variance(rates, noise), _CERTAIN))
    scores = roughness.official_errors(official, published, model, rates) / inferred
    measured = roughness.measure(scores)
    inside = np.abs(scores) <= stdtrit(roughness.FREEDOM, (1 + LEVEL) / 2)
    return measured.factor, remarks.check(measured, int(inside.sum()), published.columns)


def _unseen(
    coverage: pd.DataFrame | None, published: pd.DataFrame, ahead: np.ndarray, annual: AnnualGaps
) -> Array:
    """The share of a region's usual evidence that each quarter past the annual figures lacks."""
    seen = np.tile(1.0 * ~ahead, (published.shape[1], 1))
    if coverage is not None:
        seen = coverage.reindex_like(published).fillna(0.0).to_numpy(dtype=float).T
    last = np.flatnonzero(annual.in_year[-1])[-1]
    usual = seen[:, last - 3 : last + 1].mean(axis=1, keepdims=True)
    return np.maximum(1 - seen / np.maximum(usual, 1e-9), 0) * (np.arange(len(ahead)) > last)


def _log_growth(levels: pd.DataFrame | pd.Series) -> Array:
    """With time along the last axis: 0 in the first quarter, NaN where a level is not positive."""
    values = levels.to_numpy(dtype=float).T
    logs = np.log(np.where(values > 0, values, np.nan))
    return np.diff(logs, prepend=logs[..., :1])
