"""What each format's reader gives: unread cells, and what the format itself says of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Literal

import numpy as np
import pyarrow as pa

from regional_gdp.errors import InputError
from regional_gdp.inputs import files
from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.layout.columns import FLAG, Table, origins
from regional_gdp.inputs.layout.crosstabs import BY, with_parts_of_years
from regional_gdp.inputs.layout.stated import Layout
from regional_gdp.inputs.layout.vocabulary import is_named
from regional_gdp.inputs.series.gazetteer import countries
from regional_gdp.periods import period_pattern, read_stamp
from regional_gdp.text import clean, fold, listing, quoted

PLAIN = "table"  # the format of a sheet that is in no publisher's own
_NATION = ("total nacional", "nacional", "national total", "national", "espana", "total espana")


@dataclass(frozen=True)
class Cube:
    """A download as its format gives it.

    Attributes:
        format: The format's name, for people.
        table: ``period``, ``value``, perhaps a flag, and a column for each dimension.
        dataset: The publisher's own name for the table, which its next download will also have.
        names: By dimension, the words for its codes.
        incidental: Dimensions that may differ between the regions of one series.
        decimal: The publisher's decimal mark, for when the cells leave it in doubt.
        lines: The text around the table, which may explain its flags.
        grids: The sheets that it came from, to show if it cannot be read.
    """

    format: str
    table: Table
    dataset: str = ""
    names: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    incidental: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    title: str = ""
    unit: str = ""
    lines: Sequence[str] = ()
    grids: Sequence[Grid] = ()


def cells_at(
    name: str,
    axes: Mapping[str, Sequence[str]],
    positions: np.ndarray,
    values: Sequence[float | None],
    layout: Layout,
    flags: Sequence[str] | None = None,
) -> Table:
    """The cells of an array stored with its last axis running fastest."""
    files.check_limit(name, len(values), files.MAX_ROWS, "figures")
    if layout.model_dump(exclude_defaults=True).keys() - {"period_pattern", "period_column"}:
        raise InputError(
            f"{name} has no rows or columns. Of a layout it takes only --period-pattern, and a "
            "dimension's name as --period-column."
        )
    if layout.period_pattern:
        rewrite = period_pattern(layout.period_pattern)
        axes = {
            axis: [*map(rewrite, labels)] if _are_periods([*map(rewrite, labels)]) else labels
            for axis, labels in axes.items()
        }
    stated = {fold(column) for column in layout.period_column}
    timed = [axis for axis in axes if fold(axis) in stated or not stated]
    if not (timed := [axis for axis in timed if _are_periods(axes[axis])]):
        firsts = listing(f"{axis} ({quoted(next(iter(axes[axis]), ''))})" for axis in axes)
        raise InputError(
            f"{name} has no dimension of periods, only {firsts}. If one of them is, say how it is "
            'written, such as --period-pattern "P{month}/{year}".'
        )
    time = next((axis for axis in timed if is_named(axis, "period")), timed[-1])
    cells = {"value": pa.array(values, pa.float64())}
    stride = prod(len(labels) for labels in axes.values())
    for axis, labels in axes.items():
        stride //= max(len(labels), 1)
        at = positions // max(stride, 1) % max(len(labels), 1)
        cells["period" if axis == time else BY + axis] = pa.array(labels, "string").take(at)
    if flags is not None:
        cells[FLAG] = pa.array(flags, "string")
    return with_parts_of_years(Table(cells, origins("", np.zeros(len(values), np.int32))))


def _are_periods(labels: Sequence[str]) -> bool:
    return sum(read_stamp(clean(label)) is not None for label in labels) > len(labels) / 2


def split_off_place(title: str) -> tuple[str, str]:
    """Part ``Andalucía. Total industria. Índice.`` into its place and the rest.

    INE and the Banco de España name each series so, with the place in any position.
    """
    parts = [part for part in (x.strip(" .") for x in clean(title).split(". ")) if part]
    find = countries()["ES"].directory.find
    places = [p for p in parts if find(p)] or [p for p in parts if fold(p) in _NATION]
    rest = [part for part in parts if part not in places and fold(part) not in _NATION]
    return (places[-1] if places else ""), ". ".join(rest)
