import numpy as np
import pandas as pd
import pytest

from regional_gdp.accounts.tables import IndicatorMeta
from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, find_tables, load_file, match_regions, read_inputs
from regional_gdp_tests.inputs.samples import (
    ANNUAL,
    INDICATORS,
    NATIONAL,
    assert_same,
    frame,
    notes,
    problems,
    read,
)

HEADER = "region,indicator,period,value\n"


def recoded(*codes):
    text = ANNUAL
    for old, new in zip(("ES24", "ES30", "ES61"), codes, strict=True):
        text = text.replace(old, new)
    return text


def with_total(label, annual=ANNUAL, extra=1.001):
    table = frame(annual)
    nominal = table.pivot(index="year", columns="region", values="nominal")
    growth = table.pivot(index="year", columns="region", values="volume").pct_change()
    volume = (
        100
        * (1 + (growth * nominal.shift()).sum(axis=1) / nominal.shift().sum(axis=1))
        .fillna(1)
        .cumprod()
    )
    rows = (
        f"{label},{y},{volume[y]:.1f},{nominal.loc[y].sum() * extra:.1f}\n" for y in nominal.index
    )
    return annual + "".join(rows)


def test_clean_tables_become_panels_and_series():
    inputs = read()
    assert inputs.volume.columns.tolist() == ["ES24", "ES30", "ES61"]
    assert inputs.volume.at[pd.Period("2020", "Y"), "ES30"] == 99.6
    assert inputs.national.at[pd.Period("2021Q3"), "nominal"] == 309000.5
    assert inputs.series["ES61", "jobs"][pd.Period("2021-02")] == 31020.5
    assert inputs.regions.at["ES24", "name"] == "Aragón"


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (
            "annual",
            ANNUAL + "ES24,2019,104.6,1\n",
            "row 11: ES24 has two values for 2019 (104.1 in row 2 and 104.6)",
        ),
        ("annual", ANNUAL.replace("95.3", "0"), "row 3: volume is 0 in 2020"),
        ("annual", ANNUAL.replace("35300.25", "-1"), "row 3: nominal is -1 in 2020"),
        ("annual", ANNUAL.replace("95.3", "inf"), "row 3: a value is infinite"),
        ("annual", ANNUAL.replace("ES24,2020", "ES24,2020Q1"), "row 3: 2020Q1 is a quarter"),
        ("annual", ANNUAL + "ES70,2019,100.5,\n", "ES70 has no nominal GDP"),
        ("annual", ANNUAL + "ES70,2019,,100.5\n", "ES70 has no volume"),
        ("annual", None, "There is no annual table"),
        ("national", NATIONAL.replace("101.7", ""), "row 4: there is no volume for 2021Q2"),
        ("national", NATIONAL + "2021-12-31,1,1\n", "row 6: the nation has two values for 2021Q4"),
        (
            "indicators",
            INDICATORS + "ES24,jobs,2021Q2,1\n",
            "row 14: jobs for ES24 has the quarter 2021Q2 among months",
        ),
        (
            "indicators",
            INDICATORS + "Aragon,JOBS,2021-01,1\n",
            "row 14: jobs for ES24 has two values for 2021-01",
        ),
        ("indicators", HEADER + "ES24,x,2020,1\n", "row 2: x for ES24 is annual"),
        (
            "indicators_meta",
            "indicator,kind\njobs,level\n",
            'row 2: kind is "level". Use flow or stock or index',
        ),
        ("indicators_meta", "indicator,lag_days\njobs,-3\n", 'row 2: lag_days is "-3"'),
        ("indicators_meta", "indicator,deflator\njobs,jobs\n", "jobs is its own deflator"),
        ("regions", "region,name\nES24,a\nES24,b\n", "row 3: ES24 is listed twice"),
        (
            "sector_shares",
            "region,sector,year,share\nES24,a,2020,-1\n",
            "row 2: the share of a is -1",
        ),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_fault_names_its_file_and_row(table, text, message):
    found = problems(**{table: text})
    assert message in found and table in found


def test_the_problems_of_all_files_are_told_together():
    found = problems(
        annual=ANNUAL.replace("95.3", "x").replace("99.6", "-2"),
        national=NATIONAL.replace("2021Q2,101.7,298000.5\n", ""),
        indicators=INDICATORS + "Narnia,jobs,2021-01,1\n",
    )
    places = [line.partition(":")[0] for line in found.splitlines()]
    assert places == [
        "annual.csv, row 3",
        "annual.csv, row 9",
        "national.csv, row 3",
        "indicators.csv, row 14",
    ]


def test_many_problems_of_one_kind_are_counted():
    found = problems(indicators=HEADER + "".join(f"ES24,x,{2000 + n}Q1,?\n" for n in range(50)))
    assert len(found.splitlines()) == 9 and "42 more" in found


