"""The annual regional accounts, which define the regions."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs import files
from regional_gdp.inputs.layout.columns import Table, relabel
from regional_gdp.inputs.layout.figures import Shape, TableSource, read_figures
from regional_gdp.inputs.layout.vocabulary import KEYWORDS
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import at_frequency, once_each, period_index, period_of
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.descriptions import by_code
from regional_gdp.inputs.tables.group_rows import group_volumes, named_groups
from regional_gdp.inputs.tables.hidden_groups import as_groups, find_sums
from regional_gdp.inputs.tables.impossible import find_strays
from regional_gdp.inputs.tables.totals import find_totals, refuse_double_counting
from regional_gdp.periods import YEAR, span
from regional_gdp.text import fold, listing, quoted, spelling

SHAPE = Shape(("region",), ("volume", "nominal"), ("provisional",), time="year")
_PROVISIONAL = {"p", "a", "e", "*", "provisional", "provvisorio", "avance", "estimated"}
_FINAL = {"", "-", "d", "final", "definitivo", "na", "nan"}


@dataclass(frozen=True)
class AnnualTable:
    volume: pd.DataFrame
    nominal: pd.DataFrame
    provisional: pd.DataFrame
    group_volume: pd.DataFrame
    regions: pd.DataFrame
    gazetteer: Gazetteer

    @property
    def groups(self) -> set[str]:
        return set(self.regions.iloc[:, 1:].to_numpy().flat) - {""}


def annual_figures(source: TableSource, reading: Reading) -> pd.DataFrame:
    """The table's records, each checked, before anything is made of its regions."""
    figures = at_frequency(read_figures(source, SHAPE, reading), YEAR, reading)
    empty = figures["volume"].isna() & figures["nominal"].isna()
    if empty.any():
        for region in sorted(set(figures["region"][empty]) - set(figures["region"][~empty]) - {""}):
            reading.note("tables.no_figure", place=region)
        figures = figures[~empty]
    figures = one_spelling(figures, "region", reading)
    refuse_not_positive(figures, reading)
    if "marked" in figures:
        words = figures["marked"].astype(object).map(fold)
        yes = words.isin(_PROVISIONAL) | (words.map(KEYWORDS) == "yes")
        reading.refuse(
            figures[~(yes | words.isin(_FINAL) | (words.map(KEYWORDS) == "no"))],
            lambda at: f"provisional is {quoted(at.marked)}. Use yes or no.",
        )
        figures = figures.assign(provisional=figures["provisional"] | yes)
    return once_each(figures, ["region"], "volume", lambda at: at.region, reading)


def one_spelling(figures: pd.DataFrame, column: str, reading: Reading) -> pd.DataFrame:
    """Labels that differ only in case, accents or a final stop take their usual spelling."""
    labels = figures[column].array
    names = labels.categories.tolist()
    uses = np.bincount(labels.codes, minlength=len(names))
    usual = {spelling(names[n]): names[n] for n in np.argsort(uses, kind="stable")}
    spelled = [usual[spelling(name)] for name in names]
    for name, other in zip(names, spelled, strict=True):
        if name != other:
            reading.note("tables.respelled", column=column, written=name, usual=other)
    # Labels of rows that were dropped go too.
    used = np.flatnonzero(uses)
    codes = np.searchsorted(used, labels.codes)
    return figures.assign(**{column: relabel(codes, [spelled[n] for n in used])})


def refuse_not_positive(figures: pd.DataFrame, reading: Reading) -> None:
    for column in ("volume", "nominal"):
        if not (wrong := figures[column].to_numpy() <= 0).any():
            continue
        reading.refuse(
            figures.assign(figure=figures[column], column=column)[wrong],
            lambda at: (
                f"{at.column} is {at.figure:g} in {period_of(at)}, and GDP must be above 0. "
                "Give levels, not growth rates, and leave a missing figure empty."
            ),
        )


def read_accounts(
    source: TableSource, described: Table | None, reading: Reading, regions_file: str
) -> AnnualTable:
    figures = annual_figures(source, reading)
    find_strays(figures, reading)
    if figures["volume"].isna().all():
        raise InputError(f"{reading.file} has no volumes. Give each region's annual GDP.")
    labels = figures["region"].array.categories.tolist()
    files.check_limit(reading.file, len(labels), files.MAX_REGIONS, "regions")
    listed = (
        pd.DataFrame({"name": []}, dtype="str")
        if described is None
        else by_code(described, "region")
    )
    figures = _with_listed_codes(figures, listed, reading)
    volume, nominal, provisional = _panels(figures, ("volume", "nominal", "provisional"))

    given = listed["name"].to_dict()
    names = {code: given.get(code) or code for code in volume.columns}
    groups = named_groups(volume.columns, listed)
    ungrouped = {code: name for code, name in names.items() if code not in groups}
    totals = find_totals(ungrouped, volume, nominal, reading)
    codes = [code for code in ungrouped if code not in totals]
    sums = find_sums(nominal[codes])
    # Where the codes themselves show two levels, which one is wanted is the user's to say.
    sums = {whole: parts for whole, parts in sums.items() if not parts[0].startswith(whole)}
    codes = [code for code in codes if code not in sums]
    gazetteer = Gazetteer({code: names[code] for code in codes}, reading.options.nation)
    if totals and not reading.options.nation and gazetteer.find(totals[0]) is None:
        gazetteer = Gazetteer(gazetteer.names, totals[0])
    as_listed = [code for code in figures["region"].unique() if code in gazetteer.names]
    refuse_double_counting(nominal[as_listed], gazetteer, reading)
    regions = _regions(gazetteer, listed, described, reading.of(regions_file), sums)
    for whole, parts in sums.items():
        reading.note("screening.hidden_group", whole=whole, parts=parts)
    groups |= as_groups(regions, sums)
    named = {label: own for label, own in groups.items() if label not in totals}
    group_volume = group_volumes(named, volume, nominal, regions, reading)

    kept = volume.columns.get_indexer(codes)
    volume, nominal = volume.take(kept, axis=1), nominal.take(kept, axis=1)
    years = _years(volume, nominal, reading)
    rows = slice(years[0], years[-1])
    volume, nominal = volume.loc[rows], nominal.loc[rows]
    return AnnualTable(
        volume,
        _weights(volume, nominal, reading),
        (provisional.take(kept, axis=1).loc[rows] == 1) & volume.notna(),
        _observed_span(group_volume),
        regions,
        gazetteer,
    )


