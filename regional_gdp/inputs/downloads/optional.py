"""The optional tables in a draft, where each series is records like those of the accounts.

A record's ``indicator`` is the table and its figure, as ``quarterly.yoy``, with any sector between
them: ``annual_sectors.F.nominal``.
"""

from collections.abc import Mapping
from fnmatch import fnmatchcase

import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES, OptionalTable
from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.vocabulary import TOTALS, locate
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.optional import MONTHS
from regional_gdp.inputs.tables.writing import COLUMNS, as_written, to_csv
from regional_gdp.periods import to_period
from regional_gdp.text import fold, listing


def as_records(table: OptionalTable, frame: pd.DataFrame) -> pd.DataFrame:
    """A table as `Inputs` holds it, as records. A sector's empty cells stay."""
    months = MONTHS[table.time]
    dated = frame.assign(months=months, start=table.periods(frame).asi8 * months, provisional=False)
    dated = dated.assign(region=dated.get("region", ""))
    stem = f"{table.name}." + (frame["sector"] + "." if "sector" in frame else "")
    records = [dated.assign(indicator=stem + name, value=frame[name]) for name in table.figures]
    whole = 1 if "sector" in frame else 0
    kept = [*records[:whole], *(own.dropna(subset="value") for own in records[whole:])]
    return pd.concat(kept)[COLUMNS]


def write_optional(
    table: OptionalTable, records: pd.DataFrame, labels: Mapping[str, Mapping[str, str]]
) -> SourceFile:
    """`labels` has the other columns of text, such as ``parent``, by region."""
    parts = records["indicator"].str.removeprefix(f"{table.name}.").str.rpartition(".")
    wide = records.assign(sector=parts[0], figure=parts[2]).pivot(
        index=["region", "sector", "start"], columns="figure", values="value"
    )
    wide = wide.reindex(columns=table.figures).map(as_written, na_action="ignore").reset_index()
    periods = {start: str(to_period(MONTHS[table.time], start)) for start in set(wide["start"])}
    wide[table.time] = wide["start"].map(periods)
    texts = {
        name: wide["region"].map(known).astype("str").fillna("") for name, known in labels.items()
    }
    # An only child may have its parent's code.
    texts["parent"] = texts["parent"].mask(texts["parent"] == "", wide["region"])
    return to_csv(table.name, wide.assign(**texts).reindex(columns=table.columns))


def refuse_table_name(series: str) -> None:
    """A series named after an optional table, and not said to be an indicator, is not one."""
    if (table := OPTIONAL_TABLES.get(series.partition(".")[0])) and table.figures:
        names = " or ".join(f"{table.name}.{figure}" for figure in table.figures)
        raise InputError(f"Say which figures the download has: --as {names}.")


def series_of(download: Download, source: Source, file: str) -> list[Source]:
    """The source itself, or one for each sector that ``where`` names; for all, if it names none."""
    table, _, figure = source.series.partition(".")
    if not figure:
        return [source.model_copy(update={"series": f"{table}.{table}"})]
    if "." in figure or "sector" not in OPTIONAL_TABLES[table].keys:
        return [source]
    dimension = next((name for name in download.labels if locate([name], ["sector"])), None)
    if dimension is None:
        raise InputError(
            f"{file}: no dimension is named as the sectors are, only {listing(download.labels)}. "
            f"Add one sector at a time: --as {table}.SECTOR.{figure} --where LABEL."
        )
    labels = [x for x in download.labels[dimension].unique() if x and fold(x) not in TOTALS]
    spelled = {fold(name): x for x in labels for name in (x, download.name_of(dimension, x) or x)}
    named = {x: spelled.get(fold(x.removeprefix(f"{dimension}="))) for x in source.where}
    if any(named.values()):  # Beside sectors, a label that is nowhere is a sector that it lacks.
        held = {fold(x) for _, column in download.labels.items() for x in column.unique()}
        held |= {fold(name) for names in download.names.values() for name in names.values()}
        named |= {x: x for x, y in named.items() if not y and "=" not in x and fold(x) not in held}
    others = tuple(condition for condition, label in named.items() if label is None)
    return [
        source.model_copy(
            update={"series": f"{table}.{x}.{figure}", "where": (*others, f"{dimension}={x}")}
        )
        for x in list(filter(None, named.values())) or labels
    ]


def learn_subregions(download: Download, source: Source, gazetteer: Gazetteer) -> None:
    """Teach the gazetteer the download's subregions.

    A place lies in a region if it is built in as its province, or if its code extends the
    region's by a character or more, as in NUTS. Only the largest such places are taken.
    """
    parents, names = {}, {}
    for dimension, column in download.labels.items():
        for label in column.unique():
            if gazetteer.code_or_part(label) in gazetteer.parents or label in gazetteer.names:
                continue
            if source.only and not any(fnmatchcase(label, pattern) for pattern in source.only):
                continue
            if gazetteer.country and (part := gazetteer.part_of(label)):
                code = gazetteer.country.directory.find(label) or label
                parents[code], names[code] = part
            elif locate([dimension], ["region"]) or dimension == source.regions_in:
                within = (label[:n] for n in range(len(label) - 1, 0, -1))
                if label.isalnum() and (parent := next(filter(gazetteer.names.get, within), "")):
                    parents[label], names[label] = parent, download.name_of(dimension, label)
    parents = {code: parent for code, parent in parents.items() if code[:-1] not in parents}
    gazetteer.learn_subregions(gazetteer.subregions | names, gazetteer.parents | parents)
