from functools import cache

import numpy as np
import pandas as pd
import pytest

from regional_gdp import estimate
from regional_gdp.errors import CheckError
from regional_gdp.simulation import simulate
from regional_gdp_tests.economies import constraint_gaps, wide

ECONOMY = simulate(3, first_year=2014, indicators=0, shock=False, vintages=1, detail=True)
ACCOUNTS = {name: ECONOMY.latest[name] for name in ("annual", "national", "regions")}
# R1 has R1a and R1b, R2 has three, and R3 only R3a. They have current prices, to 2023.
SUBREGIONS = ECONOMY.latest["subregions"]


def release(subregions=SUBREGIONS, method="national", settings=None, **tables):
    found = estimate(**ACCOUNTS, **tables, subregions=subregions, method=method, settings=settings)
    return found.tables


@cache
def plain():
    return release(settings={"horizon": 1})


def gaps(tables, parent):
    """The regions' own formulas, with the parent in the place of the nation."""
    own = {
        "gdp": tables["subregion_gdp"].query("parent == @parent"),
        "annual": tables["subregion_annual"].query("parent == @parent"),
        "national": tables["gdp"].query("region == @parent"),
    }
    return max(constraint_gaps(own))


def with_volumes(drift=0.0):
    truth = ECONOMY.subregion_truth
    years = truth.groupby(truth.index.year).mean().stack()
    volume = years.loc[list(zip(SUBREGIONS["year"], SUBREGIONS["region"], strict=True))].to_numpy()
    return SUBREGIONS.assign(volume=volume * (1 + drift) ** (SUBREGIONS["year"] - 2014))


def test_subregions_add_up_to_their_parent_and_no_region_moves():
    tables, without = plain(), release(None, settings={"horizon": 1})
    assert max(gaps(tables, parent) for parent in ("R1", "R2", "R3")) < 1e-9
    pd.testing.assert_frame_equal(tables["gdp"], without["gdp"], check_exact=True)
    assert list(tables["subregion_gdp"].columns) == [*tables["gdp"].columns, "parent"]
    assert list(tables["subregion_annual"].columns) == [*tables["annual"].columns, "parent"]
    assert set(tables["checks"].query("check == 'parent'")["region"]) == {"R1", "R2"}


def test_with_only_current_prices_a_subregion_has_its_share_of_the_parents_volume():
    tables = plain()
    nominal = SUBREGIONS.query("parent == 'R2'").pivot(index="year", columns="region")["nominal"]
    parent = tables["annual"].query("region == 'R2'").set_index("year")["published"]
    expected = nominal.div(nominal.sum(axis=1), axis=0).mul(parent[nominal.index], axis=0)
    found = tables["subregion_annual"].pivot(index="year", columns="region", values="published")
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=1e-9)
    assert tables["notes"]["reason"].str.contains("its deflator").any()


@pytest.mark.slow
def test_the_edition_and_unit_of_current_prices_do_not_matter():
    older = SUBREGIONS.assign(
        nominal=1000 * SUBREGIONS["nominal"] * 0.998 ** (SUBREGIONS["year"] - 2014)
    )
    tables = release(older, settings={"horizon": 1})
    np.testing.assert_allclose(wide(tables["subregion_gdp"]), wide(plain()["subregion_gdp"]))
    assert not tables["notes"]["doubt"].any()


def test_an_only_child_equals_its_parent():
    child = plain()["subregion_gdp"].query("region == 'R3a'").reset_index(drop=True)
    parent = plain()["gdp"].query("region == 'R3'").reset_index(drop=True)
    columns = parent.columns.drop(["region", "name"])
    pd.testing.assert_frame_equal(child[columns], parent[columns], check_dtype=False)


def test_the_status_follows_the_subregions_own_years_and_the_nations_last_quarter():
    status = wide(plain()["subregion_gdp"], "status")["R1a"]
    expected = ["benchmarked", "provisional", "nowcast", "forecast"]
    assert list(status[["2022Q4", "2023Q4", "2024Q1", "2026Q1"]]) == expected


@pytest.mark.parametrize("rate", ["qoq", "yoy"])
def test_a_band_is_wider_than_the_parents(rate):
    def width(table, region):
        return (wide(table, f"{rate}_high") - wide(table, f"{rate}_low"))[region].dropna()

    assert (width(plain()["subregion_gdp"], "R2b") > width(plain()["gdp"], "R2")).all()


