"""The catalogue of notes, and putting a note's fields into its sentence in each language.

An entry has ``en`` and ``es``, and may set ``severity = "warning"`` or ``doubt = true``. Fields
take Python's formats, with the language's decimal mark, or one of these:

- ``{x:period}``: periods or spans as `span` writes them;
- ``{x:term}``: a word of ours, such as a verdict, found in the ``[terms]`` of the entry's file;
- ``{x:all}``: a whole list. Otherwise a list names its first few items and counts the rest.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, Literal

Language = Literal["en", "es"]
LANGUAGES: tuple[Language, ...] = ("en", "es")

_LISTED = 8
_SPANISH_MARKS = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class Entry:
    sentences: Mapping[str, str]
    terms: Mapping[str, str]
    fields: frozenset[str]
    severity: Literal["info", "warning"]
    doubt: bool


@cache
def entry(code: str) -> Entry:
    """The catalogue's entry for a code. Raises `KeyError` if it has none."""
    subject, _, name = code.partition(".")
    entries = catalogue()[subject]
    own = entries[name]
    doubt = own.get("doubt", False)
    return Entry(
        {language: own[language] for language in LANGUAGES},
        entries.get("terms", {}),
        frozenset(field for _, field, _, _ in Formatter().parse(own["en"]) if field),
        own.get("severity", "warning" if doubt else "info"),
        doubt,
    )


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """By subject, which is the first part of a code and the name of a file."""
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
        for file in (files(__package__) / "catalogue").iterdir()
        if file.name.endswith(".toml")
    }


def word(code: str, fields: Mapping[str, Any], language: Language) -> str:
    own = entry(code)
    return "".join(
        text + (_word_field(fields[name], spec or "", own, language) if name else "")
        for text, name, spec, _ in Formatter().parse(own.sentences[language])
    )


def word_periods(periods: str, language: Language) -> str:
    """A note's ``period``, or any other text of `span`'s, as the language writes it."""
    if language == "en":
        return periods
    return re.sub(r"(?<=\d)Q(?=\d)", "T", periods).replace(" to ", " a ")


def _word_field(value: Any, spec: str, own: Entry, language: Language) -> str:
    if isinstance(value, tuple):
        most = len(value) if spec == "all" else _LISTED
        items = ", ".join(_word_field(item, spec, own, language) for item in value[:most])
        if len(value) > most:
            return word("notes.and_more", {"items": items, "rest": len(value) - most}, language)
        return items
    if hasattr(value, "worded"):
        return value.worded(language)
    if spec == "period":
        return word_periods(str(value), language)
    if spec == "term":
        return value if language == "en" else own.terms[value]
    text = format(value, "" if spec == "all" else spec)
    return text if language == "en" or isinstance(value, str) else text.translate(_SPANISH_MARKS)
