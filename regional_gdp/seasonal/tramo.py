"""Automatic modelling in TRAMO's manner (Gómez and Maravall, 2001).

In order: test for seasonality, choose logs or levels, test calendar effects and search for
outliers under the airline model, then look for a model that clearly beats it.
"""

from dataclasses import replace
from math import log

import numpy as np
from scipy.linalg import lapack
from scipy.special import fdtrc

from regional_gdp.arrays import Array
from regional_gdp.seasonal.arima import AIRLINE, Arima
from regional_gdp.seasonal.calendar import (
    CALENDAR_TERMS,
    DAYS,
    EASTER,
    LEAP_YEAR,
    TRADING_DAYS,
    WEEKDAY,
)
from regional_gdp.seasonal.diagnostics import SIGNIFICANCE, period_moves, seasonality_test
from regional_gdp.seasonal.options import SeasonalOptions
from regional_gdp.seasonal.orders import propose_regular, propose_seasonal
from regional_gdp.seasonal.outliers import OutlierSearch, critical_value
from regional_gdp.seasonal.regarima import (
    EXACT,
    MEAN,
    PRECISE,
    ROUGH,
    RegArima,
    RegArimaFit,
    maximise,
)
from regional_gdp.seasonal.sample import SeasonalSample
from regional_gdp.seasonal.seats import decompose

# Years of data, outside shocks, that each automatic choice needs.
YEARS_FOR_CALENDAR, _YEARS_FOR_DAYS, _YEARS_FOR_ORDERS = 5, 8, 8
_OBSERVATIONS_FOR_ORDERS = 48
# TRAMO's defaults: levels must lower the variance by 5%, and terms need these t-values.
_LOG_PREFERENCE = 0.95
# Levels that trail by more, in log variance, will not catch up with coefficients of their own.
_CLOSE_CALL = 0.15
_T_VALUES = {LEAP_YEAR: 2.0, EASTER: 2.2, MEAN: 1.96}
# The fall in BIC that counts as strong evidence (Kass and Raftery, 1995).
_CLEARLY = 6.0


def identify(
    sample: SeasonalSample, options: SeasonalOptions, declared: list[str]
) -> tuple[bool, RegArimaFit]:
    """Whether to take logs, and the chosen model at its maximum likelihood."""
    arima = _first_model(sample, options)
    refit = options.coefficients is None
    in_logs, fit = _choose_transform(sample, options, arima, declared + sample.steps())
    threshold = options.critical_value or critical_value(len(sample.index))
    search = OutlierSearch(sample.index, options.detect, threshold, refit)

    def estimate(fit: RegArimaFit, tolerance: float = ROUGH) -> RegArimaFit:
        return maximise(fit, tolerance) if refit else fit

    searched = search.run(estimate(_test_terms(fit, sample, options)))
    # Outliers hide calendar effects, or mimic them.
    fit = _test_terms(searched, sample, options)
    if fit is not searched:
        fit = estimate(fit)
    if options.arima is None and (rival := _rival(fit, sample)):
        rival = maximise(rival)
        if _beats(rival, fit) and not decompose(rival.arima).added_noise:
            fit = _test_terms(rival, sample, options)
    settled = estimate(fit, PRECISE)
    fit = settled if settled is searched else search.run(settled)
    return in_logs, fit if fit is settled else estimate(fit, PRECISE)


def _first_model(sample: SeasonalSample, options: SeasonalOptions) -> Arima:
    if options.arima is not None:
        arima = Arima.start(sample.frequency, options.arima)
        return arima.with_coefficients(options.coefficients or arima.coefficients)
    # Seasonality left in does more harm than a needless adjustment, and short tests are weak.
    level = 0.05 if sample.calm_years >= YEARS_FOR_CALENDAR else 0.25
    seasonal = seasonality_test(period_moves(sample.calm), sample.frequency) < level
    return Arima.start(sample.frequency, AIRLINE if seasonal else (0, 1, 1, 0, 0, 0))


def _choose_transform(
    sample: SeasonalSample, options: SeasonalOptions, arima: Arima, declared: list[str]
) -> tuple[bool, RegArimaFit]:
    """Compare the likelihoods of logs and levels, on the same observations."""
    in_logs = options.transform != "level" and sample.admits_logs()
    first = RegArimaFit(sample.regression(in_logs, arima, declared), arima)
    if options.transform != "auto" or not in_logs:
        return in_logs, first
    refit = options.coefficients is None
    logs = maximise(first) if refit else first
    if logs.is_exact:
        return True, logs
    zeros = sample.values == 0
    common = (
        replace(sample, values=np.where(zeros, np.nan, sample.values)) if zeros.any() else sample
    )
    jacobian = 2 * np.nanmean(np.log(common.calm[arima.lost :] / common.unit))
    to_beat = logs.deviance + logs.observations * (jacobian + log(_LOG_PREFERENCE))
    levels = RegArimaFit(common.regression(False, arima, declared), logs.arima)
    if refit and 0 < levels.deviance - to_beat < _CLOSE_CALL * logs.observations:
        levels = maximise(levels)
    if levels.deviance > to_beat:
        return True, logs
    if zeros.any():
        levels = RegArimaFit(sample.regression(False, arima, declared), levels.arima)
    return False, levels


