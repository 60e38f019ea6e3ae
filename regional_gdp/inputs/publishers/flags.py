"""What a download's flags mean: the same letter is final in one office and an estimate in another.

Ours are Eurostat's: p provisional, e estimated, b a break, f forecast, u unreliable.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from regional_gdp.inputs.cells.grids import as_text
from regional_gdp.inputs.cells.numbers import SYMBOL, is_missing, matches
from regional_gdp.inputs.layout.columns import FLAG, Table
from regional_gdp.inputs.layout.crosstabs import BY, dimensions
from regional_gdp.inputs.layout.crosstabs.stubs import FLAGS
from regional_gdp.inputs.layout.vocabulary import is_flag_name
from regional_gdp.inputs.reading import Reading
from regional_gdp.text import clean, plain, quoted

# The first that fits counts: a semi-final figure is provisional.
_WORDS = {
    "p": r"provis|provv|prelim|vorlaufig|voorlopig|semi|avance|advance",
    "e": r"estim|geschatzt|stima|imput",
    "b": r"break|ruptur|bruch|breuk",
    "f": r"forecast|prevision|prognos|project",
    "u": r"unreliable|low reliab|caution|fiab",
    "": r"final|definiti|endgultig|normal|revis|revid|official",
}
_ABBREVIATIONS = {"sd": "p", "po": "p", "def": "", "rev": "", "r": ""}
# By what shows a file to be an office's.
_CONVENTIONS = {
    r"destatis|genesis|^\W*tabelle: \d{5}|statisti(k|cs)_code": {"e": "", "s": "e"},
    r"statistics canada|statistique canada|dguid": dict.fromkeys("abcd", "") | {"e": "u", "f": "u"},
    r"obs_status|idbank": {"a": ""},
}
_LEGEND = re.compile(r"[(\[]?([a-z]{1,3}|\*+)[)\]]?(?: ?[:=–-] ?| )([a-z].{3,80})")


def meaning_of(words: str) -> str | None:
    return next((flag for flag, said in _WORDS.items() if re.search(said, plain(words))), None)


def meanings(table: Table, lines: Iterable[str]) -> dict[str, str]:
    """Our flag for each of the file's that differs from it. `lines` are its text, table apart."""
    lines = [plain(clean(line)) for line in lines]
    written = _flags_of_figures(table)
    found = dict(_ABBREVIATIONS)
    if written and "" not in written:  # an office that flags every figure flags the final ones too
        found |= {"a": "", "e": "e" if written == {"e"} or "a" in written else ""}
    for signature, convention in _CONVENTIONS.items():
        if any(re.search(signature, line) for line in lines):
            found |= convention
    for line in lines:
        if (entry := _LEGEND.fullmatch(line)) and (flag := meaning_of(entry[2])) is not None:
            found[entry[1]] = flag
    return found | {flag: meaning_of(flag) or "" for flag in written if len(flag) > 3}


def _flags_of_figures(table: Table) -> Collection[str]:
    if FLAG not in table.cells:
        return set()
    flags = table.cells[FLAG].filter(~is_missing(as_text(table.cells["value"])))
    return {clean(flag).lower().strip("()[]") for flag in flags.unique().to_pylist()}


def with_flag_columns(table: Table) -> Table:
    """A column of flags describes figures, and is no dimension to choose from."""
    found = {}
    for name in dimensions(table):
        if is_flag_name(name.removeprefix(BY)):
            labels = [label for label in table.labels(name).categories if label]
            coded = matches(pa.array(labels, "string"), FLAGS).all()
            worded = all(meaning_of(label) is not None for label in labels)
            # A column called Status may as well tell the employed from the unemployed.
            sure = "flag" in name.lower() or "obs" in name.lower()
            if sure or worded or (coded and not _tells_apart(table, name)):
                found[name] = not coded
    flags = table.cells.get(FLAG, pa.repeat("", len(table)))
    for name in sorted(found, key=found.__getitem__):
        flags = pc.if_else(pc.equal(flags, ""), as_text(table.cells[name]), flags)
    cells = {name: column for name, column in table.cells.items() if name not in found}
    return replace(table, cells=cells | {FLAG: flags}) if found else table


def _tells_apart(table: Table, name: str) -> bool:
    keys = pa.table({key: table.cells[key] for key in ["period", *dimensions(table)]})
    others = [key for key in keys.column_names if key != name]
    return len(keys.group_by(others).aggregate([])) < len(
        keys.group_by(keys.column_names).aggregate([])
    )


def without_symbols(table: Table, reading: Reading) -> Table:
    """Each office has its own signs for a figure that is secret, unreliable or not there."""
    cells = as_text(table.cells["value"])
    bare = pc.utf8_trim_whitespace(cells)
    signs = (matches(bare, SYMBOL) | matches(bare, r"^[A-Za-z]$")) & ~is_missing(bare)
    if not signs.any():
        return table
    reading.note("reading.symbols_missing", symbols=map(quoted, bare.filter(signs).unique()))
    return replace(table, cells=table.cells | {"value": pc.if_else(signs, "", cells)})
