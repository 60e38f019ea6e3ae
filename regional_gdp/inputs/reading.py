"""One file being read: its problems and notes, gathered so that all are told at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.files import ReadOptions
from regional_gdp.notes import Note
from regional_gdp.notes.note import Severity

SHOWN = 8  # problems of one kind; the rest are counted


@dataclass(frozen=True)
class Reading:
    """Frames passed to `refuse` say where each record came from, in ``sheet`` and ``row``."""

    options: ReadOptions
    file: str = ""
    problems: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def of(self, file: str) -> "Reading":
        """The reading of another file, which shares this one's problems and notes."""
        return replace(self, file=file)

    def where(self, sheet: str = "", row: int = 0) -> str:
        return self.file + (f", sheet {sheet}" if sheet else "") + (f", row {row}" if row else "")

    def problem(self, text: str) -> None:
        self.problems.append(f"{self.file}: {text}")

    def refuse(self, records: pd.DataFrame, say: Callable[[Any], str]) -> None:
        """Record one kind of problem, found in each of these records."""
        if not len(records):
            return
        for record in records.head(SHOWN).itertuples():
            self.problems.append(f"{self.where(record.sheet, record.row)}: {say(record)}")
        if len(records) > SHOWN:
            self.problem(f"{len(records) - SHOWN:,} more like the last.")

    def note(self, code: str, severity: Severity | None = None, **fields: Any) -> None:
        """Record a note, whose field ``file`` is this file unless it is given."""
        fields = {"file": self.file} | fields
        self.notes.append(Note(code, stage="inputs", severity=severity, **fields))

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """Record a problem that ends one step, so that the other steps can still be tried."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def finish(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
