"""The regions' monthly and quarterly series, and the sector shares that go with them."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import IndicatorMeta
from regional_gdp.inputs.layout.columns import relabel
from regional_gdp.inputs.layout.figures import Shape, TableSource, read_figures
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import (
    at_frequency,
    once_each,
    series_numbers,
    split_series,
    with_frequencies,
)
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.annual import one_spelling
from regional_gdp.inputs.tables.impossible import find_strays
from regional_gdp.periods import EPOCH, YEAR
from regional_gdp.text import fold, listing, spelling

KEYS = ("region", "indicator")
SHAPE = Shape(KEYS, ("value",))
SHARES = Shape(("region", "sector"), ("share",), time="year")


def _series_name(record: Any) -> str:
    return f"{record.indicator} for {record.region}"


def indicator_figures(
    source: TableSource,
    gazetteer: Gazetteer | None,
    meta: Mapping[str, IndicatorMeta],
    groups: Collection[str],
    reading: Reading,
) -> pd.DataFrame:
    """The table's records by region code, sorted. With no gazetteer, regions go unchecked."""
    figures = _with_values(read_figures(source, SHAPE, reading, gazetteer), reading)
    figures = one_spelling(figures, "indicator", reading)
    labels = figures["indicator"].array
    described = {spelling(code): code for code in meta}
    codes = [described.get(spelling(label), label) for label in labels.categories]
    figures = figures.assign(indicator=relabel(labels.codes, codes))
    if gazetteer:
        figures = with_region_codes(figures, gazetteer, groups, reading)
    figures = dated_series(figures, reading)
    for _, own in figures.groupby("indicator", observed=True):
        find_strays(own, reading)
    if gazetteer:
        indices = {code for code, entry in meta.items() if entry.kind == "index"}
        figures = add_up_provinces(figures, gazetteer, indices, reading)
    return figures


