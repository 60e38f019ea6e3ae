"""``check FILE`` and ``add`` on downloads: what is shown, and a layout stated once."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

from regional_gdp_tests.inputs.samples import CLEAN

STAY = (
    "Hotel survey\nAverage stay\nUnit: days\n\n,2021M01,2021M02\nAragón\n  Hotels,2.1,2.2\n"
    "  Campsites,5.1,5.2\nAndalucía\n  Hotels,3.1,3.2\n  Campsites,6.1,6.2\n"
)
ODD = "Staff list,,\nZone,P01/21,P02/21\nAragón,11,12\nAndalucía,21,22\n"


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def held(vintage, table="indicators"):
    return pd.read_csv(f"vintages/{vintage}/{table}.csv", dtype={"region": str})


@pytest.fixture
def project(command):
    Path("vintages").mkdir()
    for table, text in CLEAN.items():
        write(f"tables/{table}.csv", text)
    command("add", "tables", "--vintage", "2022-01-30")


def test_check_shows_what_a_download_measures_and_a_command_that_adds_it(command, project):
    write("my stay.csv", STAY)
    shown = command("check", "my stay.csv")
    assert "8 figures, 2021-01 to 2021-02" in shown.out
    assert "Title: Hotel survey / Average stay\nUnit: days\nFrequency: monthly" in shown.out
    assert ["Andalucía", "2021-02", "3.2"] in [line.split() for line in shown.out.splitlines()]
    command(*shlex.split(shown.err.partition("Next: regional-gdp ")[2]), "--vintage", "2022-02-28")
    assert held("2022-02-28").query("indicator == 'NAME'")["value"].tolist() == [2.1, 2.2, 3.1, 3.2]


def test_only_what_calls_itself_gdp_is_offered_as_gdp(command):
    write("a.csv", "Real GDP\nRegion,2020,2021\nNorth,1,2\nSouth,3,4")
    write("b.csv", "GDP per head\nRegion,2020,2021\nNorth,1,2\nSouth,3,4")
    assert "--as annual.volume" in command("check", "a.csv").err
    assert "--as SERIES" in command("check", "b.csv").err


def test_a_table_that_is_not_found_is_shown_with_the_options_to_give(command):
    write("odd.csv", ODD)
    said = command("check", "odd.csv", code=2).err
    assert ["2", "Zone", "P01/21", "P02/21"] in [line.split() for line in said.splitlines()]
    assert "--period-pattern" in said and "--cells" in said


def test_a_layout_stated_once_reads_the_next_download(command, project):
    write("odd.csv", ODD)
    layout = ["--cells", "A2", "--period-pattern", "P{month}/{year}"]
    command("add", "odd.csv", "--as", "staff", "--kind", "stock", *layout)
    assert '[source.layout]\ncells = "A2"' in Path("sources.toml").read_text("utf-8")
    write("odd (2).csv", ODD.replace("P01/21,P02/21", "P02/21,P03/21"))
    assert "2021-02 to 2021-03" in command("check", "odd (2).csv").out
    command("add", "odd (2).csv", "--vintage", "2022-02-28")
    assert held("2022-02-28").query("indicator == 'staff'")["period"].max() == "2021-03"


def test_a_table_that_outgrows_its_stated_cells_gives_a_warning(command):
    write("a.csv", "Region,2020,2021,2022\nNorth,1,2,3\nSouth,3,4,5")
    assert "just past the cells A1:C3" in command("check", "a.csv", "--cells", "A1:C3").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cells", "5:40"], "is no range of cells"),
        (["--period-pattern", "{month}"], "with {year}"),
        (["--decimal", ";"], "decimal"),
        (["--period-row", "0"], "period_row"),
    ],
)
def test_a_faulty_layout_is_refused(command, options, message):
    write("odd.csv", ODD)
    assert message in command("check", "odd.csv", *options, code=2).err


# The region of each file's spot figure in expected.csv, and the labels of its series. A file that
# does not name that region is given it.
SPOTS = {
    "bcch_region_population_annual.xlsx": ("", "Población total"),
    "bea_interactive_table.csv": ("Akron, OH (Metropolitan Statistical Area)",),
    "bea_sagdp1.csv": ("Alabama", "LineCode=1"),
    "bea_sqgdp9.csv": ("United States", "Construction"),
    "cbs_regional_gdp.csv": ("Groningen",),
    "census_metro_population.csv": ("Abilene, TX", "POPESTIMATE"),
    "destatis_82111-0010.csv": ("Bayern",),
    "destatis_82111-0011.csv": ("Bayern", "WZ08-A"),
    "destatis_flat_gdp.csv": (
        "Deutschland",
        "Originalwerte",
        "in jeweiligen Preisen (Mrd. EUR)",
        "VGR014__Bruttoinlandsprodukt__jew._ME",
    ),
    "ecb_data_portal.csv": ("AT",),
    "esri_quarterly_gdp.csv": ("", "GDP(Expenditure Approach)"),
    "eurostat_browser.xlsx": ("CZ01",),
    "eurostat_namq_10_gdp_old_csv.csv": ("Netherlands",),
    "fred_multi_series.csv": ("", "LNS14000006"),
    "ibge_sidra_6579.csv": ("Nordeste",),
    "icane_labour_force_jsonstat.json": ("", "Ambos sexos", "Total", "Población"),
    "ine_tabcntr.xlsx": ("", "Producto interior bruto a precios de mercado"),
    "insee_valeurs_trimestrielles.csv": ("Bretagne",),
    "istat_pil.csv": ("ITC2",),
    "ons_timeseries_abmi.csv": ("",),
    "px_stray_string.px": ("South", "Metal"),
    "scb_HA0201E8.px": ("", "0-9 Total"),
    "seg_social_afiliados.xlsx": ("Andalucía",),
    "statcan_14100287.csv": ("Canada", "Population", "Seasonally adjusted"),
    "statsnz_infoshare_gdp.csv": ("",),
}
# Where expected.csv has none, read off the file itself.
FIGURES = {"destatis_82111-0011.csv": ("2010", 3540), "scb_HA0201E8.px": ("2009Q1", 117)}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPOTS)
def test_an_offices_file_gives_its_span_and_its_spot_figure(command, shared, name):
    path = shared / "data/publishers" / name
    expected = pd.read_csv(path.with_name("expected.csv"), index_col="file", dtype=str).loc[name]
    first, last = expected[["first", "last"]].fillna("")
    assert f"figures, {first} to {last}" in command("check", path).out
    region, *labels = SPOTS[name]
    options = [x for label in labels for x in ("--where", label)]
    options += [] if region else ["--region", "Here"]
    Path("vintages").mkdir()
    rows = (f'"{x}",{year},100,50\n' for x in (region or "Here", "There") for year in (2019, 2020))
    write("tables/annual.csv", "region,year,volume,nominal\n" + "".join(rows))
    write("tables/national.csv", CLEAN["national"])
    command("add", "tables", "--vintage", "2040-01-01")
    period, value = FIGURES.get(name, expected[["period", "value"]])
    table, time = ("population", "year") if period.isdigit() else ("indicators", "period")
    role = ["population.population"] if period.isdigit() else ["x", "--kind", "index"]
    command("add", path, "--as", *role, *options, "--vintage", "2040-01-02")
    written = held("2040-01-02", table).astype({time: str}).set_index(["region", time])
    assert written.loc[region or "Here", period].iloc[-1] == pytest.approx(float(value), rel=1e-6)


@pytest.mark.parametrize(
    ("nation", "regions"), [("United States", ["Ohio", "Utah"]), ("Freedonia", ["North", "South"])]
)
def test_a_nation_listed_in_the_first_downloads_is_no_region(command, nation, regions):
    Path("vintages").mkdir()
    rows = zip([nation, *regions], ["300,330,360", "100,110,120", "200,220,240"], strict=True)
    text = "Region,2019,2020,2021\n" + "".join(f"{name},{row}\n" for name, row in rows)
    for measure in ("volume", "nominal"):
        write(f"{measure}.csv", text)
        command("add", f"{measure}.csv", "--as", f"annual.{measure}")
    write("national.csv", CLEAN["national"])
    command("add", "volume.csv", "nominal.csv", "national.csv", "--vintage", "2022-01-30")
    assert "annual: 2 regions" in command("check").out
