"""Whole days under the real daemon and web server, read back from the instance by vintage."""

import os
import shutil
import subprocess
import tempfile
from importlib import resources
from pathlib import Path

import pytest

from regional_gdp.project.table_files import csv_bytes
from regional_gdp_tests.economies import small
from regional_gdp_tests.orchestration.deployment import by_method
from regional_gdp_tests.orchestration.record import CHECKS
from regional_gdp_tests.orchestration.served import free_port, hide_from_the_sensor, served
from regional_gdp_tests.orchestration.test_polling import publish, reply  # noqa: F401
from regional_gdp_tests.workflows.projects import SECOND, THIRD, revised

pytestmark = pytest.mark.slow

FOURTH = "2026-03-31"
STAGES = ("raw_indicators", "adjusted_indicators", "trackers", "unbalanced_gdp")
PASSED = {key.name: "SUCCEEDED" for key in CHECKS}


@pytest.fixture
def postgres_home(tmp_path):
    """A Dagster home whose record is in a Postgres server of the test's own."""
    pytest.importorskip("dagster_postgres")
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if found[0] is None:
        pytest.skip("needs PostgreSQL's server")
    # Postgres will not run as root.
    user = "postgres" if os.geteuid() == 0 else None
    port = free_port()
    with tempfile.TemporaryDirectory() as data:
        if user:
            shutil.chown(data, user)

        def call(program, *arguments):
            command = [Path(found[0]).with_name(program), "-D", data, *arguments]
            subprocess.run(command, user=user, cwd=data, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "--username=gdp", "--auth=trust", "--encoding=UTF8", "--no-sync")
        call("pg_ctl", "--wait", "start", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            ours = (resources.files("regional_gdp.orchestration") / "dagster.yaml").read_text(
                "utf-8"
            )
            url = f"postgresql+psycopg2://gdp@127.0.0.1:{port}/postgres"
            (home := tmp_path / "home").mkdir()
            storage = f"storage:\n  postgres:\n    postgres_url: {url}\n"
            (home / "dagster.yaml").write_text(ours + storage, "utf-8")
            yield home
        finally:
            call("pg_ctl", "--wait", "stop", "--mode=immediate")


def versions(ui, vintage):
    return {
        (stage, region): ui.record.version(stage, f"{region}|{vintage}")
        for stage in STAGES
        for region in ("R1", "R2", "R3", "R4")
    }


def test_the_record_stays_true_through_a_backfill_a_trial_and_a_failure(project, postgres_home):
    hide_from_the_sensor(project)
    project.write_vintage(THIRD, revised("national", "volume", 1.001, period="2025Q4"))
    with served(project, postgres_home) as ui:
        runs, record = ui.reported(THIRD), ui.record
        assert "Postgres" in type(ui.instance.event_log_storage).__name__
        assert [run.tags["dagster/priority"] for run in runs] == ["10"] * 3
        counts = project.release(THIRD).manifest["stages"]
        assert [own["computed"] for own in counts.values()] == [0, 0, 0, 4, 1]
        assert record.checks(THIRD) == PASSED
        before, build = versions(ui, THIRD), project.release(THIRD).build

        for config in (None, by_method("pooled")):
            assets = ("balanced_gdp", "explanation", "report")
            assert ui.backfill(assets, [THIRD], config) == "COMPLETED_SUCCESS"
            ui.reported(THIRD)
            assert record.checks(THIRD) == PASSED
            assert record.shown("report", THIRD)["build"] == build
        assert record.shown("other_builds", THIRD)["method"] == "pooled"

        change = revised("indicators", "value", 1.02, region="R2", period="2025-11")
        (project.folder(THIRD) / "indicators.csv").write_bytes(change["indicators.csv"])
        project.write_vintage(FOURTH, revised("annual", "volume", 1.5, region="R1", year=2018))
        ui.wait_for(lambda: record.version("balanced_gdp", THIRD) != build)
        ui.wait_for(lambda: record.colour("balanced_gdp", FOURTH) == "FAILED")
        ui.reported(THIRD)
        moved = {key for key, version in versions(ui, THIRD).items() if version != before[key]}
        assert {key for key in moved if key[0] != STAGES[-1]} == {(s, "R2") for s in STAGES[:-1]}
        assert ("unbalanced_gdp", "R2") in moved
        failed = record.checks(FOURTH)
        assert (failed["plausible"], failed["seasonal_quality"]) == ("FAILED", "SUCCEEDED")
        assert "explained" not in failed and set(failed.values()) == {"SUCCEEDED", "FAILED"}
        assert record.checks(THIRD) == PASSED


def test_a_fetched_vintage_then_an_earlier_one_with_a_new_region(project, reply):  # noqa: F811
    hide_from_the_sensor(project)
    publish(reply, 1.002)
    with served(project) as ui:
        ui.start_sensor("publisher")
        ui.wait_for(lambda: project.vintages()[-1] > SECOND)
        fetched = project.vintages()[-1]
        ui.reported(fetched)
        assert ui.runs()[0].job_name == "fetch"

        names = ("annual", "regions", "indicators")
        renamed = {f"{name}.csv": csv_bytes(small()[name].replace("R4", "R9")) for name in names}
        project.write_vintage(THIRD, renamed)
        for vintage in (THIRD, fetched):
            ui.wait_for(
                lambda v=vintage: (r := project.release(v)) and "R9" in r.wide("gdp", "qoq")
            )
            ui.reported(vintage)
            assert ui.record.checks(vintage)["released"] == "SUCCEEDED"
        assert ui.record.shown("explanation", fetched)["since"] == THIRD
        ui.wait_for(lambda: ui.record.shown("latest_release")["state"] == "draft, current")
        assert ui.record.shown("latest_release")["vintage"] == fetched

        ui.reload()
        assert ui.backfill(STAGES[:1], [f"R9|{THIRD}"]) == "COMPLETED_SUCCESS"
        assert ui.record.shown("raw_indicators", f"R9|{THIRD}")["name"].startswith("Region 4")