@pytest.mark.parametrize(
    "codes", [("01", "1", "NA"), ("=SUM(A1)", "<script>", "nan"), ("1e3", "None", "TRUE")]
)
def test_any_text_is_a_region_code(codes):
    rows = "".join(f"{code},x,2021Q1,{n}\n" for n, code in enumerate(codes))
    inputs = read(annual=recoded(*codes), indicators=HEADER + rows)
    assert inputs.volume.columns.tolist() == sorted(codes)
    assert [inputs.series[code, "x"].iloc[0] for code in codes] == [0, 1, 2]


def test_a_code_that_lost_its_zero_in_a_spreadsheet_still_matches():
    inputs = read(annual=recoded("01", "02", "10"), indicators=HEADER + "2,x,2021Q1,5\n")
    assert list(inputs.series) == [("02", "x")]


@pytest.mark.parametrize("label", ["ES", "Total Nacional", "España", "TOTAL", "Whole country"])
def test_a_national_total_among_the_regions_is_no_region(label):
    inputs = read(annual=with_total(label))
    assert_same(inputs, read())
    assert "national total" in notes(inputs)


def test_a_total_known_only_by_its_sum_gives_the_nation_its_code():
    annual = with_total("00", recoded("north", "centre", "south"))
    inputs = read(annual=annual, indicators=HEADER + "00,x,2021Q1,5\n")
    assert inputs.nation == "00" and list(inputs.series) == [("00", "x")]


def test_a_region_that_happens_to_be_half_its_country_stays():
    annual = with_total("big", recoded("a", "b", "c")).replace("big,2020,8", "big,2020,9")
    assert "big" in read(annual=annual, indicators=None).volume


@pytest.mark.parametrize(("size", "stays"), [(1010, True), (1000, False)])
def test_in_a_single_year_only_an_exact_sum_is_a_total(size, stays):
    annual = f"region,year,volume,nominal\na,2021,100,400\nb,2021,100,600\nbig,2021,100,{size}\n"
    assert ("big" in read(annual=annual, indicators=None).volume) == stays


def test_extra_regio_is_an_ordinary_region():
    assert "ESZZ" in read(annual=ANNUAL + "ESZZ,2019,99.5,1200.5\nESZZ,2020,98.5,1210.5\n").volume


def test_two_levels_of_regions_are_refused_rather_than_counted_twice():
    annual = ANNUAL + "ES3,2019,110.5,242100.5\n"
    assert "ES3 is the sum of ES30" in problems(annual=annual)


@pytest.mark.parametrize(
    ("codes", "label", "nation"),
    [
        (("ES24", "ES30", "ES61"), "Total Nacional", "ES"),
        (("Lazio", "Sicilia", "Veneto"), "Italia", "IT"),
        (("CA", "NY", "TX"), "United States", "US"),
        (("PT11", "PT15", "PT20"), "PT", "PT"),
        (("a", "b", "c"), "ES", "ES"),
        (("a", "b", "c"), "Total", "national"),
    ],
)
def test_the_nation_is_inferred_with_a_note(codes, label, nation):
    inputs = read(annual=recoded(*codes), indicators=f"{HEADER}{label},x,2021Q1,5\n")
    assert inputs.nation == nation and (nation, "x") in inputs.series
    assert f'taken to be "{nation}"' in notes(inputs)


def test_the_setting_names_the_nation():
    inputs = read(
        ReadOptions(nation="K"),
        annual=with_total("K", extra=2),
        indicators=HEADER + "K,x,2021Q1,5\n",
    )
    assert (inputs.nation, len(inputs.regions)) == ("K", 3) and "taken to be" not in notes(inputs)


def test_regions_match_whatever_the_accents_numbering_or_word_order():
    labels = [
        "13 Madrid, Comunidad de",
        "MADRID",
        "Madrid (Comunidad de)",
        "es30",
        "ES300",
        "ES30 - Madrid",
    ]
    assert set(match_regions(read(), labels).values()) == {"ES30"}
    assert match_regions(read(), ["01 Andalucia", "España"]) == {
        "01 Andalucia": "ES61",
        "España": "ES",
    }


def test_a_name_that_matches_nothing_gets_the_nearest_and_no_guess():
    found = problems(indicators=HEADER + "Andalcía,x,2021Q1,5\n")
    assert 'row 2: "Andalcía" is none of the regions in annual. Nearest: Andalucía (ES61)' in found
    with pytest.raises(InputError, match="none of the regions"):
        match_regions(read(), ["ES24 Madrid"])


def test_names_in_annual_take_the_codes_of_the_regions_table():
    regions = "region,name\nN,Norte\nS,Sur\nC,Centro\n"
    inputs = read(annual=recoded("NORTE", "Centro", "2 Sur"), regions=regions, indicators=None)
    assert inputs.regions["name"].to_dict() == {"C": "Centro", "N": "Norte", "S": "Sur"}


