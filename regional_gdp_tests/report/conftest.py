import shutil

import pytest

from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.simulation import simulate
from regional_gdp.workflows.cycles import add_cycles
from regional_gdp.workflows.releasing import sign_release
from regional_gdp.workflows.reporting import write_report
from regional_gdp.workflows.starting import add_economy, init_project
from regional_gdp_tests.economies import rows_of, small
from regional_gdp_tests.report.releases import oddly_named, released, squares
from regional_gdp_tests.workflows.projects import FIRST, build, set_settings

_QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """With two quarters of forecast, R2 thinly covered, and 2018 apart from the official rate."""
    tables = small()
    indicators, national = tables["indicators"], tables["national"]
    late = rows_of(indicators, region="R2") & (indicators["period"] >= "2025-10")
    tables["indicators"] = indicators[~late]
    national.loc[national["period"] >= "2018", "volume"] *= 1.002
    return released(tmp_path_factory.mktemp("reported"), tables, horizon=2)


@pytest.fixture(scope="session")
def odd_release(tmp_path_factory):
    return released(tmp_path_factory.mktemp("odd"), oddly_named())


@pytest.fixture(scope="session")
def whole(tmp_path_factory):
    """For slow tests: a release with every optional part, and its pages by language.

    It follows a signed one, and has a forecast, a map and cycles.
    """
    project = init_project(tmp_path_factory.mktemp("whole") / "project")
    add_economy(project, simulate(4, first_year=2012, indicators=3, vintages=2, detail=True))
    set_settings(project, "horizon = 1")
    build(project, FIRST)
    sign_release(project, FIRST, "Ana")
    release = build(project).release
    (project.root / "map.json").write_text(squares(["R1", "R2", "R3", "R4"]), "utf-8")
    add_cycles(release, project, CycleOptions())
    pages = {}
    for language in ("en", "es"):
        options = ReportSettings(language, "map.json", embargo="2026-01-30T09:00")
        write_report(release, project, options, explain=language == "en")
        pages[language] = shutil.copytree(release.folder, project.root.parent / language)
    return release, pages


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.fail("These tests need Chromium on the PATH.")
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in _QUIET]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a page. Any message in the console, dialog or request fails the test."""
    context, faults = browser.new_context(offline=True), []

    def open_report(path, width=1280, address=""):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        local = ("file:", "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
        page.goto(path.as_uri() + address)
        page.wait_for_selector("main:not([aria-busy=true])")
        return page

    yield open_report
    context.close()
    assert faults == []
