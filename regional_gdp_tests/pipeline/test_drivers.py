"""Every rate is a sum of parts, and each part is credited to what caused it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.estimators import METHODS, estimators
from regional_gdp.pipeline import drivers
from regional_gdp.project.table_files import csv_bytes, parse_table
from regional_gdp.simulation import simulate
from regional_gdp_tests.economies import economy, release, small
from regional_gdp_tests.estimators.test_regressions import noise, with_indicators

READERS = [name for name, method in estimators().items() if method.track]


def assert_they_add_up(tables):
    """As a user would check it: from the files, with plain pandas."""
    gdp, years, nation, parts = (
        parse_table(csv_bytes(tables[name]))
        for name in ("gdp", "annual_growth", "national", "drivers")
    )
    sums = parts.groupby(["measure", "region", "period"])["points"].sum()
    years = years.assign(period=years["year"].astype(str), annual=years["growth"])
    for measure, table in (("qoq", gdp), ("yoy", gdp), ("annual", years)):
        rates = table.set_index(["region", "period"])[measure].dropna().sort_index()
        pd.testing.assert_series_equal(sums[measure], rates, check_names=False, atol=1e-9, rtol=0)
    for measure, own in parts.query("part == 'nation' and measure != 'annual'").groupby("measure"):
        assert_allclose(
            own["points"], nation.set_index("period")[measure][own["period"]], atol=1e-9
        )


def parts_of(tables, region, period, measure="qoq"):
    rows = tables["drivers"].query(
        "region == @region and period == @period and measure == @measure"
    )
    return rows.set_index(rows["detail"].where(rows["detail"] != "", rows["part"]))


@pytest.mark.parametrize("method", METHODS)
def test_the_parts_add_up_to_every_published_rate(method):
    adjustment = {"region": "R2", "period": "2025Q3", "percent": -1, "reason": "A strike."}
    tables = release(small(), method=method, horizon=4, adjustments=[adjustment])
    assert_they_add_up(tables)
    own, other = (parts_of(tables, region, "2025Q3")["points"] for region in ("R2", "R1"))
    assert own["adjustment"] == pytest.approx(-1, abs=0.03)
    assert "adjustment" not in other
    assert other["balancing"] > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("country", ["spain", "us"])
@pytest.mark.parametrize("method", METHODS)
def test_they_add_up_on_real_data(shared, country, method):
    names = ("annual", "national", "indicators", "indicators_meta", "regions")
    folder = shared / "data" / country
    assert_they_add_up(release({n: pd.read_csv(folder / f"{n}.csv") for n in names}, method=method))


def with_a_shock_in_jobs():
    """R3's jobs, which track GDP, fall by 4% in 2025Q3. Its other indicators do not."""
    truth = economy().truth
    jobs = truth * noise(1, 0.001)
    jobs.loc["2025Q3":, "R3"] *= 0.96
    return with_indicators(small(), jobs=jobs, sales=truth * noise(2, 0.006), lottery=noise(3))


@pytest.mark.parametrize("shrink", [True, False])
@pytest.mark.parametrize("method", READERS)
def test_the_indicator_that_carries_a_shock_gets_it_and_noise_gets_none(method, shrink):
    tables = release(with_a_shock_in_jobs(), method=method, tracker={"shrink": shrink})
    points = parts_of(tables, "R3", "2025Q3")["points"].drop("nation")
    assert points["jobs"] < -0.25
    assert points["jobs"] / points.sum() > 0.7
    assert abs(points.get("lottery", 0) / points["jobs"]) < 0.06


@pytest.mark.parametrize("method", ["metcap", "cqe2015", "pooled"])
def test_an_indicator_that_has_stopped_is_marked_and_is_not_the_driver(method):
    truth = economy().truth
    late = (truth * noise(1, 0.001)).loc[:"2025Q1"]
    sales = truth * noise(2, 0.003)
    sales.loc["2025Q4", "R3"] *= 1.03
    tables = release(with_indicators(small(), wages=late, sales=sales), method=method)
    rows = parts_of(tables, "R3", "2025Q4")
    assert list(rows.loc[["wages", "sales", "annual_accounts"], "observed"]) == [False, True, False]
    assert abs(rows.at["wages", "points"]) < 0.05 * rows.at["sales", "points"]
    assert parts_of(tables, "R3", "2024Q4")["observed"].all()
    assert not parts_of(tables, "R3", "2025Q4", "yoy").at["wages", "observed"]


def test_a_sector_that_is_not_out_yet_is_not_observed_though_the_others_are():
    latest = simulate(2, first_year=2020, indicators=0, vintages=1, detail=True).latest
    tables = {n: latest[n] for n in ("annual", "national", "annual_sectors", "national_sectors")}
    nation = tables["national_sectors"]
    late, quarter = nation.iloc[-1][["sector", "period"]]
    tables["national_sectors"] = nation.iloc[:-1]
    rows = parts_of(release(tables, method="sectors"), "R1", str(quarter))
    observed = rows.loc[rows["part"] == "sectors", "observed"]
    assert list(observed.index[~observed]) == [late] and observed.any()


def test_a_years_parts_are_its_quarters_parts_even_in_a_lockdown():
    tables = release(small(), method="pooled")
    rows = tables["drivers"].query("part != 'nation' and period.str[:4] == '2020'")
    by_measure = rows.groupby(["measure", "region", "part", "detail"])["points"].mean()
    assert np.abs(by_measure["annual"]).max() > 0.2
    assert_allclose(by_measure["annual"], by_measure["yoy"], atol=0.05)


def test_a_large_release_explains_at_least_its_last_twelve_quarters(monkeypatch):
    monkeypatch.setattr(drivers, "MOST_ROWS", 10)
    periods = (
        release(small(), horizon=1)["drivers"].groupby("measure")["period"].agg(["min", "max"])
    )
    assert periods.loc[["qoq", "annual"]].to_numpy().tolist() == [
        ["2023Q1", "2026Q1"],
        ["2023", "2025"],
    ]
