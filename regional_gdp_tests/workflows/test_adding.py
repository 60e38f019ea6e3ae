import pandas as pd
import pytest

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.project.folders import Project
from regional_gdp.project.sources import project_sources
from regional_gdp.workflows.adding import add, remember
from regional_gdp.workflows.checking import check_vintage
from regional_gdp_tests.inputs.samples import ANNUAL, CLEAN, NATIONAL, assert_same, notes, read

pytestmark = pytest.mark.slow

FIRST, SECOND, THIRD = "2022-01-30", "2022-04-29", "2022-05-30"
NIGHTS = """Comunidades;Concepto;Periodo;Total
02 Aragón;Noches;2021M02;2.200
02 Aragón;Noches;2021M01;2.100
02 Aragón;Viajeros;2021M01;900
01 Andalucía;Noches;2021M01;9.100
"""
AS_NIGHTS = Source(series="nights", where=["Noches"], kind="flow")


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / "downloads" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def empty(tmp_path):
    (tmp_path / "project" / "vintages").mkdir(parents=True)
    return Project.open(tmp_path / "project")


@pytest.fixture
def project(empty, write):
    empty.write_vintage(FIRST, {f"{table}.csv": text.encode() for table, text in CLEAN.items()})
    return empty


def inputs_of(project, vintage=SECOND):
    return check_vintage(project, vintage).inputs


def contents(project):
    paths = (path for path in project.root.rglob("*") if ".locks" not in path.parts)
    return {path: path.is_file() and path.read_bytes() for path in paths}


def test_a_vintage_holds_only_the_files_that_changed_byte_for_byte(project, write):
    revised = NATIONAL.replace(",", ";").replace("105.2", "105.3")
    write("annual.csv", ANNUAL)
    added = add(project, [write("National.CSV", revised).parent], SECOND)
    assert added.tables == ("national",)
    assert [path.name for path in project.folder(SECOND).iterdir()] == ["national.csv"]
    assert (project.folder(SECOND) / "national.csv").read_text("utf-8") == revised


@pytest.mark.parametrize(
    ("name", "text", "arguments", "message"),
    [
        ("national.csv", NATIONAL.replace("101.7", "x"), {}, "national.csv, row 3"),
        ("annual.csv", ANNUAL.replace("ES61", "ES70"), {}, "none of the regions in annual"),
        ("national.csv", NATIONAL, {"vintage": "../x"}, "not a vintage name"),
        ("national.csv", NATIONAL, {"vintage": FIRST}, "--update"),
        ("2074.csv", NIGHTS, {}, "--as SERIES"),
        ("2074.csv", NIGHTS, {"source": Source(series="nights", where=["Noches"])}, "--kind"),
        ("2074.csv", NIGHTS, {"source": Source(series="nights", kind="flow")}, "--where"),
        ("2074.csv", NIGHTS + "02 Aragón;Noches;2021M01;1\n", {"source": AS_NIGHTS}, "two values"),
        ("2074.csv", NIGHTS, {"source": AS_NIGHTS, "flash": 60.0}, "not credible"),
    ],
    ids=range(9),
)
def test_what_is_refused_leaves_the_project_as_it_was(
    project, write, name, text, arguments, message
):
    before = contents(project)
    with pytest.raises(InputError, match=message):
        add(project, [write(name, text)], **{"vintage": SECOND} | arguments)
    assert contents(project) == before


def test_a_download_joins_the_inherited_series_and_is_kept(project, write):
    add(project, [write("2074.csv", NIGHTS)], SECOND, source=AS_NIGHTS)
    inputs = inputs_of(project)
    assert inputs.series.pop(("ES24", "nights")).tolist() == [2100, 2200]
    assert inputs.series.pop(("ES61", "nights")).tolist() == [9100]
    assert_same(inputs, read())
    assert (project.folder(SECOND) / "raw" / "2074.csv").read_text("utf-8") == NIGHTS


@pytest.mark.parametrize("name", ["export.csv", "notes.csv"])
def test_downloads_of_one_name_are_all_kept(project, write, name):
    later = NIGHTS + "02 Aragón;Noches;2021M03;2.300\n"
    for text in (NIGHTS, later, later):
        add(project, [write(name, text)], SECOND, source=AS_NIGHTS, update=True)
    kept = [path.read_text("utf-8") for path in project.folder(SECOND).glob("raw/*")]
    assert (kept.count(NIGHTS), kept.count(later)) == (1, 1)
    sources = project_sources(project, SECOND, project.settings())
    assert len(sources.inputs.series["ES24", "nights"]) == 3


def test_the_next_download_of_a_table_needs_no_words(project, write):
    add(project, [write("2074.csv", NIGHTS)], SECOND, source=AS_NIGHTS)
    later = NIGHTS + "02 Aragón;Noches;2021M03;2.300\n"
    add(project, [write("2074 (1).csv", later)], THIRD)
    assert inputs_of(project, THIRD).series["ES24", "nights"].tolist() == [2100, 2200, 2300]
    with pytest.raises(InputError, match="does not know which series"):
        add(project, [write("2075.csv", later)], "2022-06-01")
    assert (
        "nights"
        in add(
            project, [write("2075.csv", later)], "2022-06-01", source=Source(series="nights")
        ).series[0]
    )


