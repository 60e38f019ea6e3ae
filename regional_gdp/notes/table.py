"""Notes as the rows of ``notes.csv``, and back."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from regional_gdp.notes.note import VERBATIM, Note
from regional_gdp.notes.wording import LANGUAGES

# All that a table of notes had before they had codes.
WORDED_COLUMNS = ["stage", "region", "indicator", "period", "reason", "severity"]
NOTE_COLUMNS = [*WORDED_COLUMNS, "code", "doubt", "fields"]


def notes_table(notes: Iterable[Note]) -> pd.DataFrame:
    """Each note once. ``reason`` is in English, and ``fields`` lets any language word it again."""
    rows: dict[tuple[str, ...], tuple[object, ...]] = {}
    for note in dict.fromkeys(notes):
        worded = tuple(getattr(note, column) for column in WORDED_COLUMNS)
        fields = json.dumps(dict(note.fields), default=_quoted, ensure_ascii=False)
        rows.setdefault(worded, (*worded, note.code, note.doubt, fields))
    types = dict.fromkeys(NOTE_COLUMNS, "str") | {"doubt": "bool"}
    return pd.DataFrame(list(rows.values()), columns=NOTE_COLUMNS).astype(types)


def read_note(row: Mapping[str, Any]) -> Note:
    """A stored row. One whose code this version cannot word keeps the sentence that it had."""
    place = {column: row[column] for column in WORDED_COLUMNS if column != "reason"}
    try:
        note = Note(row["code"], fields=_fields(json.loads(row["fields"])), **place)
        for language in LANGUAGES:
            note.worded(language)
    except (KeyError, TypeError, ValueError, AttributeError):
        return Note(VERBATIM, text=row["reason"], **place)
    return note


def read_doubts(notes: pd.DataFrame) -> list[Note]:
    """The open doubts in a table of notes. One from before there were doubts has none."""
    rows = notes[notes["doubt"].astype(bool)].to_dict("records") if "doubt" in notes else []
    return [read_note(row) for row in rows]


def _quoted(note: Note) -> dict[str, object]:
    return {"code": note.code, "fields": dict(note.fields)}


def _fields(stored: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _field(value) for name, value in stored.items()}


def _field(stored: Any) -> Any:
    if isinstance(stored, dict):
        return Note(stored["code"], fields=_fields(stored["fields"]))
    return list(map(_field, stored)) if isinstance(stored, list) else stored
