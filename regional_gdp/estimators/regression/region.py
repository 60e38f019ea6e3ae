"""A region's regression on its indicators, and following the nation where that cannot be had."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation import Disaggregation, DisaggregationOptions, fit_disaggregation
from regional_gdp.disaggregation.models import SPARE_BENCHMARKS
from regional_gdp.errors import InputError
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression.effects import Effects, regressor_effects
from regional_gdp.estimators.regression.spans import Span, covered_years
from regional_gdp.indicators import extend
from regional_gdp.notes import Note, locate
from regional_gdp.periods import span as periods

NATION = "nation"
TRACKER = "tracker"
_FEWEST_FIGURES = 2 + SPARE_BENCHMARKS  # for an intercept and a slope
_PROPORTIONAL_DENTON = DisaggregationOptions(model="denton-cholette", fallback=False)

Rows = tuple[dict[str, object], ...]


@dataclass(frozen=True)
class RegionRegression:
    """What a region's regression read, and how it forecast.

    ``errors`` are log GDP less its forecast from the years before, for the last annual figures.
    """

    regressors: pd.DataFrame
    span: Span
    errors: pd.Series


@dataclass(frozen=True)
class RegionEstimate:
    """Quarters that meet the official annual figures; ``fitted`` is the indicators' part alone.

    ``indicators`` are those that it rests on, and ``rows`` its lines in the release's tables.
    A region that follows the nation has no ``regression``; ``fallback`` says why.
    """

    values: pd.Series
    fitted: pd.Series
    indicators: tuple[str, ...] = ()
    regression: RegionRegression | None = None
    rows: dict[str, Rows] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    fallback: Note | None = None
    effects: Effects | None = None


@dataclass(frozen=True)
class Regressions:
    """Every region's estimate, with the notes that concern them all.

    Once they are shrunk, ``carry`` turns moves of the regressions (quarters by regions) into moves
    of the estimates, and ``news`` is the growth that they add to the nation's own forecast.
    """

    regions: dict[str, RegionEstimate]
    notes: tuple[Note, ...] = ()
    carry: Callable[[Array], Array] = np.asarray
    news: Array | float = 0.0


def follow_nation(
    annual: pd.Series, nation: NationalPath, cause: Note | None = None
) -> RegionEstimate:
    """Proportional Denton on national GDP. ``cause`` says why, where it is a fallback."""
    fit = _benchmark(annual, nation.volume, nation)
    notes = (Note("estimators.follows_nation", note=cause),) if cause else ()
    rows: dict[str, Rows] = {"regressions": ({"basis": NATION, "model": "denton-cholette"},)}
    fitted = nation.volume * (fit.values / nation.volume).mean()
    return RegionEstimate(fit.values, fitted, rows=rows, notes=notes + fit.notes, fallback=cause)


def regress(
    annual: pd.Series,
    regressors: pd.DataFrame,
    span: Span,
    nation: NationalPath,
    options: DisaggregationOptions,
) -> RegionEstimate:
    """Fit on the years of ``span``. Outside them the region follows the nation."""
    target, options = covered_years(annual, span), replace(options, fallback=False)
    if options.is_regression and options.intercept and target.count() < _FEWEST_FIGURES:
        cause = Note("estimators.too_few_to_fit", fewest=_FEWEST_FIGURES, years=target.count())
        return follow_nation(annual, nation, Note("estimators.cannot_fit", cause=cause))
    if not options.is_regression and target.count():
        # Denton's models have no coefficient to take the indicator to GDP's units.
        regressors = regressors * (target.dropna().iloc[0] / regressors.iloc[:4].abs().mean())
    try:
        fit = _fit(target, regressors, options, nation)
        if fit.verdict == "wrong sign" and len(regressors.columns) == 1:
            fit = _reversed(target, regressors, fit, nation)
    except InputError as error:
        return follow_nation(annual, nation, Note("estimators.cannot_fit", cause=error))
    return accept(annual, fit, regressors, span, nation)


def _reversed(
    target: pd.Series, regressors: pd.DataFrame, fit: Disaggregation, nation: NationalPath
) -> Disaggregation:
    """A factor has no sign of its own, so a tracker that clearly moves against GDP is accepted."""
    if regressors.columns[0] != TRACKER:
        return fit
    fit = _fit(target, regressors, replace(fit.options, countercyclical=(TRACKER,)), nation)
    return replace(fit, notes=(Note("estimators.tracker_reversed"), *fit.notes))


def accept(
    annual: pd.Series,
    fit: Disaggregation,
    regressors: pd.DataFrame,
    span: Span,
    nation: NationalPath,
) -> RegionEstimate:
    """A sound fit as the region's estimate, over every quarter. Any other gives way."""
    basis = tuple(regressors.columns)
    if fit.verdict != "sound":
        cause = Note("estimators.rejected", basis=basis, verdict=fit.verdict)
        return follow_nation(annual, nation, cause)
    if min(fit.values.min(), fit.fitted.min()) <= 0:
        return follow_nation(annual, nation, Note("estimators.not_positive", basis=basis))
    values, fitted, notes = fit.values, fit.fitted, fit.notes
    if len(values) < len(nation.index):
        whole = _benchmark(annual, _with_nation(values, nation), nation)
        values, fitted = whole.values, _with_nation(fitted, nation)
        notes += _uncovered(span, nation.index) + tuple(n for n in whole.notes if n not in notes)
    summary = {
        "basis": ", ".join(basis),
        "model": fit.options.model,
        "first_year": fit.residuals.index[0].year,
        "last_year": fit.residuals.index[-1].year,
        "rho": fit.rho,
        "r_squared": fit.r_squared,
        "durbin_watson": fit.durbin_watson,
    }
    table = fit.coefficients
    terms = [
        {"term": term} | dict(zip(table.columns, row, strict=True))
        for term, row in zip(table.index, table.to_numpy().tolist(), strict=True)
    ]
    rows: dict[str, Rows] = {"regressions": (summary,), "coefficients": tuple(terms)}
    if fit.options.model == "boot-feibes-lisman":
        return RegionEstimate(values, fitted, rows=rows, notes=notes)
    regression = RegionRegression(regressors, span, _log_errors(annual, fit.prediction_errors))
    effects = regressor_effects(regressors, fitted)
    return RegionEstimate(values, fitted, basis, regression, rows, notes, effects=effects)


