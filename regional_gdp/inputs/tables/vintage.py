"""Reading the tables of one vintage together, and single tables on their own."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from regional_gdp.accounts.completeness import at_the_nations_prices
from regional_gdp.accounts.tables import IndicatorMeta, Inputs
from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.numbers import refuse_mixed_percent
from regional_gdp.inputs.files import TABLES, ReadOptions, SourceFile
from regional_gdp.inputs.layout.columns import observe, read_columns
from regional_gdp.inputs.layout.figures import (
    Shape,
    TableSource,
    find_records,
    read_figures,
    without_footnotes,
)
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import (
    once_each,
    require_usual_spacing,
    series_numbers,
    split_series,
    with_frequencies,
)
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.annual import AnnualTable, read_accounts
from regional_gdp.inputs.tables.descriptions import describe, read_meta, read_regions
from regional_gdp.inputs.tables.indicators import (
    as_series,
    indicator_figures,
    read_shares,
    shares_from_sectors,
)
from regional_gdp.inputs.tables.national import read_national
from regional_gdp.inputs.tables.optional import read_optional
from regional_gdp.periods import EPOCH, YEAR, to_period
from regional_gdp.text import clean

DEFAULTS = ReadOptions()
_REQUIRED = {
    "annual": "region, year, volume and nominal",
    "national": "period and volume",
}
_LABELS = ("region", "indicator", "sector", "name", "source", "measure", "scenario", "vintage")


def read_inputs(files: Mapping[str, SourceFile], options: ReadOptions = DEFAULTS) -> Inputs:
    """Read a vintage's files, given by table name. One `InputError` tells of every problem."""
    return _read(files, options)


def inputs_from_frames(
    annual: pd.DataFrame,
    national: pd.DataFrame,
    indicators: pd.DataFrame | None = None,
    *,
    options: ReadOptions = DEFAULTS,
    **others: pd.DataFrame | None,
) -> Inputs:
    """As `read_inputs`, from data frames laid out like the files."""
    if unknown := others.keys() - set(TABLES):
        raise TypeError(f"There is no table {min(unknown)}. The tables: {', '.join(TABLES)}.")
    frames = {"annual": annual, "national": national, "indicators": indicators} | others
    given = {
        table: frame
        for table, frame in frames.items()
        if frame is not None and (table in _REQUIRED or not getattr(frame, "empty", False))
    }
    return _read(given, options)


def _read(sources: Mapping[str, TableSource], options: ReadOptions) -> Inputs:
    whole = Reading(options)
    reading = {table: whole.of(_file_name(table, sources.get(table))) for table in TABLES}
    whole.problems.extend(
        f"There is no {table} table. Give {table}.csv (or .xlsx, .parquet) with {columns}."
        for table, columns in _REQUIRED.items()
        if table not in sources
    )
    listed = accounts = national = shares = None
    given: dict[str, IndicatorMeta] = {}
    series: dict[tuple[str, str], pd.Series] = {}
    with whole.carrying_on():
        if "regions" in sources:
            listed = read_regions(sources["regions"], reading["regions"])
    with whole.carrying_on():
        if "annual" in sources:
            regions_file = reading["regions"].file
            accounts = read_accounts(sources["annual"], listed, reading["annual"], regions_file)
    with whole.carrying_on():
        if "national" in sources:
            national = read_national(sources["national"], reading["national"])
    with whole.carrying_on():
        if "indicators_meta" in sources:
            given = read_meta(sources["indicators_meta"], reading["indicators_meta"])
    gazetteer = accounts.gazetteer if accounts else None
    optional = read_optional(sources, accounts, reading)
    with whole.carrying_on():
        if "indicators" in sources:
            groups = accounts.groups if accounts else set()
            series = as_series(
                indicator_figures(
                    sources["indicators"], gazetteer, given, groups, reading["indicators"]
                )
            )
    with whole.carrying_on():
        if "sector_shares" in sources:
            shares = read_shares(sources["sector_shares"], gazetteer, reading["sector_shares"])
    meta = describe(sorted({code for _, code in series}), given, reading["indicators_meta"])
    whole.finish()
    assert accounts is not None and national is not None
    within = {key: series.pop(key) for key in list(series) if key[0] in accounts.gazetteer.parents}
    if shares is None and (value_added := optional.get("annual_sectors")) is not None:
        shares = shares_from_sectors(value_added, optional.get("sectors"), meta, whole)
    _note_assumptions(accounts, bool(series), whole)
    volume, deflated = at_the_nations_prices(
        accounts.volume, accounts.nominal, national, reading["annual"].file
    )
    return Inputs(
        volume,
        accounts.nominal,
        accounts.provisional,
        accounts.group_volume,
        national.drop(columns="flash"),
        series,
        _described(series, meta),
        accounts.regions,
        accounts.gazetteer.nation,
        shares,
        (*dict.fromkeys(whole.notes), *deflated),
        flash=tuple(national["flash"].dropna().index),
        **optional,
        subregion_series=within,
        subregion_meta=_described(within, meta),
    )


