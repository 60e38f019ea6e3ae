"""Provisional annual growth as a project's earlier vintages gave it, to size its revisions.

It is kept as one of a release's inputs, so that the release can be verified on its own.
"""

import io
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, SourceFile, find_tables, load_file, read_inputs
from regional_gdp.notes import Note
from regional_gdp.project.folders import Project

FIRST_GROWTH = "first_growth"
_ACCOUNTS = ("annual", "national", "regions")
# Older editions say little about an office's habits today, and each takes time to read.
_EDITIONS = 10


def first_growth_file(
    project: Project, vintage: str, options: ReadOptions
) -> tuple[dict[str, SourceFile], list[Note]]:
    """From the annual tables before the vintage's. No file, if all were final."""
    earlier = (name for name in project.vintages() if name <= vintage)
    editions = [name for name in earlier if find_tables(project.folder(name), ("annual",))][:-1]
    first, notes = pd.DataFrame(), []
    for name in editions[-_EDITIONS:]:
        try:
            first = first.combine_first(_provisional_growth(_load(project.resolve(name)), options))
        except InputError:
            notes.append(Note("bands.edition_unread", vintage=name))
    if first.empty:
        return {}, notes
    text = first.to_csv(index_label="year", float_format="%.10f", lineterminator="\n")
    return {FIRST_GROWTH: SourceFile(f"{FIRST_GROWTH}.csv", text.encode("utf-8"))}, notes


def read_first_growth(file: SourceFile) -> pd.DataFrame:
    """Log growth, years by regions."""
    table = pd.read_csv(io.BytesIO(file.content), index_col=0)
    return table.set_axis(pd.PeriodIndex(table.index.astype(str), freq="Y"))


def _load(paths: dict[str, Path]) -> tuple[tuple[str, SourceFile], ...]:
    return tuple((table, load_file(paths[table])) for table in _ACCOUNTS if table in paths)


@lru_cache(maxsize=2 * _EDITIONS)
def _provisional_growth(
    files: tuple[tuple[str, SourceFile], ...], options: ReadOptions
) -> pd.DataFrame:
    inputs = read_inputs(dict(files), options)
    return np.log(inputs.volume).diff().where(inputs.provisional).dropna(how="all")
