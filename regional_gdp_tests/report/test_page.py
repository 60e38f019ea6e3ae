"""What the page holds before any script runs. test_browser.py looks at it afterwards."""

import json
import re
import shutil
import string
import tomllib
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.project.release import Release
from regional_gdp.report import Publication, bulletin_html, report_html
from regional_gdp.report.headline import headline
from regional_gdp.report.packing import pack
from regional_gdp.report.sections.correlations import correlation
from regional_gdp.report.wording import Words
from regional_gdp.workflows.reporting import write_report
from regional_gdp_tests.economies import read_release, wide
from regional_gdp_tests.report.releases import ODD_NAMES, page_data, text_of

PACKAGE = files("regional_gdp.report")
WORD_FILES = [
    path
    for folder in (PACKAGE, PACKAGE / "sections", PACKAGE / "sheets", PACKAGE / "bulletin")
    for path in sorted(folder.iterdir())
    if path.name.endswith(".toml") and path.name != "glossary.toml"
]


@pytest.fixture(scope="module")
def page(release):
    return report_html(Publication(release))


def test_the_page_carries_every_figure_of_gdp_csv(page, release):
    data, gdp = page_data(page), read_release(release.folder)["gdp"]
    for column in ("volume", "qoq", "yoy", "qoq_low", "qoq_high", "yoy_low", "yoy_high"):
        expected = wide(gdp, column)[data["codes"]].T.to_numpy()
        assert data["gdp"][column] == pytest.approx(expected, abs=0.0051, nan_ok=True)
    assert data["quarters"] - 1 - data["latest"] == 2


def test_the_overview_says_whether_bands_were_checked_and_how_alike_regions_look(page):
    checked, alike = page_data(page)["sections"]["overview"]["caveats"]
    assert "could not be checked" in checked
    assert "more alike before the annual accounts" in alike


def test_the_page_asks_for_nothing_outside_itself(page):
    assert not re.search(rb"""(src|href)=["']?(?!#|data:)[\w/]|url\(|@import|fetch\(""", page)


def test_the_first_screen_marks_a_draft_simulated_data_thin_coverage_and_official_gaps(page):
    text = page.decode()
    assert 'class="standing draft">Draft, not signed<' in text
    assert "<strong>Simulated data.</strong>" in text
    assert "Thin coverage in Region 2:" in text
    assert re.search(r"differs from the official rate in 2018[^.]*, by up to 0\.20 points", text)


def test_doubts_come_before_the_headline_and_are_counted_in_the_bulletin(release):
    doubt = {"region": "R3", "indicator": "hotels", "period": "2025-11", "reason": "Is it <right>?"}
    notes = release.table("notes").head(1).assign(severity="warning", doubt=True, **doubt)
    publication = Publication(release, supplied={"notes": notes})
    opening = text_of(report_html(publication).partition(b"<h1>")[0])
    assert opening.endswith("in doubt Region 3 · Hotel nights · 2025-11: Is it <right>?")
    assert "One figure in the source data was in doubt" in text_of(bulletin_html(publication))


def test_the_reason_for_signing_despite_doubts_stands_with_them(release, tmp_path):
    copy = Release(shutil.copytree(release.folder, tmp_path / "copy"))
    signature = {
        "by": "Ana",
        "at": "2026-01-30T08:00Z",
        "build": copy.build,
        "accepted": "A <flood>",
    }
    (copy.folder / "signature.json").write_text(
        json.dumps(signature | {"format_version": 1}), "utf-8"
    )
    notes = release.table("notes").head(1).assign(severity="warning", doubt=True)
    opening = report_html(Publication(copy, supplied={"notes": notes})).partition(b"<h1>")[0]
    assert text_of(opening).endswith("Why it was signed all the same: A <flood>")


def test_a_flash_is_marked_in_the_headline(release):
    national = release.table("national")
    for quarter, marked in (("2025Q4", True), ("2025Q3", False)):
        flash = {"national": national.assign(flash=national["period"] == quarter)}
        publication = Publication(release, supplied=flash)
        found = headline(publication, publication.latest_rows)
        assert found.title.endswith("(flash estimate)") == ("flash" in found.lead) == marked


def test_the_first_screen_says_how_much_of_the_quarter_in_progress_is_observed(release):
    gdp = release.table("gdp")
    gdp.loc[gdp["period"] == "2026Q1", "coverage"] = 1 / 3
    text = text_of(report_html(Publication(release, supplied={"gdp": gdp})))
    assert "2026 Q1 is in progress. Its figures are a forecast, with 33% of" in text
    assert "2026 Q2 is in progress" not in text


