import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.errors import InputError
from regional_gdp.seasonal import adjust, adjustment, estimation
from regional_gdp.seasonal.arima import AIRLINE
from regional_gdp_tests.seasonal.series import MILD, error, locked_down, reasons, simulated

QUARTERS = np.array([0.9, 1.05, 1.15, 0.9])
SERIES, TRUTH = simulated()


def test_a_constant_with_two_blips_is_passed_through_with_the_reason():
    series = pd.Series(935.0, SERIES.index[:75])
    series.iloc[[20, 50]] = [936, 930]
    result = adjust(series)
    assert result.model is None
    assert result.adjusted.equals(series)
    assert "changes in only 4 of 74 months" in reasons(result)


@pytest.mark.parametrize(("frequency", "repeats"), [("M", 6), ("Q", 2)])
def test_a_value_that_changes_twice_a_year_is_passed_through(frequency, repeats):
    values = np.repeat(np.arange(100.0, 120.0), repeats)
    series = pd.Series(values, pd.period_range("2010", periods=len(values), freq=frequency))
    assert adjust(series).diagnostics.verdict == "not adjusted"


@pytest.mark.parametrize("year", range(2016, 2020))
def test_twelve_quarters_are_adjusted_without_calendar_terms(year):
    series, truth = simulated(years=3, pattern=QUARTERS, seed=year, start=f"{year}Q1")
    result = adjust(series)
    assert error(result.adjusted, truth) < 0.015
    assert result.model.calendar == ()
    assert "Calendar effects were not tested" in reasons(result)


def test_a_shorter_series_is_passed_through_and_told_the_minimum():
    result = adjust(simulated(years=3, pattern=QUARTERS)[0][:11])
    assert "has 11 quarters, and adjustment needs 12" in reasons(result)
    assert result.notes[0].severity == "warning"
    assert result.describe().keys() == adjust(SERIES).describe().keys()
    with pytest.raises(InputError, match="no seasonal model"):
        result.forecast(1)


def test_a_series_with_every_other_month_missing_is_passed_through():
    result = adjust(SERIES[::2])
    assert result.model is None
    assert "hardly any consecutive months" in reasons(result)


def test_orders_given_as_an_array_can_be_stored():
    stored = adjust(SERIES, arima=np.array(AIRLINE)).model.to_json()
    assert stored == adjust(SERIES, arima=AIRLINE).model.to_json()


def test_a_forecast_refuses_a_coverage_that_is_no_number():
    with pytest.raises(InputError, match="coverage is '90%'"):
        adjust(SERIES).forecast(3, "90%")


def test_the_order_of_rows_outliers_and_holidays_changes_nothing():
    outliers, holidays = ["LS 2010-02", "AO 2010-01", "LS 2010-01"], ["12-25", "easter-2"]
    first = adjust(SERIES, outliers=outliers, holidays=holidays)
    second = adjust(SERIES[::-1], outliers=outliers[::-1], holidays=holidays[::-1])
    assert first.adjusted.equals(second.adjusted)
    assert (first.model, first.notes) == (second.model, second.notes)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("transform", ["auto", "level"])
def test_units_change_nothing(unit, transform):
    series = locked_down(SERIES)
    scaled = adjust(series * unit, transform=transform).adjusted
    np.testing.assert_allclose(
        scaled / unit, adjust(series, transform=transform).adjusted, rtol=1e-7
    )


def test_missing_values_and_absent_rows_are_estimated():
    gaps = SERIES.index[[5, 100, 101, 238]]
    result = adjust(SERIES.drop(gaps))
    np.testing.assert_allclose(result.adjusted[gaps], TRUTH[gaps], rtol=0.04)
    assert result.notes[0].period == "2005-06, 2013-05 to 2013-06, 2024-11"


@pytest.mark.parametrize("pattern", [MILD, QUARTERS])
def test_dates_stand_for_their_periods(pattern):
    series, _ = simulated(pattern=pattern)
    assert adjust(series.to_timestamp(how="end")).adjusted.equals(adjust(series).adjusted)


def test_a_series_without_noise_is_adjusted_exactly():
    line = pd.Series(np.linspace(100, 200, 240), SERIES.index)
    result = adjust(line + np.tile(MILD - MILD.mean(), 20) * 50)
    np.testing.assert_allclose(result.adjusted, line, rtol=1e-8)
    assert all(note.severity == "info" for note in result.notes)


@given(
    st.integers(0, 10**6),
    st.sampled_from([3, 4, 9]),
    st.sampled_from([MILD**8, QUARTERS]),
    st.sampled_from([0.0, np.nan, 1e5]),
    st.sampled_from([0.02, 0.3]),
)
def test_spoilt_values_never_give_a_negative_or_missing_result(seed, years, pattern, value, share):
    series, _ = simulated(years, pattern, noise=0.1, seed=seed)
    series[np.random.default_rng(seed).random(len(series)) < share] = value
    assert (adjust(series).adjusted >= 0).all()


