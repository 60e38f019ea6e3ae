"""Publishers' downloads, each read into figures and the dimensions that label them."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import is_binary, to_utf8
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.columns import Table, observe
from regional_gdp.inputs.layout.crosstabs import BY, dimensions
from regional_gdp.inputs.layout.stated import UNSTATED, Layout, way_out
from regional_gdp.inputs.publishers import jsonstat, pcaxis, sheets, tempus
from regional_gdp.inputs.publishers.cube import PLAIN, Cube
from regional_gdp.inputs.publishers.flags import meanings
from regional_gdp.inputs.publishers.labels import (
    names_of_codes,
    with_parts_of_labels,
    without_attributes,
)
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import at_frequency
from regional_gdp.periods import MONTH, QUARTER


@dataclass(frozen=True)
class Download:
    """A download's figures, as `observe` gives them, and their labels, a column per dimension.

    Attributes:
        names: By dimension, the words for its codes.
        incidental: Dimensions that may differ between the regions of one series.
        faults: By sheet, the problems that stop whoever asks for its figures.
    """

    format: str
    dataset: str
    figures: pd.DataFrame
    labels: pd.DataFrame
    names: Mapping[str, Mapping[str, str]]
    incidental: tuple[str, ...]
    title: str = ""
    unit: str = ""
    faults: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def name_of(self, dimension: str, label: str) -> str:
        """The words for a code, where the file has them."""
        return self.names.get(dimension, {}).get(label, "")


def read_download(file: SourceFile, reading: Reading, layout: Layout = UNSTATED) -> Download:
    """Read any format that we know, telling it by its content."""
    cube = _cube(file, reading, layout)
    if decimal := layout.decimal or cube.decimal:
        reading = replace(reading, options=replace(reading.options, decimal=decimal))
    names = dimensions(cube.table)
    figures, faults = _figures(cube, names, reading, layout)
    labels = figures[names].rename(columns=lambda name: name.removeprefix(BY))
    if len(cube.grids) > 1:
        labels["sheet"] = figures["sheet"]
    figures, words = figures.drop(columns=names), cube.names
    if cube.format == PLAIN:
        labels = without_attributes(labels, figures, reading)
        figures = _without_repeated_rows(figures, labels, reading)
        labels = labels.loc[figures.index]
        words, labels = names_of_codes(labels), with_parts_of_labels(labels)
    incidental = (*cube.incidental, "sheet", "block")
    return Download(
        cube.format, cube.dataset, figures, labels, words, incidental, cube.title, cube.unit, faults
    )


def _figures(
    cube: Cube, names: Sequence[str], reading: Reading, layout: Layout
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Each sheet is read apart, so that a faulty one stops only those who ask for it."""
    sheets = cube.table.origin["sheet"]
    flags = meanings(cube.table, cube.lines)
    found, faults = [], {}
    for sheet in sheets.unique():
        own, table = replace(reading, problems=[]), cube.table.filter((sheets == sheet).to_numpy())
        with own.carrying_on():
            figures = observe(table, names, ["value"], own, flags)
            found.append(_numbered_quarters(figures[figures["value"].notna()], table, own))
        if own.problems:
            shown = (way_out(grid, layout) for grid in cube.grids if grid.sheet == sheet)
            faults[sheet] = [*own.problems, *shown]
    if faults and len(faults) == sheets.nunique():
        raise InputError(*next(iter(faults.values())))
    if not sum(map(len, found)):
        raise InputError(f"{reading.file} holds no figures. Check what was asked of the publisher.")
    for problems in faults.values():
        reading.note("reading.faulty_sheet", problem=problems[0])
    figures = pd.concat(found, ignore_index=True)
    return figures.astype(dict.fromkeys([*names, "flag", "sheet"], "category")), faults


def _numbered_quarters(figures: pd.DataFrame, table: Table, reading: Reading) -> pd.DataFrame:
    """``2005 - 1`` is a quarter where several years go up to 4 and none goes further."""
    numbered = figures["months"] == MONTH
    start = figures["start"][numbered]
    if set((start % 12).unique()) != {0, 1, 2, 3} or start.nunique() <= 4:
        return figures
    if any(re.search(r"[^\W\d]{2}|M|\d\d$", x[4:]) for x in table.labels("period").categories):
        return figures
    return pd.concat([figures[~numbered], at_frequency(figures[numbered], QUARTER, reading)])


def _without_repeated_rows(
    figures: pd.DataFrame, labels: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """A total may be printed twice, as GDP is above its uses and above its sources."""
    again = pd.concat([labels, figures[["months", "start", "value"]]], axis=1).duplicated()
    if again.any():
        reading.note("reading.rows_repeated", rows=set(figures["row"][again]))
    return figures[~again]


def _cube(file: SourceFile, reading: Reading, layout: Layout) -> Cube:
    if is_binary(file):
        return sheets.read(file, reading, layout)
    if pcaxis.is_pcaxis(file.content):
        return pcaxis.read(file, reading, layout)
    file = replace(file, content=to_utf8(file, reading))
    if not re.match(rb"\s*(\{|\[\s*[{\]])", file.content):
        return sheets.read(file, reading, layout)
    try:
        reply = json.loads(file.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not whole JSON ({error}). Download it again.") from None
    if complaint := complaint_in(reply):
        raise InputError(f'{file.name} holds no data but a message: "{complaint}".')
    is_tempus = isinstance(reply, list) or "Data" in reply
    try:
        if is_tempus:
            return tempus.read(reply, file.name)
        return jsonstat.read(reply, file.name, layout)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{file.name} is neither INE's JSON nor JSON-stat, or is damaged "
            f"({type(error).__name__}: {error}). Download it again."
        ) from None


def complaint_in(reply: object) -> str:
    """What a service says in place of data: INE's ``status``, Eurostat's error or warning."""
    if not isinstance(reply, dict) or "value" in reply or "Data" in reply:
        return ""
    said = reply.get("error") or reply.get("warning") or reply.get("status") or ""
    entries = said if isinstance(said, list) else [said]
    return " ".join(str(x.get("label", x) if isinstance(x, dict) else x) for x in entries)[:300]
