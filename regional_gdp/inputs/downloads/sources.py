"""Lists of sources: which slice of which download, or of which request, is which series."""

import re
from importlib.resources import files
from pathlib import PurePath
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import decode_text, read_toml
from regional_gdp.inputs.files import TABLES, SourceFile
from regional_gdp.inputs.layout.stated import UNSTATED, Layout
from regional_gdp.text import fold, listing

SOURCES_FILE = "sources.toml"
# In the order in which they are merged: the annual volumes define the regions.
ACCOUNTS = ("annual.volume", "annual.nominal", "national.volume", "national.nominal")
_MEMBER_STATES = """
    AT:austria BE:belgium BG:bulgaria CY:cyprus CZ:czechia DE:germany DK:denmark EE:estonia
    EL:greece ES:spain FI:finland FR:france HR:croatia HU:hungary IE:ireland IT:italy LT:lithuania
    LU:luxembourg LV:latvia MT:malta NL:netherlands PL:poland PT:portugal RO:romania SE:sweden
    SI:slovenia SK:slovakia
"""
_HEADER = """# Which slice of which download is which series. `regional-gdp add --as` writes here,
# and you may edit it: docs/downloads.md explains each key.
format_version = 1
"""
# What differs between two downloads of one table: a browser's copy number, and dates.
_PASSING = re.compile(r"\(\d+\)|\d{4}[-_]\d\d([-_]\d\d)?|\d{4}[qtm]\d\d?|\d{6,}([-_]\d+)?")


class Source(BaseModel):
    """One series, and where it is found: in a file that is added, or at a service."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    series: str = Field(min_length=1)
    file: str = ""
    dataset: str = ""
    service: str = ""
    request: str = ""
    fallback: bool = False
    where: tuple[str, ...] = ()
    prefer: tuple[Annotated[str, Field(pattern=".=.")], ...] = ()
    current_prices: str = Field(default="", pattern="^$|.=.")
    scale: float = Field(default=1, gt=0, allow_inf_nan=False)
    fixed: dict[str, str] = {}
    layout: Layout = UNSTATED
    regions_in: str = ""
    region: str = ""
    only: tuple[str, ...] = ()
    name: str = ""
    kind: Literal["flow", "stock", "index"] | None = None
    nominal: bool | None = None
    seasonally_adjusted: bool | None = None

    @model_validator(mode="after")
    def _names_a_series(self) -> Self:
        stem = self.series.partition(".")[0].lower()
        if stem in OPTIONAL_TABLES:  # It may be an indicator's code: see `table`.
            return self
        if stem in (*TABLES, "volume", "nominal") and self.series not in (*ACCOUNTS, *TABLES):
            raise ValueError(f'"{self.series}" must be an indicator or one of {listing(ACCOUNTS)}')
        if self.is_whole_table and self.model_fields_set - {"series", "file"}:
            raise ValueError(
                f'"{self.series}" is a whole table in our own layout, and takes no slice. For a '
                f"download, name an indicator or one of {listing(ACCOUNTS)}"
            )
        return self

    @property
    def is_whole_table(self) -> bool:
        """Whether the file is one of our own tables, under a name of the user's."""
        sliced = self.series in OPTIONAL_TABLES and self.model_fields_set - {"series", "file"}
        return self.series in TABLES and not sliced

    @property
    def table(self) -> str:
        """An indicator may be named like an optional table, if it says its ``kind``."""
        stem, figure = self.series.partition(".")[0], self.series.rpartition(".")[2]
        optional = stem in OPTIONAL_TABLES and figure in OPTIONAL_TABLES[stem].figures
        return stem if self.series in ACCOUNTS or (optional and not self.kind) else "indicators"

    @property
    def is_national(self) -> bool:
        return self.table in ("national", "national_sectors")

    @property
    def rank(self) -> int:
        """Subregions come next after the accounts, since other series may be theirs."""
        order = (*ACCOUNTS, "subregions.nominal", self.series)
        return order.index(self.series)

    def is_for(self, file: str, dataset: str) -> bool:
        """Whether a download is of the same table as the one that this was said of."""
        if self.dataset and dataset:
            return self.dataset == dataset
        return bool(self.file) and _lasting_name(self.file) == _lasting_name(file)

    def supersedes(self, other: "Source") -> bool:
        """Saying again what a file holds corrects what was said before."""
        whole = self.is_whole_table or other.is_whole_table
        same = whole or (self.series, self.region) == (other.series, other.region)
        return same and other.is_for(self.file, self.dataset)


