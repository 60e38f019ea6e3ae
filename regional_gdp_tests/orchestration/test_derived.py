"""The explanation, report and cycles: what follows a release, and what a failure in them costs."""

import pytest

from regional_gdp.orchestration.assets import tables
from regional_gdp.workflows import explaining
from regional_gdp_tests.orchestration.deployment import checked, failure, shown
from regional_gdp_tests.workflows.projects import FIRST, SECOND, set_settings

pytestmark = pytest.mark.slow


def names(release):
    return {path.name for path in release.folder.iterdir()}


def test_the_report_and_explanation_follow_a_release_and_cycles_wait_to_be_asked(deployment):
    deployment.following()
    deployment.launch("release", SECOND, assets=["balanced_gdp"])
    asked = deployment.following()
    assert asked["explanation"] == asked["report"] == [SECOND] and "cycles" not in asked
    result = deployment.launch("__ASSET_JOB", SECOND, assets=asked)
    assert deployment.following() == {}
    assert shown(result, "explanation")[SECOND]["since"] == FIRST
    release = deployment.project.release(SECOND)
    assert {"explanation.csv", "report.html", "gdp.xlsx"} <= names(release)
    assert "cycles.json" not in names(release)

    result = deployment.launch("__ASSET_JOB", SECOND, assets=["cycles"])
    assert shown(result, "cycles")[SECOND]["latest_recessions"][0]["region"] == "R1"
    assert "cycles_recessions.csv" in names(release)


def test_the_first_vintage_has_a_report_with_nothing_to_explain(deployment):
    result = deployment.launch("release", FIRST)
    assert checked(result)["explained"].passed
    assert shown(result, "report")[FIRST]["warnings"] == "none"


def test_a_bad_earlier_vintage_is_a_warning_and_the_report_is_written(deployment):
    (deployment.project.folder(FIRST) / "national.csv").write_bytes(b"period,volume\nsoon,1\n")
    result = deployment.launch("release", SECOND)
    assert f"{FIRST}/national.csv" in checked(result)["explained"].description
    assert result.success and "report.html" in names(deployment.project.release(SECOND))


def test_a_failed_report_loses_no_estimate(deployment):
    set_settings(deployment.project, "[report]\nmap = 'missing.geojson'")
    assert "missing.geojson" in failure(deployment.launch("release", SECOND))
    assert not deployment.project.release(SECOND).damaged_files()


def test_a_fault_in_the_explanation_loses_neither_estimate_nor_report(deployment, monkeypatch):
    monkeypatch.setattr(explaining, "explain_release", lambda *_: 1 / 0)
    assert (
        "division by zero" in checked(deployment.launch("release", SECOND))["explained"].description
    )
    assert "report.html" in names(deployment.project.release(SECOND))
    assert not deployment.project.release(SECOND).damaged_files()


def test_a_report_needs_a_release(deployment):
    assert "Launch balanced_gdp" in failure(deployment.launch("write_report", SECOND))


def test_a_table_of_the_release_becomes_an_asset_by_one_line(deployment, monkeypatch):
    monkeypatch.setitem(tables.RELEASE_TABLES, "contributions", "Points of national growth.")
    deployment.reload()
    result = deployment.launch("__ASSET_JOB", SECOND, assets=["balanced_gdp", "contributions"])
    assert len(shown(result, "contributions")[SECOND]["latest_quarter"]) == 4
    hashes = deployment.project.release(SECOND).manifest["files"]
    assert deployment.record.version("contributions", SECOND) == hashes["contributions.csv"]
