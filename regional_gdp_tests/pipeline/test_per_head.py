from functools import cache

import numpy as np
import pandas as pd
import pytest

from regional_gdp import estimate
from regional_gdp.accounts.population import by_quarter, census_breaks
from regional_gdp.simulation import simulate
from regional_gdp_tests.economies import wide

TABLES = simulate(3, first_year=2018, indicators=0, shock=False, vintages=1, detail=True).latest
POPULATION = TABLES["population"]
REGIONS = ["R1", "R2", "R3"]
YEARS = pd.period_range("2010", "2019", freq="Y")
STEADY = pd.DataFrame({"A": 1000 * 1.01 ** np.arange(10)}, YEARS)


def release(population, national=TABLES["national"], **tables):
    found = estimate(TABLES["annual"], national, population=population, method="national", **tables)
    return found.tables


@cache
def plain():
    return release(POPULATION.query("region != 'R3a'"), subregions=TABLES["subregions"])


def test_steady_growth_is_interpolated_and_carried_without_a_kink():
    people, notes = by_quarter(STEADY.drop(YEARS[4]), pd.Period("2021Q2"))
    np.testing.assert_allclose(people["A"].pct_change().dropna(), 1.01**0.25 - 1, rtol=1e-8)
    assert (str(people.index[-1]), people["A"].first_valid_index()) == (
        "2021Q2",
        pd.Period("2010Q1"),
    )
    assert {(note.code, note.period) for note in notes if note.period} == {
        ("per_head.carried", "2020 to 2021"),
        ("per_head.gap", "2014"),
    }


def test_a_single_figure_is_held_with_a_warning():
    people, notes = by_quarter(STEADY.iloc[:1], pd.Period("2011Q4"))
    np.testing.assert_allclose(people.dropna(), 1000)
    assert [note.code for note in notes if note.severity == "warning"] == ["per_head.held"]


@pytest.mark.parametrize("year", [2011, 2015, 2019])
@pytest.mark.parametrize("step", [0.97, 1.03])
def test_a_census_break_is_one_doubt_in_its_year(year, step):
    broken = STEADY.mul(np.where(YEARS.year >= year, step, 1), axis=0)
    assert [(n.region, n.period, n.doubt) for n in census_breaks(broken)] == [
        ("A", str(year), True)
    ]


def test_a_lasting_change_of_pace_is_no_census_break():
    faster = STEADY.mul(1.03 ** np.maximum(YEARS.year - 2014, 0), axis=0)
    assert not list(census_breaks(faster))


def test_quarters_of_population_average_to_the_years_given():
    people = wide(plain()["per_head"], "population")
    given = POPULATION.pivot(index="year", columns="region", values="population")
    means = people.groupby(people.index.str[:4].astype(int)).mean()
    np.testing.assert_allclose(means.loc[given.index, given.columns], given, rtol=1e-10)


def test_figures_per_head_are_those_of_gdp_over_the_population():
    tables = plain()
    table = tables["per_head"]
    columns = ["region", "period", "population", "volume", "qoq", "yoy", "nominal", "relative"]
    assert list(table.columns) == columns
    people = wide(table, "population")
    gdp = wide(tables["gdp"]).join(wide(tables["subregion_gdp"]))[people.columns]
    np.testing.assert_allclose(wide(table), gdp / people)
    np.testing.assert_allclose(wide(table, "yoy"), 100 * (gdp / people).pct_change(4))
    nation = TABLES["national"]["nominal"].to_numpy() / people[REGIONS].sum(axis=1)
    money = wide(table, "nominal")
    np.testing.assert_allclose(wide(table, "relative"), 100 * money.div(nation, axis=0))
    np.testing.assert_allclose((money * people)[["R1a", "R1b"]].sum(axis=1), (money * people)["R1"])


def test_a_region_with_no_population_is_left_out_of_the_nations_level():
    tables = release(POPULATION.query("region in ['R1', 'R2']"))
    people, level = (wide(tables["per_head"], column) for column in ("population", "relative"))
    np.testing.assert_allclose((people * level).sum(axis=1) / people.sum(axis=1), 100)
    assert {"per_head.no_population", "per_head.partial_nation"} <= set(tables["notes"]["code"])


@pytest.mark.slow
def test_without_current_prices_there_is_only_growth():
    tables = release(
        POPULATION.query("region in @REGIONS"), TABLES["national"][["period", "volume"]]
    )
    assert list(tables["per_head"].columns)[-2:] == ["qoq", "yoy"]


@pytest.mark.slow
def test_a_census_break_is_in_the_release_until_it_is_confirmed():
    broken = POPULATION.query("region in @REGIONS").astype({"population": float})
    broken.loc[(broken["region"] == "R2") & (broken["year"] >= 2021), "population"] *= 0.96
    doubts = release(broken)["notes"].query("doubt")
    assert doubts[["code", "region", "period"]].values.tolist() == [
        ["per_head.census_break", "R2", "2021"]
    ]
    vouched = {"confirmations": [{"table": "population", "region": "R2", "reason": "A flood"}]}
    assert not release(broken, settings=vouched)["notes"]["doubt"].any()
