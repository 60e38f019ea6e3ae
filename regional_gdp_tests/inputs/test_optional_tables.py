from functools import cache

import numpy as np
import pandas as pd
import pytest

from regional_gdp.accounts.optional import OPTIONAL_TABLES, panel
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, inputs_from_frames, read_inputs
from regional_gdp.simulation import simulate

ACCOUNTS = {
    "annual": "region,year,volume,nominal\nN,2020,100,50\nN,2021,103,54\n"
    "S,2020,100,20\nS,2021,99,21",
    "national": "period,volume\n" + "\n".join(f"{2020 + n // 4}Q{n % 4 + 1},99" for n in range(8)),
    "regions": "region,name\nN,Norte\nS,Sur",
}
SUBREGIONS = "region,parent,year,nominal,name\nN1,Norte,2020,30,Coast\nN2,N,2020,20,Hills\n"


def read(**texts):
    tables = ACCOUNTS | texts
    return read_inputs({t: SourceFile(f"{t}.csv", text.encode()) for t, text in tables.items()})


def codes(inputs):
    return [note.code for note in inputs.notes]


@cache
def simulated():
    return simulate(3, first_year=2018, indicators=0, vintages=1, sectors=True, detail=True).latest


@pytest.mark.parametrize("name", [name for name, table in OPTIONAL_TABLES.items() if table.time])
def test_a_table_is_held_with_its_declared_columns_and_the_figures_given(name):
    table, given = OPTIONAL_TABLES[name], simulated()[name]
    held = getattr(inputs_from_frames(**simulated()), name)
    assert list(held.columns) == table.columns
    order = [*table.keys, table.time]
    for figure in given.columns.intersection(table.figures):
        np.testing.assert_array_equal(held[figure], given.sort_values(order)[figure])


def test_empty_and_zero_cells_of_sectors_are_kept():
    text = "region,sector,year,nominal\nNorte,A,2020,\nN,A,2021,0\nSur,A,2021,2.5\nTotal,A,2021,9"
    wide = panel(read(annual_sectors=text).annual_sectors, "nominal")
    np.testing.assert_array_equal(wide, [[np.nan, np.nan], [0, 2.5]])
    assert list(wide.columns) == ["N", "S"]


def test_official_quarters_may_mix_levels_and_rates_with_percent_signs():
    text = "region;period;volume;yoy;source\nN;2021T1;101,5;;A\nSur;1T2021;;-1,5%;B\nS;2021T2;;;B"
    held = read(quarterly=text).quarterly
    assert held[["region", "source"]].to_numpy().tolist() == [["N", "A"], ["S", "B"]]
    np.testing.assert_array_equal(held[["volume", "yoy"]], [[101.5, np.nan], [np.nan, -1.5]])
    assert read(quarterly="region,period,qoq\nN,2021Q1,0.4").quarterly["qoq"].tolist() == [0.4]


def test_a_cell_below_zero_counts_as_suppressed_and_stops_nothing():
    inputs = read(annual_sectors="region,sector,year,nominal\nN,A,2020,-1\nN,B,2020,9")
    np.testing.assert_array_equal(inputs.annual_sectors["nominal"], [np.nan, 9])
    assert "tables.negative_cells" in codes(inputs)


def test_a_rate_beside_its_level_is_dropped_if_they_agree_and_refused_if_not():
    text = "region,period,volume,qoq\nN,2021Q1,100,\nN,2021Q2,101,{}"
    inputs = read(quarterly=text.format(1.1))
    assert inputs.quarterly["qoq"].isna().all() and "tables.spare_rates" in codes(inputs)
    with pytest.raises(InputError, match=r"row 3: qoq of N is 2 in 2021Q2, but its volumes give 1"):
        read(quarterly=text.format(2))


@pytest.mark.parametrize(
    "text", ["region,2020,2021\nN,51,52\nS,7,8", "Año,N,S\n2020,51,7\n2021,52,8"]
)
def test_population_may_be_wide(text):
    assert read(population=text).population["population"].tolist() == [51, 52, 7, 8]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("quarterly", "region,period,value\nN,2021Q1,3"),
        ("quarterly", "period,volume\n2021Q1,3\n2021Q2,4"),
        ("quarterly", "region,2021Q1,2021Q2\nN,3,4"),
        ("population", "region,year,households\nN,2020,3\nN,2021,4"),
        ("population", "town,2020,2021\nLugo,3,4"),
        ("population", ""),
        ("population", "\x00\x01\x02"),
        ("subregions", "region,year,nominal\nN1,2020,3\nN1,2021,4"),
        ("subregions", "region,parent\nN1,N"),
        ("sectors", "region,sector,year,share\nN,A,2020,1"),
        ("annual_sectors", "region,sector,year,jobs\nN,A,2020,1\nN,A,2021,1"),
        ("national_sectors", "sector,period,index\nA,2020Q1,1\nA,2020Q2,1"),
    ],
)
def test_a_file_of_the_same_name_with_other_columns_is_left_aside(name, text):
    inputs = read(**{name: text})
    assert getattr(inputs, name) is None
    (warning,) = [note for note in inputs.notes if note.severity == "warning"]
    assert warning.reason.startswith(f"{name}.csv is left aside")


