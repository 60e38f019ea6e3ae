"""Rows as a table that the UI draws in its panel. A name from a user's file stays text."""

from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg
import pandas as pd

Metadata = dict[str, Any]

_MOST_ROWS = 60


def table(rows: Sequence[Mapping[str, object]]) -> dg.MetadataValue:
    """Columns with nothing in them are left out."""
    if not rows:
        return dg.MetadataValue.text("none")
    cells = [{name: cell(value) for name, value in row.items()} for row in rows[:_MOST_ROWS]]
    columns = [name for name in cells[0] if any(row[name] for row in cells)] or list(cells[0])
    if more := len(rows) - len(cells):
        cells.append(dict.fromkeys(columns, "") | {columns[0]: f"And {more:,} more."})
    return dg.MetadataValue.table(
        [dg.TableRecord({name: row[name] for name in columns}) for row in cells],
        dg.TableSchema([dg.TableColumn(name) for name in columns]),
    )


def listed(row: Mapping[str, object]) -> dg.MetadataValue:
    """One wide row, set down the panel and not across it."""
    return table([{"item": name, "value": value} for name, value in row.items() if cell(value)])


def cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    return str(value)
