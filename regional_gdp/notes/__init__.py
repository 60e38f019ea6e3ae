"""The record of all that a run dropped, filled, replaced or relaxed.

A note is a code with fields. Its sentence comes from ``catalogue/``, and code never reads one.
"""

from regional_gdp.notes.note import Note, locate
from regional_gdp.notes.table import (
    NOTE_COLUMNS,
    WORDED_COLUMNS,
    notes_table,
    read_doubts,
    read_note,
)

__all__ = [
    "NOTE_COLUMNS",
    "WORDED_COLUMNS",
    "Note",
    "locate",
    "notes_table",
    "read_doubts",
    "read_note",
]