def test_a_frame_with_other_columns_is_an_error():
    frames = simulated() | {"population": pd.DataFrame({"region": ["R1"], "people": [1]})}
    with pytest.raises(InputError, match=r"columns region, year, population; found .*people"):
        inputs_from_frames(**frames)


def test_a_table_with_only_its_header_is_absent():
    inputs = read(quarterly="region,period,volume\n", sectors="sector,name\n")
    assert inputs.quarterly is None and inputs.sectors is None
    assert codes(inputs).count("tables.empty") == 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("population", "region,year,population\nN,2020,0", "row 2: population of N is 0 in 2020"),
        ("population", "region,year,population\nNorth,2020,5", "Nearest: Norte"),
        ("population", "region,year,population\nN,2020,5\nNorte,2020,6", "two values for 2020"),
        ("quarterly", "region,period,yoy\nN,2020,5", "2020 is a year. This table takes quarters"),
        ("quarterly", "region,period,yoy\nN,2020Q1,-100", "above -100"),
        ("quarterly", "region,period,yoy,qoq\nN,2020Q1,1,\nN,2020Q1,,2", r"\(1 in row 2 and 2\)"),
        ("national_sectors", "sector,period,volume\nA,2020Q1,-1", "volume of A is -1"),
        ("national_sectors", "sector,period,volume\nA,2020Q1,x", '"x" is not a number'),
        ("sectors", "sector,name\nA,Farms\nA,Fish", "row 3: A is listed twice"),
        ("subregions", SUBREGIONS + "X1,Este,2020,4,", "row 4: the parent of X1 does not exist"),
        ("subregions", SUBREGIONS + "N1,S,2021,4,", r"N1 is in two parents, N \(row 2\) and S"),
        ("subregions", SUBREGIONS + "N,N,2020,50,", "N is a region or the nation"),
        ("subregions", "region,parent,year,nominal,volume\nN1,N,2020,,4", "N1 has no nominal"),
    ],
)
def test_a_fault_in_one_of_our_tables_is_an_error_that_says_where(name, text, message):
    with pytest.raises(InputError, match=f"{name}.csv.*{message}"):
        read(**{name: text})


def test_the_series_of_subregions_are_kept_apart_and_add_up_to_their_parent():
    rows = ["Coast,jobs,2020Q1,3", "N2,jobs,2020Q1,4", "N1,prices,2020Q1,9", "N2,prices,2020Q1,9"]
    inputs = read(
        subregions=SUBREGIONS,
        indicators="\n".join(["region,indicator,period,value", *rows]),
        indicators_meta="indicator,kind\njobs,stock\nprices,index",
    )
    assert {key: x.item() for key, x in inputs.series.items()} == {("N", "jobs"): 7}
    assert list(inputs.meta) == ["jobs"]
    assert inputs.subregion_series["N1", "jobs"].item() == 3
    assert list(inputs.subregion_meta) == ["jobs", "prices"]


def test_value_added_weighs_the_sector_indices_where_there_are_no_shares():
    tables = {name: table for name, table in simulated().items() if name != "sector_shares"}
    shares = inputs_from_frames(**tables).sector_shares.set_index(["region", "sector", "year"])
    value_added = tables["annual_sectors"].set_index(["region", "sector", "year"])["nominal"]
    assert set(shares.index.unique("sector")) == {"food", "metals", "vehicles"}
    np.testing.assert_array_equal(shares["share"], value_added[shares.index])
    given = inputs_from_frames(**simulated()).sector_shares
    assert given["share"].max() < 1


def test_a_wide_table_that_is_left_aside_says_what_stopped_it():
    notes = read(population="region,2020,2021\nNorth,51,52\nS,7,8").notes
    assert any('"North" is none of the regions' in note.reason for note in notes)
