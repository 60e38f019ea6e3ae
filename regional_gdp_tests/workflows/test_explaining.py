"""Each revision is found under its cause, and the causes add up."""

import shutil

import numpy as np
import pandas as pd
import pytest

from regional_gdp.analysis.explanation import (
    CAUSES,
    INDICATOR_CAUSES,
    OPTIONAL_CAUSES,
    Side,
    explain,
)
from regional_gdp.analysis.revision_sentences import sentences
from regional_gdp.analysis.revisions import bias_test, revision_statistics, revision_triangle
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.stages.adjusted_indicators import seasonal_models
from regional_gdp.simulation import simulate
from regional_gdp.store.runner import Runner, no_progress
from regional_gdp.workflows.explaining import explain_between, explain_release, update_explanation
from regional_gdp.workflows.releasing import sign_release
from regional_gdp_tests.economies import STORE, read, rows_of, run, small, wide
from regional_gdp_tests.workflows.projects import FIRST, SECOND, THIRD, build, revised, set_settings

CLOSURE = {"region": "R4", "period": "2025Q3", "percent": -2, "reason": "A plant closed"}
FIX = {"region": "R4", "indicator": "employment", "period": "2025-11", "reason": "Keying error"}


def side(tables, settings=None, kept=None, published=None):
    return Side(*read(tables, settings), kept or KeptModels(), published)


def explained(before, after):
    explanation = explain(before, after, Runner(STORE))
    table = explanation.table
    np.testing.assert_allclose(table[list(CAUSES)].sum(axis=1), table["revision"], atol=1e-9)
    return explanation


def causes(explanation):
    return {cause for cause in CAUSES if explanation.table[cause].abs().max() > 1e-9}


def scaled(name, column, factor, **where):
    tables = small()
    tables[name].loc[rows_of(tables[name], **where), column] *= factor
    return tables


@pytest.mark.parametrize(
    ("cause", "tables", "settings"),
    [
        ("national", ("national", "volume", 1.003, {"period": "2025Q3"}), {}),
        ("annual", ("annual", "volume", 1.01, {"region": "R2", "year": 2024}), {}),
        ("adjustments", None, {"adjustments": [CLOSURE]}),
        ("adjustments", None, {"corrections": [FIX | {"value": 1e5}]}),
        ("settings", None, {"method": "national"}),
    ],
)
def test_one_change_is_found_whole_under_its_cause(cause, tables, settings):
    after = scaled(*tables[:3], **tables[3]) if tables else small()
    assert causes(explained(side(small()), side(after, settings))) == {cause}


@pytest.mark.parametrize("cause", INDICATOR_CAUSES)
@pytest.mark.parametrize("frozen", [True, False])
def test_an_indicators_change_is_found_under_it_and_what_it_re_estimates(cause, frozen):
    where = {"region": "R4", "indicator": "employment", "period": "2025-12"}
    before = scaled(
        "indicators", "value", 0.995 if cause == "revised_indicators" else np.nan, **where
    )
    kept = None
    if frozen:
        first = run(before)
        factors = {region: tracker.factor.parameters for region, tracker in first.trackers.items()}
        kept = KeptModels(seasonal_models(first.adjusted), "freeze", factors)
    explanation = explained(side(before, kept=kept), side(small(), kept=kept))
    assert causes(explanation) == ({cause} if frozen else {cause, "parameters"})
    assert set(explanation.by_indicator["indicator"]) == {"employment"}


def test_a_new_base_year_is_no_revision():
    rebased = small()
    for name, column in (("annual", "volume"), ("national", "volume"), ("indicators", "value")):
        rebased[name][column] *= 0.87
    table = explained(side(small()), side(rebased)).table
    assert table[["revision", *CAUSES]].abs().max().max() < 1e-4


def test_what_todays_code_does_not_reproduce_is_put_down_to_the_software():
    published = run(small()).balanced.values.copy()
    published.loc["2025Q4", "R1"] *= 1.01
    explanation = explained(side(small(), published=published), side(small()))
    assert causes(explanation) == {"settings"}
    lead, sentence, _ = sentences(explanation)
    assert lead.startswith("Main cause: changed settings or software, with 100%")
    assert "growth in 2025Q4 is revised down by 1.0" in sentence
    assert "because of changed settings or software (-1.0" in sentence


def test_a_revised_year_leads_and_a_region_can_be_asked_for_in_spanish():
    revised = small()
    annual = revised["annual"]
    annual.loc[(annual["region"] == "R4") & (annual["year"] == 2024), "volume"] *= 1.02
    explanation = explained(side(small()), side(revised))
    lead, first, *others = sentences(explanation)
    assert "annual regional accounts" in lead
    assert "annual growth in 2024 is revised up by 1." in first
    assert len({sentence.split(":")[0] for sentence in (first, *others)}) == 4
    _, *own = sentences(explanation, "R1", "es")
    assert len({sentence.split(":")[0] for sentence in own}) == 1
    assert "el crecimiento anual de 2024 se revisa a la baja en 0," in own[0]


