"""What Dagster has stored about each vintage is true of its release."""

import pytest

from regional_gdp.errors import InputError
from regional_gdp.orchestration.assets import balanced
from regional_gdp.project.builds import make_build
from regional_gdp.workflows import releasing
from regional_gdp.workflows.releasing import sign_release
from regional_gdp.workflows.status import project_status
from regional_gdp_tests.orchestration.deployment import Deployment, by_method, failure
from regional_gdp_tests.orchestration.record import CHECKS
from regional_gdp_tests.workflows.projects import FIRST, SECOND, THIRD, build, revised, set_settings

STAGES = ("raw_indicators", "adjusted_indicators", "trackers", "unbalanced_gdp")
REGIONS = ("R1", "R2", "R3", "R4")
OF_THE_RELEASE = {key.name: "SUCCEEDED" for key in CHECKS if key.name != "explained"}
NOT_A_NUMBER = b"period,volume\n2024Q1,100\n2024Q2,soon\n"
slow = pytest.mark.slow


def estimate(deployment, vintage=SECOND, **options):
    return deployment.launch("estimate_regions", f"R1|{vintage}", f"R4|{vintage}", **options)


def balance(deployment, vintage=SECOND, **options):
    return deployment.launch("release", vintage, assets=["balanced_gdp"], **options)


def versions(deployment):
    record = deployment.record
    regional = {(s, r): record.version(s, f"{r}|{SECOND}") for s in STAGES for r in REGIONS}
    return regional | {("balanced_gdp", ""): record.version("balanced_gdp", SECOND)}


def correct(deployment, files):
    for name, content in files.items():
        (deployment.project.folder(SECOND) / name).write_bytes(content)


def impossible():
    return revised("annual", "volume", 1.5, region="R1", year=2018)


@pytest.fixture
def released(project, instance):
    """The second vintage has been through Dagster, and the sensor has seen both."""
    deployment = Deployment(project, instance)
    deployment.settle()
    assert estimate(deployment).success and balance(deployment).success
    return deployment


def test_checks_read_passed_for_their_own_vintage_after_a_backfill(deployment):
    assert deployment.backfill(SECOND).success
    assert deployment.record.checks(SECOND) == OF_THE_RELEASE
    assert deployment.record.checks(FIRST) == deployment.record.checks(None) == {}


@slow
def test_after_a_failed_check_every_check_has_the_vintages_own_answer(released):
    released.project.write_vintage(THIRD, impossible())
    released.settle()
    assert not released.launch("release", THIRD).success
    statuses = released.record.checks(THIRD)
    assert len(statuses) == len(CHECKS) and set(statuses.values()) == {"SUCCEEDED", "FAILED"}
    assert (statuses["plausible"], statuses["seasonal_quality"]) == ("FAILED", "SUCCEEDED")
    assert released.record.checks(SECOND) == OF_THE_RELEASE


@pytest.mark.parametrize(
    ("change", "moved"),
    [
        pytest.param(None, set(), marks=slow),
        pytest.param(
            (
                "indicators",
                "value",
                1.02,
                {"region": "R2", "indicator": "hotels", "period": "2025-11"},
            ),
            {(stage, "R2") for stage in STAGES},
            marks=slow,
        ),
        pytest.param(
            ("national", "volume", 1.002, {"period": "2025Q4"}),
            {("unbalanced_gdp", region) for region in REGIONS},
            marks=slow,
        ),
    ],
)
def test_data_versions_change_for_exactly_the_partitions_whose_content_did(released, change, moved):
    # With no shrinkage, no region learns from another.
    set_settings(released.project, "tracker.shrink = false")
    estimate(released), balance(released)
    before = versions(released)
    correct(released, revised(*change[:3], **change[3]) if change else {})
    estimate(released), balance(released)
    changed = {key for key, version in versions(released).items() if version != before[key]}
    assert changed == moved | ({("balanced_gdp", "")} if change else set())
    assert released.project.store.get("trackers", before["trackers", "R1"]) is not None


@slow
def test_what_status_calls_out_of_date_is_unsynced_and_no_other_stage(released, monkeypatch):
    def stale():
        regional = {stage: released.stale(stage, f"R1|{SECOND}") for stage in STAGES}
        found = regional | {"balanced_gdp": released.stale("balanced_gdp", SECOND)}
        return {asset: causes for asset, causes in found.items() if causes}

    assert stale() == {}
    correct(released, revised("national", "volume", 1.002, period="2025Q4"))
    released.settle()
    assert stale() == {"unbalanced_gdp": ["national"], "balanced_gdp": ["national"]}
    estimate(released), balance(released)
    assert stale() == {}
    set_settings(released.project, "horizon = 1")
    assert not released.settle().run_requests
    assert stale()["balanced_gdp"] == ["settings"]
    balance(released, config=by_method("national"))
    assert stale()["balanced_gdp"] == ["settings"]
    state = project_status(released.project)[1].release
    assert (
        released.record.shown("latest_release")["state"] == state == "draft, out of date (settings)"
    )
    sign_release(released.project, SECOND, "The signer", stale=True)
    released.tick()
    assert stale() == {}
    monkeypatch.setattr(balanced, "code_version", lambda: "newer")
    released.reload()
    assert stale() == {"balanced_gdp": ["code"]}


