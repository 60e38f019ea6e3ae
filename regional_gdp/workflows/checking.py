"""Reading inputs without estimating: their problems, their coverage and likely slips."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from regional_gdp.accounts.official_quarters import official_quarters
from regional_gdp.accounts.screening.impossible import STRAY, refuse_impossible
from regional_gdp.accounts.screening.vintages import changes
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.inputs import load_file, read_inputs
from regional_gdp.inputs.downloads.merging import Draft
from regional_gdp.inputs.downloads.overview import Overview, overview
from regional_gdp.inputs.downloads.sources import SOURCES_FILE, read_list
from regional_gdp.inputs.layout.stated import UNSTATED, Layout
from regional_gdp.inputs.publishers import read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.notes import Note
from regional_gdp.pipeline.chain import Chain
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project.folders import Project, vintage_date
from regional_gdp.project.misnamed import unread_in_folder, unread_in_vintage
from regional_gdp.project.sources import folder_files, vintage_files
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions
from regional_gdp.workflows.estimating import folder_settings


@dataclass(frozen=True)
class Checked:
    inputs: Inputs
    coverage: pd.DataFrame
    notes: tuple[Note, ...]


def check_vintage(project: Project, vintage: str) -> Checked:
    """A vintage with what it inherits, compared with the one before."""
    settings = project.settings()
    inputs = read_inputs(vintage_files(project, vintage), settings.inputs)
    refuse_impossible(inputs, day := vintage_date(vintage))
    unread = unread_in_vintage(project, vintage, settings)
    previous = previous_inputs(project, vintage)
    notes = (*unread, *_screened(inputs, settings, day))
    return Checked(
        inputs, coverage(inputs), notes + (changes(inputs, previous) if previous else ())
    )


def check_folder(folder: Path) -> Checked:
    """A folder as `estimate` would read it."""
    settings = folder_settings(folder)
    inputs = read_inputs(folder_files(folder), settings.inputs)
    refuse_impossible(inputs, None)
    notes = (*unread_in_folder(folder, settings), *_screened(inputs, settings, None))
    return Checked(inputs, coverage(inputs), notes)


def check_download(
    path: Path, folder: Path, layout: Layout | None = None
) -> tuple[Overview, tuple[Note, ...]]:
    """A download, read by the settings, regions and layouts of any project in `folder`."""
    reading = Reading(folder_settings(folder).inputs, path.name)
    if layout is None:
        listed = folder / SOURCES_FILE
        known = read_list(load_file(listed)).source if listed.is_file() else ()
        layout = next((s.layout for s in known if s.is_for(path.name, "")), UNSTATED)
    download = read_download(load_file(path), reading, layout)
    reading.finish()
    found = overview(download, layout, _regions_in(folder), reading)
    return found, tuple(dict.fromkeys(reading.notes))


def _regions_in(folder: Path) -> Gazetteer | None:
    """The newest vintage's regions, if the folder is a project whose accounts can be read."""
    try:
        project = Project.open(folder)
        files = vintage_files(project, project.vintage(None))
        return Draft(files, Reading(project.settings().inputs)).gazetteer("indicators")
    except InputError:
        return None


def new_warnings(project: Project, vintage: str, inputs: Inputs) -> list[Note]:
    """What `add` tells: the readers' warnings, and those that the vintage before did not have."""
    settings, day = project.settings(), vintage_date(vintage)
    notes = _screened(inputs, settings, day)
    if previous := previous_inputs(project, vintage):
        told = {*_screened(previous, settings, day)} - {*inputs.notes}
        notes = (*(note for note in notes if note not in told), *changes(inputs, previous))
    return [note for note in notes if note.severity == "warning"]


def _screened(inputs: Inputs, settings: Settings, day: datetime.date | None) -> tuple[Note, ...]:
    """The readers' notes, and the warnings and doubts of a run's first stage."""
    try:
        inputs = in_scope(inputs, settings, day)
        raw = Chain(inputs, settings, Runner(compute=ComputeOptions(workers=1))).raw
    except InputError as error:
        # A vintage may be put together over several commands.
        unready = (Note("screening.cannot_run", problem=problem) for problem in error.problems)
        return (*(note for note in inputs.notes if note.code != STRAY), *unready)
    official = official_quarters(inputs, settings.quarterly, settings.confirmations)
    return (
        *inputs.notes,
        *(note for note in (*raw.notes, *official.notes) if note.severity == "warning"),
    )


def coverage(inputs: Inputs) -> pd.DataFrame:
    """A row for each series: its span, and the values missing inside it."""
    rows = [
        (region, indicator, series.index[0], series.index[-1], len(series) - series.count())
        for (region, indicator), series in inputs.series.items()
    ]
    return pd.DataFrame(rows, columns=["region", "indicator", "first", "last", "missing"])


def previous_inputs(project: Project, vintage: str) -> Inputs | None:
    """The vintage before, if there is one that reads: its faults are not this one's."""
    if (previous := project.previous(vintage)) is None:
        return None
    try:
        return read_inputs(vintage_files(project, previous), project.settings().inputs)
    except InputError:
        return None
