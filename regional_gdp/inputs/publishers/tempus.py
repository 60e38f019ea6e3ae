"""Replies of INE's Tempus service: ``DATOS_TABLA`` and ``DATOS_SERIE``."""

from typing import Any

import numpy as np
import pyarrow as pa

from regional_gdp.errors import InputError
from regional_gdp.inputs.layout.columns import FLAG, Table, origins
from regional_gdp.inputs.layout.crosstabs import BY
from regional_gdp.inputs.publishers.cube import Cube, split_off_place
from regional_gdp.text import fold

_PERIODS = (
    {month: f"M{month:02}" for month in range(1, 13)}
    | {18 + quarter: f"Q{quarter}" for quarter in range(1, 5)}
    | {28: ""}
)


def read(reply: list[dict[str, Any]] | dict[str, Any], name: str) -> Cube:
    records = []
    for series in reply if isinstance(reply, list) else [reply]:
        place, title = split_off_place(series["Nombre"])
        for point in series.get("Data") or ():
            value = None if point.get("Secreto") else point.get("Valor")
            code = series.get("COD", "")
            records.append((place, title, code, _period(point), _flag(point), value))
    if not records:
        raise InputError(f"{name} holds no figures. Check the table or series asked of INE.")
    *labels, values = zip(*records, strict=True)
    columns = (f"{BY}region", f"{BY}series", f"{BY}code", "period", FLAG)
    cells = {column: pa.array(text, "string") for column, text in zip(columns, labels, strict=True)}
    cells["value"] = pa.array(values, pa.float64())
    table = Table(cells, origins("", np.zeros(len(records), np.int32)))
    return Cube("INE JSON", table, incidental=("code",))


def _period(point: dict[str, Any]) -> str:
    """``Fecha`` is never used: it is Madrid's midnight, which in UTC is the period before."""
    if "NombrePeriodo" in point:
        return point["NombrePeriodo"]
    if "T3_Periodo" in point:
        return f"{point['Anyo']}{point['T3_Periodo']}"
    number = point["Periodo"]["Id"] if "Periodo" in point else point["FK_Periodo"]
    return f"{point['Anyo']}{_PERIODS.get(number, f', period number {number}')}"


def _flag(point: dict[str, Any]) -> str:
    """All but final data are provisional: INE also has advances and estimates."""
    kind = (
        point.get("TipoDato", {}).get("Id") or point.get("FK_TipoDato") or point.get("T3_TipoDato")
    )
    return "" if kind in (None, 1) or fold(str(kind)).startswith(("definitiv", "final")) else "p"
