"""Tables as CSV and Parquet files."""

import io
from collections.abc import Mapping

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

# Every monthly value of every series is too much for CSV to be quick, or a spreadsheet of use.
_PARQUET_ONLY = ("indicators",)
_TEXT_COLUMNS = (
    "region",
    "parent",
    "sector",
    "other",
    "name",
    "indicator",
    "period",
    "group",
    "grouping",
    "reason",
    "code",
    "fields",
    "stage",
    "detail",
    "source",
    "since_signed",
)
# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def table_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    files = {}
    for name, table in tables.items():
        if name not in _PARQUET_ONLY:
            files[f"{name}.csv"] = csv_bytes(table)
        if name == "gdp" or name in _PARQUET_ONLY:
            files[f"{name}.parquet"] = _parquet_bytes(table)
    return files


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, at full precision, with text that stays text in a spreadsheet.

    Arrow spells the numbers, several times faster than pandas; its own writer would quote every
    text and write 1.0 as 1, which reads back as a whole number.
    """
    header = ",".join(_text_cell(str(name)) for name in table.columns)
    cells = [_cells(column) for _, column in table.items()]
    rows = (
        pc.binary_join_element_wise(*cells, ",", null_handling="replace") if cells else pa.array([])
    )
    return "\n".join([header, *rows.to_pylist(), ""]).encode("utf-8")


def parse_table(content: bytes) -> pd.DataFrame:
    """The inverse of `csv_bytes`. Empty text is read as ``""``."""
    table = pd.read_csv(
        io.BytesIO(content),
        dtype=dict.fromkeys(_TEXT_COLUMNS, "str"),
        keep_default_na=False,
        na_values=[""],
    )
    for column in table.select_dtypes("str"):
        table[column] = table[column].fillna("").str.removeprefix("'")
    return table


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype.kind == "f":
        digits = pa.array(column, from_pandas=True).cast(pa.string())
        whole = pc.ascii_is_decimal(pc.ascii_ltrim(digits, "-"))
        return pc.if_else(whole, pc.binary_join_element_wise(digits, ".0", ""), digits)
    codes, distinct = column.factorize()
    texts = [
        _text_cell(value) if isinstance(value, str) else str(value) for value in distinct.tolist()
    ]
    return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))


def _text_cell(text: str) -> str:
    if text.startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if any(special in text for special in ',"\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _parquet_bytes(table: pd.DataFrame) -> bytes:
    sink = io.BytesIO()
    texts = list(table.select_dtypes("str"))
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    pq.write_table(arrow, sink, use_dictionary=texts, write_statistics=False)
    return sink.getvalue()
