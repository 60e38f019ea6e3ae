"""A run recomputes what changed and no more, and gives what an empty store would."""

import shutil

import pytest

from regional_gdp.project.builds import make_build
from regional_gdp.project.sources import project_sources, release_sources
from regional_gdp.store import runner
from regional_gdp.store.code_version import STAGES, stage_version
from regional_gdp.store.runner import Runner
from regional_gdp_tests.workflows.projects import (
    FIRST,
    SECOND,
    THIRD,
    build,
    revised,
    set_settings,
)

# 4 regions with 3 indicators each.
TOTALS = (12, 12, 4, 4, 1)
ONE_SERIES = {"region": "R2", "indicator": "industry", "period": "2025-06"}


def computed(release):
    counts = [release.manifest["stages"][stage] for stage in STAGES]
    assert tuple(count["computed"] + count["reused"] for count in counts) == TOTALS
    return tuple(count["computed"] for count in counts)


@pytest.mark.parametrize(
    ("files", "settings", "expected"),
    [
        ({}, "", (0, 0, 0, 0, 0)),
        (("national", "volume", 1.002, {"period": "2025Q4"}), "", (0, 0, 0, 4, 1)),
        (("indicators", "value", 1.01, ONE_SERIES), "", (1, 1, 1, 1, 1)),
        (("annual", "volume", 1.002, {"region": "R2", "year": 2024}), "", (0, 0, 0, 1, 1)),
        ({}, "balancing.size_weighting = 1", (0, 0, 0, 0, 1)),
        ({}, 'disaggregation.model = "chow-lin"', (0, 0, 0, 4, 1)),
        ({}, 'tracker.model = "static"', (0, 0, 4, 4, 1)),
        ({}, 'indicators.industry.regions.R2.seasonal.outliers = ["AO 2016-03"]', (0, 1, 1, 1, 1)),
        ({}, 'report.language = "es"', (0, 0, 0, 0, 0)),
    ],
    ids=[
        *("nothing", "national", "one series", "one annual figure"),
        *("balancing", "disaggregation", "tracker", "seasonal", "report"),
    ],
)
def test_a_change_recomputes_exactly_what_it_touches(project, files, settings, expected):
    project.write_vintage(THIRD, files and revised(*files[:3], **files[3]))
    set_settings(project, settings)
    release = build(project, THIRD).release
    assert computed(release) == expected
    fresh = make_build(release_sources(release), Runner())
    assert all(release.read(name) == fresh[name] for name in release.manifest["files"])


def test_running_again_keeps_the_build_and_logs_the_reuse(project):
    (before,) = project.builds(SECOND)
    assert computed(before) != (0, 0, 0, 0, 0)
    release = build(project).release
    assert (release.build, computed(release)) == (before.build, (0, 0, 0, 0, 0))
    assert project.builds(SECOND)[0].manifest == before.manifest


def test_new_code_recomputes_its_own_stage_only_if_the_results_stand(project, monkeypatch):
    monkeypatch.setattr(
        runner, "stage_version", lambda s: stage_version(s) + "x" * (s == "trackers")
    )
    assert computed(build(project).release) == (0, 0, 4, 0, 0)


def test_pooled_recomputes_every_region_for_one_series(project):
    build(project, method="pooled")
    project.write_vintage(THIRD, revised("indicators", "value", 1.01, **ONE_SERIES))
    assert computed(build(project, THIRD, "pooled").release) == (1, 1, 1, 4, 1)


def test_deleting_or_damaging_the_store_loses_nothing(project):
    hashes = project.release(SECOND).manifest["files"]
    for path in project.store.root.glob("trackers/*/*"):
        path.write_bytes(path.read_bytes()[:-8])
    assert computed(build(project).release) == (0, 0, 4, 0, 0)
    shutil.rmtree(project.store.root)
    shutil.rmtree(project.root / "builds")
    release = build(project).release
    assert (computed(release), release.manifest["files"]) == (TOTALS, hashes)


@pytest.mark.parametrize("policy", ["freeze", "parameters"])
def test_a_named_vintages_models_are_kept_in_later_vintages_only(project, policy):
    first = project.release(FIRST).table("seasonal_models")
    set_settings(project, f'[refresh]\npolicy = "{policy}"\nvintage = {FIRST}')
    shutil.rmtree(project.root / "releases")
    second = build(project).release.table("seasonal_models")
    assert second["arima"].equals(first["arima"])
    assert second["coefficients"].equals(first["coefficients"]) == (policy == "freeze")
    set_settings(project, f'[refresh]\npolicy = "{policy}"\nvintage = {SECOND}')
    assert build(project, FIRST).release.table("seasonal_models").equals(first)


def test_loading_inputs_runs_no_stage_and_the_build_keeps_the_models_that_it_found(project):
    set_settings(project, f'[refresh]\npolicy = "freeze"\nvintage = {FIRST}')
    release = build(project).release
    shutil.rmtree(project.store.root)
    assert project_sources(project, SECOND, project.settings()).build == release.build
    assert not project.store.root.exists()
    stored = release_sources(release)
    assert (stored.build, len(stored.models.seasonal)) == (release.build, TOTALS[0])
