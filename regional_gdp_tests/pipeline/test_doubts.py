"""Slips, from the inputs to the published figures. Simulated, unless a test takes `shared`."""

import pandas as pd
import pytest

from regional_gdp import estimate
from regional_gdp.errors import CheckError, InputError
from regional_gdp.estimators import METHODS
from regional_gdp.notes import read_doubts
from regional_gdp.pipeline.doubts import TRIED_ALONE, with_effects
from regional_gdp.store.runner import Runner
from regional_gdp_tests.accounts.screening.slips import (
    REGIONS,
    doubts,
    drawn,
    edited,
    months,
    slipped,
)
from regional_gdp_tests.economies import STORE, release, run, small, wide

JOBS = {"region": "R2", "indicator": "employment"}
# By kind of slip: the indicator, the changes to draw from, the first months, and whether it lasts.
SLIPS = {
    "a misplaced decimal mark": ("employment", [0.1, 10, 100], months("2025-07", "2025-12"), False),
    "a code for missing": ("employment", [0, lambda x: -999], months("2025-10", "2025-12"), False),
    "another unit": ("employment", [1e-3, 1e3], months("2024-01", "2025-06"), True),
    "another base": ("industry", [0.8, 1.25], months("2024-06", "2025-03"), True),
}


def latest(tables):
    return wide(tables["gdp"], "qoq").iloc[-1]


def by_size():
    return small()["annual"].groupby("region")["nominal"].last().sort_values().index


def told(tables):
    return [n for n in with_effects(run(tables), Runner(STORE)).notes if n.doubt]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("method", METHODS)
def test_a_slip_is_named_and_leaves_the_latest_quarter_where_it_was(method, slip, seed):
    name, changes, starts, lasts = SLIPS[slip]
    region, change, month = drawn([seed, len(method), len(slip)], REGIONS, changes, starts)
    tables = slipped(change, month, "9999" if lasts else month, region=region, indicator=name)
    result = estimate(**tables, method=method)
    (doubt,) = read_doubts(result.notes)
    assert (doubt.region, doubt.indicator, doubt.period) == (region, name, month)
    assert "Taken as given" in doubt.reason
    assert (latest(result.tables) - latest(release(small(), method=method))).abs().max() < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_slips_in_the_accounts_are_doubted_or_refused_under_every_method(method):
    smallest, seasonal = by_size()[0], small()
    seasonal["national"].loc[3::4, "volume"] *= 1.08
    for tables, code in (
        (edited(small(), "national", "volume", 1.18, "2025Q1"), "national_jump"),
        (seasonal, "seasonal"),
        (edited(small(), "annual", "volume", 1.4, 2024, region=smallest), "apart"),
        (edited(small(), "annual", "nominal", 1000, 2024, region="R3"), "apart"),
        (edited(small(), "annual", "nominal", 1000, region="R3"), "region_unit"),
    ):
        found = read_doubts(estimate(**tables, method=method).notes)
        assert [doubt.code for doubt in found] == [f"gdp_doubts.{code}"]
    with pytest.raises(InputError, match="national, row 56"):
        estimate(**edited(small(), "national", "volume", 10, "2025Q4"), method=method)


@pytest.mark.slow
def test_a_failed_check_leads_with_the_doubt_that_explains_it():
    largest = by_size()[-1]
    with pytest.raises(CheckError, match=f"^Doubt: annual volume; {largest}; 2024: "):
        told(edited(small(), "annual", "volume", 1.4, 2024, region=largest))


def test_a_doubt_says_what_confirming_it_would_publish():
    tables = slipped(2, "2025-12", **JOBS)
    (doubt,) = told(tables)
    confirmed = release(tables, confirmations=[JOBS | {"reason": "Checked"}])
    effect = doubt["effect"]
    assert effect["quarter"] == "2025Q4" and effect["given"] > effect["published"] + 1
    assert effect["given"] == round(latest(confirmed)["R2"], 1)
    assert effect["published"] == round(latest(release(tables))["R2"], 1)


@pytest.mark.slow
def test_the_older_of_many_doubts_are_tried_together():
    tables = small()
    for month in months("2014-01", "2018-12")[::13]:
        tables = slipped(10, month, month, tables, **JOBS)
    codes = [doubt["effect"].code for doubt in told(tables)]
    assert len(codes) == 5 and "screening.joint_effect" not in codes[:TRIED_ALONE]
    assert set(codes[TRIED_ALONE:]) == {"screening.joint_effect"}


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["employment", "hotels"])
def test_no_size_of_slip_moves_a_region_without_limit(method, name):
    """The most that gets in is a jump of 7.5% in one month of three."""
    clean = latest(release(small(), method=method))
    for factor in (1e-9, 0.5, 0.93, 1.07, 1.3, 3, 1e9):
        tables = slipped(factor, "2025-12", region="R2", indicator=name)
        assert (latest(release(tables, method=method)) - clean).abs().max() < 2.5, factor


@pytest.mark.slow
@pytest.mark.parametrize("country", ["spain", "us", "italy"])
def test_real_data_have_few_doubts_and_none_that_stops_a_signature(shared, country):
    names = ("annual", "national", "indicators", "indicators_meta")
    found = doubts({name: pd.read_csv(shared / "data" / country / f"{name}.csv") for name in names})
    assert len(found) <= 3 and {doubt[0] for doubt in found} <= {"value", "step"}