def _with_listed_codes(
    figures: pd.DataFrame, listed: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """Where `annual` has names and `regions` gives their codes, use the codes."""
    labels = figures["region"].array
    if listed.empty or labels.categories.isin(listed.index).all():
        return figures
    known = Gazetteer({code: name or code for code, name in listed["name"].items()}, None)
    codes = [known.find(label) for label in labels.categories]
    spelled = [c if c in known.names else x for c, x in zip(codes, labels.categories, strict=True)]
    figures = figures.assign(region=relabel(labels.codes, spelled))
    return once_each(figures, ["region"], "volume", lambda at: at.region, reading)


def _panels(figures: pd.DataFrame, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Each column as years by region, with only what is above 0: the rest was refused."""
    years, regions = figures["start"].to_numpy() // YEAR, figures["region"].array
    index = period_index(YEAR, int(years.min()), int(years.max() - years.min()) + 1)
    codes = pd.Index(regions.categories, dtype="str")
    for column in columns:
        values = np.full((len(index), len(codes)), np.nan)
        values[years - years.min(), regions.codes] = figures[column]
        yield pd.DataFrame(np.where(values > 0, values, np.nan), index=index, columns=codes)


def _regions(
    gazetteer: Gazetteer,
    listed: pd.DataFrame,
    described: Table | None,
    reading: Reading,
    groups: Collection[str],
) -> pd.DataFrame:
    regions = listed.reindex(pd.Index(list(gazetteer.names), dtype="str")).fillna("")
    regions["name"] = list(gazetteer.names.values())
    if described is None:
        return regions
    records = described.origin.assign(code=listed.index)
    spare = (
        records[[gazetteer.find(code) is None for code in listed.index]] if len(listed) else records
    )
    spare = spare[~spare["code"].isin(list(groups))]
    unlisted = [code for code in gazetteer.names if code not in listed.index]
    if unlisted:
        # Spare rows beside unlisted regions are most likely misspellings of them.
        reading.refuse(spare, lambda at: gazetteer.no_match(at.code))
        reading.note("tables.unlisted", regions=unlisted)
    elif len(spare):
        reading.note("tables.listed_without_gdp", regions=spare["code"])
    return regions


def _observed_span(panel: pd.DataFrame) -> pd.DataFrame:
    observed = np.flatnonzero(panel.notna().any(axis=1))
    return panel.iloc[observed[0] : observed[-1] + 1] if len(observed) else panel.iloc[:0]


def _years(volume: pd.DataFrame, nominal: pd.DataFrame, reading: Reading) -> pd.PeriodIndex:
    """From the first year with a volume to the last."""
    counts = np.isfinite(volume.to_numpy()).sum(axis=0)
    if short := volume.columns[(counts > 0) & (counts < np.median(counts) / 2)].tolist():
        reading.note("tables.few_years", regions=short)
    years = _observed_span(volume).index
    if len(outside := nominal.index[nominal.notna().any(axis=1)].difference(years)):
        reading.note("tables.nominal_without_volume", period=span(outside))
    return years


def _weights(volume: pd.DataFrame, nominal: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Nominal GDP or, with none at all, the volumes, provided that they are money."""
    lacking = nominal.columns[nominal.isna().all()]
    if len(lacking) == len(nominal.columns):
        if _are_indices(volume):
            reading.problem(
                "the volumes are indices, which do not say how large each region is. "
                "Add a column nominal, with GDP at current prices."
            )
        reading.note("tables.volumes_as_weights")
        return volume.copy()
    if len(lacking):
        reading.problem(
            f"{listing(lacking)} has no nominal GDP in any year, and so no weight. "
            "Give it for one year at least."
        )
    elif _are_indices(nominal) and (nominal.round(1) == 100).all(axis=1).any():
        reading.problem("nominal is 100 in every region, like an index. Give it in money.")
    return nominal


def _are_indices(panel: pd.DataFrame) -> bool:
    """Whether, in some year, every region is near 100 (or 1), as around a base year."""
    if len(panel.columns) < 2:
        return False
    values = panel.to_numpy()
    near = (np.abs(values / 100 - 1) < 0.1) | (np.abs(values - 1) < 0.001)
    return bool(near.all(axis=1).any() or (values == 100).any(axis=0).all())
