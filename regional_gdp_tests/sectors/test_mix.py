"""The mix, the method that follows it, and the methods that correct it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp_tests.economies import constraint_gaps, run, wide
from regional_gdp_tests.sectors import country
from regional_gdp_tests.sectors.country import LAST_YEAR, codes, release, tables, tidy_release


def gdp_only():
    return {name: table for name, table in tables().items() if "sectors" not in name}


def error(result, **how):
    truth = 100 * country.summed(0, **how)[0].pct_change().to_numpy()
    return np.sqrt(np.nanmean((wide(result["gdp"], "qoq").to_numpy() - truth) ** 2))


def weight(result):
    return next(note["weight"] for note in result.notes if note.code.startswith("sectors.mix"))


def test_regions_whose_cells_grow_as_the_nations_sectors_are_found_exactly():
    # The truth is chain-linked from the cells in `country`. The mix's prices within a year are
    # the nation's, so only second-order terms are left of a miss of 0.7 points.
    exact = tables(noise=0)
    assert error(release(exact, sectors={"value_added": False}), noise=0) < 0.01
    assert error(release(exact, "national", sectors={"value_added": False}), noise=0) > 0.4


def test_a_quarters_mix_is_the_shares_times_the_sectors_growth():
    result = run(tables(), method="sectors")
    cells = tables()["annual_sectors"].query("year == @LAST_YEAR")
    money = cells.pivot(index="region", columns="sector", values="nominal")
    money.loc["nation"] = money.sum()
    z = tables()["national_sectors"].pivot(index="period", columns="sector", values="volume")
    base = z.loc[f"{LAST_YEAR}Q1" : f"{LAST_YEAR}Q4"].mean()
    growth = np.log((money @ (z.loc["2023Q3"] / base)) / (money @ (z.loc["2023Q2"] / base)))
    parts = [own for name, own in result.unbalanced.parts.items() if name.part == "sectors"]
    assert len(parts) == len(country.SECTORS)
    expected = weight(result) * (growth.drop("nation") - growth["nation"])
    assert_allclose(sum(parts).loc["2023Q3"], expected, atol=1e-12)


def test_the_release_adds_up_and_credits_each_sector():
    result = tidy_release()
    assert max(constraint_gaps(result)) < 1e-9
    drivers = result["drivers"]
    assert set(drivers["detail"][drivers["part"] == "sectors"]) == set(country.SECTORS)


@pytest.mark.parametrize("method", ["pooled", pytest.param("metcap", marks=pytest.mark.slow)])
def test_other_methods_start_from_the_mix_unless_it_is_turned_off(method):
    without, off, on = (
        run(given, method=method, sectors={"mix": mix}).balanced.values
        for given, mix in ((gdp_only(), True), (tables(), False), (tables(), True))
    )
    pd.testing.assert_frame_equal(off, without, check_exact=True)
    truth = np.log(country.summed(0)[0]).diff()
    misses = [(np.log(own).diff() - truth).std().mean() for own in (on, off)]
    assert misses[0] < 0.6 * misses[1]


@pytest.mark.parametrize("settings", [{"method": "national"}, {"as_published": True}])
def test_the_baseline_and_the_papers_own_methods_ignore_the_mix(settings):
    with_tables, without = (run(own, **settings).balanced.values for own in (tables(), gdp_only()))
    pd.testing.assert_frame_equal(with_tables, without, check_exact=True)


def test_with_no_tables_the_method_follows_the_nation_and_warns():
    result = run(gdp_only(), method="sectors")
    assert result.balanced.values.equals(run(gdp_only(), method="national").balanced.values)
    assert "sectors.no_tables" in {n.code for n in result.notes if n.severity == "warning"}


@pytest.mark.slow
def test_the_record_takes_the_weight_off_sectors_that_are_noise():
    given = tables()
    steps = np.random.default_rng(1).normal(0, 0.03, (len(country.SECTORS), len(country.QUARTERS)))
    given["national_sectors"]["volume"] = 100 * np.exp(steps.cumsum(axis=1)).ravel()
    assert (
        weight(run(given, method="sectors")) < 0.3 < 0.9 < weight(run(tables(), method="sectors"))
    )
    result = release(given)
    assert "sectors.mix_adds_little" in codes(result)
    assert error(result) < 1.03 * error(release(gdp_only(), "national"))


def test_tables_that_have_nothing_in_common_move_no_figure():
    given = tables()
    nation = given["national_sectors"]
    nation["sector"] = nation["sector"].replace(
        dict(zip(country.SECTORS, country.SECTORS[::-1], strict=True))
    )
    mislabelled, without = (run(own, method="pooled") for own in (given, gdp_only()))
    assert weight(mislabelled) == 0
    assert_allclose(mislabelled.balanced.values, without.balanced.values, rtol=1e-9)


def test_forecasts_move_no_estimate():
    given = tables()
    given["national_sectors"] = given["national_sectors"].query("period < '2024Q2'")
    now, ahead = (run(given, method="sectors", horizon=n).balanced.values for n in (0, 6))
    assert_allclose(ahead.loc[now.index], now, rtol=1e-9)
