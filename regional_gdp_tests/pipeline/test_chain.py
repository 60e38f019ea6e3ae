"""The five stages together, on inputs of the kinds that break such tools."""

import numpy as np
import pandas as pd
import pytest

import regional_gdp
from regional_gdp.estimators import METHODS, estimators
from regional_gdp.pipeline.chain import run_to_volumes
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import (
    STORE,
    constraint_gaps,
    economy,
    read,
    release,
    rows_of,
    run,
    small,
    wide,
)

GDP_COLUMNS = "region name period volume qoq yoy status coverage qoq_low qoq_high yoy_low yoy_high"


def qoq(tables):
    return wide(tables["gdp"], "qoq").iloc[1:]


def notes_of(tables, **where):
    return " ".join(tables["notes"].loc[rows_of(tables["notes"], **where), "reason"])


def without(tables, name, rows):
    return tables | {name: tables[name][~rows]}


def test_the_library_returns_the_documented_tables_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = small()
    result = regional_gdp.estimate(**tables)
    assert list(result.gdp) == [*GDP_COLUMNS.split(), "source"]
    assert list(result.annual) == ["region", "year", "official", "published", "factor", "weight"]
    assert result.checks["passed"].all()
    assert not list(tmp_path.iterdir())
    for name, table in small().items():
        pd.testing.assert_frame_equal(tables[name], table)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_adds_up_and_finds_the_simulated_truth(method):
    tables = release(small(), method=method)
    annual, national = constraint_gaps(tables)
    assert annual < 1e-9
    assert national < (0.01 if method == "iter" else 1e-9)  # ITER adds up at fixed prices.
    truth = 100 * economy().truth.pct_change().iloc[1:].to_numpy()
    # The simulated regions' own quarterly growth has a standard deviation of about 3 points.
    assert np.sqrt(np.mean((qoq(tables).to_numpy() - truth) ** 2)) < 0.25 * truth.std()
    gdp = tables["gdp"].dropna()
    assert ((gdp["qoq_low"] < gdp["qoq"]) & (gdp["qoq"] < gdp["qoq_high"])).all()
    assert ((gdp["yoy_low"] < gdp["yoy"]) & (gdp["yoy"] < gdp["yoy_high"])).all()


def test_each_quarter_says_what_it_rests_on():
    tables = release(small(), horizon=3)
    status = wide(tables["gdp"], "status")["R1"]
    assert status[["2015Q1", "2024Q4", "2025Q4", "2026Q1", "2026Q3"]].tolist() == [
        *("benchmarked", "provisional", "nowcast", "forecast", "forecast"),
    ]
    assert status.index[-1] == "2026Q3"
    assert max(constraint_gaps(tables)) < 1e-9
    coverage = wide(tables["gdp"], "coverage")["R1"]
    assert coverage["2024Q4"] == 1
    assert 0 < coverage["2025Q4"] < 1
    assert coverage["2026Q3"] == 0


@pytest.mark.parametrize("method", ["metcap", "cqe2011", "pooled"])
def test_a_part_quarter_is_completed_and_never_taken_as_whole(method):
    tables = small()
    period = tables["indicators"]["period"]
    cut = without(tables, "indicators", (period < "2012-02") | (period > "2025-10"))
    result = release(cut, method=method)
    # One month summed as a quarter would be a fall of two thirds.
    assert (
        np.abs(wide(result["balancing"], "unbalanced").pct_change().iloc[[1, -1]]).max().max()
        < 0.03
    )
    assert wide(result["gdp"], "coverage").loc["2025Q4"].tolist() == pytest.approx([1 / 3] * 4)


@pytest.mark.parametrize("method", ["metcap", "cqe2011", "iter"])
def test_no_benchmark_is_dropped_when_indicators_end_early(method):
    tables = small()
    cut = without(tables, "indicators", tables["indicators"]["period"] > "2023-03")
    result = release(cut, method=method)
    assert result["annual"].query("year == 2024")["official"].notna().all()
    assert constraint_gaps(result)[0] < 1e-9
    assert "forecast" in notes_of(result, region="R1", stage="unbalanced_gdp")


