"""The bulletin: its figures, the institution's own words, and the paper that it takes."""

import base64
import re
import subprocess
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.errors import InputError
from regional_gdp.pipeline.official_quarters import ADJUSTMENT, UNNAMED
from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.report import Publication, bulletin_html, read_logo, region_map
from regional_gdp.report.bulletin import charts
from regional_gdp.workflows.estimating import estimate_folder
from regional_gdp.workflows.reporting import write_report
from regional_gdp_tests.report.browsing import csv_rows, shown
from regional_gdp_tests.report.releases import ODD_NAMES, squares, text_of, with_sectors

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" onload="alert(1)">{}</svg>'


@pytest.fixture(scope="module")
def publication(release):
    return Publication(release)


def said(publication, **options):
    return text_of(bulletin_html(replace(publication, options=ReportSettings(**options))))


def test_the_table_has_each_regions_rates_and_bands_from_gdp_csv(publication, release):
    text = said(publication)
    for row in csv_rows(release, "gdp.csv", period="2025Q4"):
        rates = (
            f"{shown(row[r])}|{shown(row[f'{r}_low'])} to {shown(row[f'{r}_high'])}|"
            for r in ("qoq", "yoy")
        )
        name = row["region"].replace("R", "Region ") + " †" * (row["region"] == "R2")
        assert f"{name}|{''.join(rates)}" in text


def test_a_thinly_covered_region_stands_apart_from_the_ranking(publication):
    (bars,) = charts.ranking(publication, publication.latest_rows, publication.words).columns
    assert [bar.name for bar in bars[-2:]] == ["Not ranked: thin coverage", "Region 2 †"]
    assert [bar.at for bar in bars[:-2]] == sorted((bar.at for bar in bars[:-2]), reverse=True)
    assert all(0 < bar.low < bar.at < bar.high < 100 for bar in bars if bar.kind == "region")


@given(st.lists(st.floats(-40, 40), min_size=4, max_size=4))
def test_the_map_shades_falls_apart_from_rises_and_darker_further_out(
    publication, tmp_path_factory, rates
):
    path = tmp_path_factory.getbasetemp() / "squares.json"
    path.write_text(squares(publication.names.index), "utf-8")
    shapes, rows = region_map(publication.names.to_dict(), path), publication.latest_rows
    drawn = charts.shaded_map(shapes, rows.assign(qoq=sorted(rates)), publication.words)
    shades = [
        area.shade
        for code in rows.index
        for area in drawn.areas
        if area.outline == shapes.outlines[code]
    ]
    order = [f"fall{n}" for n in range(4, -1, -1)] + [f"rise{n}" for n in range(5)]
    assert shades == sorted(shades, key=order.index)
    assert [shade.startswith("fall") for shade in shades] == [
        round(r, 1) < 0 for r in sorted(rates)
    ]


def test_an_institutes_own_figure_is_credited_to_it_and_an_analysts_target_is_not(publication):
    gdp = publication.table("gdp")
    gdp = gdp.assign(
        source=gdp["region"].map({"R1": ADJUSTMENT, "R3": "Idescat", "R4": UNNAMED}).fillna("")
    )
    text = said(replace(publication, supplied={"gdp": gdp}))
    assert "Official figures, not our estimates: Region 3 (Idescat) and Region 4." in text
    assert "Official figures" not in said(publication)


def test_a_region_left_out_is_named_once_and_is_in_no_count(publication):
    text = said(publication, leave_out=("region 2", "R3"))
    assert "Not shown, but part of the national total: Region 2 and Region 3." in text
    assert text.count("Region 2") == text.count("Region 3") == 1
    assert "every region in" not in text and "of 4 regions" not in text


@pytest.mark.parametrize(
    ("labels", "error"),
    [
        (["Regoin 2"], r"report\.leave_out.*Nearest: .*Region 2"),
        (["R1", "R2", "R3", "R4"], "every"),
    ],
)
def test_leaving_out_an_unknown_region_or_all_is_refused(publication, labels, error):
    with pytest.raises(InputError, match=error):
        said(publication, leave_out=tuple(labels))


def test_the_users_words_and_names_stay_text(odd_release):
    odd = "</p><script>alert(1)</script> {{ 7 * 7 }} {count}"
    options = ReportSettings(institution=odd, contact=odd, commentary=f"{odd}\n\n{odd}")
    page = bulletin_html(Publication(odd_release, options))
    assert b"<script" not in page and text_of(page).count(odd) == 4
    assert all(name in text_of(page) for name in ODD_NAMES.values())


