"""JSON-stat, versions 1 and 2, as Eurostat serves it."""

from math import prod
from typing import Any

import numpy as np

from regional_gdp.errors import InputError
from regional_gdp.inputs.layout.stated import Layout
from regional_gdp.inputs.layout.timelines import stamp_of
from regional_gdp.inputs.publishers.cube import Cube, cells_at
from regional_gdp.text import listing


def read(reply: dict[str, Any], name: str, layout: Layout) -> Cube:
    if "dimension" not in reply and len(reply) == 1:  # version 1 wraps its datasets
        (reply,) = reply.values()
    described = reply["dimension"]
    shape = reply if "id" in reply else described
    categories = {axis: described[axis]["category"] for axis in shape["id"]}
    axes = {axis: _codes(category) for axis, category in categories.items()}
    if [len(codes) for codes in axes.values()] != (sizes := [*map(int, shape["size"])]):
        raise InputError(f"{name}: its dimensions do not have the sizes that it states.")
    count, values = prod(sizes), reply["value"]
    # Sparse values are keyed by position. An absent position is missing, not 0.
    cells = _by_position(values)
    if not cells:
        raise InputError(f"{name} holds no figures. Check the codes asked of the publisher.")
    miscounted = isinstance(values, list) and len(values) != count
    if miscounted or min(cells) < 0 or max(cells) >= count:
        raise InputError(
            f"{name} has {len(values):,} values, which do not fit its {count:,} cells. "
            "Download it again."
        )
    status = reply.get("status") or {}
    if isinstance(status, str) or (isinstance(status, list) and len(status) == 1):
        status = dict.fromkeys(cells, "".join(status))
    flags = _by_position(status)
    names = {axis: dict(category.get("label", {})) for axis, category in categories.items()}
    for axis, codes in axes.items():
        # Some offices number their periods, and write them only in the labels.
        words = [str(names[axis].get(code, code)) for code in codes]
        if all(map(stamp_of, words)) and not all(map(stamp_of, codes)):
            axes[axis] = words
    table = cells_at(
        name,
        axes,
        np.array(list(cells), dtype=np.int64),
        [*map(_figure, cells.values())],
        layout,
        [flags.get(position) or "" for position in cells],
    )
    dataset = reply.get("extension", {}).get("id") or reply.get("label", "")
    units = (unit for own in categories.values() for unit in own.get("unit", {}).values())
    unit = listing(dict.fromkeys(filter(None, (x.get("label") or x.get("base") for x in units))))
    title = str(reply.get("label", ""))
    return Cube("JSON-stat", table, str(dataset), names, title=title, unit=unit)


def _figure(cell: Any) -> float | None:
    """Some offices write figures as text, with dots or a dash for one that is missing."""
    return None if cell is None or not str(cell).strip(".:- ") else float(cell)


def _codes(category: dict[str, Any]) -> list[str]:
    index = category.get("index", list(category.get("label", ())))
    return sorted(index, key=index.__getitem__) if isinstance(index, dict) else index


def _by_position(cells: list[Any] | dict[Any, Any]) -> dict[int, Any]:
    pairs = cells.items() if isinstance(cells, dict) else enumerate(cells)
    return {int(position): cell for position, cell in pairs}
