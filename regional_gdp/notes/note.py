"""A note: what happened, where, and the facts that its sentence needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from regional_gdp.notes.wording import Language, entry, word

Severity = Literal["info", "warning"]
Fields = tuple[tuple[str, Any], ...]

# A sentence that has no code: one stored before notes had them, or another program's.
VERBATIM = "notes.verbatim"


@dataclass(frozen=True, init=False)
class Note:
    """One thing that the signer of the figures should know.

    ``Note("seasonal.too_short", "2024Q1", years=2)`` is the entry ``too_short`` of
    ``catalogue/seasonal.toml``. A field is a number, a text, another note or a list of those. An
    error stands for the note that it was raised with, and anything else for its text.

    Numerical code fills in what it knows; its caller adds the rest with `locate`. A ``warning``
    deserves a look before signing and ``info`` is routine: the catalogue says which, unless told.
    """

    reason: str = field(init=False, compare=False)  # The sentence, in English.
    code: str
    period: str
    indicator: str
    region: str
    stage: str
    severity: Severity
    fields: Fields

    def __init__(
        self,
        code: str,
        period: object = "",
        indicator: str = "",
        region: str = "",
        stage: str = "",
        severity: Severity | None = None,
        fields: Mapping[str, object] | Fields = (),
        **more: object,
    ) -> None:
        given, known = dict(fields) | more, entry(code)
        if lacking := known.fields - given.keys():
            raise TypeError(f"The note {code} needs the fields {', '.join(sorted(lacking))}.")
        vars(self).update(
            code=code,
            period=str(period),
            indicator=indicator,
            region=region,
            stage=stage,
            severity=severity or known.severity,
            fields=tuple((name, _plain(given[name])) for name in sorted(given)),
        )
        vars(self)["reason"] = self.worded("en")

    def __getitem__(self, name: str) -> Any:
        return dict(self.fields)[name]

    def __str__(self) -> str:
        return self.reason

    @property
    def place(self) -> str:
        return "; ".join(filter(None, (self.indicator, self.region, self.period)))

    @property
    def doubt(self) -> bool:
        """Whether it warns that a figure in the inputs is probably wrong."""
        return entry(self.code).doubt and self.severity == "warning"

    def worded(self, language: Language) -> str:
        return word(self.code, dict(self.fields), language)

    def within(self, code: str, **fields: object) -> "Note":
        """A note of the same place and severity, that quotes this one as its field ``note``."""
        return replace(self, code=code, fields=(("note", self), *fields.items()))


def locate(
    notes: Iterable[Note], *, stage: str = "", region: str = "", indicator: str = ""
) -> tuple[Note, ...]:
    """Say where notes arose, keeping what they already say."""
    return tuple(
        replace(
            note,
            stage=note.stage or stage,
            region=note.region or region,
            indicator=note.indicator or indicator,
        )
        for note in notes
    )


def _plain(value: object) -> Any:
    """Fields are hashed, stored and written as JSON, so they hold nothing of numpy's."""
    if isinstance(value, Note):
        return Note(value.code, fields=value.fields)
    if isinstance(value, Exception) and len(value.args) == 1:
        return _plain(value.args[0])
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if pd.api.types.is_list_like(value):
        items: Any = sorted(value) if isinstance(value, set) else value
        return tuple(map(_plain, items))
    return str(value)