def test_indicators_that_start_before_the_accounts_are_aligned_by_period():
    tables = small()
    late = without(tables, "annual", tables["annual"]["year"] < 2014)
    result = qoq(release(late))
    assert result.index[0] == "2014Q2"
    assert result.idxmin().tolist() == qoq(release(tables)).idxmin().tolist()


def test_a_quarter_may_be_dated_by_its_first_or_its_last_day():
    tables = small()
    quarters = pd.PeriodIndex(tables["national"]["period"], freq="Q")
    for dates in (quarters.start_time, quarters.end_time.normalize()):
        dated = tables | {"national": tables["national"].assign(period=dates.astype(str))}
        pd.testing.assert_frame_equal(release(dated)["gdp"], release(tables)["gdp"])


@pytest.mark.parametrize("method", [name for name in METHODS if estimators()[name].track])
def test_a_region_with_no_indicators_follows_its_annual_path_and_says_so(method):
    tables = small()
    result = release(
        without(tables, "indicators", tables["indicators"]["region"] == "R2"), method=method
    )
    assert "annual figures and the nation" in notes_of(result, region="R2")
    assert (wide(result["gdp"], "coverage")["R2"] == 0).all()


def test_no_indicators_at_all_give_the_national_method_with_a_note():
    tables = small()
    bare = release({name: tables[name] for name in ("annual", "national")})
    pd.testing.assert_frame_equal(qoq(bare), qoq(release(tables, method="national")))
    assert "indicators" in notes_of(bare, stage="inputs")


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_benchmark_is_no_constraint(method):
    tables = small()
    annual = tables["annual"]
    gone = (annual["year"] == 2015) | rows_of(annual, region="R3", year=2024)
    result = release(without(tables, "annual", gone), method=method)
    official = result["annual"].set_index(["region", "year"])["official"]
    assert official[[("R1", 2015), ("R3", 2024)]].isna().all()
    status = wide(result["gdp"], "status")
    assert status.loc["2024Q2"].tolist() == ["provisional", "provisional", "nowcast", "provisional"]
    assert (status.loc["2015Q2"] == "nowcast").all()


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_rows_changes_nothing(method):
    shuffled = {name: table.sample(frac=1, random_state=1) for name, table in small().items()}
    expected = release(small(), method=method)
    for name, table in release(shuffled, method=method).items():
        pd.testing.assert_frame_equal(table, expected[name], check_exact=True)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_base_years_change_no_growth_rate(method):
    tables = small()
    annual = tables["annual"]
    rebased = annual["volume"] / annual.groupby("region")["volume"].transform("first")
    other = tables | {
        "annual": annual.assign(volume=100 * rebased, nominal=annual["nominal"] * 1e9),
        "national": tables["national"].assign(volume=tables["national"]["volume"] * 1e-9),
        "indicators": tables["indicators"].assign(value=tables["indicators"]["value"] * 1024),
    }
    expected = qoq(release(tables, method=method))
    np.testing.assert_allclose(qoq(release(other, method=method)), expected, atol=1e-4)


def test_the_last_month_moves_the_nowcast():
    tables = small()
    last = rows_of(tables["indicators"], region="R4", period="2025-12")
    tables["indicators"].loc[last, "value"] *= 1.005
    assert qoq(release(tables))["R4"].iloc[-1] > qoq(release(small()))["R4"].iloc[-1] + 0.01


def test_gaps_and_late_starters_are_accepted_at_every_step():
    tables = small()
    rows = tables["indicators"]
    gone = (rows["period"] == "2017-05") | (
        (rows["indicator"] == "industry") & (rows["period"] < "2020")
    )
    result = release(without(tables, "indicators", gone))
    assert wide(result["gdp"], "coverage").loc["2017Q2", "R1"] == pytest.approx(4 / 9)
    assert (qoq(result) - qoq(release(tables))).abs().median().max() < 0.1


