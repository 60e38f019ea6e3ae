"""The cells of a workbook's sheets, with what the reading library would pass over in silence."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from regional_gdp.errors import InputError
from regional_gdp.inputs import files
from regional_gdp.inputs.cells.numbers import number_as_text
from regional_gdp.inputs.files import SourceFile, check_limit
from regional_gdp.inputs.reading import Reading

_CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"'
_FORMULA = rb"<f(?:\s[^<>]*)?(?:/>|>[^<]*</f>)"
_FILLED = re.compile(_CELL + rb"[^<>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^<>]* t="e"[^<>]*>(?:' + _FORMULA + rb")?<v>([^<]*)")
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^<>]* t="str")[^<>]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
)

_STYLED = re.compile(_CELL + rb'[^<>]* s="(\d+)"')
_PERCENT_FORMATS = {"9", "10"}  # the built-in 0% and 0.00%

Faults = dict[tuple[int, int], str]
Cells = list[tuple[int, int]]


def read_sheets(file: SourceFile, reading: Reading) -> Iterator[tuple[str, list[list[Any]]]]:
    """Each visible sheet's name and rows."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        inspected = _inspect(file) if file.content.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        for sheet in book.sheets_metadata:
            if sheet.visible != SheetVisibleEnum.Visible:
                reading.note("reading.hidden_sheet", file=file.name, sheet=sheet.name)
                continue
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            faults, percentages = inspected.get(sheet.name, ({}, []))
            if _as_shown(rows, percentages):
                reading.note("reading.percent_format", file=file.name)
            for (row, column), fault in faults.items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = fault
            yield sheet.name, rows
    except (
        CalamineError,
        zipfile.BadZipFile,
        ElementTree.ParseError,
        OSError,
        EOFError,
        KeyError,
        zlib.error,
    ) as error:
        raise InputError(
            f"{file.name} cannot be read as a workbook ({error}). "
            "Save it again, with no password, or unpack it if it is a zip archive."
        ) from None


def _as_shown(rows: list[list[Any]], percentages: Cells) -> bool:
    """Write percentages as they are shown, as saving to CSV would. True if there is any."""
    cells = [
        (row, column)
        for row, column in percentages
        if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (float, int)
    ]
    for row, column in cells:
        rows[row][column] = number_as_text(float(f"{rows[row][column] * 100:.15g}")) + "%"
    return bool(cells)


def _inspect(file: SourceFile) -> dict[str, tuple[Faults, Cells]]:
    """Refuse what is too large. Find cells that would wrongly read as empty, and percentages."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_limit(file.name, size, files.MAX_UNPACKED_BYTES, "bytes when unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        found, styles = {}, _percent_styles(archive)
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = str(PurePosixPath("/xl", targets[link])).lstrip("/")
            name = sheet.get("name", "")
            xml = archive.read(part)
            styled = _STYLED.findall(xml) if styles else []
            found[name] = (
                _faults(xml, f"{file.name}, sheet {name},"),
                [
                    (int(row) - 1, column_number(col))
                    for col, row, style in styled
                    if int(style) in styles
                ],
            )
        return found


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    # A % in quotes or after a backslash is only printed, and scales nothing.
    formats = _PERCENT_FORMATS | {
        entry.get("numFmtId")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", entry.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {number for number, style in used if style.get("numFmtId") in formats}


def _faults(xml: bytes, where: str) -> Faults:
    # One stray cell in a far corner would have the whole rectangle laid out in memory.
    letters, last = set(), 0
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        last = max(last, int(cell[2]))
    width = max(map(column_number, letters), default=0) + 1
    check_limit(where, last * width, files.MAX_SHEET_CELLS, "cells up to its last filled one")
    errors = _ERROR.findall(xml) if b't="e"' in xml else []
    formulas = _UNCALCULATED.findall(xml) if b"<f" in xml else []
    found = errors + [(*cell, b"a formula that was never calculated") for cell in formulas]
    return {(int(row) - 1, column_number(column)): text.decode() for column, row, text in found}


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1
