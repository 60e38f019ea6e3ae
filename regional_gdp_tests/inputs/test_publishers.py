import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, load_file
from regional_gdp.inputs.downloads.extraction import take
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.publishers import read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import period_of
from regional_gdp.inputs.series.gazetteer import Gazetteer, countries
from regional_gdp_tests.inputs.samples import file, workbook

SPAIN = {code: code for code in countries()["ES"].names if len(code) == 4 and code != "ESZZ"}


def taken(content, series="x", regions=SPAIN, **source):
    """The slice as {(region, period): value}; a provisional value is in a tuple with "p"."""
    download = content if hasattr(content, "content") else file(content, "download")
    reading = Reading(ReadOptions(), download.name)
    gazetteer = Gazetteer(regions, None) if regions else None
    told = Source(series=series, **source)
    records, _ = take(read_download(download, reading, told.layout), told, gazetteer, reading)
    reading.finish()
    return {
        (at.region, str(period_of(at))): (at.value, "p") if at.provisional else at.value
        for at in records.itertuples()
    }


def refusal(*arguments, **source):
    with pytest.raises(InputError) as raised:
        taken(*arguments, **source)
    return str(raised.value)


INE_LONG = """\
Total Nacional;Comunidades y Ciudades Autónomas;Provincias;Concepto;Origen;Periodo;Total
Total Nacional;;;Noches;;2024M02;208.792
Total Nacional;02 Aragón;;Noches;;2024M02;4.310
Total Nacional;02 Aragón;;Noches;;2024M01;..
Total Nacional;02 Aragón;;Noches;Extranjero;2024M02;900
Total Nacional;02 Aragón;22 Huesca;Noches;;2024M02;1.200
Total Nacional;13 Madrid, Comunidad de;;Noches;;2024M02;31.000
Total Nacional;13 Madrid, Comunidad de;28 Madrid;Noches;;2024M02;31.000
Total Nacional;02 Aragón;;Viajeros;;2024M02;2.000
"""


def test_ines_long_table_has_thousands_points_and_nested_territories():
    assert taken(INE_LONG.encode("latin-1"), where=["noches"]) == {
        ("ES", "2024-02"): 208792,
        ("ES24", "2024-02"): 4310,
        ("ES30", "2024-02"): 31000,
    }
    assert taken(INE_LONG, where=["Noches", "origen=Extranjero"]) == {("ES24", "2024-02"): 900}


def test_a_slice_that_is_not_one_series_lists_the_choices():
    assert 'Concepto: "Noches", "Viajeros"' in refusal(INE_LONG)
    assert 'Nearest: "Noches"' in refusal(INE_LONG, where=["Nochse"])


INE_WIDE = """Contabilidad inventada
Resultados por comunidades, valor y periodo
Unidades: miles de euros

;Valor;;;Tasa;;;
;2022(A);2021 (P);2020;2022(A);2021 (P);2020;
01 Andalucía;20.055,3;20.620;..;1,5;2,5;"";
Madrid, Comunidad de;30.100;29.000;28.000;0,5;0,7;0,9;

Notas:
(P) Estimación provisional
Fuente: Instituto Nacional de Estadística
"""


def test_ines_wide_table_runs_newest_first_with_flags_on_its_years():
    read = taken(INE_WIDE, "annual.nominal", None, where=["Valor"])
    assert read == {
        ("ES61", "2022"): (20055.3, "p"),
        ("ES61", "2021"): (20620, "p"),
        ("ES30", "2022"): (30100, "p"),
        ("ES30", "2021"): (29000, "p"),
        ("ES30", "2020"): 28000,
    }


@pytest.mark.parametrize("indent", ["    ", ""])
def test_rows_listed_under_a_region_belong_to_it(indent):
    text = (
        "Unidades: días\n"
        ";2024T2;2024T1\n"
        "Aragón;;\n"
        f"{indent}Hoteles;1,5;2,5\n"
        f"{indent}Campings;3,5;4,5\n"
    )
    text += f"Galicia;;\n{indent}Hoteles;5,5;..\n{indent}Campings;7,5;8,5\n"
    assert taken(text, where=["Hoteles"]) == {
        ("ES24", "2024Q1"): 2.5,
        ("ES24", "2024Q2"): 1.5,
        ("ES11", "2024Q2"): 5.5,
    }


def tempus(*series):
    return json.dumps(
        [{"COD": f"C{n}", "Nombre": name, "Data": data} for n, (name, data) in enumerate(series)]
    )


def point(value, **fields):
    # 1 January 2024 at midnight in Madrid, which in UTC is 31 December.
    return {"Fecha": 1704063600000, "Anyo": 2024, "Valor": value} | (fields or {"FK_Periodo": 1})