def test_a_numerical_failure_falls_back_to_a_plain_model_and_then_to_none(monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError("singular")

    identify = estimation.identify
    monkeypatch.setattr(
        estimation, "identify", lambda s, o, d: (identify if o.coefficients else fail)(s, o, d)
    )
    plain = adjust(SERIES)
    assert "(singular). A plain airline model was used" in reasons(plain)
    assert error(plain.adjusted, TRUTH) < 0.01
    monkeypatch.setattr(adjustment, "remove_season", fail)
    passed = adjust(SERIES)
    assert (passed.diagnostics.verdict, passed.notes[0].severity) == ("not adjusted", "warning")


def test_forecasts_of_a_random_walk_widen_with_the_root_of_the_horizon():
    walk = pd.Series(np.random.default_rng(0).normal(size=240).cumsum() - 50, SERIES.index)
    forecast = adjust(walk, arima=(0, 1, 0, 0, 0, 0), mean=False, detect=()).forecast(4, 0.95)
    assert forecast.index[0] == pd.Period("2025-01")
    np.testing.assert_allclose(forecast["forecast"], walk.iloc[-1])
    margin = 1.959964 * np.sqrt((walk.diff() ** 2).mean() * np.arange(1, 5))
    np.testing.assert_allclose(forecast["high"] - forecast["forecast"], margin, rtol=1e-6)


def test_forecast_intervals_cover_what_they_claim():
    covered = []
    for seed in range(30):
        series, _ = simulated(seed=seed)
        forecast = adjust(series[:-12]).forecast(12)
        covered += series[-12:].between(forecast["low"], forecast["high"]).tolist()
    assert 0.83 < np.mean(covered) < 0.96


def test_a_forecast_from_inside_a_shock_stays_low_and_allows_a_recovery():
    forecast = adjust(locked_down(SERIES)[:"2020-11"]).forecast(3)
    usual = SERIES["2020-12":"2021-02"]
    np.testing.assert_allclose(forecast["forecast"], 0.15 * usual, rtol=0.06)
    assert (forecast["high"] > 0.97 * usual).all()


def test_the_verdict_tells_a_sound_model_from_unsound_ones():
    assert adjust(SERIES).diagnostics.verdict == "good"
    left_in = adjust(SERIES, arima=(0, 1, 1, 0, 0, 0))
    assert (left_in.diagnostics.verdict, left_in.notes[-1].severity) == ("poor", "warning")
    misfit = adjust(SERIES, arima=AIRLINE, coefficients=(0.5, -0.9)).diagnostics
    assert (misfit.verdict, misfit.ljung_box < 0.01) == ("uncertain", True)
    long_weeks = [len(pd.bdate_range(p.start_time, p.end_time)) for p in SERIES.index]
    days = adjust(SERIES * np.power(1.02, long_weeks), trading_days="none").diagnostics
    assert days.residual_trading_day < 0.01


def test_the_summary_names_the_model_its_terms_and_the_notes():
    summary = adjust(locked_down(SERIES), outliers=["AO 2010-01"]).summary()
    assert all(text in summary for text in ("(0 1 1)(0 1 1)", "  AO 2010-01", "A shock was"))


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (SERIES.to_numpy(), {}, "Give a pandas Series"),
        (SERIES.reset_index(drop=True), {}, '"0" is not a period'),
        (SERIES[::12].to_timestamp(), {}, "Only months and calendar quarters"),
        (pd.concat([SERIES, SERIES[3:4]]), {}, "more than one row of the series for 2005-04"),
        (SERIES.mask(SERIES.index == "2006-02", np.inf), {}, "inf in the series.*2006-02"),
        (SERIES * np.nan, {}, "no values"),
        (SERIES - 110, {"transform": "log"}, "negative values"),
        (SERIES, {"transfrom": "log"}, "'transfrom' is not an option"),
        (SERIES, {"transform": "sqrt"}, "Choose from auto, log, level"),
        (SERIES, {"refresh": "all"}, "Choose from parameters, freeze"),
        (SERIES, {"model": "airline"}, "earlier result's model"),
        (SERIES, {"arima": (0, 1, 1)}, "six whole numbers"),
        (SERIES, {"arima": 3}, "Give a list"),
        (SERIES, {"coefficients": (0.1,)}, "Set arima too"),
        (SERIES, {"arima": AIRLINE, "coefficients": (0.1,)}, "has 2 coefficients"),
        (SERIES, {"arima": AIRLINE, "coefficients": (1.2, 0.1)}, "unit circle"),
        (SERIES, {"outliers": ["XX 2020-04"]}, "Write AO, LS or TC"),
        (SERIES, {"outliers": ["AO 2020Q2"]}, "the series is monthly"),
        (SERIES, {"holidays": ["02-30"]}, "is not a date"),
        (SERIES, {"shocks": ["2021-01 to 2020-01"]}, "first and last periods"),
        (SERIES, {"critical_value": 0.5}, "2 or more"),
        (SERIES, {"critical_value": "3"}, "Give a number"),
        (SERIES, {"arima": AIRLINE, "coefficients": ("a", "b")}, "Give numbers"),
        (SERIES, {"easter": np.array([1, 2])}, "Choose from True, False"),
    ],
)
def test_a_mistake_is_explained(series, options, message):
    with pytest.raises(InputError, match=message):
        adjust(series, **options)
