"""Finding and loading input files, the settings for reading them, and the limits on size."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError

TABLES = (
    *("annual", "national", "indicators", "indicators_meta", "regions", "sector_shares"),
    *OPTIONAL_TABLES,
)
EXTENSIONS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_REGIONS = 20_000


@dataclass(frozen=True)
class SourceFile:
    """A file's bytes, read once, so that what is hashed, parsed and archived is the same."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class ReadOptions:
    """The ``[inputs]`` settings. The last three apply only to a file that leaves them in doubt."""

    nation: str | None = None
    decimal: Literal["auto", ".", ","] = "auto"
    date_order: Literal["auto", "day-first", "month-first"] = "auto"
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.nation is not None and not self.nation.strip():
            raise InputError('nation is empty. Give the nation\'s code, such as "ES".')
        if self.decimal not in ("auto", ".", ","):
            raise InputError(f'decimal is "{self.decimal}". Use "auto", "." or ",".')
        if self.date_order not in ("auto", "day-first", "month-first"):
            raise InputError(
                f'date_order is "{self.date_order}". Use "auto", "day-first" or "month-first".'
            )
        try:
            codecs.lookup(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f'encoding is "{self.encoding}", which is not known. Use a name such as "cp1250".'
            ) from None


def table_of(name: str) -> str | None:
    """The table that a file of this name holds, if it is one of ours."""
    path = Path(name.lower())
    stem = path.stem.strip().replace("-", "_").replace(" ", "_")
    return stem if stem in TABLES and path.suffix in EXTENSIONS else None


def find_tables(folder: Path, tables: Sequence[str] = TABLES) -> dict[str, Path]:
    """The tables present in a folder. Other files are ignored."""
    try:
        paths = sorted(path for path in Path(folder).iterdir() if not path.is_dir())
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read as a folder of inputs: {error.strerror}."
        ) from None
    found = {table: [path for path in paths if table_of(path.name) == table] for table in tables}
    if problems := [
        f"{folder} holds {' and '.join(path.name for path in same)}. Keep one file for {table}."
        for table, same in found.items()
        if len(same) > 1
    ]:
        raise InputError(*problems)
    return {table: same[0] for table, same in found.items() if same}


def load_file(path: Path | str) -> SourceFile:
    """Read a file whole, unless it is past the limit on size."""
    path = Path(path)
    try:
        check_limit(path.name, path.stat().st_size, MAX_FILE_BYTES, "bytes")
        return SourceFile(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def check_limit(name: str, count: int, limit: int, what: str) -> None:
    """Refuse what is too large to be the data that the user meant."""
    if count > limit:
        raise InputError(
            f"{name} has {count:,} {what}, and the limit is {limit:,}. "
            "Keep only the regions and series that you use."
        )
