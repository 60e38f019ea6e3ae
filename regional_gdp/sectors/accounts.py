"""The sector tables as one complete set of accounts, with a note on all that was filled in."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.accounts.optional import panel
from regional_gdp.accounts.tables import Inputs
from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import whole_years
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.sectors.cells import Cells, complete_cells
from regional_gdp.sectors.matching import Matching, SectorTable, match_sectors
from regional_gdp.sectors.nation import NationalSectors, join_national, project

ANNUAL, NATIONAL = "annual_sectors", "national_sectors"


@dataclass(frozen=True, eq=False)
class SectorAccounts:
    """Over the quarters of an estimate, and their whole years.

    Attributes:
        names: Each sector's name, by code.
        guide: The national sectors' volume with no gap: what is not published is projected.
        gdp: The nation's GDP.
    """

    regions: pd.Index
    names: pd.Series
    cells: Cells
    national: NationalSectors
    guide: pd.DataFrame
    gdp: pd.Series
    matching: Matching

    @property
    def sectors(self) -> pd.Index:
        return self.names.index


def sector_accounts(
    inputs: Inputs, gdp: pd.Series
) -> tuple[SectorAccounts | None, tuple[Note, ...]]:
    """``gdp`` is the nation's volume in each quarter to be estimated, from a year's first.

    Tables that cannot be used give None and a note: they never stop the estimate of GDP.
    """
    annual, national = inputs.annual_sectors, inputs.national_sectors
    if annual is None and national is None:
        return None, ()
    if annual is None or national is None:
        return None, (Note("sectors.one_table", table=ANNUAL if annual is None else NATIONAL),)
    regions, years = inputs.volume.columns, whole_years(gdp.index)
    annual = annual[annual["year"].isin(years.year) & annual["region"].isin(regions)]
    national = national[national["period"].between(gdp.index[0], gdp.index[-1])]
    for name, figures in ((ANNUAL, annual["nominal"]), (NATIONAL, national["volume"])):
        if not (figures > 0).any():
            return None, (Note("sectors.other_years", span(years), table=name),)

    labels, nominal, volume = _by_cell(annual, years, regions)
    z, money = (panel(national, x, "sector").reindex(gdp.index) for x in ("volume", "nominal"))
    z, money = z.where(z > 0), money.where(money > 0)
    rows = pd.DataFrame(nominal.reshape(-1, len(labels)), columns=labels).dropna(how="all")
    matching = match_sectors(
        SectorTable(ANNUAL, rows, rows.count() * (rows.sum() > 0)),
        SectorTable(NATIONAL, money.dropna(how="all"), z.count()),
        inputs.sectors,
    )
    if not any(match.national for match in matching.sectors.values()):
        return None, (Note("sectors.none_shared", ours=labels, theirs=z.columns),)

    nation, notes = join_national(matching, z, money, gdp)
    guide = project(nation.volume, gdp, _latest_shares(matching, rows))
    parts = {code: labels.get_indexer(match.annual) for code, match in matching.sectors.items()}
    cells, made = complete_cells(inputs, nominal, volume, parts, nation, guide, gdp)
    listed = {} if inputs.sectors is None else inputs.sectors["name"].to_dict()
    names = pd.Series({code: listed.get(code, code) for code in matching.sectors}, dtype="str")
    accounts = SectorAccounts(regions, names, cells, nation, guide, gdp, matching)
    notes += _unpublished(nation.volume.loc[: inputs.national.index[-1]])
    return accounts, (*matching.notes, *notes, *made)


def _by_cell(
    annual: pd.DataFrame, years: pd.PeriodIndex, regions: pd.Index
) -> tuple[pd.Index, Array, Array]:
    """The table's own labels, and its nominal and volume as years by regions by labels.

    A region or a sector that is 0 throughout a year has no figures for it.
    """
    column, labels = pd.factorize(annual["sector"], sort=True)
    cube = np.full((2, len(years), len(regions), len(labels)), np.nan)
    year, region = annual["year"].to_numpy() - years[0].year, regions.get_indexer(annual["region"])
    cube[:, year, region, column] = annual[["nominal", "volume"]].to_numpy().T
    some = cube[0] > 0
    cube[
        :, ~(some.any(axis=1, keepdims=True) & some.any(axis=2, keepdims=True)) & (cube[0] == 0)
    ] = np.nan
    return labels, cube[0], cube[1]


def _latest_shares(matching: Matching, rows: pd.DataFrame) -> Array:
    """Roughly each sector's share in the nation, from the table's later half."""
    sizes = rows.iloc[len(rows) // 2 :].mean().fillna(rows.mean())
    total = np.array([sizes[list(match.annual)].sum() for match in matching.sectors.values()])
    return total / total.sum()


def _unpublished(official: pd.DataFrame) -> list[Note]:
    """One note for each span that some national sectors lack."""
    lacking = defaultdict(list)
    for sector, missing in official.isna().items():
        if missing.any():
            lacking["" if missing.all() else span(missing.index[missing])].append(sector)
    return [
        Note("sectors.not_published" if period else "sectors.regional_only", period, sectors=own)
        for period, own in lacking.items()
    ]
