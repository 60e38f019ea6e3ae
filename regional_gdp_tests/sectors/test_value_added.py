"""Value added by region and sector, rechecked from the release's own tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.errors import CheckError
from regional_gdp.pipeline.finer import value_added as stage
from regional_gdp.sectors.value_added import _SLACK, _shared_out
from regional_gdp_tests.economies import rows_of
from regional_gdp_tests.sectors import country
from regional_gdp_tests.sectors.country import (
    cells,
    codes,
    margin_gaps,
    release,
    tables,
    tidy_release,
)


def miss(result, sector, **how):
    truth = country.truth(**how)[0].xs(sector, axis=1, level=1).pct_change().to_numpy()
    return np.sqrt(np.nanmean((cells(result, "qoq")[sector].to_numpy() - 100 * truth) ** 2))


def test_the_margins_hold_and_the_columns_are_the_promised_ones():
    result = tidy_release()
    assert max(margin_gaps(result)) < 1e-9
    table = result["value_added"]
    assert list(table) == [
        "region",
        "sector",
        "period",
        "volume",
        "qoq",
        "yoy",
        "contribution",
        "status",
    ]
    assert table["volume"].isna().equals(table["sector"] == "other")
    assert cells(result, "status").loc[["2022Q4", "2023Q1"], ("cars", "R0")].tolist() == [
        "benchmarked",
        "nowcast",
    ]
    assert {"sector_national", "sector_annual"} <= set(result["checks"]["check"])


def test_a_contribution_is_last_years_share_times_growth_at_last_years_prices():
    result = tidy_release()
    y, gdp = cells(result)["cars", "R1"], result["gdp"].query("region == 'R1'").set_index("period")
    cell, region = (tables()[name].query("year == 2020") for name in ("annual_sectors", "annual"))
    cell, region = cell[rows_of(cell, region="R1", sector="cars")], region.query("region == 'R1'")
    change = cell["nominal"].item() * (y["2021Q3"] - y["2021Q2"]) / cell["volume"].item()
    level = region["nominal"].item() * gdp.at["2021Q2", "volume"] / region["volume"].item()
    found = cells(result, "contribution").at["2021Q3", ("cars", "R1")]
    assert found == pytest.approx(100 * change / level, abs=1e-9)


@pytest.mark.slow
def test_the_cells_and_not_other_take_up_a_move_in_gdp():
    adjustment = {"region": "R2", "period": "2024Q2", "percent": -3, "reason": "A strike"}
    moved, before = release(adjustments=[adjustment]), tidy_release()
    change = (cells(moved, "contribution") - cells(before, "contribution")).loc["2024Q2"]
    change = change.xs("R2", level="region")
    # Taxes are a constant eleventh of GDP in this country.
    assert change.sum() < -2
    assert change["other"] / change.sum() == pytest.approx(1 - 1 / country.TAXES, abs=0.01)
    assert max(margin_gaps(moved)) < 1e-9


def test_two_editions_are_reconciled_by_a_published_factor_whatever_the_gap():
    given = tables()
    nation = given["national_sectors"]
    nation.loc[(nation["sector"] == "farms") & (nation["period"] >= "2018"), "volume"] *= 1.2
    result = release(given)
    assert max(margin_gaps(result)) < 1e-9
    gaps = result["sector_reconciliation"].set_index(["sector", "year"])["discrepancy"]
    assert gaps["farms", 2018] == pytest.approx(20, abs=1e-6)
    assert gaps.drop(("farms", 2018)).abs().max() < 1e-6
    years = result["annual_value_added"].query("sector == 'farms' and year <= 2022")
    years = years.pivot(index="year", columns="region")
    growth = {name: years[name] / years[name].shift() for name in ("official", "published")}
    assert_allclose(growth["published"][1:], (growth["official"] * years["factor"])[1:], rtol=1e-9)
    assert "value_added.reconciled" in codes(result)


@pytest.mark.parametrize("by_setting", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_an_indicator_tied_to_a_sector_guides_its_cells(by_setting):
    nights = country.truth(noise=0.02)[0].xs("hotels", axis=1, level=1)
    nights = nights.set_axis(nights.index.astype(str)).rename_axis(index="period", columns="region")
    meta = {"indicator": "nights", "seasonally_adjusted": "yes", "sector": "Hotels"}
    settings = {"indicators": {"nights": {"sector": meta.pop("sector")}}} if by_setting else {}
    given = tables(noise=0.02) | {
        "indicators": nights.stack().reset_index(name="value").assign(indicator="nights"),
        "indicators_meta": pd.DataFrame([meta]),
    }
    tied, free = release(given, "pooled", **settings), release(tables(noise=0.02), "pooled")
    assert "value_added.guides" in codes(tied)
    assert miss(tied, "hotels", noise=0.02) < 0.6 * miss(free, "hotels", noise=0.02)
    assert max(margin_gaps(tied)) < 1e-9


@pytest.mark.slow
def test_a_tie_that_guides_nothing_is_a_warning():
    ties = {"nights": {"sector": "hotels"}, "tons": {"sector": "mines"}}
    notes = release(indicators=ties)["notes"].query("stage == 'value_added' and indicator != ''")
    assert dict(zip(notes["indicator"], notes["code"], strict=True)) == {
        "nights": "value_added.cannot_guide",
        "tons": "value_added.no_such_sector",
    }


@pytest.mark.slow
def test_cells_that_cannot_be_balanced_leave_gdp_published(monkeypatch):
    def refuse(*_):
        raise CheckError("Balancing did not converge.")

    monkeypatch.setattr(stage, "estimate_value_added", refuse)
    result = release()
    assert "value_added" not in result and "value_added.failed" in codes(result)
    assert result["gdp"].equals(tidy_release()["gdp"])


def test_the_two_way_step_is_that_of_a_dense_solver():
    rng = np.random.default_rng(0)
    within, across, variance = rng.uniform(0.1, 1, (3, 5, 3))
    regional, sectoral = rng.normal(size=5), rng.normal(size=3)
    rows = np.vstack(
        [np.kron(np.eye(5), np.ones(3)) * within.ravel(), np.tile(np.eye(3), 5) * across.ravel()]
    )
    covariance = rows * variance.ravel() @ rows.T
    covariance[:5, :5] *= 1 + _SLACK * np.eye(5)
    dense = variance.ravel() * (rows.T @ np.linalg.solve(covariance, np.r_[regional, sectoral]))
    ours = _shared_out(*(own[None] for own in (regional, sectoral, within, across, variance)))
    assert_allclose(ours.ravel(), dense, atol=1e-10)