def dated_series(figures: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Records sorted into monthly and quarterly series, with one value for each period."""
    figures = with_frequencies(figures, series_numbers(figures, KEYS), _series_name, reading)
    yearly = figures["months"] == YEAR
    if yearly.any():
        reading.refuse(
            figures[yearly].drop_duplicates("indicator"),
            lambda at: f"{_series_name(at)} is annual. Indicators must be monthly or quarterly.",
        )
        figures = figures[~yearly]
    return once_each(figures, KEYS, "value", _series_name, reading)


def as_series(figures: pd.DataFrame) -> dict[tuple[str, str], pd.Series]:
    first, series = split_series(figures)
    keys = zip(figures["region"].iloc[first], figures["indicator"].iloc[first], strict=True)
    return dict(zip(keys, series, strict=True))


def _with_values(figures: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    missing = figures["value"].isna().to_numpy()
    if not missing.any():
        return figures
    number = series_numbers(figures, KEYS)
    empty = figures[missing][~np.isin(number[missing], np.unique(number[~missing]))]
    for indicator, regions in empty.groupby("indicator")["region"]:
        reading.note("tables.no_values", indicator=str(indicator), regions=set(regions))
    return figures[~missing]


def with_region_codes(
    figures: pd.DataFrame, gazetteer: Gazetteer, groups: Collection[str], reading: Reading
) -> pd.DataFrame:
    """Turn names into codes. Provinces keep their names, to be added up."""
    labels = figures["region"].array
    gazetteer.learn_nation(labels.categories)
    codes = [gazetteer.code_or_part(label) for label in labels.categories]
    unmatched = np.array([not code for code in codes], dtype=bool)[labels.codes]
    if not unmatched.any():
        return figures.assign(region=relabel(labels.codes, codes))
    strangers = figures[unmatched].drop_duplicates("region")
    grouped = strangers["region"].astype(object).map(fold).isin([fold(name) for name in groups])
    if grouped.any():
        reading.note("tables.groups_unused", groups=strangers["region"][grouped])
    reading.refuse(
        strangers[~grouped],
        lambda at: (
            f"{gazetteer.no_match(at.region)} Correct it or remove its rows; if it is the nation, "
            "set nation under [inputs]; if a subregion, list it in subregions."
        ),
    )
    return figures.assign(region=relabel(labels.codes, codes))[~unmatched]


def add_up_provinces(
    figures: pd.DataFrame, gazetteer: Gazetteer, indices: Collection[str], reading: Reading
) -> pd.DataFrame:
    """Sum provinces into a region with no series of its own, in the periods that all have.

    Those that are subregions keep their own records as well.
    """
    labels = figures["region"].array.categories
    wholes = {label: whole for label in labels if (whole := gazetteer.whole_of(label))}
    if not wholes:
        return figures
    is_part = figures["region"].isin(list(wholes))
    own, parts = figures[~is_part], figures[is_part]
    present = set(own[list(KEYS)].drop_duplicates().itertuples(index=False, name=None))
    sums, added, apart = [], [], []
    by_region = parts.groupby([parts["region"].astype(object).map(wholes), "indicator"])
    for (region, indicator), records in by_region:
        if (region, indicator) in present:
            continue
        given = set(records["region"])
        needed = min(gazetteer.parts(region), key=lambda way: len(way - given))
        if fault := _why_no_sum(records, needed, indicator in indices and len(needed) > 1):
            if given <= gazetteer.parents.keys():
                apart.append((indicator, region))
                continue
            text = f"{indicator} cannot be added up from provinces to {gazetteer.names[region]}"
            reading.refuse(records.head(1), lambda _, text=f"{text}: {fault}": text)  # type: ignore[misc]
            continue
        records = records[records["region"].isin(list(needed))]
        by_period = records.groupby("start")
        total = records.assign(
            region=region,
            value=by_period["value"].transform("sum"),
            provisional=by_period["provisional"].transform("any"),
        )
        whole = by_period["value"].transform("size") == len(needed)
        sums.append(total[whole].drop_duplicates("start"))
        added.append((indicator, region))
    kept = parts[parts["region"].isin(list(gazetteer.parents))]
    for indicator in sorted(set(parts["indicator"])):
        regions = [region for name, region in added if name == indicator]
        if regions:
            reading.note("tables.provinces_added", indicator=indicator, regions=regions)
        elif not (kept["indicator"] == indicator).any():
            reading.note("tables.provinces_unused", indicator=indicator)
        if regions := [region for name, region in apart if name == indicator]:
            reading.note("tables.subregions_alone", indicator=indicator, regions=regions)
    figures = pd.concat([own, kept, *sums])
    figures = figures.astype({"region": object}).astype({"region": "category"})
    figures = figures.assign(series=series_numbers(figures, KEYS))
    return figures.sort_values(["series", "start"], ignore_index=True)


def _why_no_sum(records: pd.DataFrame, needed: set[str], is_index: bool) -> str:
    if lacking := sorted(needed - set(records["region"])):
        return f"{listing(lacking)} is missing. Give all its provinces, or the region by its code."
    if is_index:
        return "it is an index. Give the region's own index."
    if records["months"].nunique() > 1:
        return "their frequencies differ. Give them all monthly or all quarterly."
    return ""


def read_shares(
    source: TableSource, gazetteer: Gazetteer | None, reading: Reading
) -> pd.DataFrame | None:
    figures = at_frequency(read_figures(source, SHARES, reading, gazetteer), YEAR, reading)
    figures = one_spelling(figures[figures["share"].notna()], "sector", reading)
    if gazetteer:
        figures = with_region_codes(figures, gazetteer, (), reading)
        province = ~figures["region"].isin([*gazetteer.names, gazetteer.nation])
        reading.refuse(
            figures[province].drop_duplicates("region"),
            lambda at: f"{at.region} is a province, and shares do not add up. Give its region's.",
        )
    reading.refuse(
        figures[figures["share"] < 0],
        lambda at: f"the share of {at.sector} is {at.share:g}. A share cannot be below 0.",
    )
    figures = once_each(
        figures, SHARES.keys, "share", lambda at: f"{at.sector} in {at.region}", reading
    )
    shares = figures.assign(year=figures["start"].astype(int) // YEAR + EPOCH)
    shares = shares[["region", "sector", "year", "share"]].astype(
        {"region": "str", "sector": "str"}
    )
    return (
        shares.sort_values(["region", "sector", "year"], ignore_index=True) if len(shares) else None
    )


def shares_from_sectors(
    value_added: pd.DataFrame,
    sectors: pd.DataFrame | None,
    meta: Mapping[str, IndicatorMeta],
    reading: Reading,
) -> pd.DataFrame | None:
    """`sector_shares` for the sector indices, from the years in which a region has all of theirs.

    An index may be of one sector of `annual_sectors`, or of a group of them in `sectors`.
    """
    cells = value_added.pivot(index=["region", "year"], columns="sector", values="nominal")
    members = {spelling(code): [code] for code in cells.columns}
    for _, groups in () if sectors is None else sectors.drop(columns="name").items():
        for group, codes in groups[groups.index.isin(cells.columns)].groupby(groups):
            members.setdefault(spelling(group), list(codes.index))
    indices = [c for c, entry in meta.items() if entry.role == "sector" and spelling(c) in members]
    sums = {code: cells[members[spelling(code)]].sum(axis=1, skipna=False) for code in indices}
    if (shares := pd.DataFrame(sums).dropna()).empty:
        return None
    reading.note("tables.shares_from_sectors", sectors=indices)
    long = shares.rename_axis(columns="sector").stack().rename("share").reset_index()
    return long[["region", "sector", "year", "share"]].sort_values(
        ["region", "sector", "year"], ignore_index=True
    )
