"""A region's regression on its indicators, and following the nation where that cannot be had."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regional_gdp.disaggregation import (
    Disaggregation,
    DisaggregationOptions,
    fit_disaggregation,
    select_general_to_specific,
)
from regional_gdp.disaggregation.general_to_specific import MIN_BENCHMARKS
from regional_gdp.disaggregation.models import SPARE_BENCHMARKS
from regional_gdp.disaggregation.regressors import split_lag
from regional_gdp.errors import InputError
from regional_gdp.indicators import extend
from regional_gdp.notes import Note, locate
from regional_gdp.periods import span as periods
from regional_gdp.pipeline.national_path import NationalPath
from regional_gdp.pipeline.regressions.spans import Span, covered_span, covered_years, widest_panel
from regional_gdp.tracker import Tracker

NATION = "nation"
TRACKER = "tracker"
FOLLOWS_NATION = "It is estimated from its annual figures and the nation."
NO_INDICATORS = "The region has no usable indicators."
CANNOT_FIT = "Its regression cannot be fitted."
_FEWEST_FIGURES = 2 + SPARE_BENCHMARKS  # for an intercept and a slope
_PROPORTIONAL_DENTON = DisaggregationOptions(model="denton-cholette", fallback=False)

Rows = tuple[dict[str, object], ...]


@dataclass(frozen=True)
class Regression:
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
    A region that follows the nation has no ``regression``.
    """

    values: pd.Series
    fitted: pd.Series
    indicators: tuple[str, ...] = ()
    regression: Regression | None = None
    rows: dict[str, Rows] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


def follow_nation(annual: pd.Series, nation: NationalPath, reason: str = "") -> RegionEstimate:
    """Proportional Denton on national GDP. ``reason`` says why, where it is a fallback."""
    fit = _benchmark(annual, nation.volume, nation)
    notes = (Note(f"{reason} {FOLLOWS_NATION}", severity="warning"),) if reason else ()
    rows: dict[str, Rows] = {"regressions": ({"basis": NATION, "model": "denton-cholette"},)}
    fitted = nation.volume * (fit.values / nation.volume).mean()
    return RegionEstimate(fit.values, fitted, rows=rows, notes=notes + fit.notes)


def follow_tracker(
    annual: pd.Series, tracker: Tracker, nation: NationalPath, options: DisaggregationOptions
) -> RegionEstimate:
    """METCAP and the 2015 paper: a regression on the region's factor."""
    span = covered_span(tracker.level.index, annual, nation.index)
    if span.start > span.end:
        return follow_nation(annual, nation, "Its indicators cover no year of the accounts.")
    level, notes = tracker.quarterly(span.start, span.end)
    estimate = regress(annual, level.to_frame(TRACKER), span, nation, options)
    indicators = tuple(tracker.loadings.index) if estimate.indicators else ()
    return replace(estimate, indicators=indicators, notes=notes + estimate.notes)


def follow_indicator(
    annual: pd.Series,
    name: str,
    series: pd.Series,
    nation: NationalPath,
    options: DisaggregationOptions,
) -> RegionEstimate:
    """The 2011 paper: a regression on one indicator, extended by ARIMA."""
    span = covered_span(series.index, annual, nation.index)
    if span.start > span.end:
        return follow_nation(annual, nation, f"{name} covers no year of the accounts.")
    regressors, notes = _extended({name: series}, span)
    estimate = regress(annual, regressors, span, nation, options)
    return replace(estimate, notes=notes + estimate.notes)