@slow
@pytest.mark.parametrize("other", ["trial", "trial in a backfill", "correction", "failed trial"])
def test_no_other_build_passes_for_the_release_or_replaces_its_record(released, other):
    project, record = released.project, released.record
    released.launch("write_report", SECOND)
    options = {"config": by_method("pooled")}
    if other == "correction":
        sign_release(project, SECOND, "The signer")
        correct(released, revised("indicators", "value", 1.02, region="R2", period="2025-11"))
        options = {}
    if other == "failed trial":
        options = {"config": by_method("cqe2011")}
    own, before = project.release(SECOND).build, versions(released)
    loadings = record.shown("trackers", f"R2|{SECOND}")["loadings"]
    with pytest.MonkeyPatch.context() as patch:
        if other == "failed trial":
            patch.setattr("regional_gdp.orchestration.assets.other_builds.release_vintage", refuse)
        estimate(released, **options)
        if other == "trial in a backfill":
            result = released.backfill(SECOND, ("balanced_gdp", "explanation", "report"), **options)
        else:
            result = released.launch("release", SECOND, **options)

    assert project.release(SECOND).build == own and versions(released) == before
    assert record.shown("trackers", f"R2|{SECOND}")["loadings"] == loadings
    report = record.shown("report", SECOND)
    assert (report["method"], report["build"]) == ("metcap", own) and "releases" in report["report"]
    expected = OF_THE_RELEASE | {"explained": "SUCCEEDED"}
    assert record.checks(SECOND) == expected | ({"released": "FAILED"} if not options else {})
    assert {record.colour(asset, SECOND) for asset in ("balanced_gdp", "report")} == {
        "MATERIALIZED"
    }
    if other == "failed trial":
        assert "The trial of cqe2011" in failure(result)
    else:
        aside = record.shown("other_builds", SECOND)
        assert aside["build"] != own and aside["build"] in aside["report"] and result.success


def refuse(*_):
    raise InputError("It cannot be fitted.")


@slow
@pytest.mark.parametrize("instance", ["on disk"], indirect=True)
@pytest.mark.parametrize("vintage", [THIRD, SECOND])
def test_a_word_in_a_file_turns_its_vintage_red_with_the_file_and_row(released, vintage):
    record, path = released.record, released.project.folder(vintage) / "national.csv"
    sound = (released.project.folder(SECOND) / "national.csv").read_bytes()
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(NOT_A_NUMBER)
    (request,) = released.settle().run_requests
    assert f"{vintage}/national.csv, row 3" in failure(released.submit(request))
    assert record.colour("balanced_gdp", vintage) == "FAILED"
    assert {n for n, s in record.checks(vintage).items() if s != "SUCCEEDED"} == {"inputs_readable"}
    assert "row 3" in record.shown("latest_release")["cannot_be_read"][0]["problem"]
    assert not released.tick().run_requests

    path.write_bytes(sound)
    (request,) = released.settle().run_requests
    assert released.submit(request).success and balance(released, vintage).success
    assert record.colour("balanced_gdp", vintage) == "MATERIALIZED"
    assert record.checks(vintage) == OF_THE_RELEASE
    assert "cannot_be_read" not in record.shown("latest_release")


@slow
def test_one_page_says_which_release_is_latest_and_follows_its_signing(released, monkeypatch):
    monkeypatch.setenv("REGIONAL_GDP_FILES_URL", "http://127.0.0.1:3001")
    released.launch("write_report", SECOND)
    released.tick()
    page = released.record.shown("latest_release")
    assert (page["vintage"], page["state"], page["open_doubts"]) == (
        SECOND,
        "draft, current",
        "none",
    )
    passed, _, total = page["checks"].split()[:3]
    assert (
        passed == total and page["report"] == f"http://127.0.0.1:3001/releases/{SECOND}/report.html"
    )
    assert not released.tick().asset_events
    sign_release(released.project, SECOND, "The signer")
    released.tick()
    assert released.record.shown("latest_release")["state"].startswith("signed by The signer")
    set_settings(released.project, "horizon = ")
    released.tick()
    assert (
        released.record.shown("latest_release")["cannot_be_read"][0]["what"] == "regional-gdp.toml"
    )


@slow
def test_inputs_that_change_during_a_run_are_built_by_it(released, monkeypatch):
    def overtaken(sources, runner):
        monkeypatch.undo()
        correct(released, revised("national", "volume", 1.002, period="2025Q4"))
        return make_build(sources, runner)

    monkeypatch.setattr(releasing, "make_build", overtaken)
    assert balance(released).success
    assert released.record.shown("balanced_gdp", SECOND)["state"] == "draft, current"
    assert released.record.checks(SECOND) == OF_THE_RELEASE


@slow
def test_a_release_that_a_command_replaced_is_recorded_anew(released):
    set_settings(released.project, "horizon = 1")
    assert not released.settle().run_requests
    made = build(released.project).release.build
    (request,) = released.tick().run_requests
    assert released.submit(request).success and balance(released).success
    assert released.record.version("balanced_gdp", SECOND) == made
    assert not released.tick().run_requests


@slow
def test_undoing_a_correction_that_failed_its_checks_builds_the_vintage_again(released):
    path = released.project.folder(SECOND) / "annual.csv"
    sound = path.read_bytes()
    for content, passes in ((impossible()["annual.csv"], False), (sound, True)):
        path.write_bytes(content)
        assert len(released.settle().run_requests) == 1
        assert balance(released).success == passes
    assert released.record.checks(SECOND) == OF_THE_RELEASE
