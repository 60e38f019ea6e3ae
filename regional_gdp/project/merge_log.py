"""What merging downloads did to a vintage's tables, kept for as long as those figures are."""

import csv
import io
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, load_file
from regional_gdp.notes import WORDED_COLUMNS, Note, notes_table, read_note
from regional_gdp.periods import parse_span
from regional_gdp.project.folders import Project

MERGE_LOG = "raw/notes.csv"
_DATED = "project.when_added"


def log_bytes(notes: Iterable[Note]) -> bytes:
    return notes_table(notes).to_csv(index=False, lineterminator="\n").encode("utf-8")


def standing_notes(project: Project, vintage: str) -> list[Note]:
    """The notes on the tables that a vintage reads, each naming the vintage that first had it.

    A note goes when a later vintage brings its table anew, unless it was carried there.
    """
    origins = {table: path.parent.name for table, path in project.resolve(vintage).items()}
    newest = max(origins.values(), default=vintage)
    standing: dict[object, Note] = {}
    for name in project.vintages():
        for note in _own_notes(project, name) if name <= vintage else ():
            if origins.get(_table_about(note), newest) <= name:
                dated = note if note.code == _DATED else note.within(_DATED, vintage=name)
                standing.setdefault(
                    (dated["note"], note.indicator, note.region, note.period), dated
                )
    return list(standing.values())


def carried_notes(
    project: Project,
    vintage: str,
    written: Collection[str],
    replaced: Collection[str],
    brought: Mapping[str, Collection[int]],
) -> list[Note]:
    """The earlier notes that a vintage's log must hold, once some tables are ``written`` there.

    Those in ``replaced`` keep no figure. For the others ``brought`` has, by series, the first
    month of each period that got a new one.
    """
    inherited = (
        note
        for note in standing_notes(project, vintage)
        if _table_about(note) in written and note["vintage"] != vintage
    )
    return [
        note
        for note in (*inherited, *_own_notes(project, vintage))
        if _table_about(note) not in replaced and _outlives(note, brought)
    ]


def _own_notes(project: Project, vintage: str) -> tuple[Note, ...]:
    if not (path := project.folder(vintage) / MERGE_LOG).is_file():
        return ()
    return read_merge_log(replace(load_file(path), name=f"{vintage}/{MERGE_LOG}"))


def _table_about(note: Note) -> str:
    """A note names its series: ``national.volume``, ``quarterly.yoy``, an indicator, or none."""
    table, dot, _ = note.indicator.partition(".")
    optional = dot and table in OPTIONAL_TABLES
    return table if optional or table in ("", "annual", "national") else "indicators"


def _outlives(note: Note, brought: Mapping[str, Collection[int]]) -> bool:
    """Whether any figure that it is about lies outside what was merged."""
    if not (starts := brought.get(note.indicator)):
        return True
    spans = [parse_span(run) for run in note.period.split(", ") if run]
    months = [period.asfreq("M", "start").ordinal for ends in spans for period in ends]
    return any(not min(starts) <= month <= max(starts) for month in months)


def read_merge_log(file: SourceFile) -> tuple[Note, ...]:
    rows: list[dict[str, Any]]
    try:
        rows = list(csv.DictReader(io.StringIO(file.content.decode("utf-8-sig"), newline="")))
    except (ValueError, csv.Error):
        rows = [{}]
    if any(None in (*row, *row.values()) or not row.keys() >= {*WORDED_COLUMNS} for row in rows):
        raise InputError(f"{file.name} is not as `add` wrote it. Restore it, or delete it.")
    return tuple(map(read_note, rows))