def test_with_everything_changed_the_parts_add_up_to_the_published_revision(project):
    earlier = sign_release(project, FIRST, "The signer").wide("gdp", "qoq")
    closure = '{region = "R4", period = "2025Q3", percent = -2, reason = "A plant closed"}'
    set_settings(project, f"adjustments = [{closure}]\nbalancing.size_weighting = 1")
    release = build(project).release
    since, explanation = explain_release(release, project)
    assert (since, causes(explanation)) == (FIRST, CAUSES.keys() - OPTIONAL_CAUSES)
    table = pd.read_csv(release.folder / "explanation.csv").query("measure == 'qoq'")
    parts = table.set_index(["region", "period"])[list(CAUSES)].sum(axis=1).unstack("region")
    revision = (release.wide("gdp", "qoq") - earlier).dropna()
    np.testing.assert_allclose(parts, revision, atol=1e-9)
    keys, split = ["region", "period", "measure"], list(INDICATOR_CAUSES)
    summed = explanation.by_indicator.groupby(keys)[split].sum()
    np.testing.assert_allclose(
        summed, explanation.table.set_index(keys)[split].sort_index(), atol=1e-9
    )


@pytest.mark.slow
def test_the_explanation_is_the_same_whether_or_not_the_previous_draft_was_built(project):
    release = project.release(SECOND)
    _, expected = explain_release(release, project)
    shutil.rmtree(project.release_folder(FIRST))
    pd.testing.assert_frame_equal(explain_release(release, project)[1].table, expected.table)


def measured_from(release):
    table = pd.read_csv(release.folder / "explanation.csv", keep_default_na=False)
    before = wide(table.query("measure == 'qoq'"), "before")
    return table["since"].iloc[0], table["since_signed"].iloc[0], before.iloc[-1].tolist()


def as_signed(release):
    latest = release.wide("gdp", "qoq").iloc[-1].tolist()
    return release.manifest["vintage"], release.signature["at"], pytest.approx(latest, abs=1e-9)


@pytest.mark.slow
def test_revisions_are_measured_against_the_last_signed_release_and_no_draft(project):
    first = sign_release(project, FIRST, "The signer")
    project.write_vintage(THIRD, revised("national", "volume", 1.002, period="2025Q4"))
    third = build(project, THIRD).release
    explain_release(third, project)
    assert measured_from(third) == as_signed(first)
    title = explain_between(None, None, project.root, None, no_progress)[1]
    assert str(title).startswith(f"Revisions from {FIRST}, as signed on")
    second = sign_release(project, SECOND, "The signer")
    update_explanation(third, project)
    assert measured_from(third) == as_signed(second)


@pytest.mark.slow
def test_a_correction_is_measured_against_the_signed_release_that_it_replaces(project):
    expected = as_signed(sign_release(project, FIRST, "The signer"))
    set_settings(project, "balancing.size_weighting = 1")
    corrected = build(project, FIRST, replace_signed=True).release
    explain_release(corrected, project)
    assert measured_from(corrected) == expected


def test_the_triangle_runs_from_each_quarters_first_estimate():
    def rates(*values):
        quarters = pd.period_range("2020Q1", periods=len(values), freq="Q")
        return pd.DataFrame({"A": values}, quarters)

    growth = {"v1": rates(9.0, 1.0), "v2": rates(0.0, 1.5, 2.0), "v3": rates(0.0, 1.25, 1.0, 3.0)}
    triangle = revision_triangle(growth)
    assert triangle["revision"].dropna().tolist() == [0.5, -0.25, -1.0]
    row = revision_statistics(triangle).iloc[0]
    # By hand: 2020Q2 moved by +0.25 and 2020Q3 by -1.
    assert (row["quarters"], row["mean"], row["mean_absolute"]) == (2, -0.375, 0.625)


def test_the_bias_test_finds_a_bias_and_seldom_invents_one():
    noise = np.random.default_rng(0).normal(size=(100, 24))
    assert np.mean([bias_test(row)[1] < 0.05 for row in noise]) < 0.15
    assert np.mean([bias_test(row + 1)[1] < 0.05 for row in noise]) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "name", "where"),
    [
        ("sectors", "national_sectors", {"sector": "metals", "period": "2025Q4"}),
        ("official_quarters", "quarterly", {"region": "R1", "period": "2025Q3"}),
    ],
)
def test_a_change_in_an_optional_table_is_found_under_its_cause(cause, name, where):
    before = simulate(4, first_year=2012, indicators=0, vintages=1, detail=True).latest
    table = before[name].copy()
    table.loc[rows_of(table, **where), "volume"] *= 1.02
    sides = (side(tables, {"method": "sectors"}) for tables in (before, before | {name: table}))
    assert causes(explained(*sides)) == {cause}
