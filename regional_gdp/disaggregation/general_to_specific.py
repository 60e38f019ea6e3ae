"""ITER's choice of indicators, in three rounds (section 5 and table 3 of the ITER paper).

1. Every indicator, in the current period.
2. Without those that are insignificant or wrong-signed, dropped one at a time.
3. With lags and re-entries, where they are significant and predict the benchmarks better.

The paper's third round is its authors' judgement; here it is a rule.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from regional_gdp.disaggregation.benchmarks import Benchmarks
from regional_gdp.disaggregation.fit import judge, prepare_sample
from regional_gdp.disaggregation.models import Sample, durbin_watson
from regional_gdp.disaggregation.options import Conversion, DisaggregationOptions
from regional_gdp.disaggregation.regression import PREDICTED_BENCHMARKS
from regional_gdp.disaggregation.result import Disaggregation
from regional_gdp.disaggregation.specification_search import Search
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import periods_per_year

MIN_BENCHMARKS = 6
_ITER = DisaggregationOptions("chow-lin")


@dataclass(frozen=True)
class Round:
    """A column of the paper's table 3."""

    coefficients: pd.DataFrame
    # Not counting the intercept or dummies.
    variables: int
    rho: float | None
    # Between the estimate and its regressors' part, at the high frequency.
    correlation_levels: float
    correlation_yoy: float
    # Of the ordinary regression of the benchmarks on the aggregated regressors.
    adjusted_r_squared: float
    durbin_watson: float


@dataclass(frozen=True)
class Specification:
    """The three rounds, the final model and how well the whole procedure forecasts."""

    rounds: tuple[Round, ...]
    # The final round's indicators, already lagged, for trying other models on them.
    regressors: pd.DataFrame
    result: Disaggregation
    # As the result's `prediction_errors`, but each forecast comes from selecting and estimating
    # afresh on the earlier benchmarks alone.
    forecast_errors: pd.Series
    notes: tuple[Note, ...]

    def table(self) -> pd.DataFrame:
        """Table 3 in long form: round, term (or statistic), value, p_value."""
        rows = []
        for number, column in enumerate(self.rounds, start=1):
            # Each field of a round is a row, under its own name.
            statistics = vars(column).copy()
            terms = statistics.pop("coefficients")[["coefficient", "p_value"]]
            statistics["benchmarks"] = len(self.result.residuals)
            rows += [(number, *term) for term in terms.itertuples()]
            rows += [(number, name, value, np.nan) for name, value in statistics.items()]
        return pd.DataFrame(rows, columns=["round", "term", "value", "p_value"])


def select_general_to_specific(
    target: pd.Series,
    indicators: pd.DataFrame,
    options: DisaggregationOptions = _ITER,
    *,
    conversion: Conversion = "sum",
    index: pd.PeriodIndex | None = None,
    variance: pd.Series | None = None,
    max_lag: int = 1,
    forecasts: int = 8,
) -> Specification:
    """Choose among `indicators` and their lags, and disaggregate `target` with the choice.

    The last `forecasts` benchmarks are forecast out of sample, so that overfitting can be seen.
    A dynamic model is fitted to the indicators that Chow-Lin chooses, as in the paper's section 6.
    """
    sample = prepare_sample(target, indicators, conversion, index, variance)
    _check(sample, options, max_lag, forecasts)
    search = Search(sample, options, max_lag)
    choices = search.rounds()
    results = [judge(search.fit(chosen, search.options)) for chosen in choices]
    result = judge(search.fit(choices[-1], search.final_options))
    count = len(sample.target)
    origins = range(max(MIN_BENCHMARKS, count - forecasts), count)
    # A forecast is never judged, so it can reuse the fit that its search ended on.
    unjudged = replace(options, fallback=False)
    errors = [_forecast_error(sample, unjudged, max_lag, origin) for origin in origins]
    return Specification(
        rounds=tuple(map(partial(_describe, search), choices, results)),
        regressors=search.frame(choices[-1]),
        result=result,
        forecast_errors=pd.Series(errors, sample.target.index[origins.start :], dtype=float),
        notes=(*search.notes(choices), *result.notes),
    )


def _check(sample: Sample, options: DisaggregationOptions, max_lag: int, forecasts: int) -> None:
    if not options.is_regression:
        raise InputError(Note("disaggregation.choice_needs_regression", model=options.model))
    if max_lag < 0 or not 0 <= forecasts <= PREDICTED_BENCHMARKS:
        raise InputError(
            f"max_lag is {max_lag} and forecasts is {forecasts}. Give a lag from 0, and "
            f"0 to {PREDICTED_BENCHMARKS} forecasts."
        )
    if len(sample.target) < MIN_BENCHMARKS:
        raise InputError(
            Note(
                "disaggregation.too_few_to_choose", figures=len(sample.target), least=MIN_BENCHMARKS
            )
        )
    if sample.benchmarks.values.min() <= 0:
        raise InputError(Note("disaggregation.choice_needs_positive"))


def _fit_correlations(values: pd.Series, fitted: pd.Series) -> tuple[float, float]:
    """Between an estimate and its regressors' part, in levels and in year-on-year rates."""
    paths, year = np.array([values, fitted]), periods_per_year(values.index, "the result")
    # A constant path has no correlation; NaN says so.
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = paths[:, year:] / paths[:, :-year]
        return float(np.corrcoef(paths)[0, 1]), float(np.corrcoef(rates)[0, 1])


def _describe(search: Search, chosen: list[str], result: Disaggregation) -> Round:
    levels, yoy = _fit_correlations(result.values, result.fitted)
    figures = search.sample.benchmarks.values
    design = search.figures[search.rows_of(chosen)]
    if search.options.log:
        figures = np.log(figures)
    design = (design / np.linalg.norm(design, axis=1, keepdims=True)).T
    residuals = figures - design @ np.linalg.lstsq(design, figures)[0]
    count, terms = design.shape
    # A constant target has no R-squared; NaN says so.
    with np.errstate(divide="ignore", invalid="ignore"):
        unexplained = (residuals @ residuals) / (count - terms) / figures.var(ddof=1)
        return Round(
            coefficients=result.coefficients,
            variables=len(chosen),
            rho=result.rho,
            correlation_levels=levels,
            correlation_yoy=yoy,
            adjusted_r_squared=float(1 - unexplained),
            durbin_watson=durbin_watson(residuals),
        )


def _forecast_error(
    sample: Sample, options: DisaggregationOptions, max_lag: int, origin: int
) -> float:
    """Select and estimate on the benchmarks before `origin`, and predict that one."""
    known = sample.benchmarks
    earlier = Benchmarks(known.values[:origin], known.positions[:origin], known.weights[:origin])
    search = Search(
        replace(sample, target=sample.target.iloc[:origin], benchmarks=earlier), options, max_lag
    )
    try:
        values = search.fit(search.rounds()[-1], search.final_options).values
    except InputError:
        # The earlier sample allows no model, so there was no forecast.
        return np.nan
    return float(known.values[origin] - known.aggregate(values)[origin])
