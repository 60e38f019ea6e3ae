"""What merging downloads did to a vintage's tables, kept so that its releases can say so."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, load_file
from regional_gdp.notes import WORDED_COLUMNS, Note, notes_table, read_note

MERGE_LOG = "raw/notes.csv"


def extended_log(log: bytes, notes: Iterable[Note]) -> bytes:
    """It is written anew, since a log may be from before notes had codes."""
    earlier = read_merge_log(SourceFile(MERGE_LOG, log)) if log else ()
    return notes_table((*earlier, *notes)).to_csv(index=False, lineterminator="\n").encode("utf-8")


def gather_merge_logs(folders: Iterable[Path]) -> SourceFile | None:
    """The logs of these vintages as one, in which each note names its vintage."""
    notes = [
        note.within("pipeline.when_added", vintage=folder.name)
        for folder in sorted(folders)
        if (path := folder / MERGE_LOG).is_file()
        for note in read_merge_log(replace(load_file(path), name=f"{folder.name}/{MERGE_LOG}"))
    ]
    return SourceFile(MERGE_LOG, extended_log(b"", notes)) if notes else None


def read_merge_log(file: SourceFile) -> tuple[Note, ...]:
    rows: list[dict[str, Any]]
    try:
        rows = list(csv.DictReader(io.StringIO(file.content.decode("utf-8-sig"), newline="")))
    except (ValueError, csv.Error):
        rows = [{}]
    if any(None in (*row, *row.values()) or not row.keys() >= {*WORDED_COLUMNS} for row in rows):
        raise InputError(f"{file.name} is not as `add` wrote it. Restore it, or delete it.")
    return tuple(map(read_note, rows))
