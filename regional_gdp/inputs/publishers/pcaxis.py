"""PC-Axis files: keywords, then DATA, one cell for each combination of the dimensions."""

import re
from dataclasses import replace
from math import prod

import numpy as np

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import to_utf8
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.stated import Layout
from regional_gdp.inputs.publishers.cube import Cube, cells_at
from regional_gdp.inputs.reading import Reading
from regional_gdp.text import clean, quoted

# A label may hold = or ; and a long one is split over lines, each part in its own quotes.
_KEYWORD = re.compile(r'\s*([A-Z][A-Z0-9-]*)(\[[\w-]+\])?\s*(\((?:"[^"]*"|[^")])*\))?\s*=')
_VALUE = re.compile(r'((?:"[^"]*"|[^";])*);')
_STRAY = re.compile(r'(?:[\s;,]*"[^"]*")*[\s;]*')
_LABEL = re.compile(r'"[^"]*"(?:\s*"[^"]*")*')
_CELL = re.compile(r"[^\s,;]+")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SYMBOL = re.compile(r'"(\.{1,7}|-|)"|\.{1,7}|-')

Keywords = dict[tuple[str, ...], list[str]]


def is_pcaxis(content: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*[A-Z][A-Z-]+\s*=[^\r\n]*;", content[:2000]))


def read(file: SourceFile, reading: Reading, layout: Layout) -> Cube:
    text = _decode(file, reading)
    keywords, start = _keywords(text, file.name)
    if any(key[0] == "KEYS" for key in keywords):
        raise InputError(f"{file.name} is a sparse PC-Axis file (KEYS). Export it as CSV.")
    names = [*keywords.get(("STUB",), ()), *keywords.get(("HEADING",), ())]
    if lacking := [name for name in names if not keywords.get(("VALUES", name))]:
        raise InputError(f"{file.name} has no VALUES for {lacking[0]}. Download it again.")
    axes = {name: keywords["VALUES", name] for name in names}
    values = _cells(text, start, file.name)
    if len(values) != (count := prod(len(labels) for labels in axes.values())):
        sizes = " × ".join(f"{len(labels)} {name}" for name, labels in axes.items())
        raise InputError(
            f"{file.name}, line {_line(text, start)}: DATA has {len(values):,} cells, but {sizes} "
            f"make {count:,}. Two numbers may have run together: download it again."
        )
    if '"-"' in text[start:]:
        # The format means nil by it, but programs that write the format use it for missing too.
        reading.note("reading.dashes_missing", file=file.name)
    table = cells_at(file.name, axes, np.arange(count), values, layout)
    dataset = " ".join([*keywords.get(("MATRIX",), ()), *keywords.get(("TITLE",), ())])
    units = (unit for key, said in keywords.items() if key[0] == "UNITS" for unit in said)
    title = " ".join(keywords.get(("TITLE",), ()))
    return Cube("PC-Axis", table, dataset, title=title, unit=", ".join(dict.fromkeys(units)))


def _decode(file: SourceFile, reading: Reading) -> str:
    """CODEPAGE counts only if the text is not UTF-8, since files are often saved again."""
    if declared := re.search(
        rb'CODEPAGE\s*=\s*"(iso-8859-(?:15|[1-9])|windows-125[0-8])"', file.content, re.I
    ):
        reading = replace(reading, options=replace(reading.options, encoding=declared[1].decode()))
    return to_utf8(file, reading).decode()


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _labels(text: str) -> list[str]:
    return [clean("".join(label.split('"')[1::2])) for label in _LABEL.findall(text)]


def _keywords(text: str, name: str) -> tuple[Keywords, int]:
    """The keywords of the main language, and where the cells start."""
    keywords: Keywords = {}
    position = 0
    while key := _KEYWORD.match(text, position):
        if key[1] == "DATA":
            return keywords, key.end()
        if not (value := _VALUE.match(text, key.end())):
            break
        if not key[2]:
            keywords[key[1], *_labels(key[3] or "")] = _labels(value[1])
        # A long note may go on in strings of their own, after its semicolon.
        position = _STRAY.match(text, value.end()).end()  # type: ignore[union-attr]
    position = len(text) - len(text[position:].lstrip())
    raise InputError(
        f"{name}, line {_line(text, position)}: a keyword was expected, up to DATA, but there is "
        f"{quoted(text[position : position + 40])}. Download the file again."
    )


def _cells(text: str, start: int, name: str) -> list[float | None]:
    values: list[float | None] = []
    for cell in _CELL.finditer(text.rstrip("\x1a\0"), start):
        if _NUMBER.fullmatch(cell[0]):
            values.append(float(cell[0]))
        elif _SYMBOL.fullmatch(cell[0]):
            values.append(None)
        else:
            raise InputError(
                f"{name}, line {_line(text, cell.start())}: cell {len(values) + 1} of DATA is "
                f"{quoted(cell[0])}, which is not one number. Download the file again."
            )
    return values
