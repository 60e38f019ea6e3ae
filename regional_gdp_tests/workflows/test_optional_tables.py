import json

import openpyxl
import pandas as pd
import pytest

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError
from regional_gdp.inputs import read_inputs
from regional_gdp.inputs.downloads.sources import make_source
from regional_gdp.pipeline.scope import check_settings
from regional_gdp.project.files import json_bytes, sha256
from regional_gdp.project.merge_log import standing_notes
from regional_gdp.project.release import MANIFEST, Release
from regional_gdp.project.sources import vintage_files
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.simulation import simulate
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions
from regional_gdp.workflows.adding import add
from regional_gdp.workflows.checking import check_vintage
from regional_gdp.workflows.releasing import release_vintage
from regional_gdp.workflows.reporting import write_report
from regional_gdp.workflows.starting import init_project
from regional_gdp.workflows.verifying import verify
from regional_gdp_tests.economies import write_folder
from regional_gdp_tests.workflows.projects import set_settings

pytestmark = pytest.mark.slow

FIRST, SECOND, THIRD = "2026-01-30", "2026-02-02", "2026-02-03"
SDMX = "DATAFLOW,freq,unit,{},TIME_PERIOD,OBS_VALUE\n"
TABLES = simulate(2, first_year=2020, indicators=0, vintages=1, detail=True).latest


@pytest.fixture
def project(tmp_path):
    project = init_project(tmp_path / "project")
    add(project, [write_folder(tmp_path / "inputs", TABLES)], FIRST)
    return project


def added(project, name, text, vintage=SECOND, **source):
    (path := project.root.parent / name).write_text(text)
    add(project, [path], vintage, source=make_source(**source) if source else None)
    return read_inputs(vintage_files(project, vintage))


def sdmx(dimensions, *rows):
    return SDMX.format(dimensions) + "".join(f"ESTAT:X(1.0),A,U,{row}\n" for row in rows)


def test_a_vintage_inherits_the_tables_and_an_empty_one_ends_that(project):
    inputs = added(project, "quarterly.csv", "region,period,volume\n")
    assert inputs.quarterly is None
    assert len(inputs.population) == len(TABLES["population"])


def test_adding_a_table_with_other_columns_is_an_error_and_writes_nothing(project):
    with pytest.raises(InputError, match=r"population\.csv is not the table population"):
        added(project, "population.csv", "region,year,households\nR1,2020,4\n")
    assert project.vintages() == [FIRST]


def test_a_file_left_aside_in_an_earlier_vintage_does_not_stop_the_next(project):
    (project.folder(FIRST) / "population.csv").write_text("town,size\nLugo,3\n")
    assert added(project, "quarterly.csv", "region,period,qoq\nR1,2025Q1,1\n").population is None


def test_downloaded_rates_replace_those_held_and_rescale_none(project):
    text = sdmx("geo", "R2,2025-Q3,-1.5", "R2,2025-Q4,0.5")
    held = added(project, "rates.csv", text, series="quarterly.yoy").quarterly
    before = TABLES["quarterly"].query("region == 'R2'")["yoy"].tolist()
    assert held.query("region == 'R2'")["yoy"].tolist() == [*before[:-1], -1.5, 0.5]
    assert set(held["source"]) == set(TABLES["quarterly"]["source"])


def test_a_download_gives_each_of_its_sectors_and_is_remembered(project):
    rows = [f"{x},{region},2024,70" for x in ("F", "K", "TOTAL") for region in ("R1", "R2")]
    text = sdmx("nace_r2,geo", *rows)
    held = added(project, "gva.csv", text, series="annual_sectors.nominal").annual_sectors
    assert set(held["sector"]) == {"F", "K", *TABLES["sectors"]["sector"]}
    held = added(project, "gva.csv", text.replace("70", "71"), THIRD).annual_sectors
    assert held.query("sector == 'F'")["nominal"].tolist() == [71, 71]
    assert len(held) == len(TABLES["annual_sectors"]) + 4


def test_sectors_that_have_the_codes_of_regions_are_not_taken_for_them(project):
    rows = [f"{x},{region},2024,70" for x in ("R1", "R2", "K") for region in ("R1", "R2")]
    inputs = added(project, "gva.csv", sdmx("nace_r2,geo", *rows), series="annual_sectors.nominal")
    assert inputs.annual_sectors.query("sector == 'K'")["region"].tolist() == ["R1", "R2"]


def test_a_total_does_not_make_a_dimension_one_of_places(project):
    rows = [f"{x},{region},2024,70" for x in ("F", "M", "TOTAL") for region in ("R1", "R2")]
    text = sdmx("sex,geo", *rows)
    held = added(project, "people.csv", text, series="population.population", where=["TOTAL"])
    assert held.population.query("population == 70")["region"].tolist() == ["R1", "R2"]


def test_where_chooses_among_the_sectors(project):
    text = sdmx("nace_r2", "F,2025-Q4,80", "K,2025-Q4,90")
    inputs = added(project, "gva.csv", text, series="national_sectors.volume", where=["K"])
    assert inputs.national_sectors.query("sector in ['F', 'K']")["volume"].tolist() == [90]


