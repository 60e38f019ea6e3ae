"""The tables that describe the others: `regions`, `sectors` and `indicators_meta`."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd

from regional_gdp.accounts.tables import CAPTIONS, IndicatorMeta
from regional_gdp.inputs.layout.columns import Table
from regional_gdp.inputs.layout.figures import TableSource, find_records, without_footnotes
from regional_gdp.inputs.layout.vocabulary import KEYWORDS
from regional_gdp.inputs.reading import Reading
from regional_gdp.text import fold, nearest, quoted, spelling

_DAYS = re.compile(r"[0-9]{1,4}([.,][0-9]+)?([eE]\+?0?[0-2])?")
_CHOICES = {
    "kind": ("flow", "stock", "index"),
    "nominal": ("yes", "no"),
    "seasonally_adjusted": ("yes", "no"),
    "role": ("indicator", "deflator", "sector"),
}


def read_regions(source: TableSource, reading: Reading) -> Table:
    """The `regions` table: ``region``, perhaps ``name``, and any groupings."""
    table = find_records(source, ["region"], ["name"], reading, rest=True)
    return _each_once(without_footnotes(table, reading), "region", reading)


def read_sectors(source: TableSource, reading: Reading) -> pd.DataFrame:
    """``name`` and any groupings, by sector."""
    table = find_records(source, ["sector"], ["name"], reading, rest=True)
    listed = by_code(_each_once(without_footnotes(table, reading), "sector", reading), "sector")
    return listed.assign(name=listed["name"].mask(listed["name"] == "", listed.index))


def by_code(table: Table, key: str) -> pd.DataFrame:
    """A list of regions or sectors by code, with ``name`` first and no empty grouping."""
    cells = {name: table.texts(name) for name in table.cells}
    index = cells.pop(key)
    groupings = {
        name: column if name == "name" else _usual_spellings(column)
        for name, column in cells.items()
        if any(column)
    }
    return pd.DataFrame({"name": ""} | groupings, index=index, dtype="str")


def _usual_spellings(labels: list[str]) -> list[str]:
    """Norte and NORTE are one group."""
    usual = {spelling(label): label for label, _ in Counter(labels).most_common()[::-1]}
    return [usual[spelling(label)] for label in labels]


def _each_once(table: Table, key: str, reading: Reading) -> Table:
    codes = pd.Index(table.texts(key), dtype=object)
    empty = codes == ""
    again = codes.duplicated() & ~empty
    if not (empty | again).any():
        return table
    records = table.origin.assign(code=codes)
    reading.refuse(records[empty], lambda _: f"the {key} is empty. Fill it in, or delete the row.")
    reading.refuse(records[again], lambda at: f"{at.code} is listed twice. Keep one row.")
    return table.filter(~empty & ~again)


def read_meta(source: TableSource, reading: Reading) -> dict[str, IndicatorMeta]:
    optional = ["name", "deflator", "lag_days", "sector", *_CHOICES, *CAPTIONS]
    table = without_footnotes(find_records(source, ["indicator"], optional, reading), reading)
    table = _each_once(table, "indicator", reading)
    columns = {name: [""] * len(table) for name in optional}
    columns |= {name: table.texts(name) for name in table.cells}
    deflators = {fold(code) for code in columns["deflator"]}
    entries: dict[str, IndicatorMeta] = {}
    for n, at in enumerate(zip(table.origin["sheet"], table.origin["row"], strict=True)):
        cells = {name: column[n] for name, column in columns.items()}
        words = {name: _keyword(name, cells[name], at, reading) for name in _CHOICES}
        code = cells["indicator"]
        entries[code] = IndicatorMeta(
            code,
            cells["name"] or code,
            words["kind"] or "flow",
            words["nominal"] == "yes",
            words["seasonally_adjusted"] == "yes",
            None if _is_blank(cells["deflator"]) else cells["deflator"],
            _days(cells["lag_days"], at, reading),
            words["role"] or ("deflator" if fold(code) in deflators else "indicator"),
            "" if _is_blank(cells["sector"]) else cells["sector"],
            **{name: cells[name] for name in CAPTIONS},
        )
    return entries


def _is_blank(cell: str) -> bool:
    return fold(cell) in ("", "-", "na", "n a", "nan", "none", "null")


def _keyword(column: str, cell: str, at: tuple[str, int], reading: Reading) -> Any:
    word = "" if _is_blank(cell) else KEYWORDS.get(fold(cell), cell)
    if word and word not in _CHOICES[column]:
        advice = f"Use {' or '.join(_CHOICES[column])}."
        reading.problems.append(f"{reading.where(*at)}: {column} is {quoted(cell)}. {advice}")
    return word


def _days(cell: str, at: tuple[str, int], reading: Reading) -> int | None:
    if _DAYS.fullmatch(cell) and (days := float(cell.replace(",", "."))).is_integer():
        return int(days)
    if not _is_blank(cell):
        advice = "Give a whole number of days, 0 or more."
        reading.problems.append(f"{reading.where(*at)}: lag_days is {quoted(cell)}. {advice}")
    return None


def describe(
    indicators: Collection[str], given: dict[str, IndicatorMeta], reading: Reading
) -> dict[str, IndicatorMeta]:
    """An entry for each indicator that has a series, with a note on all that is assumed."""
    if undescribed := [code for code in indicators if code not in given]:
        reading.note("tables.undescribed", indicators=undescribed)
    for code in sorted(given.keys() - set(indicators)):
        if near := nearest(code, undescribed):
            reading.note("tables.described_misspelt", indicator=code, near=near)
        else:
            reading.note("tables.described_only", indicator=code)
    spelled = {code.casefold(): code for code in indicators}
    meta = {}
    for code in indicators:
        entry = given.get(code, IndicatorMeta(code, code))
        deflator = entry.deflator and spelled.get(entry.deflator.casefold())
        if deflator == code:
            reading.problem(f"{code} is its own deflator. Name a price index, or none.")
        elif entry.deflator and not deflator:
            reading.note("tables.no_deflator", indicator=code, deflator=entry.deflator)
        meta[code] = replace(entry, deflator=deflator)
    return meta
