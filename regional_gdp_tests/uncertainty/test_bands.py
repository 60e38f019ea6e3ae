from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.balancing.constraints import accounts_constraints
from regional_gdp.shocks import shock_variance
from regional_gdp.uncertainty.bands import growth_bands
from regional_gdp_tests.disaggregation.panels import annual_means, simulated_panel
from regional_gdp_tests.uncertainty.releases import covered, note, release, rough_panel, width

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("names", [(), ("jobs", "noise")])
def test_the_bands_cover_about_nine_in_ten_of_a_simulated_truth(names):
    panel = rough_panel(regions=200, years=16)
    _, bands = release(panel, fit=panel.fit(indicators={k: panel.indicators[k] for k in names}))
    truth = panel.truth
    assert 0.85 < covered(bands.qoq_low, bands.qoq_high, 100 * truth.pct_change()) < 0.97
    assert 0.85 < covered(bands.yoy_low, bands.yoy_high, 100 * truth.pct_change(4)) < 0.98
    outcome = 100 * annual_means(truth).pct_change().iloc[-1:]
    assert 0.85 < covered(bands.annual_low.iloc[-1:], bands.annual_high.iloc[-1:], outcome) < 0.98


def test_the_probabilities_come_true_about_as_often_as_they_say():
    panel = rough_panel(regions=100)
    _, bands = release(panel)
    growth = panel.truth.pct_change().iloc[1:]
    faster = growth.gt(panel.national.pct_change().iloc[1:], axis=0)
    for probability, event in ((bands.p_contracting, growth < 0), (bands.p_faster, faster)):
        cases = pd.DataFrame({"said": probability.iloc[1:].stack(), "seen": event.stack()})
        bins = cases.groupby((5 * cases["said"]).clip(upper=4.9).astype(int)).mean()
        np.testing.assert_allclose(bins["seen"], bins["said"], atol=0.1)


def test_a_method_that_follows_noise_gets_wider_bands():
    panel = simulated_panel(regions=60)
    fit = panel.fit()
    noise = np.exp(np.random.default_rng(1).normal(0, 0.01, panel.truth.shape))
    noisy = replace(fit, values=fit.values * noise, fitted=fit.fitted * noise)
    _, bands = release(panel, fit=noisy)
    assert width(bands).mean(axis=None) > 1.4 * width(release(panel)[1]).mean(axis=None)
    # None of this movement is real, the worst case that the bands allow for.
    assert covered(bands.qoq_low, bands.qoq_high, 100 * panel.truth.pct_change()) > 0.9


@given(
    seed=st.integers(0, 1000),
    regions=st.integers(1, 4),
    years=st.integers(2, 6),
    forecasts=st.integers(0, 3),
)
def test_every_rate_lies_inside_its_band(seed, regions, years, forecasts):
    values, bands = release(simulated_panel(regions, years, seed), forecasts)
    for low, high, rate in (
        (bands.qoq_low, bands.qoq_high, values.pct_change()),
        (bands.yoy_low, bands.yoy_high, values.pct_change(4)),
        (bands.annual_low, bands.annual_high, annual_means(values).pct_change()),
    ):
        pd.testing.assert_frame_equal(low.isna(), rate.isna(), check_names=False)
        assert covered(low - 1e-9, high + 1e-9, 100 * rate) == 1
    for probability in (bands.p_contracting, bands.p_faster):
        assert probability.iloc[1:].stack().between(0, 1).all()


def test_an_official_year_is_certain_and_a_missing_one_is_not():
    panel = simulated_panel()
    fit = panel.fit()
    volume = panel.volume.copy()
    volume.loc["2006", "R0001"] = np.nan
    variance = shock_variance(panel.national)
    bands = growth_bands(
        fit.values, fit.fitted, accounts_constraints(volume, panel.national), panel.volume, variance
    )
    open_years = (bands.annual_high > bands.annual_low).apply(lambda x: list(x.index[x].year))
    assert open_years["R0000"] == [2014]
    assert open_years["R0001"] == [2006, 2007, 2014]


