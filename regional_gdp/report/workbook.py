"""``gdp.xlsx``: regions down, periods across, and every figure a number at full precision."""

import datetime
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from regional_gdp.report.publication import Publication
from regional_gdp.report.sheets import Sheet, sheets

_HEADER_ROW = 4
_INK, _MUTED = "#1B3A5C", "#5A6570"
_HEADER = {"bold": True, "font_color": "white", "bg_color": _INK, "valign": "vcenter"}
_SIDES = ("left", "right")
_MARKS: dict[str, dict[str, Any]] = {
    "": {},
    "nation": {"bold": True, "bottom": 1},
    "nowcast": {"italic": True},
    "forecast": {"italic": True, "bg_color": "#E9EDF1"},
    "marked": {"bg_color": "#FDEBD0"},
}


def workbook_bytes(publication: Publication) -> bytes:
    words = publication.words
    created = datetime.datetime.fromisoformat(publication.release.manifest["created"])
    title = f"{words('publication')}, {words.quarter(publication.latest)}"
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        book.set_properties({"title": title, "created": created.replace(tzinfo=None)})
        writer = _Writer(book, " · ".join(publication.imprint), {})
        tables = sheets(publication)
        writer.contents(words("contents"), title, tables, [words("about"), words("status_means")])
        for sheet in tables:
            writer.table(sheet)
    return sink.getvalue()


@dataclass(frozen=True)
class _Writer:
    """Text goes through ``write_string`` alone, so that none can become a formula or a link."""

    book: Any
    imprint: str
    formats: dict[tuple[int | None, str], Any]

    def contents(self, name: str, title: str, tables: Sequence[Sheet], remarks: list[str]) -> None:
        page = self._page(name, title, "")
        page.set_column(0, 0, 26)
        page.set_column(1, 1, 80)
        page.fit_to_pages(1, 1)
        for row, sheet in enumerate(tables, start=_HEADER_ROW):
            page.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            page.write_string(row, 1, sheet.title)
        wrapped = self.book.add_format({"text_wrap": True, "valign": "top", "font_color": _MUTED})
        for row, remark in enumerate(remarks, start=_HEADER_ROW + len(tables) + 1):
            page.merge_range(row, 0, row, 1, "", wrapped)
            page.write_string(row, 0, remark, wrapped)
            page.set_row(row, 48)

    def table(self, sheet: Sheet) -> None:
        page, cells = self._page(sheet.name, sheet.title, sheet.remark), sheet.cells
        headers = {side: self.book.add_format(_HEADER | {"align": side}) for side in _SIDES}
        for position, (label, column) in enumerate(cells.items()):
            numeric = pd.api.types.is_numeric_dtype(column)
            page.write_string(_HEADER_ROW, position, str(label), headers[_SIDES[numeric]])
            longest = 0 if numeric else max(map(len, column), default=0)
            digits = (
                len(f"{np.fmax.reduce(np.abs(column.to_numpy()), initial=0):,.2f}")
                if numeric
                else 0
            )
            page.set_column(position, position, min(max(longest, digits, len(str(label))) + 2, 110))
            marks = [""] * len(column) if sheet.marks is None else sheet.marks[:, position]
            decimals = sheet.decimals_of(label) if numeric else None
            write = page.write_number if numeric else page.write_string
            for row, (value, mark) in enumerate(zip(column, marks, strict=True), _HEADER_ROW + 1):
                if value == value and value != "":
                    write(row, position, value, self._format(decimals, mark))
        page.set_row(_HEADER_ROW, 21)
        # A long series opens on its latest periods.
        first = max(sheet.labels, cells.shape[1] - sheet.shown) if sheet.shown else sheet.labels
        page.freeze_panes(_HEADER_ROW + 1, sheet.labels, _HEADER_ROW + 1, first)
        page.repeat_rows(_HEADER_ROW)
        if sheet.labels:
            page.repeat_columns(0, sheet.labels - 1)
        else:
            page.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(cells), cells.shape[1] - 1)
        if not sheet.shown:
            page.fit_to_pages(1, 0)

    def _page(self, name: str, title: str, remark: str) -> Any:
        page = self.book.add_worksheet(name)
        page.hide_gridlines(2)
        page.set_landscape()
        page.set_paper(9)  # A4
        heading = self.book.add_format({"bold": True, "font_size": 13, "font_color": _INK})
        small = self.book.add_format({"font_color": _MUTED, "font_size": 9})
        for row, (text, style) in enumerate(
            ((title, heading), (self.imprint, small), (remark, small))
        ):
            page.write_string(row, 0, text, style)
        return page

    def _format(self, decimals: int | None, mark: str) -> Any:
        if (decimals, mark) not in self.formats:
            pattern = "@" if decimals is None else f"#,##0.{'0' * decimals}".rstrip(".")
            self.formats[decimals, mark] = self.book.add_format(
                {"num_format": pattern} | _MARKS[mark]
            )
        return self.formats[decimals, mark]
