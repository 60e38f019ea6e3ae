"""The catalogue and the source agree, and so do the catalogue's languages."""

import ast
import re
from pathlib import Path
from string import Formatter

import regional_gdp
from regional_gdp.notes import Note
from regional_gdp.notes.wording import LANGUAGES, catalogue, entry

PACKAGE = Path(regional_gdp.__file__).parent
ENTRIES = {
    f"{subject}.{name}": own
    for subject, entries in catalogue().items()
    for name, own in entries.items()
    if name != "terms"
}
NODES = [
    (path.relative_to(PACKAGE).as_posix(), node)
    for path in PACKAGE.rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    if isinstance(node, ast.Call | ast.Constant)
]
TEXTS = {node.value for _, node in NODES if isinstance(node, ast.Constant)}
# The calls that write a code as their first argument.
CALLS = [
    (file, node.args[0].value, node)
    for file, node in NODES
    if isinstance(node, ast.Call)
    and node.args
    and isinstance(node.args[0], ast.Constant)
    and re.fullmatch(r"\w+\.\w+", str(node.args[0].value))
    and ast.unparse(node.func).rpartition(".")[2] in ("Note", "note", "within")
]


def formats(sentence):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(sentence) if name is not None}


def test_every_code_in_the_source_has_an_entry():
    assert len(CALLS) > 100
    assert not [(file, code) for file, code, _ in CALLS if code not in ENTRIES]


def test_every_entry_is_used():
    assert not ENTRIES.keys() - TEXTS


def test_every_note_is_given_the_fields_of_its_sentence():
    lacking = [
        (file, code, entry(code).fields - given)
        for file, code, call in CALLS
        if code in ENTRIES and ast.unparse(call.func) == "Note"
        if not (given := {keyword.arg for keyword in call.keywords}) & {None, "fields"}
        if entry(code).fields - given
    ]
    assert not lacking


def test_every_entry_has_each_language_and_no_stray_key():
    for code, own in ENTRIES.items():
        assert set(LANGUAGES) <= own.keys() <= {*LANGUAGES, "severity", "doubt"}, code
        assert own.get("severity", "info") in ("info", "warning"), code


def test_the_languages_have_the_same_fields_in_the_same_formats():
    assert not [code for code, own in ENTRIES.items() if formats(own["en"]) != formats(own["es"])]


def test_no_field_has_a_name_that_a_note_keeps_for_its_place():
    kept = {"code", "period", "indicator", "region", "stage", "severity", "fields"}
    assert not [code for code in ENTRIES if entry(code).fields & kept]


def test_every_entry_can_be_worded_in_each_language():
    for code, own in ENTRIES.items():
        term = next(iter(entry(code).terms), "a term with no translation")
        samples = {"term": term, "period": "2020Q1 to 2020Q4"}
        note = Note(code, fields={name: samples.get(spec, 12) for name, spec in formats(own["en"])})
        assert all(note.worded(language) for language in LANGUAGES), code


def test_every_term_is_one_that_the_source_writes():
    terms = {term for entries in catalogue().values() for term in entries.get("terms", ())}
    assert not terms - TEXTS