def test_annual_figures_narrow_the_bands_and_forecasts_widen_them():
    _, bands = release(simulated_panel(regions=30), forecasts=2)
    mean = width(bands).mean(axis=1)
    assert mean["2012Q1":"2013Q2"].mean() < mean["2014Q1":"2014Q2"].mean()
    assert mean["2014Q3"] > 1.25 * mean["2014Q2"]


def test_a_lone_region_is_as_certain_as_the_nation():
    _, bands = release(simulated_panel(regions=1, years=60), forecasts=2)
    assert width(bands).iloc[:-2].max(axis=None) < 0.001
    # The simulated nation's growth has a standard deviation of sqrt(0.6² + 0.6² + 0.3²) = 0.9.
    assert width(bands).iloc[-2, 0] == pytest.approx(2 * 1.645 * 0.9, rel=0.15)


def test_the_nation_pins_down_a_region_that_is_most_of_it():
    panel = simulated_panel(regions=4)
    panel.truth["R0000"] *= 100
    panel.national, panel.volume = panel.truth.sum(axis=1), annual_means(panel.truth).iloc[:-1]
    mean = width(release(panel)[1]).mean()
    assert mean["R0000"] < 0.1 * mean.iloc[1:].min()


def test_the_first_shock_ever_seen_widens_the_bands():
    panel = simulated_panel()
    calm = width(release(panel)[1]).iloc[-1]
    panel.national.iloc[-1] *= 0.8
    assert (width(release(panel)[1]).iloc[-1] / 0.8).mean() > 2 * calm.mean()


def test_indicators_that_have_not_arrived_widen_the_bands():
    panel = simulated_panel()
    coverage = panel.truth * 0 + 1
    coverage.iloc[-1] = 0.0
    ratio = width(release(panel, coverage=coverage)[1]) / width(release(panel)[1])
    np.testing.assert_allclose(ratio.iloc[1:-1], 1)
    assert (ratio.iloc[-1] > 1.1).all()


def test_asking_for_forecasts_leaves_the_width_of_past_bands_as_it_is():
    panel = rough_panel()
    fit = panel.fit()
    national = panel.national.iloc[:-2]
    constraints, variance = accounts_constraints(panel.volume, national), shock_variance(national)
    short, long = (
        growth_bands(fit.values.iloc[:end], fit.fitted, constraints, panel.volume, variance)
        for end in (-2, None)
    )
    np.testing.assert_allclose(width(short), width(long).iloc[:-2], rtol=0.02)


def test_regions_that_take_a_national_slump_unevenly_stay_in_their_bands():
    panel = rough_panel(regions=100)
    exposure = np.random.default_rng(2).normal(1, 0.2, 100)
    panel.truth.iloc[-4:] *= np.exp(-0.12 * exposure)
    panel.national = panel.truth.sum(axis=1)
    _, bands = release(panel, fit=panel.fit(indicators={}))
    outcome = 100 * annual_means(panel.truth).pct_change().iloc[-1:]
    assert covered(bands.annual_low.iloc[-1:], bands.annual_high.iloc[-1:], outcome) > 0.8


def test_a_release_says_how_much_more_alike_its_latest_estimates_are():
    panel = simulated_panel()
    values, bands = release(panel, fit=panel.fit(indicators={}))
    said = note(bands, "bands.alike")
    official = 100 * panel.volume.pct_change().std(axis=1).iloc[-6:]
    assert said["spread"] == pytest.approx(100 * annual_means(values).pct_change().iloc[-1].std())
    assert (said["least"], said["most"]) == pytest.approx((official.min(), official.max()))
    assert (said["latest"], said["years"]) == ("2014", "2008 to 2013")
    assert said["spread"] < said["least"]
    assert note(release(panel, forecasts=2)[1], "bands.alike")["latest"] == "2014Q1 to 2014Q2"
