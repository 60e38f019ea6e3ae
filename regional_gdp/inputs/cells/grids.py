"""From bytes to grids of cells: delimited text, workbooks, Parquet and data frames."""

import codecs
import csv
import io
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from regional_gdp.errors import InputError
from regional_gdp.inputs import files
from regional_gdp.inputs.cells.numbers import number_as_text
from regional_gdp.inputs.cells.workbooks import read_sheets
from regional_gdp.inputs.files import ReadOptions, SourceFile, check_limit
from regional_gdp.inputs.reading import Reading

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY_ENCODINGS = ("cp1252", "cp850", "mac_roman")  # Excel's three kinds of CSV
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "cp949", "gb18030", "cp950"]
_SINGLE_QUOTED = re.compile(rb"(?<=,)'((?:\"'|[^'\r\n]){1,500})'(?=[,\r\n]|$)")
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Grid:
    """One sheet's cells, by column, with no meaning given to them yet.

    Cells are text, and an empty one is "". A source with typed columns has its `names` apart,
    and keeps its columns of numbers as floats. One of several tables on a sheet has a `title`.
    """

    columns: Sequence[pa.Array]
    sheet: str = ""
    separator: str = ""
    names: Sequence[str] | None = None
    rows_above: int = 0
    title: str | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def head(self, count: int) -> list[list[str]]:
        """The first rows as text, a typed source's names among them."""
        cells = [as_text(column[:count]).to_pylist() for column in self.columns]
        rows = [list(row) for row in zip(*cells, strict=True)]
        return rows if self.names is None else [list(self.names), *rows]

    def below(self, row: int) -> list[pa.Array]:
        """The columns under a row of `head`."""
        return [column[row + (self.names is None) :] for column in self.columns]

    def first_row_below(self, row: int) -> int:
        """The number that a user sees for the row under a row of `head`."""
        return self.rows_above + row + (2 if self.names is None else 1)


def as_text(cells: pa.Array) -> pa.Array:
    if pa.types.is_string(cells.type):
        return cells
    return pa.array(["" if x is None else number_as_text(x) for x in cells.to_pylist()], "string")


def is_binary(file: SourceFile) -> bool:
    return file.content.startswith((b"PAR1", *_WORKBOOK))


