"""The accuracy that the project aims at, on real data and by the protocol of docs/accuracy.md."""

from dataclasses import replace

import pytest

from benchmarks.accuracy import AHEAD, ANNUAL, MAIN, PAST, Study

pytestmark = pytest.mark.slow


def options(case):
    """Only the case whose bands are tested pays for ``metcap``."""
    return replace(AHEAD, methods=MAIN if case == "Spain" else ("pooled",))


@pytest.fixture(scope="module")
def study(shared, runner):
    return Study(shared / "data", runner)


def scores(study, case, exercise, sample):
    assert not [note for note in study.run(case, options(case)).notes if note.severity == "warning"]
    return study.scores(case, options(case), f"{exercise} and sample == '{sample}'")


@pytest.mark.parametrize("case", ["Spain", "US", "Italy"])
def test_the_pandemic_and_its_recovery_are_found_as_the_shock_years(study, case):
    assert study.run(case, options(case)).shock_years == (2020, 2021, 2022)


@pytest.mark.parametrize(
    ("case", "exercise", "rmse"),
    [("Spain", ANNUAL, 0.92), ("US", ANNUAL, 1.72), ("US", PAST, 0.96)],
)
def test_the_baseline_is_as_strong_as_an_independent_sketch_of_it(study, case, exercise, rmse):
    """The sketch is a separate log-linear program, run before this one was written."""
    assert scores(study, case, exercise, "calm").loc["national", "rmse"] == pytest.approx(
        rmse, abs=0.02
    )


@pytest.mark.parametrize(
    ("case", "exercise", "sample", "target"),
    [
        ("Spain", ANNUAL, "calm", 1.00),
        ("Spain", ANNUAL, "shock", 0.70),
        ("US", ANNUAL, "calm", 0.78),
        ("US without wages", ANNUAL, "calm", 0.83),
        ("US", PAST, "calm", 0.79),
        ("US without wages", PAST, "calm", 1.01),
        ("Italy", ANNUAL, "calm", 1.05),
        ("Spain, noise", ANNUAL, "calm", 1.05),
    ],
)
def test_pooled_meets_its_target(study, case, exercise, sample, target):
    assert scores(study, case, exercise, sample).loc["pooled", "ratio"] <= target


def test_spains_shock_target_is_met_against_the_stronger_baseline_too(study):
    """In those years the nation's own rate does better than the method ``national``."""
    pooled = scores(study, "Spain", ANNUAL, "shock").loc["pooled"]
    assert pooled["rmse"] / pooled["nation_rmse"] <= 0.70


@pytest.mark.parametrize("method", ["pooled", "metcap"])
@pytest.mark.parametrize(("sample", "least"), [("all", 0.85), ("shock", 0.8)])
def test_spains_bands_hold_about_nine_years_in_ten(study, sample, least, method):
    """Quarterly bands are judged over many cases, in test_many_cases.py."""
    assert least <= scores(study, "Spain", ANNUAL, sample).loc[method, "coverage"] <= 0.95