def test_an_indicator_given_twice_counts_once():
    tables = small()
    rows, meta = tables["indicators"], tables["indicators_meta"]
    twice = tables | {
        name: pd.concat([table, table[table["indicator"] == "industry"].assign(indicator="same")])
        for name, table in (("indicators", rows), ("indicators_meta", meta))
    }
    np.testing.assert_allclose(qoq(release(twice)), qoq(release(tables)), atol=1e-9)


def test_a_national_revision_is_shown_by_year_and_keeps_relative_positions():
    tables = small()
    revised = tables["national"]["period"] >= "2023"
    tables["national"].loc[revised, "volume"] *= 1.01
    result = release(tables)
    annual = result["annual"].query("year in (2022, 2023)").set_index(["year", "region"])
    ratio = annual.loc[2023] / annual.loc[2022]
    factor = annual.loc[2023, "factor"]
    np.testing.assert_allclose(ratio["published"] / ratio["official"], factor, rtol=1e-12)
    assert factor.tolist() == pytest.approx([1.01] * 4, abs=0.003)
    assert "differ by more than" in notes_of(result, severity="warning")
    kept = release(tables, balancing={"binding": "annual"})
    known = kept["annual"].dropna()
    np.testing.assert_allclose(known["published"], known["official"], rtol=1e-12)
    assert max(constraint_gaps(kept)) < 1e-9


def test_an_absurd_gap_to_the_nation_fails_the_checks():
    tables = small()
    tables["national"].loc[tables["national"]["period"] >= "2023", "volume"] *= 1.5
    with pytest.raises(regional_gdp.CheckError, match="2023"):
        release(tables)


def test_a_national_total_among_the_regions_is_no_region():
    tables = small()
    national = tables["national"]
    total = national.groupby(national["period"].str[:4].astype(int).rename("year")).sum(
        numeric_only=True
    )
    total = total.loc[:2024].reset_index().assign(region="ES")
    result = release(tables | {"annual": pd.concat([tables["annual"], total])})
    pd.testing.assert_frame_equal(qoq(result), qoq(release(tables)))


def test_a_judgement_moves_its_region_and_shows_its_reason():
    closure = {"region": "R4", "period": "2025Q3", "percent": -2, "reason": "A plant closed"}
    result = release(small(), adjustments=[closure])
    change = qoq(result) - qoq(release(small()))
    assert change.loc["2025Q3", "R4"] - change.loc["2025Q3", "R1"] == pytest.approx(-2, abs=0.05)
    assert abs(change.loc["2025Q4", "R4"]) < 0.01
    assert "A plant closed" in notes_of(result, region="R4")
    assert max(constraint_gaps(result)) < 1e-9
    passing = qoq(release(small(), adjustments=[closure | {"until": "2025Q3"}]))
    assert passing.loc["2025Q4", "R4"] > qoq(result).loc["2025Q4", "R4"] + 1


def test_the_derived_tables_add_up():
    tables = release(small())
    nation = tables["national"].set_index("period")
    for rate in ("qoq", "yoy"):
        total = wide(tables["contributions"], rate).sum(axis=1, min_count=1)
        np.testing.assert_allclose(total, nation[rate], atol=1e-9)
    money = wide(tables["current_prices"], "nominal").sum(axis=1)
    np.testing.assert_allclose(money, small()["national"]["nominal"], rtol=1e-9)


def test_carry_over_is_the_growth_that_a_flat_rest_of_the_year_would_give():
    tables = small()
    result = release(without(tables, "national", tables["national"]["period"] > "2025Q2"))
    y = wide(result["gdp"])["R1"]
    carry_over = result["annual_growth"].set_index(["region", "year"])["carry_over"]["R1"]
    assert carry_over[2024] == pytest.approx(100 * (y["2023Q4"] / y["2023Q1":"2023Q4"].mean() - 1))
    flat = (y["2025Q1"] + 3 * y["2025Q2"]) / 4
    assert carry_over[2025] == pytest.approx(100 * (flat / y["2024Q1":"2024Q4"].mean() - 1))