def _described(
    series: Iterable[tuple[str, str]], meta: Mapping[str, IndicatorMeta]
) -> dict[str, IndicatorMeta]:
    return {code: meta[code] for code in sorted({code for _, code in series})}


def _file_name(table: str, source: TableSource | None) -> str:
    return source.name if isinstance(source, SourceFile) else table


def _note_assumptions(accounts: AnnualTable, has_series: bool, reading: Reading) -> None:
    if not reading.options.nation:
        reading.note("tables.nation_assumed", nation=accounts.gazetteer.nation)
    if not has_series:
        reading.note("tables.no_indicators")


def read_series(file: SourceFile, options: ReadOptions = DEFAULTS) -> pd.Series:
    """A ``period, value`` file, on a gapless index from its first value to its last."""
    reading = Reading(options, file.name)
    written = read_figures(file, Shape((), ("value",)), reading)
    figures = written[written["value"].notna()]
    figures = with_frequencies(figures, np.zeros(len(figures)), lambda _: "the series", reading)
    figures = once_each(figures, [], "value", lambda _: "the series", reading)
    reading.finish()
    if figures.empty:
        raise InputError(f"{file.name} has no values. Give a period and a value on each row.")
    require_usual_spacing(written, figures["months"].iloc[0], file.name)
    return split_series(figures)[1][0]


def read_table(
    file: SourceFile,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    options: ReadOptions = DEFAULTS,
) -> pd.DataFrame:
    """Any other long table, in the file's order, indexed by row number for the caller's errors.

    ``period`` holds periods and ``year`` whole numbers. ``region``, ``indicator``, ``sector``,
    ``name``, ``source``, ``measure``, ``scenario`` and ``vintage`` are text, and all else numbers.
    """
    reading = Reading(options, file.name)
    wanted = {"period" if name == "year" else name: name for name in (*columns, *optional)}
    names = list(wanted)
    table = find_records(file, names[: len(columns)], names[len(columns) :], reading)
    labels = [name for name in names if name in table.cells and name in _LABELS]
    numbers = [name for name in names if name in table.cells and name not in (*labels, "period")]
    if "period" in table.cells:
        records = observe(table, labels, numbers, reading)
        refuse_mixed_percent(records, numbers, labels, reading)
        number = series_numbers(records, labels)
        records = with_frequencies(records, number, lambda _: "a series", reading)
        records = records.sort_values(["sheet", "row"])
        stamps = list(zip(records["months"], records["start"], strict=True))
        periods = {stamp: to_period(*stamp) for stamp in set(stamps)}
        records["period"] = [periods[stamp] for stamp in stamps]
        records["year"] = records["start"].astype(int) // YEAR + EPOCH
    else:
        table = without_footnotes(table, reading)
        values = read_columns(table, numbers, reading)[0]
        records = table.origin.assign(**values, **{name: table.labels(name) for name in labels})
    reading.finish()
    present = [wanted[name] for name in names if name in table.cells]
    return records.set_index("row")[present].astype(dict.fromkeys(labels, "str"))


def match_regions(inputs: Inputs, labels: Iterable[str]) -> dict[str, str]:
    """The code of each label: a region's, or the nation's, by code or by name."""
    gazetteer = Gazetteer(inputs.regions["name"].to_dict(), inputs.nation)
    found = {label: gazetteer.find(clean(label)) or "" for label in labels}
    if unknown := [label for label, code in found.items() if not code]:
        raise InputError(*map(gazetteer.no_match, unknown))
    return found
