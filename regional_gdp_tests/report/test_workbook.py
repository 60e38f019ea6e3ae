"""The workbook, read back by another library than the one that wrote it."""

import io

import openpyxl
import pandas as pd
import pytest

from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.report import Publication, workbook_bytes
from regional_gdp_tests.economies import read_release, small, wide
from regional_gdp_tests.report.releases import ODD_NAMES, released

HEADER_ROW = 5


def opened(release, language="en"):
    publication = Publication(release, ReportSettings(language))
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(publication)))


@pytest.fixture(scope="module")
def book(release):
    return opened(release)


def cells(sheet):
    """The cells under the header, by the first column and the header."""
    header, *rows = sheet.iter_rows(min_row=HEADER_ROW)
    columns = [cell.value.replace(" Q", "Q") for cell in header]
    return pd.DataFrame(rows, [row[0].value for row in rows], columns)


def values(sheet):
    return cells(sheet).map(lambda cell: cell.value)


@pytest.mark.parametrize(
    ("name", "column"),
    [("Levels", "volume"), ("Quarter on quarter", "qoq"), ("Year on year", "yoy")],
)
def test_a_sheet_has_the_numbers_of_gdp_csv_at_full_precision(book, release, name, column):
    expected = wide(read_release(release.folder)["gdp"], column).dropna().T
    found = values(book[name]).loc[expected.index, expected.columns]
    assert found.to_numpy().tolist() == [pytest.approx(r, rel=1e-14) for r in expected.to_numpy()]


def test_levels_say_their_unit_and_the_nation_is_an_index_where_the_regions_are(tmp_path):
    tables = small()
    annual = tables["annual"]
    base = annual[annual["year"] == 2019].set_index("region")["volume"]
    annual["volume"] *= 100 / annual["region"].map(base)
    levels = values(opened(released(tmp_path, tables, method="national"))["Levels"])
    assert set(levels["Unit"]) == {"Volume index, 2019 = 100"}
    # A region's published year is the official one, times a factor that is close to 1.
    assert levels.filter(like="2019").mean(axis=1).tolist() == pytest.approx([100] * 5, abs=0.5)


def test_bands_have_a_lower_and_an_upper_row_for_each_region(book, release):
    gdp, bands = read_release(release.folder)["gdp"], values(book["Bands q-o-q"]).loc["R3"]
    assert bands["Limit"].tolist() == ["Lower", "Upper"]
    ends = [wide(gdp, f"qoq_{end}").loc["2025Q4", "R3"] for end in ("low", "high")]
    assert bands["2025Q4"].tolist() == pytest.approx(ends)


def test_annual_growth_is_that_of_the_mean_of_the_quarters(book):
    levels, annual = (values(book[name]) for name in ("Levels", "Annual"))
    growth = levels.filter(like="2025").sum(axis=1) / levels.filter(like="2024").sum(axis=1)
    assert annual["2025"].tolist() == pytest.approx((100 * (growth - 1)).tolist())


@pytest.mark.parametrize("name", ["q-o-q", "y-o-y", "annual"])
def test_contributions_add_up_to_the_nation_above_them(book, name):
    points = values(book[f"Contributions {name}"]).iloc[:, 2:].astype(float)
    assert points.iloc[1:].sum().tolist() == pytest.approx(points.iloc[0].tolist(), abs=1e-7)


def test_nowcasts_forecasts_thin_coverage_and_official_gaps_are_marked(book):
    def style(cell):
        return cell.font.i, cell.fill.fill_type == "solid"

    rates = cells(book["Quarter on quarter"]).loc["R1", ["2020Q1", "2025Q4", "2026Q1"]]
    assert [style(cell) for cell in rates] == [(False, False), (True, False), (True, True)]
    years = cells(book["Annual"]).loc["R1", ["2017", "2018"]]
    coverage = cells(book["Latest quarter"]).loc[["R1", "R2"], "Coverage, %"]
    assert [style(cell)[1] for cell in (*years, *coverage)] == [False, True, False, True]


@pytest.mark.parametrize(
    ("language", "imprint"),
    [("en", "Simulated data · Draft, not signed"), ("es", "Datos simulados · Borrador sin firmar")],
)
def test_every_sheet_is_listed_frozen_and_says_what_it_is(release, language, imprint):
    contents, *sheets = opened(release, language)
    listed = [row[0].value for row in contents.iter_rows(min_row=HEADER_ROW)]
    for sheet in sheets:
        pane = sheet.sheet_view.pane
        assert sheet.title in listed
        assert (pane.state, pane.ySplit) == ("frozen", HEADER_ROW)
        assert sheet["A2"].value.startswith(imprint) and release.build in sheet["A2"].value


def test_every_note_is_in_the_workbook(book, release):
    assert sorted(values(book["Notes"])["Note"]) == sorted(release.table("notes")["reason"])


def test_names_stay_text_in_the_workbook(odd_release):
    book = opened(odd_release)
    assert values(book["Levels"])["Region"].iloc[1:].to_dict() == ODD_NAMES
    every = [cell for sheet in book.worksheets[1:] for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in every if cell.data_type == "f" or cell.hyperlink]
