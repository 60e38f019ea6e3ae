"""The sensors, tick by tick."""

import os
import shutil
from types import SimpleNamespace

import dagster as dg
import pytest

from regional_gdp.notes import Note
from regional_gdp.orchestration.partitions import RANGE_END, RANGE_START
from regional_gdp.orchestration.sensors import watching
from regional_gdp.project.merge_log import MERGE_LOG, log_bytes
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.workflows.starting import init_project
from regional_gdp_tests.economies import small, write_folder
from regional_gdp_tests.orchestration.deployment import Deployment, by_method, shown
from regional_gdp_tests.workflows.projects import (
    FIRST,
    SECOND,
    THIRD,
    build,
    revised,
    set_settings,
)

FOURTH = "2026-03-31"


def national(factor=1.001):
    return revised("national", "volume", factor, period="2025Q4")["national.csv"]


def drop(project, content, vintage=THIRD, name="national.csv"):
    project.folder(vintage).mkdir(exist_ok=True)
    (project.folder(vintage) / name).write_bytes(content)


def launched(tick):
    return sorted(request.run_key.partition(":")[0] for request in tick.run_requests)


@pytest.fixture
def watched(project, instance):
    """A released project whose vintages the sensor has already seen."""
    deployment = Deployment(project, instance)
    assert launched(deployment.settle()) == [FIRST, SECOND]
    return deployment


def test_a_new_national_file_becomes_a_partition_and_a_draft(watched):
    drop(watched.project, national())
    (request,) = watched.settle().run_requests
    assert watched.instance.get_dynamic_partitions("vintage") == [FIRST, SECOND, THIRD]
    assert (request.tags[RANGE_START], request.tags[RANGE_END]) == (f"R1|{THIRD}", f"R4|{THIRD}")
    watched.following()
    watched.submit(request)
    assert watched.following() == {"balanced_gdp": [THIRD]}
    watched.launch("release", THIRD, assets=["balanced_gdp"])
    assert watched.project.release(THIRD).read("inputs/national.csv") == national()


def test_it_waits_until_a_file_has_stood_still(watched, monkeypatch):
    clock = SimpleNamespace(time=lambda: now)
    monkeypatch.setattr(watching, "time", clock)
    watched.settle_seconds = 15
    watched.reload()
    for now, size in ((0, 500), (10, 1000), (20, 1500), (30, None)):  # noqa: B007
        drop(watched.project, national()[:size])
        assert f"{THIRD} waits" in watched.tick().skip_message
    now = 44
    assert not watched.tick().run_requests
    now = 45
    assert launched(watched.tick()) == [THIRD]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["annual.csv.part", "a.crdownload", ".annual.csv.Xa3f9Q"])
def test_it_waits_for_a_download_in_progress(watched, name):
    drop(watched.project, national())
    drop(watched.project, b"region", name=name)
    assert f"{name} is still being copied" in watched.settle().skip_message
    (watched.project.folder(THIRD) / name).unlink()
    assert launched(watched.settle()) == [THIRD]


def test_an_empty_folder_is_not_yet_a_vintage(watched):
    drop(watched.project, b"", name="readme.txt")
    assert "no input file yet" in watched.settle().skip_message
    assert THIRD not in watched.instance.get_dynamic_partitions("vintage")


@pytest.mark.slow
def test_it_fires_once_for_a_content_even_if_copied_again_or_restarted(watched):
    drop(watched.project, national())
    assert launched(watched.settle()) == [THIRD]
    drop(watched.project, national())
    os.utime(watched.project.folder(THIRD) / "national.csv", (1e9, 1e9))
    watched.reload()
    assert watched.settle().skip_message == "No new or changed vintage."


@pytest.mark.slow
def test_a_tick_that_is_repeated_after_a_crash_has_the_same_run_key(watched):
    drop(watched.project, national())
    watched.tick()
    cursor, (first,) = watched.cursor, watched.tick().run_requests
    watched.cursor = cursor
    assert [request.run_key for request in watched.tick().run_requests] == [first.run_key]


@pytest.mark.slow
def test_a_corrected_file_fires_again_and_so_does_undoing_the_correction(watched):
    keys = set()
    for factor in (1.001, 1.002, 1.001):
        drop(watched.project, national(factor))
        (request,) = watched.settle().run_requests
        keys.add(request.run_key)
        build(watched.project, THIRD)
    assert len(keys) == 3


@pytest.mark.slow
def test_a_corrected_file_rebuilds_the_vintages_that_inherit_it(watched):
    regions = small()["regions"].replace("Region 1 (simulated)", "First (simulated)")
    drop(watched.project, csv_bytes(regions), FIRST, "regions.csv")
    assert launched(watched.settle()) == [FIRST, SECOND]


