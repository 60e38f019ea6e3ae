"""Each kind of table that offices publish, as a small made-up file."""

import json

import pytest

from regional_gdp.inputs import ReadOptions
from regional_gdp.inputs.publishers import read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp_tests.inputs.samples import file, workbook
from regional_gdp_tests.inputs.test_publishers import px, refusal, taken

QUARTERS = {
    ("ES24", "2020Q4"): 11,
    ("ES24", "2021Q1"): 12,
    ("ES11", "2020Q4"): 21,
    ("ES11", "2021Q1"): 22,
}
YEARS = {("ES24", "2020"): 11, ("ES24", "2021"): 12, ("ES11", "2020"): 21, ("ES11", "2021"): 22}


def long(header, row):
    """`QUARTERS` as a long table. `row` is a format of its fields."""
    rows = (
        row.format(code=code, name=name, year=year, q=q, value=value + n, i=value + n)
        for code, name, value in (("01", "Aragón", 11), ("02", "Galicia", 21))
        for n, (year, q) in enumerate([(2020, 4), (2021, 1)])
    )
    return "\n".join([header, *rows])


KINDS = {
    "a legend and numbered footnotes": ";2020Q4;2021Q1\nAragón;11;12\nGalicia;21;22\n\n"
    'Legend\n"..";not available\n1;Rounded;2020\n© Office;2021',
    "metadata under the heading": ",Aragón,Galicia\nUnit,000,000\nStart,Dec-2020,Dec-2020\n"
    "No. Obs,2,2\n\nSeries ID,A1X,A2X\n2020Q4,11,21\n2021Q1,12,22",
    "rows of flags": "Name;Updated;2020-T4;2021-T1\nAragón;20/12/2023;11;12\nCodes;;A;A\n"
    "Galicia;21/12/2023;21;22\nCodes;;A;A",
    "a value among codes, coordinates and multipliers": long(
        "REF_DATE,GEO,DGUID,SCALAR_ID,COORDINATE,VALUE,STATUS,DECIMALS",
        "{year}Q{q},{name},2016A{code},3,{code}.1,{value},,0",
    ),
    "units under the names of the year and its part": long(
        "GEO,Year,Quarter,VALUE\n-,-,-,persons", "{name},{year},{q},{value}"
    ),
    "a row's number": long("ID;RegioS;Perioden;Banen", "{i};{name};{year}KW0{q};{value}"),
    "a code beside its name": long("Nr,Name,Tid,Antal", "1{code},{name},{year}K{q},{value}"),
    "a second date": "DATE,TIME PERIOD,Aragón,Galicia\n2020-12-31,2020Q4,11,21\n"
    "2021-03-31,2021Q1,12,22",
    "an edition beside the period": long(
        "AREA,EDITION,TIME_PERIOD,Observation", "{name},2025M12,{year}-Q{q},{value}"
    ),
    "a quarter's code far from its year": long(
        "Zeit;Land;Code;Label;BIP", "{year};{name};QUART{q};{q}. Quartal;{value}"
    ),
    "years over their quarters, and beside them": ",2020,,2020,,2021\n,,,,,\n,,,T IV,,T I\n"
    "Aragón,99,,11,,12\nGalicia,99,,21,,22",
    "a year only on its first quarter": ",Aragón,Galicia\n2020/10-12.,11,21\n2021/ 1- 3.,12,22",
    "years as rows above their quarters": ",Aragón,Galicia\n2020\nQ4,11,21\n2021\nQ1,12,22",
    "years down and quarters across": "Area,Year,Q1,Q4,Annual\nAragón,2020,,11,9\n"
    "Aragón,2021,12,,9\nGalicia,2020,,21,9\nGalicia,2021,22,,9",
    "periods over blocks of rows": ";Jobs\n2020Q4\nAragón;11\nGalicia;21\n2021Q1\nAragón;12\n"
    "Galicia;22",
    "regions over blocks of rows": "Quarter,Jobs\nAragón\n2020Q4,11\n2021Q1,12\nGalicia\n"
    "2020Q4,21\n2021Q1,22",
    "a sheet for each period": workbook(
        {
            "2020Q4": [["Area", "Jobs"], ["Aragón", 11], ["Galicia", 21]],
            "2021Q1": [["Area", "Jobs"], ["Aragón", 12], ["Galicia", 22]],
        }
    ),
    "a second table with its columns in another order": ",Aragón,Galicia\n2020Q4,11,21\n\n"
    ",Galicia,Aragón\n2021Q1,22,12",
    "periods inside headings": "Area,Jobs 2020K4,Jobs 2021K1\nAragón,11,12\nGalicia,21,22",
    "periods amid headings": 'Kod;Nazwa;"IV kwartał;ogółem;2020;[os]";"I kwartał;ogółem;2021;[os]"'
    "\n0200;Aragón;11;12\n0400;Galicia;21;22",
    "subtotals among the periods": ",2020Q4,2020,2021Q1,H1 2021,% change\nAragón,11,9,12,9,9\n"
    "Galicia,21,9,22,9,9",
    "dates three months apart": "DATE,Aragón,Galicia\n2020-10-01,11,21\n2021-01-01,12,22",
    "headings that share a prefix": "Periodo,All schemes Both sexes 2. Aragón,"
    "All schemes Both sexes 12. Galicia\n2020Q4,11,21\n2021Q1,12,22",
    "a place after a dash": "Label,2020Q4,2021Q1\nRate by region - Aragón,11,12\n"
    "Rate by region - Galicia,21,22",
    "a row repeated": ",2020Q4,2021Q1\nAragón,11,12\nGalicia,21,22\nFrance,1,2\nItaly,3,4\n"
    "Aragón,11,12",
    "single quotes": long("GEO,ITEM,TIME,Value", "{name},'Farms, mines',{year}Q{q},{value}"),
    "signs for secret figures": ",2020Q3,2020Q4,2021Q1\nAragón,(D),11,12\nGalicia,[c],21,22",
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_is_found_by_its_structure(kind):
    assert taken(KINDS[kind]) == QUARTERS


def test_figures_that_look_like_years_are_no_heading():
    text = "NAME,POP2020,POP2021,CHG2021\nAragón,11,12,1\nGalicia,21,22,1\nElsewhere,2062,2063,1"
    assert taken(text, "annual.nominal", where=["POP"]) == YEARS
    assert "no row or column of periods" in refusal("Area,Men,Women\nAragón,2062,1987\nB,5,6")


def test_a_column_of_codes_that_share_a_prefix_gives_its_years():
    text = long("C-A10;C-W96;F-BIP", "A10-{year};{name};{value}")
    assert taken(text, "annual.nominal") == YEARS


@pytest.mark.parametrize("written", ["{}{}", "{}.{}", "{} - {}"])
def test_a_run_of_years_with_a_digit_is_quarters(written):
    quarters = [(2020, 1), (2020, 2), (2020, 3), (2020, 4), (2021, 1)]
    rows = (f"{written.format(*quarter)},{n + 20}" for n, quarter in enumerate(quarters))
    assert taken("\n".join(["Period,Aragón", *rows]))["ES24", "2020Q4"] == 23


def test_quarters_among_months_are_left_out():
    text = ",Aragón\n2020M01,1\n2020M02,2\n2020M03,3\n2020Q1,6\n2020,6"
    assert list(taken(text).values()) == [1, 2, 3]


def test_a_year_centred_over_its_quarters_dates_none_of_them():
    text = ",2020,,,,2021,\n,Q2,Q3,Q4,Q1,Q2,Q3\nAragón,21,22,23,24,25,26"
    assert '"Q3" is not a period' in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Aragón,Year,Galicia\n2019,1,2020,2\n2020,3,2021,4\n2021,5,2022,6",
        "Area,2019,2020,Area,2021,2022\nAragón,1,2,Galicia,3,4\nGalicia,5,6,Aragón,7,8",
    ],
)
def test_tables_side_by_side_are_refused(text):
    assert "more than one table" in refusal(text, "annual.nominal")


