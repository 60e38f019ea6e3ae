"""The many-case benchmark: its rule of choice, and the bands' targets on real data."""

import pandas as pd
import pytest

from benchmarks.many_cases import (
    KEY,
    annual_band_loss,
    case_scores,
    compared,
    left_out,
    outcomes,
    patched,
    studies,
)
from regional_gdp.uncertainty import gaps


def test_a_case_has_no_say_in_the_constants_that_score_it():
    def scores(*relative):
        index = pd.MultiIndex.from_product([["past"], ["a", "b", "c"], ["pooled"]], names=KEY)
        return pd.DataFrame({"relative": relative}, index)

    candidates = {"suits a": scores(0.1, 1.1, 1.1), "plain": scores(1.0, 1.0, 1.0)}
    chosen = left_out(candidates, annual_band_loss)
    assert chosen["chosen"].tolist() == ["plain", "suits a", "suits a"]
    assert chosen["relative"].tolist() == [1.0, 1.1, 1.1]


def test_a_candidate_constant_is_put_back():
    before = gaps.EXPOSURE
    with patched({"uncertainty.gaps.EXPOSURE": 9.0}):
        assert gaps.EXPOSURE == 9.0
    assert before == gaps.EXPOSURE


def scored(shared, runner, test):
    rows = outcomes(list(studies(shared / "data", test)), runner)
    return compared(case_scores(rows.assign(test=test)))


@pytest.mark.slow
def test_quarterly_bands_hold_in_each_of_21_cases_and_score_better_than_before(shared, runner):
    methods = scored(shared, runner, "past").groupby("method")
    assert methods.size().tolist() == [21, 21, 21]
    assert methods["coverage"].mean().between(0.87, 0.93).all()
    assert methods["coverage"].min().min() >= 0.75
    assert methods["relative"].mean().max() < 1


@pytest.mark.slow
def test_in_europe_annual_bands_hold_and_pooled_loses_to_neither_baseline(shared, runner):
    scores = scored(shared, runner, "europe")
    assert scores.groupby("method")["coverage"].mean().between(0.86, 0.94).all()
    pooled = scores.xs("pooled", level="method")
    assert pooled["ratio"].mean() <= min(1, pooled["plain_ratio"].mean())
    assert pooled.loc[pooled["regions"] >= 5, "ratio"].max() <= 1.08
