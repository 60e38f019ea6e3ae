"""What a sheet says of its figures in the lines around them: a title and a unit."""

import re
from collections.abc import Collection, Sequence

from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.layout.timelines import stamp_of
from regional_gdp.inputs.layout.vocabulary import is_named, is_unit_name
from regional_gdp.text import clean, fold

_EDGE = 60  # the rows at each end of a sheet that are searched
_TITLE_LINES = 4
_TITLE_KEYS = ("title", "dataset", "titulo", "titre", "titel", "titolo", "tabla", "table")
_NO_TITLE = re.compile(r"(?i)^\W*(<<|sep=|data extracted|last update|extracted on|https?:)")
_UNIT_WORDS = (
    r"%|€|\$|£|=\s?100|\b(eur|euros?|usd|dollars?|yen|mill\w*|mio|mrd|bill\w*|thousands?|miles"
    r"|tausend|index|[ií]ndices?|per ?cent|person\w*|pessoas|number|anzahl)\b"
)
_ROUND = str.maketrans("[]", "()")
_BRACKETED_UNIT = re.compile(
    rf"\(((?:[^()]|\([^()]*\))*?(?:{_UNIT_WORDS})(?:[^()]|\([^()]*\))*)\)", re.I
)


def edge_rows(grid: Grid) -> list[tuple[int, list[str]]]:
    """The first and the last rows, by number, each as its written cells."""
    rows = sorted({*range(min(len(grid), _EDGE)), *range(max(len(grid) - _EDGE, 0), len(grid))})
    cells = zip(*(column.take(rows).to_pylist() for column in grid.columns[:_EDGE]), strict=True)
    return [
        (
            grid.rows_above + row + 1,
            [clean(cell) for cell in line if isinstance(cell, str) and cell.strip()],
        )
        for row, line in zip(rows, cells, strict=True)
    ]


def title_in(
    rows: Sequence[Sequence[str]], labels: Collection[str], shared: Collection[str]
) -> str:
    """The lines above a table that are none of its headings, unless one says that it is the title.

    A label that is `shared` by all figures may be a title if it stands alone.
    """
    for cells in rows:
        if len(cells) == 2 and fold(cells[0]) in _TITLE_KEYS:
            return cells[1]

    def heads(cell: str, alone: bool) -> bool:
        named = is_named(cell, "period") or (cell in shared and not alone)
        return named or cell in labels or bool(stamp_of(cell))

    lines = [
        ", ".join(cells)
        for cells in rows
        if 0 < len(cells) < 4
        and not (_NO_TITLE.match(cells[0]) or _stated_unit(cells))
        and not any(heads(cell, len(cells) == 1) for cell in cells)
    ]
    return " / ".join(list(dict.fromkeys(lines))[:_TITLE_LINES])


def _stated_unit(cells: Sequence[str]) -> str:
    key, _, rest = ": ".join(cell.rstrip(":") for cell in cells[:2]).partition(":")
    return rest.strip() if is_unit_name(key) else ""


def unit_in(rows: Sequence[Sequence[str]], labels: Collection[str]) -> str:
    """A line such as ``Unit: days``, else what brackets after a title or a lone heading hold."""
    stated = (unit for cells in rows if len(cells) < 3 and (unit := _stated_unit(cells)))
    texts = (cell[:300].translate(_ROUND) for cells in rows for cell in cells if cell not in labels)
    bracketed = (found[1] for text in texts if (found := _BRACKETED_UNIT.search(text)))
    return next(stated, "") or ", ".join(dict.fromkeys(bracketed))