def test_remembering_keeps_the_users_comments_and_one_entry_for_a_series(project, write):
    path, download = project.root / "sources.toml", write("2074.csv", NIGHTS)
    path.write_text("# mine\n", encoding="utf-8")
    remember(project, download, AS_NIGHTS)
    assert path.read_text("utf-8").startswith("# mine") and project.vintages() == [FIRST]
    remember(project, download, Source(series="nights", where=["Viajeros"], kind="flow"))
    assert "Noches" not in path.read_text("utf-8") and "Viajeros" in path.read_text("utf-8")


def test_a_first_vintage_can_be_made_of_downloads_alone(empty, write):
    regional = write(
        "cre.csv",
        "Unidades: varias\n"
        ";Volumen;;Euros;\n"
        ";2021(A);2020;2021(A);2020\n"
        "02 Aragón;99,8;95,3;37.900;35.300\n"
        "Rioja, La;97,1;92,5;8.600;8.100\n"
        "Total Nacional;99,3;94,8;46.500;43.400\n",
    )
    quarterly = write("cntr.csv", "Periodo;PIB\n2021T1;100,5\n2021T2;101,5\n")
    remember(empty, regional, Source(series="annual.nominal", where=["Euros"]))
    remember(empty, regional, Source(series="annual.volume", where=["Volumen"]))
    remember(empty, quarterly, Source(series="national.volume"))
    add(empty, [quarterly, regional], FIRST)
    inputs = inputs_of(empty, FIRST)
    assert inputs.nominal.iloc[-1].to_dict() == {"ES23": 8600, "ES24": 37900}
    assert inputs.provisional["ES23"].tolist() == [False, True]
    assert inputs.national["volume"].tolist() == [100.5, 101.5]


def test_a_short_download_on_a_new_base_keeps_the_earlier_growth(project, write):
    download = write("gdp.csv", "period,gdp\n2021Q3,207.8\n2021Q4,211.0\n2022Q1,213.0\n")
    added = add(project, [download], SECOND, source=Source(series="national.volume"))
    assert inputs_of(project).national["volume"].tolist() == pytest.approx(
        [201, 203.4, 207.8, 211, 213]
    )
    assert "rescaled to meet the download, by 2" in notes(added)


def test_a_short_download_that_only_revises_leaves_earlier_values_alone(project, write):
    download = write("jobs.csv", "period,Aragón\n2021-03,5640.5\n2021-04,5650.125\n")
    added = add(project, [download], SECOND, source=Source(series="JOBS", kind="stock"))
    assert inputs_of(project).series["ES24", "JOBS"].tolist() == [5601.5, 5612.25, 5640.5, 5650.125]
    assert "lacks ES61: the figures held before are kept" in notes(added)


def test_update_adds_to_a_vintage_and_keeps_what_it_had(project, write):
    add(project, [], SECOND, flash=0.6)
    add(project, [write("2074.csv", NIGHTS)], SECOND, source=AS_NIGHTS, update=True)
    inputs = inputs_of(project)
    assert len(inputs.national) == 5 and "nights" in inputs.meta


def test_a_flash_estimate_extends_the_nation_and_leaves_a_note(project):
    add(project, [], SECOND, flash=0.6)
    inputs = inputs_of(project)
    assert inputs.national.at[pd.Period("2022Q1"), "volume"] == 105.2 * 1.006
    assert inputs.national.iloc[:4].equals(read().national)
    assert "flash estimate: +0.6%" in notes(inputs)


def test_a_second_flash_must_say_that_it_corrects_the_first(project):
    add(project, [], SECOND, flash=0.6)
    with pytest.raises(InputError, match="--quarter 2022Q1 corrects it"):
        add(project, [], THIRD, flash=-0.2)
    with pytest.raises(InputError, match="can only be for 2022Q2"):
        add(project, [], THIRD, flash=-0.2, quarter="2021Q4")
    add(project, [], THIRD, flash=-0.2, quarter="2022T1")
    assert inputs_of(project, THIRD).national["volume"].iloc[-2:].tolist() == [105.2, 105.2 * 0.998]


def test_the_published_quarter_replaces_its_flash(project, write):
    add(project, [], SECOND, flash=0.6)
    download = write("gdp.csv", NATIONAL + "2022Q1,105.9,1\n")
    add(project, [download], THIRD, source=Source(series="national.volume", where=["volume"]))
    inputs = inputs_of(project, THIRD)
    assert inputs.national["volume"].iloc[-1] == 105.9 and "flash" not in notes(inputs)


def test_a_label_that_is_a_formula_is_written_as_text_and_read_back(project, write):
    source = Source(series="=SUM(A1)", where=["Noches"], kind="flow")
    add(project, [write("2074.csv", NIGHTS)], SECOND, source=source)
    assert ",=SUM" not in (project.folder(SECOND) / "indicators.csv").read_text("utf-8")
    assert ("ES24", "=SUM(A1)") in inputs_of(project).series


