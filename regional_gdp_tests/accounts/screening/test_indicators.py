"""All data here are simulated. The lockdown of the small economy is in April and May 2020."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.errors import InputError
from regional_gdp_tests.accounts.screening.slips import (
    REGIONS,
    doubts,
    drawn,
    first_quick,
    months,
    screened,
    slipped,
    until,
)
from regional_gdp_tests.economies import rows_of, run, small

JOBS = {"region": "R2", "indicator": "employment"}
KEY = tuple(JOBS.values())
CALM = months("2012-01", "2019-10") + months("2022-07", "2025-12")
SEEDS = first_quick(range(40))


def test_seasons_and_a_lockdown_are_no_slips():
    assert [note for note in screened(small()).notes if note.severity == "warning"] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wild_value_is_kept_out_wherever_it_is(seed):
    changes = [1e-6, 0.1, 0.7, 0.9, 1.1, 1.3, 2, 10, 1e9, 0, -1, lambda x: -999]
    region, month, change = drawn(seed, REGIONS, CALM, changes)
    tables = slipped(change, month, month, region=region, indicator="employment")
    assert doubts(tables) == [("value", region, "employment", month)]
    assert pd.Period(month) not in screened(tables).series[region, "employment"].observed


@pytest.mark.parametrize("seed", SEEDS)
def test_a_step_is_removed_wherever_it_is(seed):
    starts = months("2012-06", "2019-06") + months("2022-07", "2025-08")
    region, month, ratio = drawn(seed, REGIONS, starts, [1e-3, 0.5, 0.8, 1.25, 100, 1e3])
    tables = slipped(ratio, month, region=region, indicator="employment")
    assert doubts(tables) == [("step", region, "employment", month)]
    mended, clean = (screened(t).series[region, "employment"].values for t in (tables, small()))
    # The step is measured with one month's noise, of about 0.2%, and rounded.
    assert_allclose(mended, clean, rtol=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_new_base_is_found_in_a_noisy_series_of_a_country_of_few_regions(seed):
    region, month, ratio = drawn(seed, REGIONS, months("2024-06", "2025-06"), [0.8, 1.25])
    tables = slipped(ratio, month, region=region, indicator="industry")
    assert doubts(tables) == [("step", region, "industry", month)]


@pytest.mark.parametrize("month", first_quick(["2012-01", "2020-04", "2020-06"]))
def test_a_typo_is_found_in_the_first_month_and_inside_a_lockdown(month):
    assert doubts(slipped(10, month, month, **JOBS)) == [("value", *KEY, month)]


def test_the_reopening_after_a_lockdown_hides_no_huge_value():
    tables = slipped(1000, "2020-06", "2020-06", region="R2", indicator="hotels")
    assert doubts(tables) == [("value", "R2", "hotels", "2020-06")]


def test_a_year_in_another_unit_is_two_steps_that_cancel():
    tables = slipped(1000, "2016-01", "2016-12", **JOBS)
    assert [doubt[3] for doubt in doubts(tables)] == ["2017-01", "2016-01"]
    assert_allclose(screened(tables).series[KEY].values, screened(small()).series[KEY].values)


@pytest.mark.parametrize(
    ("change", "first", "code"),
    [(1e-3, "2025-01", "step"), (0.8, "2017-03", "step"), (0, "2025-12", "value")],
)
@pytest.mark.slow
def test_a_slip_in_every_region_is_one_doubt(change, first, code):
    tables = slipped(change, first, indicator="employment")
    assert doubts(tables) == [(f"{code}_everywhere", "", "employment", first)]


def test_two_slips_in_a_region_do_not_vouch_for_each_other():
    tables = slipped(1e-3, "2025-01", **JOBS)
    tables = slipped(0.8, "2025-01", tables=tables, region="R2", indicator="industry")
    assert {doubt[:3] for doubt in doubts(tables)} == {("step", *KEY), ("step", "R2", "industry")}


@pytest.mark.parametrize("seed", SEEDS)
def test_year_to_date_totals_are_named_and_turned_back_into_months(seed):
    names, years = ["hotels", "industry", "employment"], ["2012", "2018", "2024", "2025"]
    region, name, year = drawn(seed, [*REGIONS, ""], names, years)
    tables = small()
    rows = tables["indicators"]
    wrong = rows_of(rows, indicator=name) & (rows["period"] >= year)
    wrong &= rows["region"].str.contains(region)
    totals = rows[wrong].groupby(["region", rows["period"].str[:4]])["value"].cumsum()
    rows.loc[wrong, "value"] = totals
    ((code, where, indicator, period),) = doubts(tables)
    assert (code, where, indicator, period[:7]) == ("year_to_date", region, name, f"{year}-01")
    key = (region or "R1", name)
    assert_allclose(*(screened(t).series[key].values for t in (tables, small())), atol=1e-6)


@pytest.mark.parametrize("month", first_quick(months("2020-03", "2020-08")))
@pytest.mark.parametrize("only", first_quick([None, "employment", "hotels"]))
def test_a_lockdown_passes_as_the_newest_figure_even_with_no_witness(month, only):
    tables = until(small(), month)
    if only:
        rows = tables["indicators"]
        tables["indicators"] = rows[(rows["indicator"] == only) | (rows["period"] < "2020-02")]
    assert doubts(tables) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_collapse_that_the_regions_other_indicators_share_passes(seed):
    spans = [("2025-12", "9999"), ("2025-10", "9999"), ("2024-02", "9999"), ("2016-05", "2016-07")]
    region, span, fall, hotels = drawn(seed, REGIONS, spans, [0.6, 0.75, 0.85], [0, 0.1, 0.5])
    tables = small()
    for name, factor in (("employment", fall), ("industry", fall), ("hotels", hotels)):
        if (
            rows_of(rows := tables["indicators"], indicator=name) & (rows["period"] >= span[0])
        ).any():
            tables = slipped(factor, *span, tables=tables, region=region, indicator=name)
    assert doubts(tables) == []


def test_a_slight_jump_is_told_of_and_left_in():
    raw = screened(slipped(0.95, "2025-12", **JOBS))
    (note,) = (note for note in raw.notes if note.severity == "warning")
    assert (note.code, note.region, note.doubt) == ("screening.slight", "R2", False)
    assert raw.series[KEY].observed[-1] == pd.Period("2025-12")


def test_a_survey_balance_may_be_negative_but_not_wild():
    tables = slipped(lambda x: 100 * np.log(x / x.median()), "", indicator="industry")
    assert doubts(tables) == []
    at = {"region": "R3", "indicator": "industry"}
    tables = slipped(lambda x: -999, "2024-05", "2024-05", tables, **at)
    assert doubts(tables) == [("value", "R3", "industry", "2024-05")]


def test_a_series_that_only_one_region_has_is_screened_too():
    tables = slipped(10, "2025-12", **JOBS)
    tables["indicators"] = tables["indicators"][rows_of(tables["indicators"], **JOBS)]
    assert doubts(tables) == [("value", *KEY, "2025-12")]


@pytest.mark.slow
def test_a_deflator_is_screened_and_mended():
    tables = slipped(10, "2025-06", "2025-06", small(4), indicator="prices")
    assert [(d[0], *d[2:]) for d in doubts(tables)] == [("value", "prices", "2025-06")]
    assert np.isnan(screened(tables).series["R1", "services"].deflator["2025-06"])


def test_a_confirmed_value_is_used_and_the_release_says_why():
    tables = slipped(1.3, "2025-12", **JOBS)
    entry = JOBS | {"table": "indicators", "period": "2025-12", "reason": "A fair"}
    raw = screened(tables, confirmations=[entry])
    assert raw.series[KEY].values["2025-12"] > 1.25 * raw.series[KEY].values["2025-11"]
    assert [n["why"] for n in raw.notes if n.code == "screening.confirmed"] == ["A fair"]
    assert not any(note.doubt for note in raw.notes)


@pytest.mark.parametrize(
    "other", first_quick([{"region": "R1"}, {"period": "2025-11"}, {"indicator": "hotels"}])
)
def test_a_confirmation_of_another_figure_vouches_for_nothing(other):
    entry = JOBS | {"period": "2025-12", "reason": "A fair"} | other
    codes = {n.code for n in screened(slipped(1.3, "2025-12", **JOBS), confirmations=[entry]).notes}
    assert {"screening.value", "screening.nothing_to_confirm"} <= codes


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"reason": " "}, "reason is empty"),
        ({"table": "gdp"}, "Choose from indicators, annual, national"),
        ({"indicator": None}, "name the indicator"),
        ({"period": "soon"}, "not a period"),
        ({"region": "R9"}, "no region"),
    ],
)
@pytest.mark.slow
def test_a_faulty_confirmation_is_refused(entry, words):
    with pytest.raises(InputError, match=words):
        run(small(), confirmations=[JOBS | {"reason": "Checked"} | entry])


def test_a_correction_a_declared_break_or_an_exclusion_settles_a_doubt():
    corrected = JOBS | {"period": "2025-12", "value": 5.0, "reason": "As published"}
    assert doubts(slipped(10, "2025-12", **JOBS), corrections=[corrected]) == []
    for own in ({"breaks": [{"period": "2024-03"}]}, {"exclude": True}):
        settings = {"employment": {"regions": {"R2": own}}}
        assert doubts(slipped(0.5, "2024-03", **JOBS), indicators=settings) == []


def test_a_slip_changes_no_other_series():
    clean, spoilt = screened(small()).series, screened(slipped(10, "2025-12", **JOBS)).series
    assert [key for key in clean if clean[key].key != spoilt[key].key] == [KEY]


@pytest.mark.parametrize(("last", "warned"), [("2023-06", True), ("2025-08", False)])
def test_an_indicator_that_ends_early_everywhere_is_a_warning(last, warned):
    tables = small()
    rows = tables["indicators"]
    tables["indicators"] = rows[(rows["indicator"] != "employment") | (rows["period"] <= last)]
    warnings = [n for n in screened(tables).notes if n.severity == "warning"]
    assert [(n.code, n.period) for n in warnings] == [("screening.ends_early", last)] * warned
