import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from regional_gdp.seasonal.arima import AIRLINE, Arima, Whitener
from regional_gdp.seasonal.regarima import PRECISE, RegArima, RegArimaFit, maximise
from regional_gdp_tests.seasonal.series import simulated


@st.composite
def models(draw):
    orders = tuple(draw(st.integers(0, most)) for most in (3, 2, 3, 1, 1, 1))
    arima = Arima.start(draw(st.sampled_from([4, 12])), orders)
    partials = [draw(st.integers(-6, 6)) / 10 for _ in arima.coefficients]
    return arima.with_partials(np.array(partials))


def dense_covariance(arima, length):
    """From the spectrum on a fine grid, which shares nothing with the banded route."""
    ma, ar = (np.fft.rfft(p, 2**14) for p in (arima.ma_polynomial(), arima.ar_polynomial()))
    return toeplitz(np.fft.irfft(np.abs(ma / ar) ** 2)[:length])


@given(models(), st.sampled_from([5, 60]))
def test_the_banded_factor_agrees_with_a_dense_solver(arima, length):
    values = np.random.default_rng(0).normal(size=length)
    covariance, whitener = dense_covariance(arima, length), Whitener(arima, length)
    assert whitener.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1], abs=1e-7)
    solved = whitener.transpose(whitener(values))
    np.testing.assert_allclose(solved, np.linalg.solve(covariance, values), atol=1e-7)


@given(models())
def test_partial_autocorrelations_give_the_coefficients_back(arima):
    again = arima.with_partials(arima.partials())
    assert again.coefficients == pytest.approx(arima.coefficients, abs=1e-12)


def test_gaps_give_the_likelihood_and_expectation_of_the_observed_values():
    arima = Arima(4, 0, 0, ar=(-0.6,), seasonal_ma=(-0.4,))
    values = np.random.default_rng(1).normal(size=40)
    values[[0, 17, 18, 39]] = np.nan
    known, covariance = np.isfinite(values), dense_covariance(arima, 40)
    block = covariance[known][:, known]
    weights = np.linalg.solve(block, values[known])
    fit = RegArimaFit(RegArima.of(values), arima)
    expected = 36 * np.log(values[known] @ weights / 36) + np.linalg.slogdet(block)[1]
    assert fit.deviance == pytest.approx(expected, abs=1e-8)
    np.testing.assert_allclose(fit.completed(), covariance[:, known] @ weights, atol=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_estimates_with_gaps_and_a_regressor_match_statsmodels():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    random = np.random.default_rng(2)
    regressor = random.normal(size=120)
    seasonal = random.normal(size=(30, 4)).cumsum(axis=0).ravel()
    values = random.normal(size=120).cumsum() + seasonal / 2 + 2 * regressor
    values[[30, 31, 77]] = np.nan
    peer = SARIMAX(
        values, regressor, (1, 1, 0), (0, 1, 1, 4), use_exact_diffuse=True, concentrate_scale=True
    ).fit(disp=False, method="nm", maxiter=2000, xtol=1e-7, ftol=1e-10)
    regression = RegArima.of(values).adding({"x": regressor})
    fit = maximise(RegArimaFit(regression, Arima.start(4, (1, 1, 0, 0, 1, 1))), PRECISE)
    ours = [fit.coefficients()["x"], -fit.arima.ar[0], fit.arima.seasonal_ma[0]]
    np.testing.assert_allclose(ours, peer.params, atol=3e-3)


def test_fixed_seasonality_stops_at_the_bound_of_invertibility():
    series, _ = simulated(seed=3)
    fit = maximise(
        RegArimaFit(RegArima(np.log(series.to_numpy())), Arima.start(12, AIRLINE)), PRECISE
    )
    assert -0.99 <= fit.arima.seasonal_ma[0] < -0.85


def test_a_regressor_that_repeats_others_or_a_gap_is_dropped():
    values, time = np.random.default_rng(0).normal(size=40), np.arange(40)
    values[10] = np.nan
    columns = {
        "a": time >= 20,
        "b": time >= 21,
        "sum": time == 20,
        "gap": time == 10,
        "flat": time >= 0,
    }
    regression = RegArima.of(values).adding({k: v.astype(float) for k, v in columns.items()})
    assert list(regression.identified(Arima.start(4, AIRLINE)).regressors) == ["a", "b"]