def _uncovered(span: Span, quarters: pd.PeriodIndex) -> tuple[Note, ...]:
    notes = []
    if len(before := quarters[quarters < span.start]):
        notes.append(Note("estimators.start_late", periods(before)))
    if len(after := quarters[quarters > span.end]):
        notes.append(Note("estimators.stopped", periods(after), last=span.last))
    return tuple(notes)


def _log_errors(annual: pd.Series, errors: pd.Series) -> pd.Series:
    actual = annual.to_numpy()[errors.index.asi8 - annual.index.asi8[0]]
    forecast = actual - errors.to_numpy()
    return pd.Series(np.log(actual / np.where(forecast > 0, forecast, np.nan)), errors.index)


def _with_nation(path: pd.Series, nation: NationalPath) -> pd.Series:
    """The path, carried to both ends of the estimate at the nation's growth."""
    return (path / nation.volume).ffill().bfill() * nation.volume


def extended(
    series: Mapping[str, pd.Series], span: Span, lead: int = 0
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The indicators over ``span``, with up to ``lead`` earlier quarters where they have them."""
    columns: dict[str, pd.Series] = {}
    notes: tuple[Note, ...] = ()
    for name, values in series.items():
        start = min(span.start, max(span.start - lead, values.index[0]))
        columns[name], made = extend(values, start, span.end)
        notes += locate(made, indicator=name)
    return pd.DataFrame(columns), notes


def _benchmark(annual: pd.Series, guide: pd.Series, nation: NationalPath) -> Disaggregation:
    """Proportional Denton, or its log form where a collapse would take a quarter below zero."""
    fit = _fit(annual, guide.to_frame(NATION), _PROPORTIONAL_DENTON, nation)
    if fit.values.min() > 0:
        return fit
    fit = _fit(annual, guide.to_frame(NATION), replace(_PROPORTIONAL_DENTON, log=True), nation)
    return replace(fit, notes=(*fit.notes, Note("estimators.log_denton")))


def _fit(
    annual: pd.Series,
    regressors: pd.DataFrame,
    options: DisaggregationOptions,
    nation: NationalPath,
) -> Disaggregation:
    return fit_disaggregation(
        annual, regressors, options, conversion="average", variance=nation.variance
    )