def test_a_subregion_of_a_download_lies_in_the_region_whose_code_it_extends(project):
    text = sdmx("geo", "R1,2024,900", "R1z,2024,100", "R1zz,2024,40", "X9,2024,1")
    held = added(project, "nuts.csv", text, series="subregions.nominal").subregions
    assert held.query("year == 2024")[["region", "parent"]].to_numpy().tolist() == [["R1z", "R1"]]
    assert set(TABLES["subregions"]["name"]) < set(held["name"])


def test_a_download_keeps_the_series_of_subregions_beside_their_sum(project):
    text = sdmx("geo", "R1a,2024-01,3", "R1b,2024-01,4")
    added(project, "jobs.csv", text, series="jobs", kind="stock")
    inputs = added(project, "sales.csv", text, THIRD, series="sales", kind="flow")
    assert inputs.series["R1", "jobs"].item() == 7
    assert inputs.subregion_series["R1b", "jobs"].item() == 4


def test_an_indicator_may_still_be_called_population(project):
    text = sdmx("geo", "R1,2024-Q1,3", "R2,2024-Q1,4")
    inputs = added(project, "people.csv", text, series="population", kind="stock")
    assert inputs.series["R2", "population"].index[0] == pd.Period("2024Q1")
    text = sdmx("geo", "R1,2025,2000000", "R2,2025,3000000")
    inputs = added(project, "census.csv", text, THIRD, series="population.population")
    assert inputs.population.query("year == 2025")["population"].tolist() == [2e6, 3e6]


def test_a_new_official_quarter_can_be_appended(project, tmp_path):
    (path := tmp_path / "quarterly.csv").write_text("region,period,yoy\nR2,2025Q4,1.5\n")
    add(project, [path], SECOND, append=True)
    held = read_inputs(vintage_files(project, SECOND)).quarterly
    assert (len(held), held["yoy"].iloc[-1]) == (len(TABLES["quarterly"]) + 1, 1.5)


def test_a_release_of_all_six_tables_is_reported_and_verified(project):
    release = release_vintage(project, FIRST, project.settings(), Runner()).release
    assert OPTIONAL_TABLES.keys() < release.manifest["inputs"].keys()
    write_report(release, project, project.settings().report)
    workbook = openpyxl.load_workbook(release.folder / "gdp.xlsx")
    shown = {row[0]: row[-1] for row in workbook["Per head level"].iter_rows(values_only=True)}
    latest = release.table("per_head").groupby("region")["relative"].last()
    assert shown["R2b"] == pytest.approx(latest["R2b"])
    # What the vintage gains afterwards is no input of that release.
    (project.folder(FIRST) / "population.csv").write_text("region,year,population\nR1,2020,0\n")
    assert verify(release, ComputeOptions(workers=1)).identical


def test_a_subregion_in_two_parents_publishes_nothing(project):
    with (project.folder(FIRST) / "subregions.csv").open("a") as file:
        file.write("R1a,R2,2024,5,\n")
    with pytest.raises(InputError, match="R1a is in two parents"):
        release_vintage(project, FIRST, project.settings(), Runner())
    assert project.release(FIRST) is None


def test_verify_finds_value_added_that_does_not_come_out_again(project):
    release = release_vintage(project, FIRST, project.settings(), Runner()).release
    cells, manifest = release.table("value_added"), json.loads(json_bytes(release.manifest))
    cells.loc[5, "volume"] *= 1.001
    manifest["files"]["value_added.csv"] = sha256(csv_bytes(cells))
    (release.folder / "value_added.csv").write_bytes(csv_bytes(cells))
    (release.folder / MANIFEST).write_bytes(json_bytes(manifest))
    (problem,) = verify(Release(release.folder), ComputeOptions(workers=1)).problems
    assert problem.startswith("value_added.csv: 1 values of volume differ")


def test_settings_may_name_a_subregion_outside_a_run_too(project):
    inputs = added(project, "jobs.csv", sdmx("geo", "R1a,2024-01,3"), series="jobs", kind="stock")
    fix = 'region = "R1a", indicator = "jobs", period = "2024-01", value = 4, reason = "A typo"'
    set_settings(project, f"corrections = [{{{fix}}}]")
    assert check_settings(project.settings(), inputs) == ()
    codes = {note.code for note in check_vintage(project, SECOND).notes}
    assert "preparing.correction_unused" not in codes


def test_a_note_on_a_merge_lasts_as_long_as_its_own_table(project, tmp_path):
    (path := tmp_path / "quarterly.csv").write_text("region,period,yoy\nR2,2026Q2,1.5\n")
    add(project, [path], SECOND, append=True)
    added(project, "indicators.csv", "region,indicator,period,value\nR1,jobs,2024-01,3\n", THIRD)
    assert [note.indicator for note in standing_notes(project, THIRD)] == ["quarterly.yoy"]
    added(project, "quarterly.csv", "region,period,qoq\nR1,2025Q1,1\n", "2026-02-04")
    assert standing_notes(project, "2026-02-04") == []
