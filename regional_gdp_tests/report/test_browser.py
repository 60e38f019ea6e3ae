"""The report in Chromium, with the network off: what a reader sees, picks, saves and prints."""

import re
import struct
from xml.etree import ElementTree

import pytest

from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.pipeline.settings import ReportSettings
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.simulation import simulate
from regional_gdp.workflows.cycles import add_cycles
from regional_gdp.workflows.estimating import estimate_folder
from regional_gdp.workflows.reporting import write_report
from regional_gdp.workflows.starting import add_economy, init_project
from regional_gdp_tests.economies import economy, small
from regional_gdp_tests.report.browsing import (
    PHONE,
    csv_rows,
    saved,
    shown,
    table_rows,
    try_every_control,
)
from regional_gdp_tests.report.releases import ODD_NAMES, oddly_named, released, squares
from regional_gdp_tests.workflows.projects import build

pytestmark = pytest.mark.slow


def spanish_quarters(release, region):
    """The last eight rows of gdp.csv, as the Spanish page should spell them."""

    def cells(row):
        figure = {key: shown(row[key], point=",") for key in row if key[:3] in ("qoq", "yoy")}
        yield from (row["period"].replace("Q", " T"), shown(row["volume"], point=","))
        for rate in ("qoq", "yoy"):
            yield from (figure[rate], f"{figure[f'{rate}_low']} a {figure[f'{rate}_high']}")

    return [list(cells(row)) for row in csv_rows(release, "gdp.csv", region=region)[:-9:-1]]


def picked_quarters(page, name):
    page.locator("#region select").select_option(label=name)
    assert page.locator(".region-name").inner_text().startswith(name)
    return [row[:6] for row in table_rows(page, "Últimos trimestres")]


@pytest.fixture
def revised(tmp_path):
    """The second release of a simulated project, with a map and its cycles."""
    project = init_project(tmp_path / "project")
    add_economy(project, economy())
    release = build(project).release
    (project.root / "map.json").write_text(squares(["R1", "R2", "R3", "R4"]), "utf-8")
    add_cycles(release, project, CycleOptions())
    return release, project


@pytest.mark.smoke
def test_a_reader_picks_a_region_finds_its_figures_and_saves_a_chart(visit, revised):
    release, project = revised
    page = visit(write_report(release, project, ReportSettings("es", "map.json")).report)
    assert picked_quarters(page, "Region 3") == spanish_quarters(release, "R3")
    page.locator('#overview a[aria-label="Region 2"] path').click()
    page.wait_for_selector(".region-name:has-text('Region 2')")

    picture = ElementTree.fromstring(saved(page, "Nivel del PIB", "SVG"))
    words = " ".join(picture.itertext())
    assert "Region 2: Nivel del PIB" in words and "Datos simulados · Borrador" in words
    png = saved(page, "Nivel del PIB", "PNG")
    size = tuple(2 * int(picture.get(side)) for side in ("width", "height"))
    assert png.startswith(b"\x89PNG") and struct.unpack(">II", png[16:24]) == size
    assert len(png) > 10_000  # A blank one is a few kilobytes.
    try_every_control(page)


def test_the_spanish_report_is_small_and_shows_the_figures_of_gdp_csv(visit, shared, tmp_path):
    release = estimate_folder(shared / "data" / "spain", tmp_path, parse_settings())
    add_cycles(release, None, CycleOptions())
    report = write_report(release, None, ReportSettings("es")).report
    assert report.stat().st_size < 3e6
    page = visit(report)
    assert page.locator("#overview figure").first.locator("a").count() == 19
    for row in csv_rows(release, "regions.csv"):
        assert picked_quarters(page, row["name"]) == spanish_quarters(release, row["region"])
    try_every_control(visit(report, PHONE))


def test_the_waterfall_runs_from_the_earlier_rate_by_each_cause_to_the_later(visit, revised):
    release, project = revised
    page = visit(write_report(release, project).report)
    for position, label in enumerate(("Region 3", "2025 Q2")):
        page.locator("#revisions select").nth(position).select_option(label=label)
    texts = page.locator("#revisions figure text").all_text_contents()
    (row,) = csv_rows(release, "explanation.csv", region="R3", period="2025Q2", measure="qoq")
    for label, column in (
        ("Previous estimate", "before"),
        ("National accounts", "national"),
        ("Annual regional accounts", "annual"),
        ("New indicator values", "new_indicators"),
        ("This estimate", "after"),
    ):
        assert texts[texts.index(label) + 1].removeprefix("+") == shown(row[column], 2)


def test_the_cycle_sections_show_the_figures_of_their_files(visit, revised):
    release, project = revised
    page = visit(write_report(release, project).report)
    recessions = [row[:4] for row in table_rows(page, "Every recession")]
    for row in csv_rows(release, "cycles_recessions.csv", region="R1"):
        peak, trough = (row[turn].replace("Q", " Q") for turn in ("peak", "trough"))
        trough += " (p)" * (row["provisional"] == "True")
        assert ["Region 1", peak, trough, shown(row["depth"])] in recessions
    for sample, button in (("without_shocks", "Without shocks"), ("all", "All quarters")):
        for section in ("cycles", "trends"):
            page.locator(f"#{section} .choice button", has_text=button).click()
        (cycle,) = csv_rows(release, "cycles_features.csv", region="R2", sample=sample)
        features = {name: cells for name, *cells in table_rows(page, "Each cycle")}
        assert features["Region 2"][0] == shown(cycle["amplitude"], 2)
        groups = {name: group for name, group, *_ in table_rows(page, "The groups")}
        for row in csv_rows(release, "cycles_clusters.csv", sample=sample):
            assert groups[row["region"].replace("R", "Region ")] == row["cluster"]


def test_paper_gets_both_heat_maps_and_headers_that_repeat(visit, release):
    page = visit(write_report(release, None).report)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#history figure").count() == 2
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in range(4, 10)
    assert page.locator("#history figure").count() == 1
    page.emulate_media(media="print")
    assert page.locator("thead button:visible").count() == 0
    assert "Quarter on quarter" in page.locator("#figures thead").first.inner_text()


def test_names_stay_text_on_the_screen(visit, tmp_path):
    release = released(tmp_path, oddly_named())
    (tmp_path / "map.json").write_text(squares(ODD_NAMES), "utf-8")
    add_cycles(release, None, CycleOptions())
    options = ReportSettings("es", str(tmp_path / "map.json"))
    page = visit(write_report(release, None, options).report)
    for code, name in ODD_NAMES.items():
        assert picked_quarters(page, name) == spanish_quarters(release, code)
    assert page.locator("main script").count() == 0
    try_every_control(page)


def simulated(regions, **options):
    return lambda: simulate(regions, indicators=0, vintages=1, **options).latest


@pytest.mark.parametrize(
    ("tables", "settings", "limit"),
    [
        (small, {"method": "pooled", "horizon": 6}, 300),
        (small, {"method": "iter"}, 2),
        (small, {"method": "cqe2011"}, 300),
        (simulated(1, first_year=2021, shock=False), {"method": "national"}, 300),
        (simulated(70, first_year=2016), {"method": "national"}, 300),
    ],
    ids=["forecasts", "over the limit", "one indicator", "one short region", "several pages"],
)
def test_every_method_and_size_gives_a_whole_page_on_a_phone(
    visit, tmp_path, tables, settings, limit
):
    release = released(tmp_path, tables(), **settings)
    add_cycles(release, None, CycleOptions(max_regions=limit))
    try_every_control(visit(write_report(release, None).report, PHONE))
