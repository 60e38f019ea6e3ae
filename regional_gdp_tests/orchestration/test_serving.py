"""The command ``ui``, with the real daemon and a real browser."""

import os
import shutil
import socket
from unittest import mock
from urllib.request import ProxyHandler, build_opener

import dagster as dg
import pytest
from filelock import FileLock

from regional_gdp.errors import InputError
from regional_gdp.orchestration import serving
from regional_gdp.orchestration.partitions import project_regions
from regional_gdp.orchestration.serving import serve
from regional_gdp.project.files import sha256
from regional_gdp_tests.orchestration.served import free_port, hide_from_the_sensor, served
from regional_gdp_tests.workflows.projects import FIRST, SECOND, THIRD, revised


def drop_national_file(project, vintage, factor):
    project.folder(vintage).mkdir(exist_ok=True)
    content = revised("national", "volume", factor, period="2025Q4")["national.csv"]
    (project.folder(vintage) / "national.csv").write_bytes(content)
    return content


@pytest.mark.parametrize("edited", [False, True])
def test_dagsters_settings_are_brought_up_to_date_unless_edited(tmp_path, monkeypatch, edited):
    path = serving._own_home(tmp_path) / "dagster.yaml"
    template, earlier = path.read_bytes(), b"concurrency: {}"
    monkeypatch.setattr(serving, "_EARLIER_SETTINGS", (sha256(earlier)[:16],))
    path.write_bytes(held := earlier + b"\n" * edited)
    serving._own_home(tmp_path)
    assert path.read_bytes() == (held if edited else template)


def test_a_port_in_use_is_refused(project):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        serve(project, taken.getsockname()[1], print)


def test_a_second_ui_on_a_project_is_refused(project):
    with FileLock(project.root / ".locks" / "ui"), pytest.raises(InputError, match="already"):
        serve(project, free_port(), print)


def test_a_dagster_home_that_is_no_folder_is_refused(project, monkeypatch):
    monkeypatch.setenv("DAGSTER_HOME", str(project.root / "nowhere"))
    with pytest.raises(InputError, match="DAGSTER_HOME"):
        serve(project, free_port(), print)


@pytest.mark.parametrize("text", ["storage: [", "storge: {}"])
def test_bad_dagster_settings_are_refused_by_name(project, monkeypatch, text):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    (project.root / ".dagster").mkdir()
    (project.root / ".dagster" / "dagster.yaml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"dagster\.yaml\. Correct that file"):
        serve(project, free_port(), print)


@pytest.mark.parametrize(("most", "events"), [(4, 4), (3, 1)])
def test_a_run_of_many_regions_is_planned_by_one_event(deployment, monkeypatch, most, events):
    monkeypatch.setattr(serving, "MANY_REGIONS", most)
    with mock.patch.dict(os.environ):
        serving.record_sparingly(project_regions(deployment.project))
        ends = f"R1|{SECOND}", f"R4|{SECOND}"
        result = deployment.launch("estimate_regions", *ends, assets=["raw_indicators"])
    planned = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED
    assert len(deployment.instance.all_logs(result.run_id, planned)) == events
    assert len(result.get_asset_materialization_events()) == 4


@pytest.mark.slow
@pytest.mark.smoke
def test_the_daemon_releases_a_national_file_that_is_dropped_in(project):
    hide_from_the_sensor(project)
    with served(project) as ui:
        content = drop_national_file(project, THIRD, 1.001)
        assert all(run.is_success for run in ui.reported(THIRD))
        assert project.release(THIRD).read("inputs/national.csv") == content
        link = ui.record.shown("report", THIRD)["report"]
        with build_opener(ProxyHandler({})).open(link) as reply:
            assert reply.read() == (project.release_folder(THIRD) / "report.html").read_bytes()
        assert not ui.instance.telemetry_enabled
        assert ui.listening_on() == {"127.0.0.1"}


@pytest.mark.slow
def test_after_a_power_cut_the_run_is_finished_and_the_sensor_does_not_fire_again(project):
    hide_from_the_sensor(project)
    drop_national_file(project, THIRD, 1.001)
    # The lock keeps the first run from ending, so the cut cannot come too late.
    with project.lock(), served(project) as ui:
        ui.wait_for(lambda: [run.status.name for run in ui.runs()] == ["STARTED"])
        ui.cut_power()
    assert project.release(THIRD) is None
    with served(project) as ui:
        cut, again, *_ = runs = ui.reported(THIRD)
        assert cut.is_failure and again.parent_run_id == cut.run_id and again.is_success
        assert [run.job_name for run in runs].count("estimate_regions") == 2
        corrected = drop_national_file(project, THIRD, 1.002)
        ui.wait_for(lambda: ui.finished(len(runs) + 2))
        assert project.release(THIRD).read("inputs/national.csv") == corrected


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(180_000)
        page.set_viewport_size({"width": 1500, "height": 950})
        yield page


def click(page, text):
    page.get_by_text(text, exact=True).filter(visible=True).last.click()


def choose(page, dimension, *keys):
    menu = page.get_by_placeholder("Filter partitions")
    # A click is lost while the dialog is still sliding in.
    for _ in range(60):
        page.get_by_text("Select a partition or create one").first.click(force=True)
        page.wait_for_timeout(2000)
        if menu.is_visible():
            break
    for key in keys:
        click(page, key)
    click(page, dimension)
    menu.wait_for(state="hidden")


@pytest.mark.slow
def test_an_analyst_launches_one_region_and_a_backfill_by_another_method(project, page, tmp_path):
    shutil.rmtree(project.root / "releases")
    hide_from_the_sensor(project)
    with served(project) as ui:
        ui.instance.add_dynamic_partitions("vintage", [FIRST, SECOND])
        page.goto(f"{ui.url}/locations/regional_gdp.definitions/jobs/estimate_regions")
        page.get_by_text("Materialize all").click()
        choose(page, "region", "R2")
        choose(page, "vintage", SECOND)
        page.screenshot(path=tmp_path / "run.png")
        page.get_by_role("button", name="Launch 1 run").click()
        assert all(run.is_success for run in ui.reported(SECOND))
        assert project.release(SECOND) and not project.release(FIRST)

        page.goto(f"{ui.url}/assets/trackers?view=partitions&partition=R2|{SECOND}")
        page.get_by_text("[Show Markdown]").click()
        page.wait_for_function("document.querySelector('img[alt=chart]')?.naturalWidth > 0")
        page.screenshot(path=tmp_path / "plot.png")

        page.goto(f"{ui.url}/asset-groups/")
        page.get_by_text("Materialize all").click()
        choose(page, "region", "R1", "R2", "R3", "R4")
        choose(page, "vintage", FIRST, SECOND)
        click(page, "Config")
        page.get_by_role("button", name="Add config").click()
        page.locator(".CodeMirror").last.click()
        page.keyboard.insert_text("resources: {launch: {config: {method: pooled}}}")
        page.get_by_role("button", name="Save config").click()
        page.screenshot(path=tmp_path / "backfill.png")
        page.get_by_role("button", name="Launch backfill").click()
        (backfill,) = ui.wait_for(ui.finished_backfill)
        assert backfill.status.name == "COMPLETED_SUCCESS"
        for vintage in (FIRST, SECOND):
            assert ui.record.shown("other_builds", vintage)["method"] == "pooled"
            assert ui.record.shown("report", vintage)["method"] == "metcap"
        page.goto(f"{ui.url}/runs/b/{backfill.backfill_id}")
        page.get_by_text("balanced_gdp", exact=True).filter(visible=True).first.wait_for()
        page.screenshot(path=tmp_path / "done.png")