PROVINCES = HEADER + "".join(
    f"{name},x,2021Q{quarter},{value * quarter}\n"
    for name, value in (("22 Huesca", 1), ("Teruel", 10), ("ZARAGOZA", 100))
    for quarter in (1, 2, 3)
)


def test_provinces_add_up_to_their_community_only_where_all_have_a_value():
    inputs = read(indicators=PROVINCES.replace("Teruel,x,2021Q2,20\n", ""))
    np.testing.assert_array_equal(inputs.series["ES24", "x"], [111, np.nan, 333])


def test_a_community_with_its_own_series_ignores_its_provinces():
    assert read(indicators=PROVINCES + "ES24,x,2021Q1,7\n").series["ES24", "x"].tolist() == [7]


def test_provinces_that_cannot_be_added_up_are_refused():
    assert "it is an index" in problems(
        indicators=PROVINCES, indicators_meta="indicator,kind\nx,index"
    )
    assert "Teruel is missing" in problems(
        indicators=HEADER + "Huesca,x,2021Q1,1\nZaragoza,x,2021Q1,1"
    )


@pytest.mark.parametrize(
    "annual",
    [
        ANNUAL.replace("ES24,2021", "ES24,2021(A)"),
        ANNUAL.replace("99.8", "99.8 p"),
        ANNUAL.replace("nominal", "nominal,provisional").replace("37900.75", "37900.75,Sí"),
    ],
)
def test_a_provisional_flag_marks_its_figure_alone(annual):
    flags = read(annual=annual).provisional.stack()
    assert flags[flags].index.tolist() == [(pd.Period("2021", "Y"), "ES24")]


def test_a_missing_annual_figure_stays_missing():
    volume = read(annual="\n".join(x for x in ANNUAL.split("\n") if "2020" not in x)).volume
    assert len(volume) == 3 and volume.iloc[1].isna().all()


def test_volumes_in_money_stand_in_for_nominal_but_indices_do_not():
    money = frame(ANNUAL).drop(columns="volume").rename(columns={"nominal": "volume"})
    inputs = read(annual=money.assign(nominal=None).to_csv(index=False))
    assert inputs.nominal.equals(read().nominal) and "no nominal GDP" in notes(inputs)
    assert "are indices" in problems(
        annual=frame(ANNUAL).drop(columns="nominal").to_csv(index=False)
    )


def test_a_groups_own_volumes_are_kept_apart_and_may_run_later():
    regions = "region,name,macro_area\nES24,A,North\nES30,M,North\nES61,S,\n"
    inputs = read(regions=regions, annual=ANNUAL + "NORTH,2021,105.5,\nNORTH,2022,107.5,\n")
    assert inputs.group_volume.xs("North", axis=1, level=1).squeeze().tolist() == [105.5, 107.5]
    assert inputs.regions["macro_area"].tolist() == ["North", "North", ""]
    assert_same(inputs, read())


def test_metadata_is_read_in_spanish_and_completed_with_notes():
    meta = (
        "Indicador;Tipo;Nominal;Desestacionalizado;Deflactor;Retraso\n"
        "SALES;Índice;sí;NO;cpi;45\n"
        "cpi;;;;;\n"
        "gone;;;;;"
    )
    inputs = read(indicators_meta=meta, indicators=INDICATORS + "ES,cpi,2021-01,100.5\n")
    assert inputs.meta["SALES"] == IndicatorMeta("SALES", "SALES", "index", True, False, "cpi", 45)
    assert inputs.meta["cpi"].role == "deflator" and "gone" not in inputs.meta
    assert "does not describe jobs" in notes(inputs) and "has no series" in notes(inputs)


def test_no_indicators_is_a_note():
    assert "no indicators" in notes(read(indicators=HEADER))


def test_sector_shares_come_by_region_code():
    shares = read(sector_shares="region,sector,2020\nAragón,industry,0.25\n").sector_shares
    assert shares.to_numpy().tolist() == [["ES24", "industry", 2020, 0.25]]


@pytest.mark.parametrize("country", ["spain", "italy", "us"])
def test_real_folders_hold_what_pandas_reads_in_them(shared, country):
    paths = find_tables(shared / "data" / country)
    inputs = read_inputs({table: load_file(path) for table, path in paths.items()})
    annual = pd.read_csv(paths["annual"]).pivot(index="year", columns="region", values="volume")
    np.testing.assert_allclose(inputs.volume, annual, rtol=1e-15)
    sums = pd.read_csv(paths["indicators"]).groupby(["region", "indicator"])["value"].sum()
    assert {key: x.sum() for key, x in inputs.series.items()} == pytest.approx(
        sums.to_dict(), rel=1e-12
    )
