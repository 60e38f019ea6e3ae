"""Reading inputs without estimating: their problems, their coverage and likely slips."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from regional_gdp.accounts.slips import coverage, find_slips
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.inputs import load_file, read_inputs
from regional_gdp.inputs.publishers import Download, read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp.notes import Note
from regional_gdp.project.folders import Project
from regional_gdp.project.misnamed import unread_in_folder, unread_in_vintage
from regional_gdp.project.sources import folder_files, vintage_files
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
    unread = unread_in_vintage(project, vintage, settings)
    return _checked(inputs, previous_inputs(project, vintage), unread)


def check_folder(folder: Path) -> Checked:
    """A folder as `estimate` would read it."""
    settings = folder_settings(folder)
    inputs = read_inputs(folder_files(folder), settings.inputs)
    return _checked(inputs, None, unread_in_folder(folder, settings))


def check_download(path: Path, folder: Path) -> Download:
    """A download, read by the settings in ``folder`` if it has any."""
    reading = Reading(folder_settings(folder).inputs, path.name)
    download = read_download(load_file(path), reading)
    reading.finish()
    return download


def _checked(inputs: Inputs, previous: Inputs | None, unread: list[Note]) -> Checked:
    return Checked(
        inputs, coverage(inputs), (*unread, *inputs.notes, *find_slips(inputs, previous))
    )


def previous_inputs(project: Project, vintage: str) -> Inputs | None:
    """The vintage before, if there is one that reads: its faults are not this one's."""
    if (previous := project.previous(vintage)) is None:
        return None
    try:
        return read_inputs(vintage_files(project, previous), project.settings().inputs)
    except InputError:
        return None