def follow_selection(
    annual: pd.Series,
    quarterly: Mapping[str, pd.Series],
    nation: NationalPath,
    options: DisaggregationOptions,
    max_lag: int,
) -> RegionEstimate:
    """ITER: a regression on the indicators and lags that its three rounds choose."""
    names, span, notes = widest_panel(quarterly, annual, nation.index, MIN_BENCHMARKS)
    target = covered_years(annual, span)
    if target.count() < MIN_BENCHMARKS:
        reason = f"Its indicators cover {target.count()} annual figures, of the {MIN_BENCHMARKS}"
        return follow_nation(annual, nation, f"{reason} that choosing among them needs.")
    candidates, extended = _extended({name: quarterly[name] for name in names}, span, max_lag)
    try:
        selection = select_general_to_specific(
            target,
            candidates,
            replace(options, fallback=False),
            conversion="average",
            index=pd.period_range(span.start, span.end),
            variance=nation.variance,
            max_lag=max_lag,
        )
    except InputError as error:
        return follow_nation(annual, nation, f"{CANNOT_FIT} {error}")
    fit = replace(
        selection.result, prediction_errors=selection.forecast_errors, notes=selection.notes
    )
    estimate = _estimate(annual, fit, selection.regressors, span, nation)
    used = {split_lag(term)[0] for term in estimate.indicators} | {*estimate.indicators}
    return replace(
        estimate,
        indicators=tuple(name for name in names if name in used),
        rows=estimate.rows | {"selection_rounds": tuple(selection.table().to_dict("records"))},
        notes=(*notes, *(note for note in extended if note.indicator in used), *estimate.notes),
    )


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
        reason = f"It needs at least {_FEWEST_FIGURES} annual figures, and its indicators cover"
        return follow_nation(annual, nation, f"{CANNOT_FIT} {reason} {target.count()}.")
    if not options.is_regression and target.count():
        # Denton's models have no coefficient to take the indicator to GDP's units.
        regressors = regressors * (target.dropna().iloc[0] / regressors.iloc[:4].abs().mean())
    try:
        fit = _fit(target, regressors, options, nation)
        if fit.verdict == "wrong sign" and len(regressors.columns) == 1:
            fit = _reversed(target, regressors, fit, nation)
    except InputError as error:
        return follow_nation(annual, nation, f"{CANNOT_FIT} {error}")
    return _estimate(annual, fit, regressors, span, nation)


def _reversed(
    target: pd.Series, regressors: pd.DataFrame, fit: Disaggregation, nation: NationalPath
) -> Disaggregation:
    """A factor has no sign of its own, so a tracker that clearly moves against GDP is accepted."""
    if regressors.columns[0] != TRACKER:
        return fit
    fit = _fit(target, regressors, replace(fit.options, countercyclical=(TRACKER,)), nation)
    reason = "Its tracker moves against GDP, as one led by unemployment does, and is read so."
    return replace(fit, notes=(Note(reason, severity="warning"), *fit.notes))


def _estimate(
    annual: pd.Series,
    fit: Disaggregation,
    regressors: pd.DataFrame,
    span: Span,
    nation: NationalPath,
) -> RegionEstimate:
    basis = ", ".join(regressors.columns)
    if fit.verdict != "sound":
        return follow_nation(annual, nation, f"The fit on {basis} is rejected ({fit.verdict}).")
    if min(fit.values.min(), fit.fitted.min()) <= 0:
        return follow_nation(annual, nation, f"The fit on {basis} gives GDP at or below zero.")
    values, fitted, notes = fit.values, fit.fitted, fit.notes
    if len(values) < len(nation.index):
        whole = _benchmark(annual, _with_nation(values, nation), nation)
        values, fitted = whole.values, _with_nation(fitted, nation)
        notes += _uncovered(span, nation.index) + tuple(n for n in whole.notes if n not in notes)
    summary = {
        "basis": basis,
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
    regression = Regression(regressors, span, _log_errors(annual, fit.prediction_errors))
    return RegionEstimate(values, fitted, tuple(regressors.columns), regression, rows, notes)


def _uncovered(span: Span, quarters: pd.PeriodIndex) -> tuple[Note, ...]:
    remedy = "so these years follow the annual figures and the nation."
    notes = []
    if len(before := quarters[quarters < span.start]):
        notes.append(
            Note(f"Its indicators start late and are not backcast, {remedy}", periods(before))
        )
    if len(after := quarters[quarters > span.end]):
        reason = f"Its indicators stop in {span.last}, too long ago to be forecast, {remedy}"
        notes.append(Note(reason, periods(after), severity="warning"))
    return tuple(notes)


def _log_errors(annual: pd.Series, errors: pd.Series) -> pd.Series:
    actual = annual.to_numpy()[errors.index.asi8 - annual.index.asi8[0]]
    forecast = actual - errors.to_numpy()
    return pd.Series(np.log(actual / np.where(forecast > 0, forecast, np.nan)), errors.index)


def _with_nation(path: pd.Series, nation: NationalPath) -> pd.Series:
    """The path, carried to both ends of the estimate at the nation's growth."""
    return (path / nation.volume).ffill().bfill() * nation.volume


def _extended(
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
    reason = "Proportional Denton gave GDP at or below zero, so its log form was used."
    return replace(fit, notes=(*fit.notes, Note(reason, severity="warning")))


def _fit(
    annual: pd.Series,
    regressors: pd.DataFrame,
    options: DisaggregationOptions,
    nation: NationalPath,
) -> Disaggregation:
    return fit_disaggregation(
        annual, regressors, options, conversion="average", variance=nation.variance
    )
