"""A release names its method truly, and a paper's method can be run as it was published."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.analysis.backtest import BacktestOptions
from regional_gdp.analysis.backtest.cuts import method_settings
from regional_gdp.disaggregation import DisaggregationOptions, fit_disaggregation
from regional_gdp.errors import CheckError, InputError
from regional_gdp.notes import read_note
from regional_gdp.pipeline.method_name import method_name
from regional_gdp.pipeline.settings_file import as_published, parse_settings
from regional_gdp.uncertainty.history import far_from_history
from regional_gdp_tests.economies import constraint_gaps, economy, release, run, small

PAPERS = ["metcap", "cqe2011", "cqe2015", "iter"]


def departures(tables):
    rows = tables["notes"].query("code == 'methods.departure'").to_dict("records")
    return {read_note(row)["note"].code.removeprefix("methods.") for row in rows}


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ({}, "METCAP, shrunk towards the nation"),
        ({"as_published": True}, "METCAP, as published"),
        ({"tracker": {"shrink": False}}, "METCAP, modified"),
        ({"as_published": True, "disaggregation": {"model": "chow-lin"}}, "METCAP, modified"),
        ({"as_published": True, "tracker": {"shrink": True}}, "METCAP, shrunk towards the nation"),
        ({"tracker": {"model": "pooled"}}, "A model pooled over regions"),
    ],
)
def test_the_name_follows_what_runs_and_not_what_was_asked_for(given, name):
    assert str(method_name(parse_settings(given))) == name


@pytest.mark.parametrize("method", PAPERS)
def test_a_published_form_drops_our_improvements_and_lists_what_stays(method):
    ours, theirs = (release(small(), method=method, as_published=on) for on in (False, True))
    assert departures(ours) - departures(theirs) >= {"shrinking", "logs", "shock_variance"}
    assert "safeguards" in departures(theirs)
    assert ("size_weighting" in departures(theirs)) == (method != "iter")
    assert constraint_gaps(theirs)[0] < 1e-9


def test_metcap_as_published_is_fernandez_in_levels_on_a_factor_of_constant_variance():
    result = run(small(), as_published=True)
    tracker, quarters = result.trackers["R2"].factor, result.unbalanced.values.index
    level = tracker.quarterly(quarters[0], quarters[-1])[0].to_frame("tracker")
    annual, options = result.inputs.volume["R2"], DisaggregationOptions("fernandez")
    plain = fit_disaggregation(annual, level, options, conversion="average")
    assert_allclose(result.unbalanced.values["R2"], plain.values, rtol=1e-9)
    assert (tracker.volatility == 1).all()
    assert run(small()).trackers["R2"].factor.volatility.max() > 2


def test_the_flag_beats_the_file_and_keeps_the_rest():
    given = {"tracker": {"shrink": True}, "horizon": 2, "report": {"language": "es"}}
    expected = parse_settings({"as_published": True, "horizon": 2, "report": {"language": "es"}})
    assert as_published(parse_settings(given)) == expected


def test_a_method_with_no_paper_has_no_published_form():
    with pytest.raises(InputError, match=r"pooled follows no paper.*metcap, cqe2011"):
        as_published(parse_settings(method="pooled"))
    notes = release(small(), method="national", as_published=True)["notes"]
    assert "methods.no_paper" in set(notes["code"])


@pytest.mark.parametrize("own", [{}, {"as_published": True}])
def test_a_backtest_scores_both_forms_whichever_is_the_users(own):
    compared = BacktestOptions(("metcap", "pooled"), as_published=True).compared
    assert [method_settings(parse_settings(own), name) for name in compared] == [
        *(parse_settings(method=method) for method in ("national", "metcap", "pooled")),
        parse_settings({"as_published": True}),
    ]


def test_equal_corrections_are_named_as_the_cause_when_they_break_a_small_region():
    tables = small()
    tables["annual"].loc[tables["annual"]["region"] == "R4", "nominal"] /= 20
    literal = {"as_published": True, "balancing": {"size_weighting": 0}}
    assert "balancing.equal_corrections" in {note.code for note in run(tables, **literal).notes}
    tables["annual"].loc[tables["annual"]["region"] == "R4", "nominal"] /= 100
    with pytest.raises(CheckError, match=r"R4 to zero or below.*size_weighting = 0"):
        run(tables, **literal)


@pytest.mark.parametrize("jump", [0.88, 1.15])
def test_a_calm_quarter_far_outside_the_regions_history_is_a_warning(jump):
    truth = economy().truth
    years, nation = truth.groupby(truth.index.asfreq("Y")).mean(), truth.mean(axis="columns")
    assert not far_from_history(truth, years, nation)
    jumped = truth.assign(R3=truth["R3"] * np.where(truth.index >= "2017Q2", jump, 1))
    (note,) = far_from_history(jumped, years, nation)
    assert (note.region, note.period, note.severity) == ("R3", "2017Q2", "warning")


@pytest.mark.slow
@pytest.mark.parametrize("country", ["spain", "us", "italy"])
@pytest.mark.parametrize("method", PAPERS)
def test_the_published_forms_pass_their_checks_on_real_data(shared, country, method):
    names = ("annual", "national", "indicators", "indicators_meta", "regions")
    frames = {name: pd.read_csv(shared / "data" / country / f"{name}.csv") for name in names}
    tables = release(frames, method=method, as_published=True)
    assert tables["checks"].query("blocking")["passed"].all()
    far = tables["notes"].query("code == 'methods.far_from_history'")["region"]
    assert (country, method) != ("us", "iter") or "NH" in set(far)