def test_a_series_shorter_than_in_the_last_vintage_is_a_warning(project, write):
    added = add(
        project, [write("national.csv", NATIONAL.replace("2021Q1,100.5,290000.5\n", ""))], SECOND
    )
    assert "shorter than in the last vintage" in notes(added)


def eurostat(unit, figures):
    rows = (
        f"ESTAT:GDP(1.0),{unit},{geo},{year},{value + year - 2019}\n"
        for geo, value in figures.items()
        for year in (2019, 2020, 2021)
    )
    return "DATAFLOW,unit,geo,TIME_PERIOD,OBS_VALUE\n" + "".join(rows)


LEVELS = {"PT": 900, "PT1": 800, "PT11": 500, "PT15": 300, "PT20": 100}


def test_a_download_with_several_levels_of_regions_says_how_to_choose(empty, write):
    path = write("gdp.csv", eurostat("CLV", LEVELS))
    with pytest.raises(InputError, match=r'--only "PT\[!Z\]\?"'):
        remember(empty, path, Source(series="annual.volume"))


def test_accounts_can_be_described_in_any_order_corrected_and_added_as_a_folder(empty, write):
    nominal = write("a.csv", eurostat("EUR", LEVELS))
    volume = write("b.csv", eurostat("CLV", dict.fromkeys(LEVELS, 100)))
    remember(empty, nominal, Source(series="annual.nominal", only=["PT??"]))
    remember(empty, volume, Source(series="annual.volume", only=["PT?"]))
    remember(empty, volume, Source(series="annual.volume", only=["PT??"]))
    with pytest.raises(InputError, match="no national GDP"):
        add(empty, [volume.parent], FIRST)
    write("national.csv", NATIONAL)
    write("letter.doc", "")
    added = add(empty, [volume.parent], FIRST)
    inputs = inputs_of(empty, FIRST)
    assert inputs.nominal.iloc[0].to_dict() == {"PT11": 500, "PT15": 300, "PT20": 100}
    assert inputs.volume.iloc[0].eq(100).all()
    assert "letter.doc" in notes(added) and "If it is the same series" not in notes(added)


def test_the_same_table_downloaded_in_another_unit_is_not_taken_for_the_series(project, write):
    sizes = {"ES24": 38000, "ES30": 242000, "ES61": 164000}
    first = write("a.csv", eurostat("EUR", sizes))
    add(project, [first], FIRST, source=Source(series="annual.nominal"), update=True, replace=True)
    other = write("a.csv", eurostat("PPS", sizes))
    with pytest.raises(InputError, match=r'"PPS", and annual\.nominal was "EUR"'):
        add(project, [other], SECOND)
    assert add(project, [other], SECOND, source=Source(series="annual.nominal")).series


def test_a_first_download_of_communities_and_provinces_keeps_the_communities(empty, write):
    places = ("Extremadura", "Badajoz", "Cáceres", "Cantabria")
    path = write("t.csv", ",2019,2020\n" + "".join(f"{place},500,600\n" for place in places))
    remember(empty, path, Source(series="annual.volume"))
    add(empty, [write("national.csv", NATIONAL), path], FIRST)
    assert list(inputs_of(empty, FIRST).volume) == ["ES13", "ES43"]


def test_our_own_table_may_have_any_name_once_it_is_said(project, write):
    revised = NATIONAL.replace("105.2", "105.3")
    add(project, [write("PIB 2022-04.txt", revised)], SECOND, source=Source(series="national"))
    add(project, [write("PIB 2022-05.txt", revised.replace("105.3", "105.4"))], THIRD)
    last = [inputs_of(project, v).national["volume"].iloc[-1] for v in (SECOND, THIRD)]
    assert last == [105.3, 105.4]


def test_an_indicator_can_be_described_before_the_project_has_regions(empty, write):
    path = write("jobs.csv", "period,PT11,PT15\n2021-01,1.5,2.5\n")
    assert "2 series" in remember(empty, path, Source(series="jobs", kind="stock")).series[0]


def test_what_merging_did_is_told_by_every_release_that_uses_the_table(project, write):
    download = write("gdp.csv", "period,gdp\n2021Q3,207.8\n2021Q4,211.0\n2022Q1,213.0\n")
    add(project, [download], SECOND, source=Source(series="national.volume"))
    add(project, [write("annual.csv", ANNUAL + "\n")], THIRD)
    add(project, [write("national.csv", NATIONAL)], "2022-06-30")

    def told(vintage):
        inputs = project_sources(project, vintage, project.settings()).inputs
        return f"When {SECOND} was added: The figures held were rescaled" in notes(inputs)

    assert [told(vintage) for vintage in project.vintages()] == [False, True, True, False]
    (project.folder(SECOND) / "raw" / "notes.csv").write_text("a;b\n1;2\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"{SECOND}/raw/notes.csv is not as"):
        told(THIRD)
