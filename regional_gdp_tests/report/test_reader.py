"""The report in a reader's hands: links, choices, the keyboard, a phone and a screen reader."""

import re
from collections import Counter
from xml.etree import ElementTree

import pytest

from regional_gdp.simulation import simulate
from regional_gdp.workflows.reporting import write_report
from regional_gdp_tests.economies import read_release, rows_of, wide
from regional_gdp_tests.report.browsing import PHONE, csv_rows, saved, shown, table_rows
from regional_gdp_tests.report.releases import released

pytestmark = pytest.mark.slow

# The bar of contents is this high, and a section stands just under it.
BAR = 44
FOCUSED = "document.activeElement.closest('section')?.id"


@pytest.fixture(scope="module")
def report(whole):
    return whole[1]["en"] / "report.html"


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """70 regions with no tracker, of which R07 is thinly covered."""
    tables = simulate(70, first_year=2015, indicators=1, vintages=1).latest
    late = rows_of(tables["indicators"], region="R07") & (
        tables["indicators"]["period"] > "2025-09"
    )
    tables["indicators"] = tables["indicators"][~late]
    release = released(tmp_path_factory.mktemp("many"), tables, method="pooled")
    return release, write_report(release, None).report


def top(page, section):
    # Two frames later, so that any chart that is drawn late has moved it.
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator(f"#{section}").bounding_box()["y"]


def region(page):
    return page.locator(".region-name").evaluate("name => name.firstChild.data")


def reload(page):
    page.reload()
    page.wait_for_selector("main[aria-busy=false]")


def test_a_link_opens_at_its_section(visit, report):
    page = visit(report, PHONE, "#region=R3")
    assert (top(page, "region"), region(page)) == (pytest.approx(BAR, abs=1), "Region 3")
    assert top(visit(report, address="#compare"), "compare") == pytest.approx(BAR, abs=1)


def test_choices_outlast_other_links_a_reload_and_the_back_button(visit, report):
    page = visit(report)
    page.locator("#region select").first.select_option(label="Region 3")
    page.locator("#history .choice button", has_text="Year on year").click()
    for tab in ("Compare", "Regions"):
        page.get_by_role("link", name=tab, exact=True).first.click()
    reload(page)
    assert (top(page, "region"), region(page)) == (pytest.approx(BAR, abs=1), "Region 3")
    assert page.locator("#history [aria-pressed=true]").inner_text() == "Year on year"
    page.locator("#figures").get_by_role("link", name="Region 2").first.click()
    assert region(page) == "Region 2"
    page.go_back()
    page.wait_for_selector(".region-name:has-text('Region 3')")
    assert top(page, "figures") == pytest.approx(BAR, abs=1)


def test_an_unknown_choice_in_a_link_is_named_until_the_reader_makes_another(visit, report):
    page = visit(report, address="#region=<b>XX&compare.base=1850Q1")
    assert "“<b>XX”" in page.locator("#region [role=alert]").inner_text()
    assert "“1850Q1”" in page.locator("#compare [role=alert]").inner_text()
    page.locator("#region select").first.select_option(label="Region 2")
    assert page.locator("#region [role=alert]").count() == 0


def test_compare_takes_any_base_and_span(visit, report, whole):
    page = visit(report, address="#compare.regions=R1,R2,R3,R4")
    for label, quarter in (("Base", "2019 Q4"), ("From", "2018 Q1"), ("To", "2024 Q2")):
        page.locator(f'#compare select[aria-label="{label}"]').select_option(label=quarter)
    reload(page)
    caption = page.locator("#compare figcaption p").inner_text()
    assert caption == "2019 Q4 = 100 · 2018 Q1 to 2024 Q2"
    volume = wide(read_release(whole[0].folder)["gdp"])
    growth = (100 * volume.loc["2024Q2"] / volume.loc["2019Q4"] - 100).sort_values(ascending=False)
    found = table_rows(page, "Growth from 2019 Q4 to 2024 Q2")[1:]
    assert [(name, change.lstrip("+")) for name, change, _ in found] == [
        (code.replace("R", "Region "), shown(change)) for code, change in growth.items()
    ]


def test_each_line_that_leaves_the_scale_gets_its_value_clear_of_the_others(visit, report, whole):
    page = visit(report, PHONE, "#compare.regions=R1,R2,R3,R4&compare.measure=qoq")
    labels = page.locator("#compare .off-scale")
    rates = wide(read_release(whole[0].folder)["gdp"], "qoq")
    assert Counter(map(shown, [*rates.min(), *rates.max()])) <= Counter(labels.all_text_contents())
    boxes = [label.bounding_box() for label in labels.all()]
    for i, a in enumerate(boxes):
        assert all(abs(a["x"] - b["x"]) > 36 or abs(a["y"] - b["y"]) > 11 for b in boxes[:i])


