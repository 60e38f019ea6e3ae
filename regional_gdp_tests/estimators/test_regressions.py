"""The papers' methods through the whole chain: what each chooses, says and falls back on."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from regional_gdp.errors import InputError
from regional_gdp.estimators import METHODS
from regional_gdp.estimators.shrinkage.counterparts import common_growth, relative_growth
from regional_gdp.estimators.shrinkage.weights import forecast_weights, noise_ratios
from regional_gdp_tests.economies import constraint_gaps, economy, release, rows_of, small, wide
from regional_gdp_tests.pipeline.test_chain import notes_of, qoq, without

PAPERS = ["metcap", "cqe2011", "cqe2015", "iter"]
LITERAL = {"shrink": False}
REGIONS = ["R1", "R2", "R3", "R4"]
pytestmark = pytest.mark.filterwarnings("error")


def with_indicators(tables, **series):
    """Adjusted indicators, each as quarters by regions, in place of the simulated ones."""
    rows = pd.concat(
        {name: table.stack() for name, table in series.items()},
        names=["indicator", "period", "region"],
    )
    rows = rows.rename("value").reset_index().astype({"period": str})
    meta = pd.DataFrame({"indicator": list(series), "seasonally_adjusted": "yes"})
    return tables | {"indicators": rows, "indicators_meta": meta}


def noise(seed, sd=0.01, walk=True):
    steps = np.random.default_rng(seed).normal(0, sd, economy().truth.shape)
    logs = steps.cumsum(axis=0) if walk else steps
    return pd.DataFrame(100 * np.exp(logs), economy().truth.index, REGIONS)


def with_a_tiny_region(figures):
    """R5 has these annual figures, and so little weight that the nation need not agree."""
    tables = small()
    annual = tables["annual"].query(f"year > {2024 - len(figures)}").copy()
    tiny = annual["region"] == "R2"
    annual = pd.concat(
        [annual, annual[tiny].assign(region="R5", volume=figures, nominal=np.array(figures) / 1000)]
    )
    tables = with_indicators(tables, noise=noise(0).assign(R5=noise(2, walk=False)["R1"]))
    del tables["regions"]
    return tables | {"annual": annual}


def error(tables):
    return np.sqrt(
        ((qoq(tables) - 100 * economy().truth.pct_change()[1:].to_numpy()) ** 2).mean(axis=None)
    )


def test_cqe2011_takes_the_indicator_best_correlated_with_growth_and_says_so():
    tables = with_indicators(small(), a=noise(0), b=economy().truth * noise(1, 0.002), c=noise(2))
    result = release(tables, method="cqe2011")
    assert set(result["regressions"]["basis"]) == {"b"}
    assert "best correlated with annual growth (0.99 on" in notes_of(result, indicator="b")


def test_cqe2011_takes_the_named_indicator_and_a_stand_in_where_a_region_lacks_it():
    tables = small()
    gone = rows_of(tables["indicators"], region="R2", indicator="industry")
    named = {"indicator": "industry"}
    result = release(without(tables, "indicators", gone), method="cqe2011", tracker=named)
    assert result["regressions"]["basis"].tolist() == ["industry", "employment", *["industry"] * 2]
    assert "stands in" in notes_of(result, region="R2", indicator="employment")
    with pytest.raises(InputError, match=r"'jobs'\. Choose from employment, hotels, industry"):
        release(tables, method="cqe2011", tracker={"indicator": "jobs"})


def test_cqe2011_extends_its_indicator_by_arima():
    # Steady growth of 1% a quarter, which any ARIMA with drift carries on.
    steady = noise(0, 1e-5).mul(1.01 ** np.arange(len(economy().truth)), axis="index")
    result = release(
        with_indicators(small(), x=steady[:"2025Q2"]),
        method="cqe2011",
        tracker=LITERAL,
        disaggregation={"model": "denton-cholette"},
    )
    growth = wide(result["balancing"], "unbalanced").pct_change()
    assert_allclose(growth["2025Q3":], 0.01, atol=1e-4)
    assert "forecast by ARIMA" in notes_of(result, region="R1", period="2025Q3 to 2025Q4")


def test_cqe2015_fills_a_late_starter_from_the_factor_and_keeps_every_year():
    tables = small()
    rows = tables["indicators"]
    late = (rows["indicator"] == "industry") & (rows["period"] < "2017")
    result = release(without(tables, "indicators", late), method="cqe2015")
    assert "from the factor" in notes_of(result, region="R1", indicator="industry")
    assert (result["regressions"]["first_year"] == 2012).all()
    assert "industry" in set(result["loadings"]["indicator"])
    assert error(result) < 1.1 * error(release(tables, method="cqe2015"))


def test_the_literal_regression_is_fernandez_on_the_indicator():
    x = economy().truth * noise(0)
    result = release(
        with_indicators(small(), x=x),
        method="cqe2011",
        shock_variance=False,
        tracker=LITERAL,
        disaggregation={"log": False},
    )
    # Equation 2.13 of the 2011 paper, with statsmodels' GLS.
    annual = small()["annual"].query("region == 'R3'")["volume"].to_numpy()
    design, means = sm.add_constant(x["R3"].to_numpy()), np.kron(np.eye(13, 14), np.full(4, 0.25))
    walk = np.minimum.outer(*[np.arange(1, 57)] * 2)
    fit = sm.GLS(annual, means @ design, means @ walk @ means.T).fit()
    spread = walk @ means.T @ np.linalg.solve(means @ walk @ means.T, fit.resid)
    unbalanced = wide(result["balancing"], "unbalanced")["R3"]
    assert_allclose(unbalanced, design @ fit.params + spread, rtol=1e-8)


def test_iter_publishes_three_rounds_and_finds_a_leading_indicator():
    leading = (economy().truth * noise(0, 0.0005, walk=False)).shift(-1).iloc[:-1]
    result = release(with_indicators(small(), lead=leading, other=noise(1)), method="iter")
    assert result["regressions"]["basis"].str.contains("lead (lag 1)", regex=False).all()
    rounds = result["selection_rounds"].query("region == 'R1'").set_index(["round", "term"])
    assert {"lead", "other", "rho", "durbin_watson"} <= set(rounds.loc[1].index)
    assert rounds.loc[(1, "variables"), "value"] == 2
    assert rounds.loc[(3, "lead (lag 1)"), "value"] == pytest.approx(1, abs=0.05)
    assert rounds.loc[(3, "lead (lag 1)"), "p_value"] < 0.001


def test_iter_takes_no_lag_of_an_indicator_that_fell_with_the_nation():
    result = release(small(), method="iter")
    assert not result["regressions"]["basis"].str.contains("lag").any()
    assert "would move a shock" in notes_of(result, region="R1")


def test_a_region_whose_selection_forecasts_the_wrong_way_follows_the_nation():
    truth = economy().truth
    nation = truth.mean(axis="columns")
    # Each indicator has the national cycle, and the opposite of its region's gap to it.
    mirrored = truth.rdiv(nation**2, axis="index")
    result = release(with_indicators(small(), x=mirrored), method="iter")
    overfitted = result["regressions"].set_index("region").query("overfitted == True")
    assert len(overfitted)
    assert (overfitted["weight"] == 0).all()
    assert all("overfitted" in notes_of(result, region=region) for region in overfitted.index)


def test_regions_that_read_different_indicators_do_not_part_in_a_common_lockdown():
    quarters = pd.period_range("2018Q1", periods=12, freq="Q")
    depth = 1.0 * (quarters == "2020Q2")
    jobs, hotels = (pd.Series(np.exp(0.01 * np.arange(12) - d * depth), quarters) for d in (0.1, 2))
    series = {"A": {"jobs": jobs, "hotels": hotels}, "B": {"jobs": jobs, "hotels": hotels}}
    series["C"] = {"jobs": jobs, "hotels": hotels * np.exp(-depth), "own": jobs}
    common = common_growth(series)

    def gap(region, name):
        return relative_growth(
            series[region][name].to_frame(name), series[region][name] ** 0.2, common
        )

    assert_allclose(gap("A", "jobs"), 0, atol=1e-12)
    # C's hotels fall by 1 more than the others'.
    assert_allclose(gap("C", "hotels").cumsum(), -0.2 * depth, atol=1e-12)
    assert gap("C", "own") is None


def test_a_break_in_other_regions_series_does_not_reach_a_region_under_iter():
    x = economy().truth * noise(0, 0.002)
    x.loc["2016Q3":, ["R1", "R2"]] *= 1000
    result = release(with_indicators(small(), x=x), method="iter")
    assert result["regressions"].set_index("region").loc["R3", "weight"] > 0
    assert (qoq(result) - qoq(release(small(), method="national"))).loc[
        "2016Q3", ["R3", "R4"]
    ].abs().max() < 1


@pytest.mark.parametrize("method", PAPERS)
def test_indicators_that_only_add_noise_to_the_nation_get_little_weight(method):
    nation = economy().truth.mean(axis="columns")
    tables = with_indicators(small(), x=noise(3, 0.02).mul(nation, axis="index"))
    baseline = error(release(tables, method="national"))
    assert error(release(tables, method=method)) < 1.15 * baseline
    assert error(release(tables, method=method, tracker=LITERAL)) > 1.5 * baseline


def test_weights_recover_the_share_of_a_forecast_that_is_real():
    random = np.random.default_rng(0)
    forecast, rest = random.normal(size=(2, 200, 10))
    assert forecast_weights(0.6 * forecast + rest, forecast).common == pytest.approx(0.6, abs=0.07)
    assert forecast_weights(rest, np.full_like(rest, np.nan)).regions.tolist() == [0] * 10


def test_the_noise_ratio_is_that_of_a_simulated_walk_seen_in_noise():
    steps, passing = np.random.default_rng(0).normal(size=(2, 4000, 1))
    growth = steps + np.diff(0.7 * passing, axis=0, prepend=0)
    ratio = noise_ratios(growth, np.ones_like(growth), np.ones(len(growth)))
    assert ratio[0] == pytest.approx(0.49, abs=0.12)


@pytest.mark.parametrize("method", ["metcap", "cqe2011", "iter"])
def test_an_indicator_that_stopped_years_ago_guides_only_its_own_years(method):
    tables = with_indicators(small(), x=(economy().truth * noise(0, 0.002))[:"2022Q1"])
    result = release(tables, method=method)
    assert (result["regressions"]["last_year"] == 2021).all()
    assert "stop in 2022Q1" in notes_of(result, region="R1", severity="warning")
    assert result["annual"].query("year <= 2024")["official"].notna().all()
    assert constraint_gaps(result)[0] < 1e-9


@pytest.mark.parametrize("method", PAPERS)
def test_a_dummy_outside_the_sample_and_a_repeated_indicator_are_dropped(method):
    x = economy().truth * noise(0, 0.002)
    once = release(with_indicators(small(), x=x), method=method)
    dummy = {"dummies": ["2030Q2"]}
    twice = release(with_indicators(small(), x=x, y=x), method=method, disaggregation=dummy)
    assert_allclose(qoq(twice), qoq(once), atol=1e-6)
    assert twice["notes"].astype(str).sum(axis="columns").str.contains("2030Q2").any()


@pytest.mark.parametrize("method", METHODS)
def test_a_collapsing_region_stays_positive(method):
    figures = [0.55, 0.505, 0.4, 0.217, 0.164, 0.199, 0.079, 0.0011, 0.00086, 0.00062, 0.00031]
    result = release(with_a_tiny_region(figures), method=method)
    assert wide(result["gdp"])["R5"].min() > 1e-5
    assert constraint_gaps(result)[0] < 1e-9


@pytest.mark.parametrize("method", PAPERS)
def test_noise_beside_wild_annual_figures_gets_a_recorded_fallback(method):
    tables = with_a_tiny_region([100, 1000, 2000, 500, 100, 300, 500, 700])
    result = release(tables, method=method)
    assert "is rejected" in notes_of(result, region="R5", severity="warning")
    assert result["regressions"].set_index("region").loc["R5", "basis"] == "nation"
    assert wide(result["gdp"])["R5"].min() > 0


@pytest.mark.parametrize("scale", [1e9, 1e-9])
def test_alternating_residuals_have_their_rho_cut_to_zero_in_any_unit(scale):
    truth = economy().truth
    zigzag = truth.mul(1 + 0.01 * (-1.0) ** truth.index.year, axis="index")
    settings = {"method": "cqe2011", "disaggregation": {"model": "chow-lin"}}
    result = release(with_indicators(small(), x=scale * zigzag), **settings)
    assert (result["regressions"]["rho"] == 0).all()
    assert "rho" in notes_of(result, region="R1").lower()
    assert_allclose(
        qoq(result), qoq(release(with_indicators(small(), x=zigzag), **settings)), atol=1e-6
    )


@pytest.mark.parametrize("years", [1, 2, 3])
@pytest.mark.parametrize("method", ["metcap", "iter"])
def test_too_few_annual_figures_give_the_national_method_and_state_the_minimum(method, years):
    tables = small()
    tables = without(tables, "annual", ~tables["annual"]["year"].between(2015, 2014 + years))
    result = release(tables, method=method)
    minimum = "of the 6" if method == "iter" else "at least 4"
    assert minimum in notes_of(result, region="R3", severity="warning")
    assert set(result["regressions"]["basis"]) == {"nation"}


def test_lags_that_no_region_has_the_years_for_are_refused():
    with pytest.raises(InputError, match="no region's regression can be fitted"):
        release(small(), disaggregation={"lags": list(range(12))})