def test_groups_are_reported_or_estimated_as_one_region():
    tables = small()
    tables["regions"] = tables["regions"][["region", "name"]].assign(pair=["", "", "Pair", "Pair"])
    reported = release(tables)["groups"].set_index("period")["qoq"]
    merged = release(tables, groups={"estimate": "pair"})
    assert list(qoq(merged)) == ["Pair", "R1", "R2"]
    assert max(constraint_gaps(merged)) < 1e-9
    assert (qoq(merged)["Pair"] - reported).abs().median() < 0.1
    assert "R3, R4" in notes_of(merged, region="Pair")


def test_a_groups_annual_figure_binds_before_its_regions_have_theirs():
    tables = small()
    tables["regions"] = tables["regions"][["region", "name"]].assign(pair=["", "", "Pair", "Pair"])
    early = pd.DataFrame({"region": "Pair", "year": [2024, 2025], "volume": [100.0, 101.0]})
    result = release(tables | {"annual": pd.concat([tables["annual"], early])})
    pair = result["groups"].set_index("period")["volume"]
    assert pair["2025Q1":].mean() / pair["2024Q1":"2024Q4"].mean() == pytest.approx(1.01, abs=1e-9)


def test_a_groups_own_figures_bring_back_no_year_before_the_national_series():
    tables = small()
    tables["regions"] = tables["regions"][["region", "name"]].assign(pair=["", "", "Pair", "Pair"])
    own = tables["annual"].query("region == 'R3'")[["year", "volume"]].assign(region="Pair")
    tables["annual"] = pd.concat([tables["annual"], own])
    tables = without(tables, "national", tables["national"]["period"] < "2015")
    result = release(tables, method="national", groups={"estimate": "pair"})
    assert result["gdp"]["period"].min() == "2015Q1"


def test_selection_keeps_the_core_and_drops_noise():
    tables = small()
    rows = tables["indicators"]
    noise = rows[rows["indicator"] == "industry"].assign(indicator="noise")
    noise["value"] = np.exp(np.random.default_rng(0).normal(0, 0.05, len(noise)))
    tables["indicators"] = pd.concat([rows, noise])
    result = release(tables, selection={"core": ["employment"]})
    decisions = result["selection"].set_index("indicator")["decision"]
    assert (decisions["employment"], decisions["noise"]) == ("core", "dropped")
    assert set(result["loadings"]["indicator"]) == set(decisions.index[decisions != "dropped"])
    assert len(result["selection_correlations"]) == 4 * 4


@pytest.mark.parametrize("method", [method for method in METHODS if method != "pooled"])
def test_asking_for_forecasts_moves_no_estimate(method):
    plain, longer = (wide(release(small(), method=method, horizon=h)["gdp"]) for h in (0, 4))
    np.testing.assert_allclose(longer.loc[plain.index], plain, rtol=1e-8)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tracker": {"indicator": "hotels"}}, "tracker.indicator is unused"),
        ({"tracker": {"max_lag": 3}}, "tracker.max_lag is unused"),
        ({"disaggregation": {"countercyclical": ["hotelz"]}}, "no such series"),
    ],
)
def test_a_setting_that_can_have_no_effect_is_a_warning(settings, words):
    notes = release(small(), **settings)["notes"]
    (reason,) = notes.query("severity == 'warning'")["reason"]
    assert words in reason


def test_a_short_history_is_explained_in_the_terms_of_a_release():
    tables = small()
    tables["annual"] = tables["annual"].query("year >= 2022")
    reasons = release(tables)["notes"]["reason"]
    assert reasons.str.contains("4 annual figures, and its indicators cover 3").sum() == 4


def test_the_volumes_alone_are_those_of_the_whole_run():
    judged = {"adjustments": [{"region": "R1", "period": "2025Q4", "qoq": 1.5, "reason": "A fair"}]}
    volumes = run_to_volumes(*read(small(), judged), Runner(STORE))
    pd.testing.assert_frame_equal(volumes, run(small(), **judged).balanced.values, check_exact=True)