def test_a_row_of_units_parts_levels_from_rates():
    text = (
        ",2020Q4,2021Q1\n,Persons\nAragón,11,12\nGalicia,21,22\n,Percent\nAragón,1,2\nGalicia,3,4"
    )
    assert taken(text, where=["Persons"]) == QUARTERS
    assert '"Persons", "Percent"' in refusal(text)


def test_regions_in_different_units_are_no_one_series():
    assert "Unit:" in refusal("Area,Unit,2020Q4,2021Q1\nAragón,EUR,11,12\nGalicia,USD,21,22")


def test_a_label_is_found_without_its_footnotes_and_its_unit():
    text = 'Item,Type,2020Q4\nJobs 5 6,"Adjusted (x 1,000)",11\nJobs 5 6,Raw,9\nRate,Adjusted,3'
    assert taken(text, where=["Jobs", "Adjusted"], region="Aragón") == {("ES24", "2020Q4"): 11}


def test_several_codes_may_have_one_name():
    text = "AREA,Territory,TIME,Value\nX2,Aosta,2020,5\nX20,Aosta,2020,5\nX3,Genova,2020,7"
    read = taken(text, "annual.nominal", {"A": "Aosta", "G": "Genova"}, where=["Value"])
    assert read == {("A", "2020"): 5, ("G", "2020"): 7}


