"""The public `disaggregate`: takes series as users have them, and the method names they know."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from regional_gdp.disaggregation.benchmarks import constrained_ordinals
from regional_gdp.disaggregation.completion import complete, name_of
from regional_gdp.disaggregation.fit import fit_disaggregation, known_figures
from regional_gdp.disaggregation.options import Conversion, Criterion, DisaggregationOptions, Model
from regional_gdp.disaggregation.result import Disaggregation
from regional_gdp.errors import InputError, check_choice
from regional_gdp.periods import parse_period, periods_per_year
from regional_gdp.user_data import dated_columns, dated_series

# Our models' names, then those of the R package tempdisagg. "-fixed" names want a rho.
METHODS: dict[str, dict[str, Any]] = {
    **{model: {"model": model} for model in get_args(Model)},
    "chow-lin-maxlog": {"model": "chow-lin"},
    "chow-lin-minrss-ecotrim": {"model": "chow-lin", "estimator": "minrss-ecotrim"},
    "chow-lin-minrss-quilis": {"model": "chow-lin", "estimator": "minrss"},
    "chow-lin-fixed": {"model": "chow-lin"},
    "litterman-maxlog": {"model": "litterman"},
    "litterman-minrss": {"model": "litterman", "estimator": "minrss"},
    "litterman-fixed": {"model": "litterman"},
    "dynamic-maxlog": {"model": "santos-silva-cardoso"},
    "dynamic-minrss": {"model": "santos-silva-cardoso", "estimator": "minrss"},
    "dynamic-fixed": {"model": "santos-silva-cardoso"},
    "ols": {"model": "chow-lin", "rho": 0.0},
    "uniform": {"model": "denton", "criterion": "additive", "differences": 0},
}
_FREQUENCIES = {"quarterly": "Q", "Q": "Q", "monthly": "M", "M": "M"}


def disaggregate(
    target: pd.Series | pd.DataFrame,
    indicators: pd.Series | pd.DataFrame | None = None,
    *,
    method: str | None = None,
    conversion: Conversion | Literal["mean"] = "sum",
    to: Literal["quarterly", "monthly", "Q", "M"] | None = None,
    start: str | pd.Period | None = None,
    end: str | pd.Period | None = None,
    rho: float | None = None,
    min_rho: float = 0.0,
    log: bool = False,
    intercept: bool = True,
    lags: int | Iterable[int] = 0,
    dummies: str | Iterable[str] = (),
    countercyclical: str | Iterable[str] = (),
    criterion: Criterion = "proportional",
    differences: int = 1,
    variance: pd.Series | None = None,
    fallback: bool = True,
) -> Disaggregation:
    """Turn annual or quarterly figures into quarters or months that agree with them.

    Args:
        target: The figures to meet. The index may hold periods, dates, years or text such as
            ``2020Q1``. A missing figure is no constraint.
        indicators: Related series at the result's frequency. Any that stops short of a benchmark,
            or of another indicator, is extended, with a note.
        method: A model, or a method of R's tempdisagg. By default ``chow-lin-maxlog``, or
            ``boot-feibes-lisman`` with no indicators.
        conversion: What a figure is of its periods: their sum, average, first or last.
        to: The result's frequency. By default the indicators', or the next finer than the target's.
        start: Run the result further back than the data do.
        end: Run it further forward.
        rho: Fix the autoregressive parameter.
        min_rho: An estimate below this is raised to it, and `rho_truncated` is set.
        log: Model the logarithm: values stay positive and still meet the benchmarks.
        intercept: Whether a regression has one.
        lags: The lags at which each indicator enters; a number ``n`` means 0 to ``n``.
        dummies: Such as ``2020Q2``, ``2020Q2 to 2020Q4`` or ``from 2020Q2``. An indicator of 0
            and 1 is a dummy too.
        countercyclical: Indicators whose coefficient should be negative.
        criterion: Whether Denton's methods smooth the ratio to the indicator, or the difference.
        differences: How many times they difference it first: 0, 1 or 2.
        variance: Each period's relative innovation variance, 1 where not given. Raise it in a
            shock, to keep the shock out of the periods before.
        fallback: Replace a weak, wrong-signed or negative result. If false, only flag it.
    """
    if method is None:
        method = "boot-feibes-lisman" if indicators is None else "chow-lin-maxlog"
    check_choice("method", method, tuple(METHODS))
    if method.endswith("-fixed") and rho is None:
        raise InputError(f"The method {method} needs a value for rho, such as rho=0.8.")
    if rho is not None and "rho" in METHODS[method]:
        raise InputError(f"The method {method} sets rho itself. Remove it, or use chow-lin.")
    chosen: dict[str, Any] = {"rho": rho, "criterion": criterion, "differences": differences}
    options = DisaggregationOptions(
        **chosen | METHODS[method],
        min_rho=min_rho,
        log=log,
        intercept=intercept,
        lags=_lags(lags),
        dummies=_texts(dummies),
        countercyclical=_texts(countercyclical),
        fallback=fallback,
    )
    conversion = "average" if conversion == "mean" else conversion
    figures = dated_series(target, "the target")
    columns = [] if indicators is None else dated_columns(indicators, "the indicators")
    index = _result_span(figures, columns, conversion, to, start, end)
    frame, notes = complete(columns, index) if columns else (None, [])
    for name in options.countercyclical:
        check_choice("countercyclical", name, tuple(map(name_of, columns)))
    weights = None if variance is None else dated_series(variance, "the variance")
    result = fit_disaggregation(
        figures, frame, options, conversion=conversion, index=index, variance=weights
    )
    return replace(result, notes=(*notes, *result.notes))


def _lags(given: int | Iterable[int]) -> tuple[int, ...]:
    if isinstance(given, Iterable):
        return tuple(given)
    return (*range(given), given) if isinstance(given, int | np.integer) else (given,)


def _texts(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return (str(given),)


def _result_span(
    target: pd.Series,
    indicators: list[pd.Series],
    conversion: Conversion,
    to: str | None,
    start: str | pd.Period | None,
    end: str | pd.Period | None,
) -> pd.PeriodIndex:
    """From the first benchmark or indicator value to the last, or as far as asked."""
    if to is not None:
        check_choice("to", to, tuple(_FREQUENCIES))
    if indicators:
        like = indicators[0].index
        if to and like.freqstr[0] != _FREQUENCIES[to]:
            raise InputError(
                f"to is {to!r}, but the indicators have frequency {like.freqstr}. Convert them "
                "first, or leave `to` out."
            )
        observed = like.asi8[~np.isnan([x.to_numpy() for x in indicators]).all(axis=0)]
        needed = constrained_ordinals(known_figures(target).index, like, conversion)
        ordinals = np.append(needed, observed)
    else:
        annual = periods_per_year(target.index, "the target") == 1
        like = pd.PeriodIndex([], freq=_FREQUENCIES[to] if to else "Q" if annual else "M")
        ordinals = constrained_ordinals(target.index, like, "sum")
    first, last = ordinals.min(), ordinals.max()
    if start is not None:
        first = parse_period(start, "start").asfreq(like.freq, "start").ordinal
    if end is not None:
        last = parse_period(end, "end").asfreq(like.freq, "end").ordinal
    if first > last:
        raise InputError("The result would end before it starts. Check `start` and `end`.")
    return pd.PeriodIndex(pd.arrays.PeriodArray(np.arange(first, last + 1), dtype=like.dtype))
