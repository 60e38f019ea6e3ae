"""Disaggregate one series: check its data, fit the model, judge the fit and fall back."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.benchmarks import locate_benchmarks
from regional_gdp.disaggregation.models import Fit, Sample, fit_model, label
from regional_gdp.disaggregation.options import Conversion, DisaggregationOptions, Model
from regional_gdp.disaggregation.regression import GlsRegression, triangle
from regional_gdp.disaggregation.regressors import align_indicators
from regional_gdp.disaggregation.result import Disaggregation, Verdict
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import periods_per_year, span

SIGNIFICANCE = 0.05


def fit_disaggregation(
    target: pd.Series,
    indicators: pd.DataFrame | None,
    options: DisaggregationOptions,
    *,
    conversion: Conversion = "sum",
    index: pd.PeriodIndex | None = None,
    variance: pd.Series | None = None,
) -> Disaggregation:
    """Estimate the quarters or months behind `target`, whose NaNs are no constraint.

    The result spans `index` (by default the indicators'), which must cover every benchmark and
    be covered by every indicator. `variance` is each period's relative innovation variance, and
    is 1 wherever it is not given.
    """
    sample = prepare_sample(target, indicators, conversion, index, variance)
    return judge(fit_model(sample, options))


def judge(fit: Fit) -> Disaggregation:
    """The fit with its verdict, or what its options fall back on."""
    fit, verdict, notes = _screen_indicators(fit)
    fit, more_notes = _keep_positive(fit)
    return label(fit, verdict, [*_gap_notes(fit.sample.target.index), *notes, *more_notes])


def prepare_sample(
    target: pd.Series,
    indicators: pd.DataFrame | None,
    conversion: Conversion,
    index: pd.PeriodIndex | None,
    variance: pd.Series | None,
) -> Sample:
    """Check the data and align them by period."""
    target = known_figures(target)
    if index is None:
        if indicators is None:
            raise InputError("With no indicators, say which periods the result should span.")
        index = indicators.index
    periods_per_year(index, "the indicators")
    if not len(index) or (np.diff(index.asi8) != 1).any():
        raise InputError("The result's periods must be consecutive. Sort them and fill any gap.")
    return Sample(
        target,
        index,
        conversion,
        locate_benchmarks(target, index, conversion),
        align_indicators(indicators, index),
        _align_variance(variance, index),
    )


def known_figures(target: pd.Series) -> pd.Series:
    """The target's figures in order, without the missing ones."""
    periods_per_year(target.index, "the target")
    if (np.diff(target.index.asi8) <= 0).any():
        if target.index.has_duplicates:
            repeated = span(target.index[target.index.duplicated()].unique())
            raise InputError(f"The target has more than one figure for {repeated}. Keep one.")
        target = target.sort_index()
    values = target.to_numpy(dtype=float)
    if np.isinf(values).any():
        raise InputError(
            f"The target is infinite in {span(target.index[np.isinf(values)])}. Correct it."
        )
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(Note("disaggregation.no_figures"))
    return target if known.all() else target[known]


def _align_variance(variance: pd.Series | None, index: pd.PeriodIndex) -> Array:
    aligned = np.ones(len(index))
    if variance is None:
        return aligned
    if variance.index.dtype != index.dtype:
        raise InputError(
            f"The variance's index is of type {variance.index.dtype} and the result's "
            f"{index.dtype}. Give both the same frequency."
        )
    rows, values = variance.index.asi8 - index.asi8[0], variance.to_numpy(dtype=float)
    given = (rows >= 0) & (rows < len(index)) & ~np.isnan(values)
    aligned[rows[given]] = values[given]
    if (bad := (aligned <= 0) | np.isinf(aligned)).any():
        raise InputError(f"The variance in {span(index[bad])} must be a positive, finite number.")
    return aligned


def _gap_notes(known: pd.PeriodIndex) -> list[Note]:
    if known.asi8[-1] - known.asi8[0] < len(known):
        return []
    missing = pd.period_range(known[0], known[-1]).difference(known)
    return [Note("disaggregation.no_benchmark", span(missing))]


def _screen_indicators(fit: Fit) -> tuple[Fit, Verdict, list[Note]]:
    """Drop wrong-signed indicators one by one, and all of them if together they explain nothing."""
    options = fit.options
    verdicts: list[Verdict] = []
    notes: list[Note] = []
    while any(term.indicator for term in fit.terms):
        p_value, wrong = _joint_p_value(fit), _wrong_signed(fit)
        if p_value > SIGNIFICANCE:
            verdicts.append("weak")
            dropped = {term.indicator for term in fit.terms if term.indicator}
            fault = Note("disaggregation.weak", names=dropped, p=p_value)
        elif wrong:
            verdicts.append("wrong sign")
            dropped = {wrong}
            if wrong in options.countercyclical:
                fault = Note("disaggregation.not_countercyclical", name=wrong)
            else:
                fault = Note("disaggregation.not_procyclical", name=wrong)
        else:
            break
        if not options.fallback:
            notes.append(Note("disaggregation.kept", fault=fault))
            break
        fit = _refit_without(fit, dropped)
        if any(term.indicator for term in fit.terms):
            notes.append(Note("disaggregation.left_out", fault=fault))
        else:
            notes.append(Note("disaggregation.smoothest_path", fault=fault))
    return fit, verdicts[0] if verdicts else "sound", notes


def _refit_without(fit: Fit, dropped: set[str]) -> Fit:
    # Indicators already found redundant stay out, or a twin would take the dropped one's place.
    remaining = {term.indicator for term in fit.terms if term.indicator} - dropped
    kept = [x for x in fit.sample.indicators if x.name in remaining or x.is_dummy]
    options = fit.options
    if not remaining:
        # Fernández on a constant is Boot-Feibes-Lisman, but it can keep the dummies.
        smooth: Model = "fernandez" if kept or options.dummies else "boot-feibes-lisman"
        options = DisaggregationOptions(smooth, log=options.log, dummies=options.dummies)
    refit = fit_model(replace(fit.sample, indicators=kept), options)
    return replace(refit, notes=[*fit.notes, *refit.notes])


def _joint_p_value(fit: Fit) -> float:
    """Of the F test that every indicator's coefficient is zero, given rho."""
    regression = fit.solution.regression
    if fit.options.model == "litterman":
        # A large rho differences the data twice, which hides even a good indicator.
        regression = GlsRegression(regression.problem, 0.0)
    tested = [row for row, term in enumerate(fit.terms) if term.indicator]
    others = [row for row in range(regression.terms) if row not in tested]
    target = triangle(regression.whitened[[*others, *tested, -1]])[:, -1]
    explained = float((target[len(others) : -1] ** 2).sum())
    statistic = explained / len(tested) / regression.innovation_variance()
    return float(fdtrc(len(tested), regression.count - regression.terms, statistic))


def _wrong_signed(fit: Fit) -> str:
    """The indicator whose effect, summed over its lags, is most significantly the wrong way."""
    regression = fit.solution.regression
    estimates, covariance = regression.coefficients(), regression.covariance()
    scores = {}
    for name in dict.fromkeys(term.indicator for term in fit.terms if term.indicator):
        weights = np.zeros(regression.terms)
        weights[: len(fit.terms)] = [term.indicator == name for term in fit.terms]
        sign = -1 if name in fit.options.countercyclical else 1
        scores[name] = sign * (weights @ estimates) / np.sqrt(weights @ covariance @ weights)
    worst = min(scores, key=scores.__getitem__)
    # Among several indicators, a small negative coefficient is ordinary collinearity.
    level = SIGNIFICANCE / 2 if len(scores) > 1 else 0.5
    return worst if stdtr(regression.count - regression.terms, scores[worst]) < level else ""


def _keep_positive(fit: Fit) -> tuple[Fit, list[Note]]:
    """Switch to the log form when positive benchmarks gave values that are not."""
    sample, options, negative = fit.sample, fit.options, fit.values <= 0
    if options.log or not negative.any() or sample.benchmarks.values.min() <= 0:
        return fit, []
    period = span(sample.index[negative])
    # An indicator that changes sign suggests a balance, whose negative values are real.
    signed = any(x.values.min() <= 0 and not x.is_dummy for x in sample.indicators)
    # With an indicator, Denton's criterion or a dynamic model's start is the cause, not the form.
    by_choice = sample.indicators and (options.model.startswith("denton") or options.is_dynamic)
    if signed or by_choice or not options.fallback:
        return fit, [Note("disaggregation.not_positive", period)]
    refit = fit_model(sample, replace(options, log=True))
    note = Note("disaggregation.log_form_used", period)
    return replace(refit, notes=[*fit.notes, *refit.notes]), [note]
