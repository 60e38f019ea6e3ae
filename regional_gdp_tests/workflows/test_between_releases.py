"""Appending new periods to a project's tables, and how long a merge's warnings last."""

import pytest

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.project.sources import project_sources
from regional_gdp.workflows.adding import add
from regional_gdp_tests.inputs.samples import ANNUAL, NATIONAL, assert_same, read
from regional_gdp_tests.workflows.test_adding import (  # noqa: F401
    AS_NIGHTS,
    NIGHTS,
    SECOND,
    THIRD,
    contents,
    empty,
    inputs_of,
    project,
    write,
)

pytestmark = pytest.mark.slow

# ruff: noqa: F811
HEAD = "region,indicator,period,value\n"
FOURTH = "2022-06-30"


def warned(added):
    return {note.code for note in added.notes if note.severity == "warning"}


def test_a_file_of_only_the_new_months_extends_its_series_and_no_other(project, write):
    file = write("indicators.csv", HEAD + "Aragón,Jobs,2021-04,5650.125\n")
    added = add(project, [file], SECOND, append=True)
    inputs, before = inputs_of(project), read()
    held = before.series.pop(("ES24", "jobs")).tolist()
    assert inputs.series.pop(("ES24", "jobs")).tolist() == [*held, 5650.125]
    assert_same(inputs, before)
    assert not any(code.startswith("project.") for code in warned(added))
    assert (project.folder(SECOND) / "raw" / "indicators.csv").read_bytes() == file.read_bytes()


def test_an_appended_quarter_replaces_its_flash_and_a_year_joins_the_accounts(project, write):
    add(project, [], SECOND, flash=0.6)
    assert list(map(str, inputs_of(project).flash)) == ["2022Q1"]
    rows = [row.replace(",2021,", ",2022,") for row in ANNUAL.splitlines() if ",2021," in row]
    write("annual.csv", "\n".join([ANNUAL.splitlines()[0], *rows]))
    national = write("national.csv", "period,volume\n2022Q1,105.9\n")
    added = add(project, [national.parent], "2023-01-30", append=True)
    inputs = inputs_of(project, "2023-01-30")
    assert inputs.national["volume"].tolist() == [*read().national["volume"], 105.9]
    assert inputs.volume.iloc[:-1].equals(read().volume) and inputs.volume.index[-1].year == 2022
    assert not inputs.flash and "project.appended_over" in {note.code for note in added.notes}


@pytest.mark.parametrize(
    ("row", "append", "code"),
    [
        ("ES24,jobs,2021-06,5650.5", True, "project.appended_gap"),
        ("ES24,jobz,2021-04,5650.5", True, "project.appended_series"),
        ("ES24,jobs,2021-04,5650.5", False, "project.history_lost"),
    ],
)
def test_new_months_that_do_not_join_on_are_a_warning(project, write, row, append, code):
    added = add(project, [write("indicators.csv", HEAD + row)], SECOND, append=append)
    assert code in warned(added)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("indicators.csv", HEAD + "ES24,jobs,2021Q2,5650.5", "another frequency"),
        ("indicators.csv", HEAD + "ES24,jobs,2021-04,many", r"indicators\.csv, row 2"),
        ("regions.csv", "region,name\nES24,Aragón", "Add it whole"),
    ],
)
def test_what_cannot_be_appended_is_refused_and_changes_nothing(
    project, write, name, text, message
):
    before = contents(project)
    with pytest.raises(InputError, match=message):
        add(project, [write(name, text)], SECOND, append=True)
    assert contents(project) == before


def rescaling_shown(project):
    def shown(vintage):
        notes = project_sources(project, vintage, project.settings()).inputs.notes
        return [note["vintage"] for note in notes if "rescaled" in note.reason]

    return [shown(vintage) for vintage in project.vintages()[1:]]


@pytest.fixture
def rescaled(project, write):
    """The second vintage brings annual accounts too, which all later ones inherit."""
    download = write("gdp.csv", "period,gdp\n2021Q3,207.8\n2021Q4,210.4\n")
    add(project, [download], SECOND, source=Source(series="national.volume"))
    add(project, [write("annual.csv", ANNUAL + "\n")], SECOND, update=True)
    return project


@pytest.mark.parametrize("as_download", [False, True])
@pytest.mark.parametrize("vintage", [SECOND, THIRD])
def test_a_merges_warning_goes_when_its_figures_are_replaced(rescaled, write, vintage, as_download):
    source = Source(series="national.volume", where=["volume"]) if as_download else None
    file = write("all.csv" if as_download else "national.csv", NATIONAL)
    add(rescaled, [file], vintage, source=source, update=True)
    assert rescaling_shown(rescaled) == ([[]] if vintage == SECOND else [[SECOND], []])


def test_a_merges_warning_stays_while_its_figures_do(rescaled, write):
    add(rescaled, [], THIRD, flash=0.6)
    add(rescaled, [write("2074.csv", NIGHTS)], FOURTH, source=AS_NIGHTS)
    latest = write("gdp.csv", "period,gdp\n2021Q4,210.4\n2022Q1,211.5\n")
    add(rescaled, [latest], "2022-07-30")
    assert rescaling_shown(rescaled) == [[SECOND]] * 4
