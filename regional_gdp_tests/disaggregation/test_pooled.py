from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.optimize import minimize_scalar

from regional_gdp.disaggregation import DisaggregationOptions, fit_disaggregation
from regional_gdp.disaggregation.pooled.annual import annual_gaps, nearest_shares
from regional_gdp.disaggregation.pooled.errors import revise
from regional_gdp.disaggregation.pooled.gls import fit_panel
from regional_gdp.disaggregation.pooled.missing import fill_missing
from regional_gdp.errors import InputError
from regional_gdp_tests.disaggregation.panels import ELASTICITY, annual_means, simulated_panel

pytestmark = pytest.mark.filterwarnings("error")

LAST = pd.Period("2014Q4")


@pytest.fixture
def panel():
    return simulated_panel()


def follow_nation(panel):
    options = DisaggregationOptions(model="denton-cholette", fallback=False)
    nation = panel.national.to_frame("nation")
    return panel.volume.apply(
        lambda annual: fit_disaggregation(annual, nation, options, conversion="average").values
    )


def assert_meets_annual_figures(fit, volume):
    assert (fit.values > 0).all(axis=None)
    means = annual_means(fit.values).loc[volume.index].where(volume.notna())
    np.testing.assert_allclose(means, volume, rtol=1e-12)


def said(fit, words):
    return [note for note in fit.notes if words in note.reason]


def test_the_errors_posterior_equals_dense_conditioning_on_the_known_years():
    panel = simulated_panel(regions=4, years=7)
    volume = panel.volume.copy()
    volume.iloc[0, 0] = volume.iloc[2:4, 1] = volume.iloc[-1, 2] = np.nan
    shares = nearest_shares(volume, panel.truth.index)
    annual = annual_gaps(volume, shares, panel.national)
    variance = np.where(np.arange(28) == 10, 25.0, 1.0)
    fit = fit_panel(annual, np.zeros((4, 28, 0)), np.zeros(0), shares.iloc[-1].to_numpy(), variance)

    sums = []
    for official in annual.official:
        known = np.flatnonzero(np.isfinite(official))
        sums.append([(np.arange(5) >= a) & (np.arange(5) < b) for a, b in pairwise(known)])
    sums = block_diag(*sums).astype(float)
    observed = sums @ np.kron(np.eye(4), annual.aggregation)
    covariance = sum(
        block_diag(*(response * own @ response.T for own in innovations))
        for response, innovations in zip(fit.responses, fit.innovations, strict=True)
    )
    weights = np.linalg.solve(observed @ covariance @ observed.T, sums @ annual.gaps.ravel())
    np.testing.assert_allclose(fit.residual.ravel(), covariance @ observed.T @ weights, atol=1e-12)


def test_the_variance_rule_settles_at_the_mode_that_an_optimiser_finds():
    data, prior, weight = np.random.default_rng(0).normal(0, 2, 30), 0.5, 4.0

    def minus_log_posterior(log_variance):
        total = 1 + np.exp(log_variance)
        likelihood = (np.log(total) + data**2 / total).sum()
        return likelihood + weight * (log_variance + prior / np.exp(log_variance))

    variance = prior
    for _ in range(100):
        share = variance / (1 + variance)
        variance = revise(((share * data) ** 2).sum(), share * len(data), prior, weight)
    assert variance == pytest.approx(np.exp(minimize_scalar(minus_log_posterior).x), rel=1e-6)


def test_the_simulated_elasticity_is_recovered_and_noise_gets_none():
    table = simulated_panel(regions=60, years=20).fit().coefficients
    # About three standard errors.
    assert table.loc["jobs", "coefficient"] == pytest.approx(ELASTICITY, abs=0.04)
    assert table.loc["noise", "coefficient"] == pytest.approx(0, abs=0.015)
    assert 0.005 < table.loc["jobs", "standard_error"] < 0.02


def test_a_good_indicator_nearly_halves_the_error(panel):
    # The simulation's floor is 0.3 / sqrt(0.3² + 0.6²) = 0.45 of the baseline's error.
    assert panel.error(panel.fit().values) < 0.55 * panel.error(follow_nation(panel))


@pytest.mark.parametrize("names", [(), ("noise",)])
def test_with_nothing_useful_it_does_as_well_as_following_the_nation(panel, names):
    fit = panel.fit(indicators={name: panel.indicators[name] for name in names})
    assert panel.error(fit.values) < 1.02 * panel.error(follow_nation(panel))
    assert said(fit, "no clear link" if names else "no usable indicator")