def test_ranks_follow_the_unrounded_rates_and_any_region_can_be_found_on_a_phone(visit, many):
    release, report = many
    rates = wide(read_release(release.folder)["gdp"], "qoq").loc["2025Q4"].drop("R07")
    assert (rates // 0.01).duplicated().sum() > 5
    page = visit(report, PHONE)
    for code, rank in rates.rank(ascending=False).items():
        name = code.replace("R0", "R").replace("R", "Region ")
        page.get_by_label("Find a region").select_option(label=name)
        assert page.locator("#overview [aria-live]").inner_text().endswith(f" {rank:.0f} of 69")
        assert page.locator(f'#overview svg a[aria-label="{name}"], #overview .found').count() == 2
    page.get_by_label("Find a region").select_option(label="Region 7")
    assert "Not ranked" in page.locator("#overview [aria-live]").inner_text()


def test_a_saved_chart_has_its_key_and_unit_and_no_absent_tracker_is_explained(visit, many):
    page = visit(many[1])

    def words(title):
        return " ".join(ElementTree.fromstring(saved(page, title, "SVG")).itertext())

    assert "† Thin coverage" in words("Regions against the nation")
    assert "average = 100" in words("Registered workers")
    assert not re.search("(?i)loading|tracker", page.locator("#region .panel").last.inner_text())


def test_the_keyboard_follows_a_link_and_adds_a_region_only_when_told(visit, report):
    page = visit(report, address="#overview&compare.regions=R4")
    page.locator('#overview a[aria-label="Region 2"]').first.press("Enter")
    page.keyboard.press("Tab")
    assert (page.evaluate(FOCUSED), region(page)) == ("region", "Region 2")

    chips = page.locator("#compare .chips button")
    for key in ("ArrowDown", "ArrowDown"):
        page.get_by_label("Add a region").press(key)
    assert chips.all_inner_texts() == ["Region 4"]
    page.keyboard.press("Enter")
    assert chips.all_inner_texts() == ["Region 4", "Region 2"]
    chips.first.press("Enter")
    assert (chips.all_inner_texts(), page.evaluate(FOCUSED)) == (["Region 2"], "compare")

    page.locator("#revisions button.link").first.press("Enter")
    assert page.evaluate(FOCUSED) == "revisions"


def test_a_revision_is_stated_with_its_baseline_and_its_region_outlasts_a_measure(
    visit, report, whole
):
    page = visit(report, address="#revisions.region=R3&revisions.period=2024Q2")
    assert "the release 2025-10-30, signed on" in page.locator("#revisions .baseline").inner_text()
    for button, measure, period in (
        ("Year on year", "yoy", "2024Q2"),
        ("Annual", "annual", "2024"),
    ):
        page.locator("#revisions .choice button", has_text=button).click()
        (row,) = csv_rows(whole[0], "explanation.csv", region="R3", period=period, measure=measure)
        points = shown(row["revision"], 2)
        stated = "no revision" if points == "0.00" else f"revised by {points} points"
        figure = page.locator("#revisions figure").inner_text().replace("by +", "by ")
        assert figure.startswith(f"Region 3, {period.replace('Q', ' Q')}: {stated}")
        assert "rounded" in figure


def test_a_phone_shows_that_there_are_more_tabs_and_the_numbers_of_a_grid(visit, report):
    page = visit(report, PHONE)
    back, forward = page.locator("nav > button").all()
    forward.wait_for()
    assert back.is_hidden()
    forward.click()
    back.wait_for()
    for width in (PHONE, 240):
        page.set_viewport_size({"width": width, "height": 800})
        top(page, "correlations")
        texts = page.locator("#correlations svg text").all_text_contents()
        assert sum(bool(re.fullmatch(r"−?\d\.\d\d", text)) for text in texts) == 4 * 4


def test_the_quarter_in_progress_is_a_forecast_with_the_share_observed(visit, report, whole):
    found = table_rows(visit(report), "Forecast for the quarter in progress, 2026 Q1")[1:]
    assert [(row[1], row[-1]) for row in found] == [
        (shown(row["qoq"]), f"{100 * float(row['coverage']):.0f}%")
        for row in csv_rows(whole[0], "gdp.csv", period="2026Q1")
    ]


@pytest.mark.parametrize("name", ["report.html", "bulletin.html"])
@pytest.mark.parametrize(("language", "width"), [("en", 1280), ("es", PHONE)])
def test_axe_finds_no_fault_and_the_keyboard_reaches_every_control(
    visit, whole, name, language, width
):
    from axe_playwright_python.sync_playwright import Axe

    page = visit(whole[1][language] / name, width)
    found = Axe().run(page, options={"preload": False}).response
    assert len(found["passes"]) > 15
    assert [(rule["id"], rule["nodes"][0]["html"][:200]) for rule in found["violations"]] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    unreached = page.evaluate_handle(
        """() => {
          const all = document.querySelectorAll("main :is(a, button, select, input, .scroller)");
          const left = new Set([...all].filter((one) => !one.disabled && one.checkVisibility()));
          addEventListener("focusin", (event) => left.delete(event.target));
          return left;
        }"""
    )
    for _ in range(unreached.evaluate("left => left.size") + 60):
        page.keyboard.press("Tab")
    assert unreached.evaluate("left => [...left].map((one) => one.outerHTML)") == []
