"""Each model as a regression on benchmarks, and its solution as a labelled result."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import stdtr

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.benchmarks import Benchmarks
from regional_gdp.disaggregation.options import Conversion, DisaggregationOptions
from regional_gdp.disaggregation.regression import GlsProblem, GlsRegression, Solution, solve
from regional_gdp.disaggregation.regressors import Indicator, Term, build_terms, identified
from regional_gdp.disaggregation.result import Disaggregation, Verdict
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span

# Benchmarks that a regression needs beyond one for each coefficient.
SPARE_BENCHMARKS = 2
_COLUMNS = pd.Index(["coefficient", "se", "t", "p_value"])
_STATISTICS = ("log_likelihood", "r_squared", "adjusted_r_squared", "aic", "bic", "durbin_watson")


@dataclass(frozen=True)
class Sample:
    """The checked data of one disaggregation. `target` holds the known benchmarks only."""

    target: pd.Series
    index: pd.PeriodIndex
    conversion: Conversion
    benchmarks: Benchmarks
    indicators: list[Indicator]
    variance: Array


@dataclass(frozen=True)
class Fit:
    """A solved model. Proportional Denton solves for a ratio, which `scale` turns into levels."""

    sample: Sample
    solution: Solution
    terms: list[Term]
    notes: list[Note]
    scale: Array | float = 1.0

    @property
    def options(self) -> DisaggregationOptions:
        return self.solution.regression.problem.options

    @property
    def values(self) -> Array:
        return self.scale * self.solution.values


def fit_model(sample: Sample, options: DisaggregationOptions) -> Fit:
    """Fit the model as it is asked for, with no fallback."""
    if options.log and (bad := sample.benchmarks.values <= 0).any():
        periods = span(sample.target.index[bad])
        raise InputError(Note("disaggregation.target_not_positive", periods=periods))
    return (_fit_regression if options.is_regression else _fit_denton)(sample, options)


def _fit_regression(sample: Sample, options: DisaggregationOptions) -> Fit:
    terms, notes = build_terms(sample.indicators, sample.index, options)
    size = len(sample.index)
    regressors = np.array([term.values for term in terms]).reshape(-1, size)
    problem = GlsProblem(options, sample.benchmarks, regressors, np.zeros(size), sample.variance)
    kept = identified(problem)
    count = len(kept) + int(problem.estimates_start)
    if not kept:
        raise InputError(Note("disaggregation.no_term"))
    if len(sample.target) < count + SPARE_BENCHMARKS:
        raise InputError(
            Note(
                "disaggregation.too_few_figures",
                figures=len(sample.target),
                model=options.model,
                terms=count,
                least=count + SPARE_BENCHMARKS,
            )
        )
    notes += [
        Note("disaggregation.term_dropped", indicator=term.indicator, name=term.name)
        for row, term in enumerate(terms)
        if row not in kept
    ]
    solution = solve(replace(problem, regressors=regressors[kept]))
    return Fit(sample, solution, [terms[row] for row in kept], notes)


def _fit_denton(sample: Sample, options: DisaggregationOptions) -> Fit:
    """Minimise the squared differences of ``y - x``, ``y / x`` or ``ln y - ln x``.

    Denton (1971) starts them from zero. Cholette (1984) frees the start, which is the same as
    regressing on a polynomial that the differences remove. Boot, Feibes and Lisman (1967) is his
    form with a constant for ``x``.
    """
    size, benchmarks = len(sample.index), sample.benchmarks
    free_start = 0 if options.model == "denton" else options.differences
    if len(sample.target) < free_start:
        raise InputError(Note("disaggregation.one_figure", model=options.model))
    indicator, notes = _denton_indicator(sample, options)
    scale: Array | float = 1.0
    if indicator is None:
        offset = np.zeros(size)
    elif options.log:
        offset = np.log(indicator)
    elif options.criterion == "additive":
        offset = indicator
    else:
        scale, offset = indicator, np.full(size, 0.0 if free_start else 1.0)
        benchmarks = replace(benchmarks, weights=benchmarks.weights * scale[benchmarks.positions])
    polynomial = np.arange(size, dtype=float) ** np.arange(free_start)[:, None]
    solution = solve(GlsProblem(options, benchmarks, polynomial, offset, sample.variance))
    return Fit(sample, solution, [], notes, scale)


def _denton_indicator(
    sample: Sample, options: DisaggregationOptions
) -> tuple[Array | None, list[Note]]:
    if not sample.indicators:
        if options.model == "denton" and options.differences:
            raise InputError(Note("disaggregation.denton_without_indicator"))
        return None, []
    names = [indicator.name for indicator in sample.indicators]
    if options.model == "boot-feibes-lisman":
        return None, [Note("disaggregation.indicators_unused", names=names)]
    if len(sample.indicators) > 1:
        raise InputError(Note("disaggregation.one_indicator", model=options.model, names=names))
    values = sample.indicators[0].lagged(0)
    if (options.log or options.criterion == "proportional") and values.min() <= 0:
        periods = span(sample.index[values <= 0])
        raise InputError(Note("disaggregation.not_proportional", name=names[0], periods=periods))
    return values, []


def label(fit: Fit, verdict: Verdict, notes: list[Note]) -> Disaggregation:
    """Turn a fit into the result that callers see."""
    sample, options, regression = fit.sample, fit.options, fit.solution.regression
    values, fitted = fit.values, fit.scale * regression.fitted()
    standard_errors = fit.scale * regression.standard_errors()
    errors = regression.prediction_errors()
    predicted = slice(len(sample.target) - len(errors), None)
    if options.log:
        fitted, standard_errors = np.exp(fitted), values * standard_errors
        with np.errstate(over="ignore"):
            errors = -sample.benchmarks.values[predicted] * np.expm1(-errors)

    def series(data: Array, index: pd.PeriodIndex) -> pd.Series:
        return pd.Series(data, index=index, name=sample.target.name, copy=False)

    return Disaggregation(
        values=series(values, sample.index),
        standard_errors=series(standard_errors, sample.index),
        fitted=series(fitted, sample.index),
        residuals=series(regression.residuals(), sample.target.index),
        prediction_errors=series(errors, sample.target.index[predicted]),
        coefficients=_coefficient_table(fit),
        rho=regression.rho if options.has_rho else None,
        rho_truncated=fit.solution.rho_truncated,
        rss=regression.rss,
        innovation_variance=regression.innovation_variance(),
        **_statistics(regression),
        verdict=verdict,
        options=options,
        conversion=sample.conversion,
        notes=tuple(dict.fromkeys([*notes, *fit.notes, *_solution_notes(fit.solution)])),
    )


def _coefficient_table(fit: Fit) -> pd.DataFrame:
    regression = fit.solution.regression
    names, table = [], np.empty((0, len(_COLUMNS)))
    if fit.options.is_regression:
        names = [*(term.name for term in fit.terms), "truncation_remainder"][: regression.terms]
        estimates, se = regression.coefficients(), np.sqrt(regression.covariance().diagonal())
        t = estimates / se
        p_values = 2 * stdtr(regression.count - regression.terms, -np.abs(t))
        table = np.column_stack([estimates, se, t, p_values])
    return pd.DataFrame(table, _term_index(*names).view(), _COLUMNS.view(), copy=False)


@lru_cache(maxsize=256)
def _term_index(*names: str) -> pd.Index:
    # Regions share their terms, and a text index takes as long to build as a model to solve.
    return pd.Index(names, dtype="str", name="term")


def durbin_watson(residuals: Array) -> float:
    """Near 2 when consecutive residuals are unrelated, near 0 when they persist."""
    total = float(residuals @ residuals)
    return float((np.diff(residuals) ** 2).sum()) / total if total else np.nan


def _statistics(regression: GlsRegression) -> dict[str, float]:
    if not regression.problem.options.is_regression:
        return dict.fromkeys(_STATISTICS, np.nan)
    m, k = regression.count, regression.terms
    r_squared, misfit = regression.r_squared(), float(np.log(regression.rss / m))
    return {
        "log_likelihood": regression.log_likelihood(),
        "r_squared": r_squared,
        "adjusted_r_squared": 1 - (1 - r_squared) * (m - 1) / (m - k),
        "aic": misfit + 2 * k / m,
        "bic": misfit + k * float(np.log(m)) / m,
        "durbin_watson": durbin_watson(regression.residuals()),
    }


def _solution_notes(solution: Solution) -> list[Note]:
    notes = []
    if solution.rho_truncated:
        notes.append(Note("disaggregation.rho_truncated", rho=solution.regression.rho))
    if not solution.converged:
        notes.append(Note("disaggregation.not_converged"))
    return notes