@pytest.mark.parametrize(
    ("fields", "period", "value"),
    [
        ({"FK_Periodo": 1, "FK_TipoDato": 1}, "2024-01", 1.5),
        ({"FK_Periodo": 19, "FK_TipoDato": 2}, "2024Q1", (1.5, "p")),
        ({"T3_Periodo": "M01", "T3_TipoDato": "Definitivo"}, "2024-01", 1.5),
        ({"T3_Periodo": "T1", "T3_TipoDato": "Avance"}, "2024Q1", (1.5, "p")),
    ],
)
def test_ines_json_is_dated_by_year_and_period_not_by_its_timestamp(fields, period, value):
    assert taken(tempus(("Índice. Aragón. ", [point(1.5, **fields)]))) == {("ES24", period): value}


def test_a_series_is_found_however_ine_words_it_in_each_region():
    reply = tempus(
        ("Nacional. Noches. Total categorías. Total. ", [point(9)]),
        ("Noches. Total. Aragón. ", [point(1), point(None, FK_Periodo=2)]),
        ("Aragón. Noches. Total. Variación anual. ", [point(2)]),
        ("Ceuta. Noches. Total. ", [point(3)]),
        ("Ceuta. Noches. Total. ", [point(3)]),
    )
    assert taken(reply, where=["Noches. Total"]) == {
        ("ES", "2024-01"): 9,
        ("ES24", "2024-01"): 1,
        ("ES63", "2024-01"): 3,
    }
    assert "more than one series" in refusal(reply, where=["Noches"])


TSV = (
    "freq,unit,geo\\TIME_PERIOD\t2022 \t2023 \t2023-Q3 \t2023-Q4 \n"
    "A,I15,ES24\t100.125 \t101.2 p\t: \t: \n"
    "A,I15,ES30\t: c\t0.5 \t: \t: \n"
    "A,I15,FR10\t7.5 \t7.6 \t: \t: \n"
    "Q,I15,ES\t: \t: \t99.5 \t99.7 e\n"
)


def test_eurostats_flags_are_kept_and_each_table_takes_its_own_frequency():
    assert taken(TSV, "annual.volume") == {
        ("ES24", "2022"): 100.125,
        ("ES24", "2023"): (101.2, "p"),
        ("ES30", "2023"): 0.5,
    }
    assert taken(TSV, "national.volume") == {("", "2023Q3"): 99.5, ("", "2023Q4"): (99.7, "p")}


def test_another_countrys_gdp_is_not_taken_for_the_nations():
    assert "is the nation (ES)" in refusal(TSV.replace("Q,I15,ES", "Q,I15,FR"), "national.volume")


def test_a_key_given_twice_is_refused():
    assert "row 6: ES30 has two values for 2023" in refusal(
        TSV + "A,I15,ES30\t: \t0.5 \t: \t: \n", "annual.volume"
    )


@pytest.mark.parametrize(
    "text",
    [
        "DATAFLOW,LAST UPDATE,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "E:X(1.0),01/02/24,I15,ES24,2023,101.125,p\n"
        "E:X(1.0),01/02/24,I15,ES24,2022,,c\n",
        "DATAFLOW,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "E:X(1.0),I15:Index,ES24:Aragón,2023,101.125,p\n",
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,geo,Place,TIME_PERIOD,Time,"
        "OBS_VALUE,Observation value,OBS_FLAG,Flag\n"
        "dataflow,E:X(1.0),GDP,ES24,Aragón,2023,,101.125,,p,provisional\n",
        "unit,geo,time,OBS_VALUE,OBS_STATUS\nI15,ES24,2023,101.125,P\n",
        "unit,geo\\time\t2023 \nI15,ES24\t101.125 p\n",
        workbook(
            {
                "Sheet 1": [
                    ["Unit", "", "Index"],
                    [],
                    ["TIME", "2022", "", "2023", ""],
                    ["GEO (Labels)"],
                    ["Aragón", ":", "", 101.125, "p"],
                ]
            }
        ),
    ],
    ids=range(6),
)
def test_eurostats_layouts_agree(text):
    assert taken(text, "annual.volume") == {("ES24", "2023"): (101.125, "p")}


def jsonstat(value, **more):
    dimension = {
        "geo": {"category": {"index": {"ES30": 1, "ES24": 0}}},
        "time": {"category": {"index": ["2022", "2023"]}},
    }
    return json.dumps(
        {"id": ["geo", "time"], "size": [2, 2], "dimension": dimension, "value": value} | more
    )