@pytest.mark.parametrize("years", [1, 2, 3])
def test_it_needs_only_one_annual_figure(years):
    panel = simulated_panel(years=years + 1)
    fit = panel.fit()
    assert_meets_annual_figures(fit, panel.volume)
    nation = pd.DataFrame(dict.fromkeys(panel.truth, panel.national))
    assert panel.error(fit.values) < 1.02 * panel.error(nation)


@given(seed=st.integers(0, 1000), regions=st.integers(1, 5), holes=st.floats(0, 0.6))
def test_any_pattern_of_holes_leaves_the_annual_figures_met(seed, regions, holes):
    panel, rng = simulated_panel(regions, years=6, seed=seed), np.random.default_rng(seed)
    missing = rng.random(panel.volume.shape) < holes
    missing[rng.integers(0, 5, regions), np.arange(regions)] = False
    volume = panel.volume.mask(missing)
    ragged = {k: x.mask(rng.random(x.shape) < holes) for k, x in panel.indicators.items()}
    fit = panel.fit(volume=volume, nominal=volume, indicators=ragged)
    assert_meets_annual_figures(fit, volume)
    assert (fit.uncertainty > 0).all()


def test_a_collapsing_region_stays_positive():
    panel = simulated_panel(regions=3, years=12)
    volume = panel.volume.copy()
    volume.iloc[:, 0] = [550, 505, 400, 217, 164, 199, 79, 1.1, 0.86, 0.62, 0.31]
    assert_meets_annual_figures(panel.fit(volume=volume, nominal=volume), volume)


def test_units_and_order_change_nothing(panel):
    units = 10.0 ** np.linspace(-9, 9, 12)
    other = panel.fit(
        volume=(panel.volume * units).iloc[:, ::-1],
        nominal=panel.volume * 1e-9,
        national=panel.national * 1e9,
        indicators={k: x * units[::-1] for k, x in reversed(panel.indicators.items())},
    )
    np.testing.assert_allclose(other.values.iloc[:, ::-1] / units, panel.fit().values, rtol=1e-9)


def test_a_national_revision_is_no_regions_gap(panel):
    revised = panel.national * np.exp(0.002 * np.arange(len(panel.national)))
    before, after = panel.fit().coefficients, panel.fit(national=revised).coefficients
    np.testing.assert_allclose(after["coefficient"], before["coefficient"], atol=1e-3)


def test_contributions_add_up_to_the_indicators_part_of_the_quarter(panel):
    latest = panel.truth.index[-3]
    fit = panel.fit(latest=latest)
    gaps = 100 * np.log(fit.fitted.div(panel.national, axis=0)).diff().loc[latest]
    np.testing.assert_allclose(fit.contributions(latest).sum(axis=1), gaps, atol=1e-9)


def test_a_late_indicators_weight_passes_to_its_twin(panel):
    jobs = panel.indicators["jobs"]
    whole = panel.fit(indicators={"jobs": jobs, "twin": jobs})
    late = panel.fit(indicators={"jobs": jobs, "twin": jobs.iloc[:-2]})
    added = whole.contributions(LAST).sum(axis=1)
    np.testing.assert_allclose(late.contributions(LAST).sum(axis=1), added, rtol=0.1, atol=0.01)
    assert said(late, "not observed")[0].period == "2014Q3 to 2014Q4"


def test_a_late_indicator_is_inferred_at_half_strength_in_a_violent_quarter():
    signals = np.random.default_rng(0).normal(size=(50, 40, 1)).repeat(2, axis=2)
    signals[:, -2:, 1] = np.nan
    filled = fill_missing(signals, np.r_[np.ones(39), 1e6])
    np.testing.assert_array_equal(filled[:, :, 0], signals[:, :, 0])
    # Twins have a slope of 1, less the little that keeps their moments invertible.
    np.testing.assert_allclose(filled[:, -2:, 1] / signals[:, -2:, 0], [[1, 0.5]] * 50, rtol=0.04)


def test_a_trend_carries_on_when_every_indicator_is_late(panel):
    trend = np.exp(np.outer(np.arange(56), np.linspace(-0.02, 0.02, 12)))
    volume = annual_means(panel.truth * trend**ELASTICITY).iloc[:-1]
    jobs = (panel.indicators["jobs"] * trend).iloc[:-1]
    added = panel.fit(volume=volume, indicators={"jobs": jobs}).contributions(LAST)["jobs"]
    assert added.iloc[-1] - added.iloc[0] == pytest.approx(100 * ELASTICITY * 0.04, rel=0.4)


