"""Drawing each region's regression towards the nation, by the evidence that it does better.

A regression on some twenty annual figures is fitted mostly to the national cycle. Balancing then
takes that cycle out, and what is published is the regression's gap to the other regions. So that
gap is what is judged here. In log growth,

    region = nation + weight * smoothed(gap) + the residual that meets the annual figures.

It reads every region's regression, and is cheap, so it is not stored. See docs/papers.md.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.pooled.annual import nearest_shares
from regional_gdp.disaggregation.walk import Walk
from regional_gdp.estimators.interface import Evidence
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression.region import RegionEstimate, Regressions
from regional_gdp.estimators.shrinkage.counterparts import Quarterly, common_growth, relative_growth
from regional_gdp.estimators.shrinkage.weights import (
    Weights,
    forecast_weights,
    noise_ratios,
    without_noise,
)
from regional_gdp.notes import Note

# The part of a region's slope that is replaced by the median of the regions'.
_SHARED = 0.5
# A selection is overfitted when its forecasts point the wrong way by this t statistic.
_OVERFITTED = -1.0
# Under this common weight, the indicators deserve a look.
_WEAK = 0.2


@dataclass(frozen=True)
class _Panel:
    """The regressions side by side, as quarters (or years, for ``errors``) by regions."""

    values: Array  # log growth less the nation's
    fitted: Array  # the same, of the indicators' part
    active: Array  # 1 where the regression guides the region
    observed: Array  # 1 where it does so from data, not from a projection
    errors: Array
    shares: Array

    def gaps(self, growth: Array) -> Array:
        """Each region less those like it: a projection misses the cycle that data show."""
        projected = self.active - self.observed
        total = np.maximum(projected @ self.shares, 1e-12)
        projection = ((projected * growth) @ self.shares / total)[:, None]
        seen = _centred(growth, self.observed, self.shares)
        return seen + projected * (growth - projection)


def shrink(
    evidence: Evidence, regressions: Regressions, candidates: Quarterly | None = None
) -> Regressions:
    """``candidates`` are given where each region chose its own indicators among them."""
    selected, estimates = candidates is not None, regressions.regions
    regions, fits = list(estimates), list(estimates.values())
    if not (evidence.tracker.shrink and any(fit.regression for fit in fits)):
        return regressions
    volume, nation, latest = evidence.inputs.volume, evidence.nation, evidence.latest
    variance = nation.variance.to_numpy()
    walk = Walk(volume[regions], nation.volume, variance)
    shares = nearest_shares(evidence.inputs.nominal, nation.index).iloc[-1]
    panel = _side_by_side(fits, volume.index, shares[regions].to_numpy(), nation)
    # Asking for forecasts must not move the estimates, so nothing is learnt from a forecast.
    past = nation.index <= max(latest, volume.index[-1].asfreq("Q", "end"))
    own_slopes, slopes, shared = _shared_slopes(fits, panel, nation, past, selected)
    mix = _SHARED * np.isfinite(slopes)
    weights = _weigh(walk, panel, shared, mix)
    overfitted = selected & (weights.t < _OVERFITTED)
    weight = np.where(overfitted, 0.0, weights.regions)

    values, fitted = (
        panel.gaps(own + mix * (shared - own)) for own in (panel.values, panel.fitted)
    )
    common = common_growth(candidates or {})
    for j, fit in enumerate(fits):
        if selected and fit.regression:
            gap = relative_growth(fit.regression.regressors, fit.fitted, common)
            # A fault in other regions' series would widen the gap, and must not be passed on.
            if gap is not None and gap[past] @ gap[past] < fitted[past, j] @ fitted[past, j]:
                values[:, j] = fitted[:, j] = gap
    noise = noise_ratios(fitted[past], panel.active[past], variance[past])
    # Past the last national figure, what the regressions have in common is news about the nation.
    ahead = (
        weights.common * (nation.index > latest) * ((panel.active * panel.values) @ panel.shares)
    )

    def weighed(gaps: Array) -> Array:
        smooth = without_noise(gaps, panel.active, variance, noise)
        if not past.all():
            smooth[past] = without_noise(gaps[past], panel.active[past], variance[past], noise)
        return weight * smooth

    values, fitted = (
        walk.nation * np.exp((weighed(gaps) + ahead[:, None]).cumsum(axis=0))
        for gaps in (values, fitted)
    )
    for j, fit in enumerate(fits):
        if not fit.regression:  # It follows the nation already, however steep its annual path.
            values[:, j] = fit.values.to_numpy() * np.exp(ahead.cumsum())
    values = walk.benchmark(values)
    fitted *= (values / fitted).mean(axis=0)
    shrunk = {}
    for j, (region, fit) in enumerate(estimates.items()):
        record: dict[str, object] = {"weight": 0.0}
        if fit.regression:
            record = {"weight": weight[j], "weight_t": weights.t[j], "noise_ratio": noise[j]}
            record |= {"overfitted": overfitted[j]} if selected else {"shared_slope": slopes[j]}
        shrunk[region] = replace(
            fit,
            values=pd.Series(values[:, j], nation.index),
            fitted=pd.Series(fitted[:, j], nation.index),
            indicators=fit.indicators if weight[j] else (),
            rows=fit.rows | {"regressions": (fit.rows["regressions"][0] | record,)},
            notes=fit.notes + (_unused(overfitted[j]) if fit.regression and not weight[j] else ()),
        )
    notes = (*regressions.notes, _summary(weight[panel.active.any(axis=0)]))
    drawn = 1 + mix * np.nan_to_num(slopes / np.where(own_slopes == 0, np.nan, own_slopes) - 1)
    return Regressions(shrunk, notes, lambda moves: weighed(drawn * moves), ahead[:, None])


def _side_by_side(
    fits: Sequence[RegionEstimate], years: pd.PeriodIndex, shares: Array, nation: NationalPath
) -> _Panel:
    quarters = nation.index.asi8
    active, observed = np.zeros((2, len(quarters), len(fits)))
    errors = np.full((len(years), len(fits)), np.nan)
    for j, fit in enumerate(fits):
        if own := fit.regression:
            active[:, j] = (quarters > own.span.start.ordinal) & (quarters <= own.span.end.ordinal)
            observed[:, j] = active[:, j] * (quarters <= own.span.last.ordinal)
            errors[own.errors.index.asi8 - years.asi8[0], j] = own.errors.to_numpy()
    national = nation.volume.to_numpy()[:, None]
    values = np.column_stack([fit.values.to_numpy() for fit in fits]) / national
    fitted = np.column_stack([fit.fitted.to_numpy() for fit in fits]) / national
    return _Panel(_growth(values), _growth(fitted), active, observed, errors, shares)


def _shared_slopes(
    fits: Sequence[RegionEstimate],
    panel: _Panel,
    nation: NationalPath,
    past: np.ndarray,
    selected: bool,
) -> tuple[Array, Array, Array]:
    """Each elasticity, the median of those with the same regressor, and the growth that it gives.

    The elasticity is NaN for a region whose regressors have none in common with others'.
    """
    national = _growth(nation.volume.to_numpy())[:, None]
    calm, explained = 1 / nation.variance.to_numpy(), panel.active * (panel.fitted + national)
    slopes, moves = np.full(len(fits), np.nan), np.zeros_like(panel.fitted)
    alike = defaultdict(list)
    for j, fit in enumerate(fits):
        if selected or not fit.regression or (x := fit.regression.regressors.to_numpy()).min() <= 0:
            continue
        moves[panel.active[:, j] > 0, j] = np.diff(np.log(x[:, 0]))
        # Over a year, so that lags and dynamic models show their whole effect.
        indicator, fitted, weight = (
            np.convolve(series[past], np.ones(4), "valid")
            for series in (moves[:, j], explained[:, j], calm)
        )
        slopes[j] = (weight * indicator) @ fitted / max(weight @ indicator**2, 1e-18)
        alike[fit.regression.regressors.columns[0], slopes[j] > 0].append(j)
    own = slopes.copy()
    for members in alike.values():
        slopes[members] = np.median(slopes[members])
    return own, slopes, np.nan_to_num(slopes) * moves - national


def _weigh(walk: Walk, panel: _Panel, shared: Array, mix: Array) -> Weights:
    """Set each year's forecast of a region's gap against what following the nation missed."""
    missed = walk.surprises(walk.annual_gaps())
    known, tested = np.isfinite(missed), np.isfinite(missed - panel.errors)
    own = np.where(tested, _centred(missed - panel.errors, tested, panel.shares), np.nan)
    # The median slope owes little to any one figure, so it is tested on every year.
    common = walk.surprises(walk.annual_means(panel.gaps(shared).cumsum(axis=0)))
    common[(walk.in_year @ panel.active < 4) | (mix == 0)] = np.nan
    forecast = np.where(tested, own + mix * np.nan_to_num(common - own), common)
    actual = np.where(known, _centred(missed, known, panel.shares), np.nan)
    return forecast_weights(actual, forecast)


def _centred(growth: Array, present: np.ndarray, shares: Array) -> Array:
    """Less the mean of the regions present, which counts in part if they are few and small."""
    growth = np.where(present, growth, 0.0)
    share, count = present @ shares, present.sum(axis=1)
    mean = growth @ shares / np.maximum(share, 1e-12)
    return present * (growth - (mean * count / np.maximum(count + 1 - share, 1e-12))[:, None])


def _growth(levels: Array) -> Array:
    logs = np.log(levels)
    return np.diff(logs, axis=0, prepend=logs[:1])


def _unused(overfitted: bool) -> tuple[Note]:
    return (Note("estimators.overfitted" if overfitted else "estimators.no_weight"),)


def _summary(weights: Array) -> Note:
    note = Note("estimators.shrunk", median=np.median(weights))
    return Note("estimators.indicators_add_little", note=note) if note["median"] < _WEAK else note