def test_the_report_reads_none_of_the_inputs(release, tmp_path):
    copy = Release(shutil.copytree(release.folder, tmp_path / "copy"))
    shutil.rmtree(copy.folder / "inputs")
    page = write_report(copy, None).report.read_bytes()
    assert page_data(page)["indicatorNames"]["hotels"] == "Hotel nights"


def test_the_carry_over_of_the_nation_is_its_growth_at_a_standstill(release):
    volume = read_release(release.folder)["national"].set_index("period")["volume"]
    expected = 100 * (volume["2025Q4"] / volume["2025Q1":"2025Q4"].mean() - 1)
    assert Publication(release).national_carry_over == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rates", "title", "unsure"),
    [
        ([2, 1, 0.5, 0.4], "GDP grew in every region", ""),
        ([2, 1, 0.5, 0.32], "GDP clearly grew in 3 of 4 regions", "In one region the 90% band"),
        ([2, 1, 0.04, -0.4], "GDP clearly grew in 2 and fell in 1 of 4 regions", "In one region"),
        ([0.1, -0.1, -2, -3], "GDP clearly fell in 2 of 4 regions", "In 2 regions the 90% band"),
        (
            [0.3, 0.2, 0.2, 0.1],
            "in most regions the direction is uncertain",
            "Every region’s 90% band",
        ),
    ],
)
def test_the_headline_counts_a_region_only_if_its_band_shows_clear_of_zero(
    release, rates, title, unsure
):
    publication, rates = Publication(release), np.array(rates)
    rows = publication.latest_rows.assign(qoq=rates, qoq_low=rates - 0.3, qoq_high=rates + 0.3)
    found = headline(publication, rows)
    assert title in found.title and "in the fourth quarter of 2025" in found.title
    assert unsure in found.lead and ("includes zero" in found.lead) == bool(unsure)


def test_a_thinly_covered_region_is_never_named_the_fastest_or_the_slowest(release):
    publication = Publication(release)
    rows = publication.latest_rows
    assert rows["thin"].to_dict() == {"R1": False, "R3": False, "R4": False, "R2": True}
    ends = headline(publication, rows.assign(qoq=[3.0, 2.0, 1.0, -9.0])).lead
    assert f"from {rows['name'].iloc[0]} (3.0%) to {rows['name'].iloc[2]} (1.0%)" in ends


def test_spanish_has_its_own_words_and_numbers(release):
    page = report_html(Publication(release, ReportSettings("es"))).decode()
    assert '<html lang="es">' in page and re.search(
        "<h1>El PIB.* el cuarto trimestre de 2025", page
    )
    assert Words.read("es").percent(-1234.56) == "\N{MINUS SIGN}1.234,6\N{NO-BREAK SPACE}%"
    assert Words.read("en").number(-0.04) == "0.0"


@pytest.mark.parametrize("path", WORD_FILES, ids=lambda path: path.name)
def test_both_languages_have_the_same_phrases_with_the_same_blanks(path):
    def blanks(node):
        if isinstance(node, str):
            return {name for _, name, _, _ in string.Formatter().parse(node) if name}
        items = node.items() if isinstance(node, dict) else enumerate(node)
        return {key: blanks(value) for key, value in items}

    words = tomllib.loads(path.read_text(encoding="utf-8"))
    assert blanks(words["es"]) == blanks(words["en"])


def test_names_stay_text_in_the_page(odd_release):
    page = report_html(Publication(odd_release))
    assert b"<script>alert" not in page and b"&lt;script&gt;alert(1)" in page
    assert b"{{ 7 * 7 }} {count} &amp; &lt;b&gt;" in page
    data = page_data(page)
    assert dict(zip(data["codes"], data["names"], strict=True)) == ODD_NAMES


@given(st.floats(-1e4, 1e4).filter(lambda value: abs(abs(value) * 10 % 1 - 0.5) > 1e-6))
def test_a_packed_number_rounds_as_the_number_does(value):
    packed = pack([value, np.nan])
    step, missing = packed["packed"]
    assert f"{(step + 0.5) / packed['unit']:z.1f}" == f"{value:z.1f}" and missing is None


def test_correlations_are_those_of_pandas_without_the_rates_that_span_a_shock():
    random = np.random.default_rng(0)
    indicator, gdp = (pd.DataFrame(100 + random.normal(size=(40, 3)).cumsum(0)) for _ in range(2))
    indicator.loc[:9, 1] = indicator.loc[:33, 2] = np.nan
    found = correlation(indicator, gdp, 4, pd.Series(np.arange(40) == 20))
    rates = [(frame / frame.shift(4)).drop(range(20, 24)) for frame in (indicator, gdp)]
    assert found[:2] == pytest.approx(rates[0].corrwith(rates[1])[:2].tolist())
    assert np.isnan(found[2])