def test_an_indicators_own_quarterly_noise_is_kept_out_of_gdp(panel):
    jobs = panel.indicators["jobs"]
    survey = jobs * np.exp(np.random.default_rng(1).normal(0, 0.02, jobs.shape))
    # Passed on at the elasticity, the noise alone would be an error of 0.6 × 2 × √2 = 1.7 points.
    assert panel.error(panel.fit(indicators={"jobs": survey}).values) < 1.0


def test_a_minor_indicators_quick_swings_are_damped_more_than_its_slow_ones():
    panel = simulated_panel(regions=40, years=20)
    fit = panel.fit(indicators={"noise": panel.indicators["noise"]})
    added = np.log(fit.fitted.div(panel.national, axis=0)).diff()
    # A random walk's growth has no autocorrelation; Whittaker's smoother at 0.5 gives it 0.5.
    assert added.corrwith(added.shift()).mean() == pytest.approx(0.5, abs=0.1)


def test_a_region_that_joins_late_makes_no_step_in_the_others(panel):
    jobs = panel.indicators["jobs"].copy()
    jobs.iloc[:30, 0] = np.nan
    jobs.iloc[:, 0] *= 1000
    change = np.log(panel.fit(indicators={"jobs": jobs}).fitted / panel.fit().fitted).diff()
    assert change.iloc[29:32, 1:].abs().max(axis=None) < 0.003


def test_a_region_with_no_indicators_follows_the_nation_and_is_labelled(panel):
    fit = panel.fit(indicators={k: x.drop(columns="R0003") for k, x in panel.indicators.items()})
    assert np.ptp(np.log(fit.fitted["R0003"] / panel.national)) < 1e-12
    assert [note.region for note in said(fit, "no usable indicators")] == ["R0003"]
    assert fit.uncertainty.idxmax() == "R0003"


def test_a_break_in_one_series_is_cut_back_and_noted(panel):
    jobs = panel.indicators["jobs"].copy()
    jobs.iloc[-1, 2] *= 100
    fit = panel.fit(indicators={"jobs": jobs})
    assert 0 < fit.contributions(LAST).loc["R0002", "jobs"] < 8
    (note,) = said(fit, "cut back")
    assert (note.region, note.period, note.severity) == ("R0002", "2014Q4", "warning")
    assert fit.contributions(LAST)["jobs"].drop("R0002").abs().max() < 2


def test_zeros_and_balances_are_used(panel):
    jobs = panel.indicators["jobs"]
    closed = jobs.copy()
    closed.iloc[20] = 0.0
    balance = np.log(jobs) - np.log(jobs).mean()
    baseline = panel.error(follow_nation(panel))
    for levels in (closed, balance):
        fit = panel.fit(indicators={"jobs": levels})
        assert panel.error(fit.values) < 0.85 * baseline
    assert said(fit, "often negative")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x * 0 + 935,
        lambda x: x * np.nan,
        lambda x: x.iloc[-5:],
        lambda x: x.iloc[:, :1],
        lambda x: x.mul(0).add(x.iloc[:, 0], axis=0),
    ],
    ids=["constant", "empty", "short", "one region", "the same everywhere"],
)
def test_an_indicator_that_cannot_compare_regions_is_left_out(panel, spoil):
    fit = panel.fit(indicators=panel.indicators | {"odd": spoil(panel.indicators["jobs"])})
    pd.testing.assert_frame_equal(fit.values, panel.fit().values)
    assert [note.indicator for note in said(fit, "Left out")] == ["odd"]


def test_a_shock_is_not_smoothed_backwards_and_then_fades(panel):
    age = np.arange(56) - 49
    fall = np.where(age >= 0, -0.15 * 0.8 ** np.maximum(age, 0), 0.0)
    truth = panel.truth * np.exp(np.outer(fall, [2.5, *np.linspace(0.5, 1.5, 11)]))
    panel.national, panel.volume = truth.sum(axis=1), annual_means(truth).iloc[:-1]
    gap = 100 * np.log(panel.fit().values["R0000"] / panel.truth["R0000"]).diff()
    assert gap["2012Q1":"2012Q4"].abs().max() < 1.5
    assert gap["2013Q2"] < -25
    assert (gap - 100 * np.diff(fall, prepend=0))["2014Q1":].sum() > 3


def test_mistakes_are_named(panel):
    with pytest.raises(InputError, match="National GDP is missing or not positive in 2014Q4"):
        panel.fit(national=panel.national.iloc[:-1])
    with pytest.raises(InputError, match="annual volume of R0001 is absent"):
        panel.fit(volume=panel.volume.assign(R0001=np.nan))
    with pytest.raises(InputError, match="do not cover the annual figures for 2001"):
        panel.fit(index=panel.truth.index[1:])
