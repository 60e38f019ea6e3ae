"""Publishers' downloads, each read into figures and the dimensions that label them."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import is_binary, to_utf8
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.columns import observe
from regional_gdp.inputs.layout.crosstabs import BY, dimensions
from regional_gdp.inputs.publishers import jsonstat, pcaxis, sheets, tempus
from regional_gdp.inputs.publishers.cube import Cube
from regional_gdp.inputs.reading import Reading


@dataclass(frozen=True)
class Download:
    """A download's figures, as `observe` gives them, and their labels, a column per dimension."""

    format: str
    dataset: str
    figures: pd.DataFrame
    labels: pd.DataFrame
    names: Mapping[str, Mapping[str, str]]
    incidental: tuple[str, ...]

    def name_of(self, dimension: str, label: str) -> str:
        """The words for a code, where the file has them."""
        return self.names.get(dimension, {}).get(label, "")


def read_download(file: SourceFile, reading: Reading) -> Download:
    """Read any format that we know, telling it by its content."""
    cube = _cube(file, reading)
    if cube.decimal:
        reading = replace(reading, options=replace(reading.options, decimal=cube.decimal))
    names = dimensions(cube.table)
    figures = observe(cube.table, names, ["value"], reading)
    figures = figures[figures["value"].notna()].reset_index(drop=True)
    if figures.empty:
        reading.finish()
        raise InputError(f"{file.name} holds no figures. Check what was asked of the publisher.")
    labels = figures[names].rename(columns=lambda name: name.removeprefix(BY))
    if figures["sheet"].nunique() > 1:
        labels["sheet"] = figures["sheet"]
    figures, incidental = figures.drop(columns=names), (*cube.incidental, "sheet", "block")
    return Download(cube.format, cube.dataset, figures, labels, cube.names, incidental)


def _cube(file: SourceFile, reading: Reading) -> Cube:
    if is_binary(file):
        return sheets.read(file, reading)
    if pcaxis.is_pcaxis(file.content):
        return pcaxis.read(file, reading)
    file = replace(file, content=to_utf8(file, reading))
    if not re.match(rb"\s*(\{|\[\s*[{\]])", file.content):
        return sheets.read(file, reading)
    try:
        reply = json.loads(file.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not whole JSON ({error}). Download it again.") from None
    if complaint := complaint_in(reply):
        raise InputError(f'{file.name} holds no data but a message: "{complaint}".')
    is_tempus = isinstance(reply, list) or "Data" in reply
    try:
        return tempus.read(reply, file.name) if is_tempus else jsonstat.read(reply, file.name)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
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