@pytest.mark.slow
@pytest.mark.parametrize("instance", ["on disk"], indirect=True)
def test_a_bad_vintage_is_tried_once_and_blocks_no_later_one(watched):
    drop(watched.project, b"period,volume\n2024Q1,100\n2024Q1,101\n")
    drop(watched.project, national(), FOURTH)
    (watched.project.root / "vintages" / "latest").mkdir()
    assert launched(watched.settle()) == [THIRD, FOURTH]
    reason = watched.tick().skip_message
    assert f"{THIRD} cannot be built: {THIRD}/national.csv, row" in reason
    assert "vintages/latest is skipped" in reason
    drop(watched.project, national())
    assert launched(watched.settle()) == [THIRD]


@pytest.mark.slow
def test_new_settings_retry_a_vintage_with_no_release_and_rebuild_no_other(watched):
    drop(watched.project, national())
    assert launched(watched.settle()) == [THIRD]
    set_settings(watched.project, "horizon = ")
    assert "regional-gdp.toml" in watched.settle().skip_message
    set_settings(watched.project, "horizon = 2")
    assert launched(watched.settle()) == [THIRD]


@pytest.mark.slow
def test_new_settings_rebuild_no_release_of_merged_downloads(watched):
    log = log_bytes([Note("notes.verbatim", text="A series was linked.")])
    watched.project.write_vintage(THIRD, {"national.csv": national(), MERGE_LOG: log})
    assert launched(watched.settle()) == [THIRD]
    build(watched.project, THIRD)
    set_settings(watched.project, "horizon = 2")
    assert launched(watched.settle()) == []


def test_a_deleted_vintage_is_no_longer_a_partition(watched):
    shutil.rmtree(watched.project.folder(SECOND))
    watched.tick()
    assert watched.instance.get_dynamic_partitions("vintage") == [FIRST]


def test_a_damaged_cursor_starts_afresh(watched):
    watched.cursor = '{"vintages": 3}'
    assert launched(watched.settle()) == [FIRST, SECOND]


@pytest.mark.slow
def test_reading_that_outlasts_a_tick_goes_on_in_the_next(project, instance, monkeypatch):
    deployment = Deployment(project, instance)
    monkeypatch.setattr(watching, "_TICK_SECONDS", 0)
    assert not deployment.settle().run_requests
    monkeypatch.undo()
    assert launched(deployment.tick()) == [FIRST, SECOND]


@pytest.mark.slow
def test_the_first_vintage_of_an_empty_project_is_released_and_a_reload_asked(tmp_path):
    with dg.instance_for_test() as instance:
        deployment = Deployment(init_project(tmp_path), instance)
        write_folder(deployment.project.folder(SECOND), small(indicators=0))
        (request,) = deployment.settle().run_requests
        assert deployment.submit(request).success
        assert deployment.project.release(SECOND)
        assert "reload the definitions" in deployment.tick().skip_message
        deployment.reload()
        assert "reload" not in deployment.tick().skip_message


@pytest.mark.slow
def test_a_run_of_two_vintages_balances_each(deployment):
    deployment.following()
    deployment.launch("estimate_regions", f"R2|{FIRST}", f"R2|{SECOND}")
    assert deployment.following() == {"balanced_gdp": [FIRST, SECOND]}
    assert deployment.following() == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"assets": ["raw_indicators"]}, {"config": by_method("national")}]
)
def test_a_trial_or_a_run_that_stops_before_gdp_balances_nothing(deployment, options):
    deployment.settle()
    deployment.following()
    assert deployment.launch("estimate_regions", f"R2|{FIRST}", **options).success
    assert deployment.following() == {}


def test_the_newest_vintage_is_first_in_the_queue(project, instance):
    requests = Deployment(project, instance).settle().run_requests
    assert [request.tags.get("dagster/priority") for request in requests] == ["10", None]
    assert requests[0].run_key.startswith(SECOND)


@pytest.mark.slow
def test_a_vintage_that_arrives_late_is_built_and_so_are_those_that_now_inherit_from_it(watched):
    drop(watched.project, national(), FOURTH)
    assert launched(watched.settle()) == [FOURTH]
    build(watched.project, FOURTH)
    late = revised("annual", "volume", 1.002, region="R2", year=2024)["annual.csv"]
    drop(watched.project, late, THIRD, "annual.csv")
    tick = watched.settle()
    assert launched(tick) == [THIRD, FOURTH]
    for request in tick.run_requests:
        made = shown(watched.submit(request), "unbalanced_gdp")
        assert {key.partition("|")[2] for key in made} == {request.run_key.partition(":")[0]}
    assert watched.record.shown("latest_release")["vintage"] == FOURTH