@pytest.mark.parametrize(
    "value", [{"1": 5, "2": 7.5}, [None, 5, 7.5, None], ["..", "5", "7.5", ""]]
)
def test_an_absent_json_stat_value_is_missing_not_zero(value):
    read = taken(jsonstat(value, status={"1": "p"}), "annual.volume")
    assert read == {("ES24", "2023"): (5, "p"), ("ES30", "2022"): 7.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (jsonstat({}), "holds no figures"),
        (jsonstat([1, 2, 3]), "3 values, which do not fit its 4 cells"),
        (jsonstat({"4": 1}), "do not fit"),
        (jsonstat([1, 2, 3, 4])[:-9], "not whole JSON"),
        (jsonstat(["a", 2, 3, 4]), "damaged"),
        ('{"status": "Petición en proceso."}', "no data but a message"),
        ('{"a": 1, "b": 2}', "neither INE's JSON nor JSON-stat"),
        ("[]", "holds no figures"),
        ("a,b\n1,2\n", "no row or column of periods"),
    ],
    ids=range(9),
)
def test_a_reply_with_no_data_or_damaged_data_is_refused(text, message):
    assert message in refusal(text)


def test_banco_de_espanas_months_become_quarters_and_its_descriptions_regions():
    text = """"CÓDIGO DE LA SERIE",A1,A2,A3
"NÚMERO SECUENCIAL",1,2,3
"ALIAS DE LA SERIE","B.1","B.2","B.3"
"DESCRIPCIÓN DE LA SERIE","Crédito. Aragón","Crédito. Madrid","Depósitos. Aragón"
"DESCRIPCIÓN DE LAS UNIDADES","Miles de euros","Miles de euros","Miles de euros"
"FRECUENCIA","TRIMESTRAL","TRIMESTRAL","TRIMESTRAL"
"MAR 1995",1.125,"_",9
"JUN 1995",2.125,"_",9
"SEP 1995",3.125,"_",9
"DIC 1995",4.125,70,9
"FUENTE","Banco de España","",""
"NOTAS","","",""
""".encode("latin-1")
    aragon = {("ES24", f"1995Q{n}"): n + 0.125 for n in (1, 2, 3, 4)}
    assert taken(text, where=["Crédito"]) == aragon | {("ES30", "1995Q4"): 70}
    assert taken(text, where=["code=A1"], region="Aragón") == aragon


def px(data, kinds='"Índice 2021=100; general","Ta"\n"sa"', regions='"02 Aragón"'):
    return (
        'CHARSET="ANSI";\n'
        'CODEPAGE="iso-8859-15";\n'
        'TITLE="a=b; c";\n'
        'STUB="Región","Dato";\n'
        'STUB[en]="Region";\n'
        f'HEADING="Periodo";\nVALUES("Región")={regions};\nVALUES("Dato")={kinds};\n'
        f'VALUES("Periodo")="2024M02","2024M01";\nDATA=\n{data};\n'
    ).encode("iso-8859-15")


def test_pc_axis_labels_may_hold_equals_signs_and_cells_may_be_dashes():
    assert taken(px('1.125 "-"\n".." -0.5'), where=["Índice 2021=100; general"]) == {
        ("ES24", "2024-02"): 1.125
    }
    assert taken(px('1.125 "-"\n".." -0.5'), where=["Tasa"]) == {("ES24", "2024-01"): -0.5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (px("1 2\n3.54.5"), 'line 13: cell 3 of DATA is "3.54.5"'),
        (px("1 2\n34"), "line 11: DATA has 3 cells, but 1 Región × 2 Dato × 2 Periodo make 4"),
        (px("1 2 3 4 5"), "DATA has 5 cells"),
        (px("1 2 3 4")[:120], "a keyword was expected"),
    ],
    ids=range(4),
)
def test_pc_axis_cells_are_checked_against_the_dimensions(content, message):
    assert message in refusal(content)


@given(st.data())
def test_each_pc_axis_cell_lands_under_its_labels(data):
    label = st.text("abcñ=;,() ", min_size=1, max_size=6).map(
        lambda text: "k" + " ".join(text.split())
    )
    kinds = data.draw(st.lists(label, min_size=1, max_size=3, unique=True))
    keys = list(itertools.product(["Aragón", "Ceuta"], kinds, ["2024-02", "2024-01"]))
    numbers = st.none() | st.floats(-1e9, 1e9)
    cells = [1.5, *data.draw(st.lists(numbers, min_size=len(keys) - 1, max_size=len(keys) - 1))]
    space = data.draw(st.sampled_from([" ", "\n", "\t", ",", " \r\n"]))
    text = space.join('".."' if cell is None else repr(cell) for cell in cells)
    content = px(text, ",".join(f'"{kind}"' for kind in kinds), '"Aragón","Ceuta"')
    download = read_download(file(content), Reading(ReadOptions()))
    read = {
        (*labels, str(period_of(at))): at.value
        for labels, at in zip(
            download.labels.to_numpy(), download.figures.itertuples(), strict=True
        )
    }
    assert read == {key: cell for key, cell in zip(keys, cells, strict=True) if cell is not None}


