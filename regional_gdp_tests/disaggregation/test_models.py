"""The models against dense textbook formulas and simulated truth."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.stats.stattools import durbin_watson

from regional_gdp.disaggregation import DisaggregationOptions, disaggregate, fit_disaggregation
from regional_gdp.disaggregation.options import Conversion, Model

from .samples import (
    annual,
    autoregressive,
    conversion_matrix,
    dense_covariance,
    dense_gls,
    economy,
    lag_operator,
    quarters,
    years,
)

MODELS, CONVERSIONS = get_args(Model), get_args(Conversion)
REGRESSIONS = MODELS[:5]


@pytest.mark.parametrize("conversion", CONVERSIONS)
@pytest.mark.parametrize("model", REGRESSIONS)
def test_regressions_match_a_dense_solver_with_gaps_and_changing_variance(model, conversion):
    _, x, truth = economy(count=14)
    target = annual(truth, conversion).drop(pd.Period("2006"))
    variance = quarters(np.random.default_rng(1).uniform(0.5, 30, len(x)))
    rho = None if model == "fernandez" else 0.7
    options = DisaggregationOptions(model, rho=rho, fallback=False)
    result = fit_disaggregation(
        target, x.to_frame(), options, conversion=conversion, variance=variance
    )

    columns = [np.ones(len(x)), x, *([x.shift().bfill()] if model == "proietti" else [])]
    design = np.column_stack(columns)
    if options.is_dynamic:
        start = rho * np.eye(len(x), 1)
        design = np.linalg.solve(lag_operator(len(x), rho), np.hstack([design, start]))
    c = conversion_matrix(target, x.index, conversion)
    dense = dense_gls(target.to_numpy(), c, design, dense_covariance(model, rho, variance))
    assert_allclose(result.values, dense["values"], rtol=1e-8)
    assert_allclose(result.standard_errors**2, dense["variances"], rtol=1e-6, atol=1e-7)
    assert_allclose(result.coefficients.coefficient, dense["beta"], rtol=1e-6)
    assert_allclose(result.coefficients.se, dense["se"], rtol=1e-6)
    assert_allclose(result.fitted, design @ dense["beta"], rtol=1e-7)
    assert result.log_likelihood == pytest.approx(dense["log_likelihood"], rel=1e-8)
    assert result.durbin_watson == pytest.approx(durbin_watson(dense["residuals"]), rel=1e-6)


@pytest.mark.parametrize("differences", [1, 2])
@pytest.mark.parametrize("criterion", ["additive", "proportional"])
def test_denton_cholette_minimises_differences_weighted_by_the_variance(criterion, differences):
    target, x, _ = economy(count=8)
    target, size = target[1:], len(x)
    variance = quarters(np.random.default_rng(1).uniform(0.5, 30, size))
    result = disaggregate(
        target,
        x,
        method="denton-cholette",
        criterion=criterion,
        differences=differences,
        variance=variance,
    )
    d = np.diff(np.eye(size), differences, axis=0) / np.sqrt(
        variance.to_numpy()[differences:, None]
    )
    d = d / x.to_numpy() if criterion == "proportional" else d
    c = conversion_matrix(target, x.index)
    inverse = np.linalg.inv(np.block([[d.T @ d, c.T], [c, np.zeros((len(c), len(c)))]]))
    change = inverse[:size, size:] @ (target - c @ x)
    assert_allclose(result.values, x + change, rtol=1e-8)
    scale = ((d @ change) ** 2).sum() / (len(c) - differences)
    assert_allclose(result.standard_errors**2, scale * np.diag(inverse)[:size], rtol=1e-6)


def test_proietti_recovers_simulated_parameters():
    random = np.random.default_rng(0)
    x = quarters(100 + autoregressive(random.normal(0, 3, 1600), 0.8)).rename("x")
    inputs = 5 + 0.8 * x - 0.3 * x.shift().bfill() + random.normal(0, 0.3, len(x))
    truth = quarters(autoregressive(inputs.to_numpy(), 0.6) + 130 * 0.6 ** np.arange(1, 1601))
    result = disaggregate(annual(truth), x, method="proietti")
    # About three standard errors in 400 years.
    assert result.rho == pytest.approx(0.6, abs=0.05)
    estimates = result.coefficients.coefficient
    assert_allclose(estimates[["x", "x (lag 1)"]], [0.8, -0.3], atol=0.08)
    assert result.innovation_variance == pytest.approx(0.09, rel=0.3)


def test_standard_errors_cover_the_truth_nine_times_in_ten():
    inside = []
    for seed in range(60):
        target, x, truth = economy(seed, count=30, tail=6)
        result = disaggregate(target, x, rho=0.8)
        inside.append((result.values - truth).abs() < 1.70 * result.standard_errors)  # t(28)
    assert np.mean(inside) == pytest.approx(0.9, abs=0.02)


def test_the_log_form_is_the_optimum_that_a_general_optimiser_finds():
    target = years([100, 140, 90, 60, 110, 130])
    x = quarters(np.repeat(target.to_numpy(), 4) * np.random.default_rng(0).uniform(0.8, 1.2, 24))
    result = disaggregate(target, x, method="fernandez", log=True, fallback=False)
    c = conversion_matrix(target, x.index)
    optimum = minimize(
        lambda p: (np.diff(p[1:] - p[0] * np.log(x)) ** 2).sum(),
        np.append(1.0, np.log(np.repeat(target / 4, 4))),
        constraints={"type": "eq", "fun": lambda p: np.log(c @ np.exp(p[1:]) / target)},
        tol=1e-14,
    )
    assert_allclose(result.values, np.exp(optimum.x[1:]), rtol=1e-5)
    assert result.coefficients.coefficient.iloc[1] == pytest.approx(optimum.x[0], rel=1e-5)


def test_the_log_form_has_the_errors_of_the_level_form_when_movements_are_small():
    target, x, _ = economy()
    levels, logs = (
        disaggregate(target + 4e5, x + 5e4, method="fernandez", log=log) for log in (False, True)
    )
    assert_allclose(logs.standard_errors, levels.standard_errors, rtol=0.01)
    assert_allclose(logs.prediction_errors, levels.prediction_errors, atol=0.05)


@pytest.mark.parametrize("model", MODELS)
def test_prediction_errors_are_those_of_refitting_on_earlier_years(model):
    target, x, _ = economy(count=16)
    options = {"method": model, "fallback": False}
    if DisaggregationOptions(model).has_rho:
        options["rho"] = 0.6
    errors = disaggregate(target, x, **options).prediction_errors
    assert len(errors) >= 10
    for year, error in errors.items():
        predicted = annual(disaggregate(target[: year - 1], x, **options).values)[year]
        assert error == pytest.approx(target[year] - predicted, abs=1e-6)


def test_a_year_that_alone_identifies_a_dummy_has_no_prediction():
    target, x, _ = economy()
    errors = disaggregate(target, x, rho=0.5, dummies="2015Q2").prediction_errors
    assert errors.index[errors.isna()].astype(str).tolist() == ["2015"]
    assert_allclose(errors[:"2014"], disaggregate(target, x, rho=0.5).prediction_errors[:"2014"])


@pytest.mark.parametrize("span", ["2015Q1 to 2016Q2", "from 2015T1 to 2016T2"])
def test_lags_and_dummies_recover_simulated_effects(span):
    _, x, _ = economy(count=40)
    truth = 10 + x + 0.5 * x.shift().bfill() + np.random.default_rng(0).normal(0, 0.01, len(x))
    truth["2010Q2"] -= 30
    truth["2015Q1":"2016Q2"] += 4
    truth["2030Q3":] += 7
    dummies = ["2010Q2", span, "from 2030Q3"]
    result = disaggregate(annual(truth), x, lags=1, dummies=dummies)
    estimates = result.coefficients.coefficient[["x", "x (lag 1)", *dummies]]
    assert_allclose(estimates, [1, 0.5, -30, 4, 7], atol=0.02)


def test_a_lag_uses_the_values_that_precede_the_result():
    target, x, _ = economy()
    result = disaggregate(target["2001":], x, lags=[2], start="2001", rho=0.5)
    shifted = disaggregate(target["2001":], x.shift(2)["2001":], rho=0.5)
    assert_allclose(result.values, shifted.values)
    assert not result.notes
    assert "stands in" in disaggregate(target, x, lags=[2], rho=0.5).notes[0].reason


@pytest.mark.parametrize("model", REGRESSIONS)
def test_backcasts_and_forecasts_stay_near_the_truth_and_grow_less_sure(model):
    target, x, truth = economy(count=30)
    result = disaggregate(target["2003":"2026"], x, method=model)
    assert_allclose(result.values, truth, rtol=0.04)
    errors = result.standard_errors
    assert min(errors["2000Q1"], errors["2030Q2"]) > errors["2004":"2025"].max()


def test_a_shock_is_not_smoothed_into_the_year_before():
    target = years([100] * 5 + [80] + [100] * 2)
    variance = pd.Series(400.0, pd.period_range("2005Q2", "2006Q1", freq="Q"))
    constant, shocked = (
        disaggregate(target, conversion="average", variance=v).values.pct_change()["2004Q4"]
        for v in (None, variance)
    )
    assert constant < -0.03
    assert abs(shocked) < 0.001


@given(
    seed=st.integers(0, 10_000),
    model=st.sampled_from(MODELS),
    conversion=st.sampled_from(CONVERSIONS),
    frequencies=st.sampled_from([("Y", "Q"), ("Y", "M"), ("Q", "M")]),
    log=st.booleans(),
)
def test_every_known_benchmark_is_met(seed, model, conversion, frequencies, log):
    random = np.random.default_rng(seed)
    low, high = frequencies
    periods = pd.period_range("2000", periods=12, freq=low)
    index = pd.period_range(periods[0].asfreq(high, "start") - 2, periods[-1].asfreq(high) + 3)
    x = pd.Series(100 * np.exp(np.cumsum(random.normal(0, 0.03, len(index)))), index)
    c = conversion_matrix(pd.Series(1.0, periods), index, conversion)
    target = pd.Series(c @ x * random.uniform(0.98, 1.02, 12), periods)
    target.iloc[random.integers(12)] = np.nan
    result = disaggregate(target, x, method=model, conversion=conversion, log=log)
    assert_allclose((c @ result.values)[target.notna()], target.dropna(), rtol=1e-11)
    assert np.isfinite(result.standard_errors).all()