def test_volumes_are_reconciled_with_the_parent_even_with_ragged_years():
    table = with_volumes(drift=0.003).query("not (region == 'R2a' and year == 2018)")
    table = table.query("not (parent == 'R1' and year < 2016)")
    table.loc[(table["region"] == "R2c") | (table["year"] == 2023), "volume"] = np.nan
    tables = release(table)
    assert max(gaps(tables, parent) for parent in ("R1", "R2")) < 1e-9
    assert tables["subregion_gdp"].query("parent == 'R1'")["period"].min() == "2016Q1"
    factor = tables["subregion_annual"].query("region == 'R1a' and year == 2019")["factor"]
    assert factor.item() == pytest.approx(1 / 1.003, abs=1e-4)


@pytest.mark.slow
def test_volumes_that_contradict_the_parent_are_an_error_that_names_it():
    with pytest.raises(CheckError, match="The subregions of R1, with it in the place of"):
        release(with_volumes(drift=0.1))


@pytest.mark.slow
def test_a_missing_subregion_is_a_doubt():
    notes = release(SUBREGIONS.query("region != 'R1a'"))["notes"]
    assert notes.query("code == 'subregions.uncovered'")[["region", "doubt"]].values.tolist() == [
        ["R1", True]
    ]


@pytest.mark.slow
def test_an_adjustment_to_a_subregion_moves_its_siblings_and_not_its_parent():
    change = {"region": "R1a", "period": "2025Q4", "percent": 2, "reason": "A new plant"}
    tables = release(settings={"horizon": 1, "adjustments": [change]})
    moved = (wide(tables["subregion_gdp"]) / wide(plain()["subregion_gdp"]) - 1).loc["2025Q4"]
    assert moved["R1a"] > 0.001 > -0.001 > moved["R1b"]
    pd.testing.assert_frame_equal(tables["gdp"], plain()["gdp"])


@pytest.mark.slow
def test_a_subregion_may_be_held_fixed():
    tables = release(settings={"balancing": {"fixed": ["R2a"]}})
    assert gaps(tables, "R2") < 1e-9
    assert tables["notes"].query("region == 'R2a'")["reason"].str.contains("held fixed").any()


@pytest.mark.slow
def test_groups_that_are_estimated_as_one_region_take_their_regions_subregions():
    settings = {"groups": {"estimate": "macro_area"}}
    tables = release(settings=settings, population=ECONOMY.latest["population"])
    parents = tables["subregion_gdp"]["parent"].unique()
    assert set(parents) == set(tables["gdp"]["region"]) < set(tables["per_head"]["region"])
    assert max(gaps(tables, parent) for parent in parents) < 1e-9


@pytest.mark.parametrize(
    "method",
    ["pooled", *(pytest.param(m, marks=pytest.mark.slow) for m in ("metcap", "cqe2011", "iter"))],
)
def test_a_subregions_own_indicator_brings_it_closer_to_the_truth(method):
    truth = ECONOMY.subregion_truth
    jobs = truth.set_axis(truth.index.astype(str)).rename_axis(index="period", columns="region")
    tables = release(
        method=method,
        indicators=jobs.stack().rename("value").reset_index().assign(indicator="output"),
        indicators_meta=pd.DataFrame(
            {"indicator": ["output"], "kind": "index", "seasonally_adjusted": "yes"}
        ),
    )

    def error(tables):
        ratio = np.log(wide(tables["subregion_gdp"]).loc[jobs.index] / jobs)
        return (ratio["R2a"] - ratio["R2b"]).diff().std()

    assert error(tables) < 0.8 * error(plain())
    assert gaps(tables, "R2") < 1e-9


@pytest.mark.slow
def test_spains_areas_add_up_to_their_communities(shared):
    folder = shared / "data/spain"
    paths = (folder / "annual.csv", folder / "national.csv", folder / "more/subregions.csv")
    tables = estimate(**{path.stem: pd.read_csv(path) for path in paths}).tables
    assert tables["subregion_gdp"]["region"].nunique() == 59
    assert max(gaps(tables, parent) for parent in tables["regions"]["region"]) < 1e-9