def _test_terms(fit: RegArimaFit, sample: SeasonalSample, options: SeasonalOptions) -> RegArimaFit:
    """Choose the calendar terms and the mean, at the fit's ARMA coefficients."""
    terms = (*CALENDAR_TERMS, MEAN)
    columns = sample.regressors(fit.arima, terms)
    base = fit.regression.dropping(terms)
    bare = (
        fit
        if len(base.regressors) == len(fit.regression.regressors)
        else RegArimaFit(base, fit.arima)
    )
    white = bare.candidates(np.column_stack(list(columns.values())))
    chosen = _TermTests(bare, dict(zip(terms, white.T, strict=True))).choose(sample, options)
    if set(chosen) == fit.regression.regressors.keys() & set(terms):
        return fit
    regression = base.adding({term: columns[term] for term in chosen})
    return RegArimaFit(regression.identified(fit.arima), fit.arima)


class _TermTests:
    """F tests among whitened columns from which the other regressors are projected out."""

    def __init__(self, bare: RegArimaFit, white: dict[str, Array]) -> None:
        self._bare, self._terms = bare, list(white)
        columns = np.array([*white.values(), bare.residuals])
        # The ridge makes a term that the other regressors already span count for nothing.
        self._gram = columns @ columns.T + np.diag([1e-9] * len(white) + [0.0])

    def choose(self, sample: SeasonalSample, options: SeasonalOptions) -> list[str]:
        enough = sample.calm_years >= YEARS_FOR_CALENDAR
        asked = {LEAP_YEAR: options.leap_year, EASTER: options.easter, MEAN: options.mean}
        open_terms = [term for term in asked if asked[term] is None and enough]
        others = [term for term in asked if asked[term]] + open_terms
        days = list(TRADING_DAYS.get(options.trading_days, ()))
        if options.trading_days == "auto" and enough:
            days = self._trading_days(others, sample)
        if not days and LEAP_YEAR in open_terms:
            open_terms.remove(LEAP_YEAR)
            others.remove(LEAP_YEAR)
        for term in open_terms:
            rest = [other for other in days + others if other != term]
            if self._f(rest, days + others) < _T_VALUES[term] ** 2:
                others.remove(term)
        return days + others

    def _trading_days(self, others: list[str], sample: SeasonalSample) -> list[str]:
        """One term for working days if it is significant; six if they do better still."""
        weekday, days = [*others, WEEKDAY], [*others, *DAYS]
        if (
            sample.calm_years >= _YEARS_FOR_DAYS
            and max(self._p(others, days), self._p(weekday, days)) < SIGNIFICANCE
        ):
            return list(DAYS)
        return [WEEKDAY] if self._p(others, weekday) < SIGNIFICANCE else []

    def _squares(self, terms: list[str]) -> float:
        chosen = [self._terms.index(term) for term in terms]
        rows = self._gram.take(chosen, axis=0)
        explained = (
            lapack.dposv(rows.take(chosen, axis=1), rows[:, -1])[1] if chosen else rows[:, -1]
        )
        return max(self._gram[-1, -1] - explained @ rows[:, -1], 1e-12 * self._bare.squares)

    def _freedom(self, terms: list[str]) -> int:
        return max(self._bare.freedom - len(terms), 1)

    def _f(self, narrow: list[str], wide: list[str]) -> float:
        squares = self._squares(wide)
        gain = max(self._squares(narrow) - squares, 0.0) / (len(wide) - len(narrow))
        return gain / max(squares / self._freedom(wide), EXACT**2)

    def _p(self, narrow: list[str], wide: list[str]) -> float:
        return float(fdtrc(len(wide) - len(narrow), self._freedom(wide), self._f(narrow, wide)))


def _rival(fit: RegArimaFit, sample: SeasonalSample) -> RegArimaFit | None:
    """A model that promises to beat the current one, found on the linearised series."""
    if (
        sample.calm_years < _YEARS_FOR_ORDERS
        or fit.observations < _OBSERVATIONS_FOR_ORDERS
        or fit.is_exact
    ):
        return None
    values, drift = fit.linearised(), fit.coefficients().get(MEAN)
    if drift is not None:
        values += drift * fit.regression.regressors[MEAN]

    def with_mean(regression: RegArima, arima: Arima) -> RegArimaFit:
        wanted = drift is not None or arima.d < fit.arima.d
        mean = sample.regressors(arima, [MEAN] if wanted else [])
        return RegArimaFit(regression.dropping([MEAN]).adding(mean), arima)

    current = rival = with_mean(RegArima(values), fit.arima)
    proposal = propose_regular(values, fit.arima)
    if proposal.orders != fit.arima.orders:
        other = with_mean(RegArima(values), proposal)
        # Estimation seldom improves on Hannan and Rissanen's values by a clear margin.
        if not _beats(current, other):
            rival = min(current, maximise(other), key=lambda fit: fit.bic)
    if rival.arima.seasonal_ma:
        rival = propose_seasonal(rival)
    if not _beats(rival, current):
        return None
    regression = with_mean(fit.regression, rival.arima).regression
    return RegArimaFit(regression, rival.arima)


def _beats(rival: RegArimaFit, current: RegArimaFit) -> bool:
    # With the same orders of differencing, this is the usual difference in BIC.
    return (current.bic - rival.bic) * current.observations > _CLEARLY