class SourceList(BaseModel):
    """A list, with the services' base addresses and how patiently they are asked, in seconds."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    format_version: Literal[1] = 1
    timeout: float = Field(default=120, gt=0, le=3600)
    attempts: int = Field(default=6, ge=1, le=20)
    wait: float = Field(default=5, ge=0, le=600)
    queue_wait: float = Field(default=1800, ge=0, le=86400)
    addresses: dict[str, str] = {}
    source: tuple[Source, ...] = ()


def _lasting_name(file: str) -> str:
    stem = PurePath(file.lower()).stem
    return fold(_PASSING.sub(" ", stem)) or stem


def make_source(**fields: object) -> Source:
    try:
        return Source.model_validate(fields)
    except ValidationError as error:
        raise InputError(*_faults(error)) from None


def read_list(file: SourceFile) -> SourceList:
    try:
        return SourceList.model_validate(read_toml(file.content, file.name))
    except ValidationError as error:
        raise InputError(*(f"{file.name}, {fault}" for fault in _faults(error))) from None


def _faults(error: ValidationError) -> list[str]:
    faults = []
    for fault in error.errors():
        place = " ".join(str(x + 1 if isinstance(x, int) else x) for x in fault["loc"])
        said = {
            "extra_forbidden": "there is no such key",
            "string_pattern_mismatch": 'give a dimension and a pattern, such as "unit=I*"',
            "tuple_type": 'a list is needed, such as ["a", "b"]',
        }.get(fault["type"], fault["msg"].removeprefix("Value error, "))
        if place == "format_version":
            said = "this version of regional-gdp reads only format 1. Upgrade it"
        faults.append(f"{place or 'series'}: {said}.")
    return faults


def remembering(file: SourceFile | None, source: Source) -> bytes:
    """A list's text with one more source. Comments are kept, unless an entry must be replaced."""
    known = read_list(file) if file else SourceList()
    kept = [other for other in known.source if not source.supersedes(other)]
    if file and len(kept) == len(known.source):
        text, entries = decode_text(file.content).rstrip() + "\n", [source]
    else:
        settings = known.model_dump(exclude_defaults=True, exclude={"source"})
        text, entries = _HEADER + tomli_w.dumps(settings), [*kept, source]
    blocks = (tomli_w.dumps(entry.model_dump(exclude_defaults=True)) for entry in entries)
    added = "".join(f"\n[[source]]\n{block}" for block in blocks)
    return (text + re.sub(r"\n\n\[(fixed|layout)\]\n", r"\n[source.\1]\n", added)).encode()


def country_named(name: str) -> tuple[str, str]:
    """The code and the name of an EU country, given by either."""
    for code, country in (entry.split(":") for entry in _MEMBER_STATES.split()):
        if fold(name) in (code.lower(), country):
            return code, country
    raise InputError(
        f'There is no list of sources for "{name}". Name an EU country, such as spain or PT, '
        "or a list of your own, ending in .toml."
    )


def shipped_list(code: str) -> bytes:
    """Spain's own list, or Eurostat's accounts for any other member state."""
    path = files(__package__) / "lists" / ("spain.toml" if code == "ES" else "eurostat.toml")
    return path.read_text(encoding="utf-8").replace("{country}", code).encode()