@pytest.mark.parametrize(
    ("embargo", "words"),
    [("2026-01-30T09:00:00+01:00", "09:00 UTC+01:00"), ("2026-01-30 09:30", "09:30 ·")],
)
def test_an_embargo_keeps_the_time_zone_that_it_was_given_in(publication, embargo, words):
    assert f"Embargoed until 30 January 2026, {words}" in said(publication, embargo=embargo)


@pytest.mark.parametrize("embargo", ["2026-01-30", "tomorrow at 9:00", "09:00", ""])
def test_an_embargo_needs_a_date_and_a_time(embargo):
    with pytest.raises(InputError, match=r"report: embargo is .* Give a date and a time"):
        parse_settings({"report": {"embargo": embargo}})


def test_a_logo_is_known_by_its_content(tmp_path):
    logo = tmp_path / "logo.png"
    logo.write_text('<?xml version="1.0"?>\n<!-- ours -->\n' + SVG.format(""), "utf-8")
    kind, _, content = read_logo(logo).partition(";base64,")
    assert (kind, base64.b64decode(content)) == ("data:image/svg+xml", logo.read_bytes())
    for content, error in ((b"<html><svg ", "is no picture"), (b"GIF89a" * 400_000, "limit")):
        logo.write_bytes(content)
        with pytest.raises(InputError, match=error):
            read_logo(logo)


def test_sectors_and_figures_per_head_appear_where_the_release_has_them(publication):
    assert "sector" not in said(publication) and "Per head" not in said(publication)
    text = said(with_sectors(publication))
    assert "Region|Agriculture|Industry|Construction|Region 1|0.1|1.1|2.1|" in text
    assert text.count("|−1.3|99.0|") == 4


@pytest.mark.parametrize(("status", "carried"), [("official", False), ("nowcast", True)])
def test_the_nations_sectors_are_called_estimates_past_their_official_end(
    publication, status, carried
):
    sectors = with_sectors(publication)
    nation = {
        "sector": "F",
        "period": ["2025Q3", "2025Q4"],
        "yoy": 7,
        "status": ["official", status],
    }
    tables = sectors.supplied | {"national_value_added": pd.DataFrame(nation)}
    text = said(replace(sectors, supplied=tables))
    assert "National total|–|–|7.0|" in text and ("used here end in 2025 Q3" in text) == carried


def test_of_many_sectors_the_one_that_added_most_is_named(publication):
    text = said(with_sectors(publication, [f"S{n}" for n in range(9)]))
    assert text.count("|+0.81|S8|") == 4 and "Value added by sector" not in text


def printed(page, path):
    """The text of each sheet."""
    page.pdf(path=path, prefer_css_page_size=True)
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, check=True).stdout
    return [" ".join(sheet.split()) for sheet in text.decode().split("\f")[:-1]]


@pytest.mark.slow
def test_a_draft_says_so_on_every_sheet_and_its_logo_runs_no_script(visit, release, tmp_path):
    (tmp_path / "logo.svg").write_text(SVG.format("<script>alert(2)</script>"), "utf-8")
    commentary = "\n\n".join(["The analyst has much to say about this quarter. " * 12] * 20)
    options = ReportSettings(logo=str(tmp_path / "logo.svg"), commentary=commentary)
    page = visit(write_report(release, None, options).bulletin)
    assert page.locator("header img").evaluate("logo => logo.naturalWidth") > 0
    sheets = printed(page, tmp_path / "bulletin.pdf")
    assert len(sheets) > 2 and all("Simulated data · Draft, not signed" in s for s in sheets)


@pytest.mark.slow
@pytest.mark.parametrize("country", ["spain", "us"])
def test_a_country_fits_two_sheets_of_a4_with_every_part(visit, shared, tmp_path, country):
    release = estimate_folder(shared / "data" / country, tmp_path, parse_settings(method="pooled"))
    for language in ("en", "es"):
        options = ReportSettings(language, institution="An office", commentary="Some words. " * 40)
        publication = Publication(
            release, options, region_map(Publication(release).names.to_dict())
        )
        sectors = ("A", "B-E", "F", "G-I", "J-U")
        (path := tmp_path / "page.html").write_bytes(
            bulletin_html(with_sectors(publication, sectors))
        )
        assert len(printed(visit(path), pdf := tmp_path / "page.pdf")) == 2
        assert re.search(rb"/MediaBox \[0 0 59[45]\.?\d* 84[12]", pdf.read_bytes())