def read_grids(file: SourceFile, reading: Reading) -> list[Grid]:
    """Open a file by what it holds, whatever its name says."""
    check_limit(file.name, len(file.content), files.MAX_FILE_BYTES, "bytes")
    if file.content.startswith(b"PAR1"):
        grids = [_parquet(file)]
    elif file.content.startswith(_WORKBOOK):
        grids = [
            Grid(_columns([_cell_text(cell) for cell in row] for row in rows), sheet)
            for sheet, rows in read_sheets(file, reading)
        ]
    else:
        grids = [_delimited(file.name, to_utf8(file, reading))]
    if not any(grid.columns for grid in grids):
        raise InputError(f"{file.name} is empty. Save or download it again.")
    return [grid for grid in grids if grid.columns]


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """A data frame's cells. An index that holds labels counts as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    if isinstance(frame.index, pd.PeriodIndex | pd.DatetimeIndex) and not frame.index.name:
        frame = frame.rename_axis("period")
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError(f"{name} has columns on several levels. Stack it to one row per figure.")
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_limit(name, len(frame), files.MAX_ROWS, "rows")
    columns = [_frame_column(column) for _, column in frame.items()]
    return Grid(columns, separator=",", names=[_cell_text(label) for label in frame.columns])


def _frame_column(column: pd.Series) -> pa.Array:
    if pd.api.types.is_float_dtype(column):
        return pa.array(column.to_numpy(float, na_value=float("nan")), from_pandas=True)
    codes, distinct = pd.factorize(column)
    labels = pa.array([_cell_text(label) for label in distinct] + [""], "string")
    return labels.take(codes % len(labels))


def _cell_text(cell: object) -> str:
    return number_as_text(float(cell)) if isinstance(cell, float) else str(cell)


def _parquet(file: SourceFile) -> Grid:
    from pyarrow.parquet import ParquetFile

    try:
        parquet = ParquetFile(pa.BufferReader(file.content))
        size = parquet.metadata
        check_limit(file.name, size.num_rows, files.MAX_ROWS, "rows")
        check_limit(file.name, size.num_rows * size.num_columns, files.MAX_CELLS, "cells")
        return frame_grid(parquet.read().to_pandas(strings_to_categorical=True), file.name)
    except (pa.ArrowException, OSError, TypeError) as error:
        raise InputError(
            f"{file.name} cannot be read as a Parquet table ({error}). Save or copy it again."
        ) from None


def _columns(rows: Iterable[Sequence[str]]) -> list[pa.Array]:
    """Turn ragged rows into columns, a block at a time so that memory stays small."""
    rows, blocks = iter(rows), []
    while block := list(islice(rows, 2000)):
        columns = list(zip_longest(*(row or [""] for row in block), fillvalue=""))
        blocks.append(pa.table({str(n): pa.array(c, "string") for n, c in enumerate(columns)}))
    if not blocks:
        return []
    table = pa.concat_tables(blocks, promote_options="default")
    return [pc.fill_null(column.combine_chunks(), "") for column in table.columns]


def to_utf8(file: SourceFile, reading: Reading) -> bytes:
    """Recode text. What is not Unicode is in the encoding set, or the likeliest western one."""
    content = file.content.removeprefix(codecs.BOM_UTF8)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding is None and _is_utf8(content):
        return content
    if encoding is None and re.search(rb"[\x00-\x08]", content[:2000]):
        raise InputError(f"{file.name} is not text, Excel or Parquet. Unpack it or save it as CSV.")
    encoding = encoding or reading.options.encoding
    if encoding is None:
        encoding = _likeliest_encoding(content)
        reading.note("reading.encoding_guessed", file=file.name, encoding=encoding)
        return content.decode(encoding, "replace").encode()
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise InputError(f"{file.name} is not valid {encoding}. Save it as CSV UTF-8.") from None


def decode_text(content: bytes, name: str = "The file") -> str:
    """The text of a file in any encoding that an editor or a spreadsheet saves."""
    return to_utf8(SourceFile(name, content), Reading(ReadOptions())).decode()


def read_toml(content: bytes, name: str) -> dict[str, Any]:
    """Settings or a list, with any line ends, and the odd spaces that come with pasted text."""
    text = re.sub("\r\n?", "\n", decode_text(content, name))
    try:
        return tomllib.loads(re.sub("[\xa0\u202f]", " ", text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Write each setting as name = value, with text in "
            "straight quotes, decimals with a point and paths with / for \\."
        ) from None
    except RecursionError:
        raise InputError(f"{name} has lists or tables nested too deep to read.") from None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _likeliest_encoding(content: bytes) -> str:
    """Western text has an accent here and there. Other scripts come in runs of high bytes."""
    sample = content[:200_000]
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(length for length in runs if length > 3) > sum(runs) / 2:
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
        if found := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return found.encoding
    return max(_LEGACY_ENCODINGS, key=lambda name: _likely_letters(content, name))


def _likely_letters(content: bytes, encoding: str) -> int:
    # The á of cp850 is the no-break space of Windows, which stands between thousands.
    sample = re.sub(rb"\xa0(?![A-Za-z])", b"", content[:200_000])
    text = sample.decode(encoding, "replace")
    return sum(text.count(letter) for letter in "áéíóúñàèìòùüçöäåøæêôãõÁÍ")


def _delimited(name: str, content: bytes) -> Grid:
    content = content.rstrip(b"\x1a\0\r\n ")
    if not content:
        return Grid([])
    if re.match(rb"\s*<(!doctype|html|\?xml|table)", content[:200], re.IGNORECASE):
        raise InputError(f"{name} is a web page or XML, not a table. Save it as CSV or .xlsx.")
    if b",'" in content and b',"' not in content:  # Istat quotes with ', and writes its own as "'
        content = _SINGLE_QUOTED.sub(_double_quoted, content)
    lines = max(content.count(b"\n"), content.count(b"\r")) + 1
    check_limit(name, lines, files.MAX_ROWS, "rows")
    separator, width = _separator(content[:100_000].decode(errors="ignore"))
    check_limit(name, lines * width, files.MAX_CELLS, "cells")
    columns = _regular_columns(content, separator, width, lines)
    if columns is None:
        columns = _columns(_rows(name, content, separator, lines))
    return Grid(columns, separator=separator)


def _double_quoted(cell: re.Match[bytes]) -> bytes:
    return b'"' + cell[1].replace(b"\"'", b"'").replace(b'"', b'""') + b'"'


def _separator(sample: str) -> tuple[str, int]:
    """The separator that splits the most lines alike, and the number of cells that it gives."""
    lines = [line[:20_000] for line in sample.splitlines()[:200]]

    def agreement(separator: str, lines: list[str]) -> tuple[int, int]:
        widths = Counter(_width(line, separator) for line in lines if separator in line)
        del widths[1]
        return max(((count, width) for width, count in widths.items()), default=(0, 1))

    if declared := re.match(r'"?sep=([^"\r\n])', sample, re.IGNORECASE):
        return declared[1], agreement(declared[1], lines)[1]
    (count, width), other = max((agreement(mark, lines), mark) for mark in "\t;|")
    if not count:
        return ",", agreement(",", lines)[1]
    # Commas between digits may be decimal marks, so they do not count against another separator.
    commas, _ = agreement(",", [re.sub(r"(?<=\d),(?=\d)", "", line) for line in lines])
    if count >= max(commas, len(lines) / 10, 1):
        return other, width
    return ",", agreement(",", lines)[1]


def _width(line: str, separator: str) -> int:
    if '"' not in line:
        return line.count(separator) + 1
    return len(next(csv.reader([line], delimiter=separator)))


def _is_spaced(content: bytes, separator: str) -> bool:
    """Whether quoted cells follow a space, as in ``a, "b, c"``."""
    return b'"' in content and any(f'{x} "'.encode() in content for x in (separator, "\n"))


def _regular_columns(
    content: bytes, separator: str, width: int, lines: int
) -> list[pa.Array] | None:
    """The quick way, for text with as many cells on every line and nothing odd about quotes."""
    if not separator.isascii() or _is_spaced(content, separator):
        return None
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns] if len(table) == lines else None


def _rows(name: str, content: bytes, separator: str, lines: int) -> Iterable[list[str]]:
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=_is_spaced(content, separator))
    number = line = width = 0
    try:
        for number, row in enumerate(reader, 1):
            if len(row) > width:
                width = len(row)
                check_limit(name, width * lines, files.MAX_CELLS, "cells")
            # A stray quote swallows the rows under it, which then look like one long cell.
            if reader.line_num > line + 1 and content.count(b'"') % 2:
                number -= 1
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(
            f"{name}, row {number + 1}: a quotation mark is opened and never closed. Remove it."
        ) from None