# Each figure was read off the file itself, with a text editor or a spreadsheet.
REAL = {
    "eurostat_nama_10r_2gdp_ES_sdmx.csv": ("annual.nominal", [], "ES11", "2014", 54411.4),
    "eurostat_nama_10r_2gvagr_gva_ES_sdmx.csv": ("annual.volume", [], "ES11", "2015", 100),
    "eurostat_nama_10r_3gdp_ES.tsv": ("annual.nominal", ["EUR_HAB"], "ES11", "2022", (26000, "p")),
    "ine_2074_long_tab_latin.csv": ("x", ["Viajero"], "ES", "2025-07", 13044764),
    "ine_22350.px": ("x", ["Vestido y calzado", "Índice"], "ES13", "2018-12", 111.923),
    "ine_2940_wide.xlsx": ("x", ["Campings"], "ES61", "2023-10", 4.16),
    "ine_foreclosures_long_semicolon_utf8.csv": ("x", ["General"], "ES", "2024Q2", 3225),
    "ine_tempus_DATOS_TABLA_26002.json": ("x", ["Índice"], "ES", "2023-01", (130.448, "p")),
    "ine_tempus_DATOS_TABLA_8027.json": ("x", ["Índice"], "ES", "2025Q1", 137),
    "mivau_house_sales.xls": ("x", [], "ES61", "2024Q2", (37820, "p")),
    "seg_social_affiliates_provinces.xlsx": ("x", [], "ES53", "2009-02", 376969.4),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_download_gives_the_figure_printed_in_it(shared, name):
    series, where, region, period, value = REAL[name]
    assert (
        taken(load_file(shared / "data/spain/raw" / name), series, where=where)[region, period]
        == value
    )


def test_real_json_stat_gives_the_figure_printed_in_it(shared):
    reply = load_file(shared / "data/spain/raw/eurostat_nama_10r_2gdp_jsonstat.json")
    assert taken(reply, "annual.nominal", None)["ES", "2024"] == (1594330, "p")


def test_real_provinces_add_up_to_the_communities_summed_elsewhere(shared):
    read = taken(load_file(shared / "data/spain/raw/seg_social_affiliates_provinces.xlsx"))
    rows = (
        line.split(",")
        for line in (shared / "data/spain/more/indicators.csv").read_text("utf-8").splitlines()
    )
    summed = {(r, period): float(x) for r, code, period, x in rows if code == "AFI" and r != "ES"}
    assert read == pytest.approx(summed, abs=0.011)  # the other sums have two decimals


def test_names_beside_codes_and_a_column_of_flags_are_no_choice_of_series():
    rows = (
        f"{code},{name},2024-Q{q},T{q}-2024,{q}.5,{flag},{flag and 'provisional'}\n"
        for code, name in (("A1", "Aragón"), ("A2", "Galicia"))
        for q, flag in ((1, ""), (2, "p"))
    )
    read = taken("ITTER107,Territorio,TIME,Words,Value,Flag Codes,Flags\n" + "".join(rows))
    assert (read["ES24", "2024Q1"], read["ES11", "2024Q2"]) == (1.5, (2.5, "p"))


def test_a_sheet_that_lacks_a_heading_is_not_taken_for_the_total():
    book = workbook(
        {
            "money": [["", 2020, "", 2021], ["", *["Valor", "Peso"] * 2], ["Aragón", 7, 1, 8, 2]],
            "index": [["", 2020, 2021], ["Aragón", 100, 101]],
        }
    )
    with pytest.raises(InputError, match='sheet: "money", "index"'):
        taken(book, "annual.nominal")
    assert taken(book, "annual.nominal", where=["Valor"])["ES24", "2021"] == 8


@pytest.mark.parametrize(
    ("text", "series", "figure"),
    [
        (
            "unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nI15,ES24,2023,1.125,p\n",
            "annual.volume",
            (1.125, "p"),
        ),
        (
            "unit,geo\\TIME_PERIOD\t2022\t2023\nI15,ES24\t1.5\t1.125 p\n \n",
            "annual.volume",
            (1.125, "p"),
        ),
        ("Comunidades;Periodo;Total;\n02 Aragón;2023M01;1.125;\n", "x", 1125),
    ],
    ids=["SDMX", "TSV", "INE"],
)
def test_a_download_saved_again_under_a_title_keeps_its_flags_and_decimal_mark(
    text, series, figure
):
    assert taken(f"My copy\n\n{text}", series) == taken(text, series)
    assert figure in taken(text, series).values()