@pytest.mark.parametrize(
    ("flags", "text", "provisional"),
    [
        ("e;12;p", "", [False, True]),
        ("e;12;e", "© Statistisches Bundesamt (Destatis)", [False, False]),
        ("e;12;", "", [True, False]),
        ("e;12;", "e = final", [False, False]),
        ("v;12;", "v;preliminary figure", [True, False]),
        ("A;12;SD", "", [False, True]),
    ],
)
def test_flags_mean_what_their_publisher_says(flags, text, provisional):
    read = taken(f";2020;;2021;\nAragón;11;{flags}\n\n{text}", "annual.nominal")
    assert [isinstance(value, tuple) for value in read.values()] == provisional


@pytest.mark.parametrize("bad", [[5, "#REF!"], ["1,5", "2.5"]])
def test_a_faulty_sheet_stops_only_those_who_ask_for_it(bad):
    head = ["", "2020Q4", "2021Q1"]
    good = [head, ["Aragón", 11, 12], ["Galicia", 21, 22]]
    book = workbook({"Jobs": good, "Rates": [head, ["Aragón", *bad]]})
    assert taken(book, where=["Jobs"]) == QUARTERS
    assert "sheet Rates, row 2" in refusal(book, where=["Rates"])


def test_stray_strings_in_a_pc_axis_header_are_passed_over():
    stray = px("1 2 3 4").replace(b"DATA=", b'NOTE="One";\n"Two";\n"Three";\nDATA=')
    assert taken(stray, where=["Tasa"]) == taken(px("1 2 3 4"), where=["Tasa"])


def test_json_stat_may_keep_years_and_months_apart():
    axes = {"geo": ["ES24"], "year": ["2020"], "month": ["Enero", "Febrero"]}
    dimension = {name: {"category": {"index": codes}} for name, codes in axes.items()}
    text = json.dumps({"id": [*axes], "size": [1, 1, 2], "dimension": dimension, "value": [5, 6]})
    assert taken(text) == {("ES24", "2020-01"): 5, ("ES24", "2020-02"): 6}


@pytest.mark.parametrize(
    ("name", "encoding"), [("Московская область", "cp1251"), ("北海道の県内総生産です", "cp932")]
)
def test_text_in_another_script_keeps_its_names(name, encoding):
    download = file(f"{name}\n,2020,2021\n{name},1,2".encode(encoding))
    assert read_download(download, Reading(ReadOptions())).labels.iloc[0, 0] == name


STATED = {
    "cells": (
        {"cells": "E2:G4"},
        "2018,2019\nA,1,2,,Area,2020Q4,2021Q1\nB,1,2,,Aragón,11,12\nC,1,2,,Galicia,21,22\nD,1,2,,X,9,9",
    ),
    "a pattern": (
        {"period_pattern": "FY{year} P{quarter}*"},
        ",FY20 P4,FY21 P1 (rev)\nAragón,11,12\nGalicia,21,22",
    ),
    "a pattern over two columns": (
        {"period_column": ["J", "K"], "period_pattern": "{year} #{quarter}"},
        long("Area,J,K,N", "{name},{year},#{q},{value}"),
    ),
    "columns": (
        {"period_column": ["Part", "B"], "region_column": "A", "value_column": ["Net"]},
        long("Who,When,Part,Gross,Net", "{name},{year},{q},9{value},{value}"),
    ),
    "a row, beside dates that run down": (
        {"period_row": 1},
        "Date,Area,2020Q4,2021Q1\n2024-01,Aragón,11,12\n2024-02,Galicia,21,22",
    ),
    "a column and a row": (
        {"period_column": ["B"], "period_row": 1},
        "Area,,1,4\nAragón,2020,,11\nAragón,2021,12,\nGalicia,2020,,21\nGalicia,2021,22,",
    ),
    "heading rows": (
        {"heading_rows": 2},
        "Area,2020Q4,2021Q1\nWeight,100,100\nAragón,11,12\nGalicia,21,22",
    ),
}


@pytest.mark.parametrize("what", STATED)
def test_a_stated_layout_is_followed(what):
    layout, text = STATED[what]
    assert taken(text, layout=layout) == QUARTERS


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"sheet": "Two"}, 'no sheet "Two"'),
        ({"cells": "H9"}, "nothing in H9"),
        ({"period_column": ["Nope"]}, 'no column "Nope"'),
        ({"period_row": 2}, "row 2: no cell is a period"),
        ({"period_row": 9}, "only 2 rows"),
        ({"period_pattern": "Y{year}"}, 'no period is written like "Y{year}"'),
    ],
)
def test_a_layout_that_does_not_fit_says_why(layout, message):
    assert message in refusal("Area,Soon\nAragón,5", layout=layout)
