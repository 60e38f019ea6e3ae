"""Indicators that are tied to a sector, as guides to its cells.

The sector is taken as a country of its own, and given the pooled model: so an indicator counts for
as much as it has explained of the regions' annual gaps in that sector.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.pooled import fit_pooled
from regional_gdp.notes import Note
from regional_gdp.sectors.accounts import SectorAccounts
from regional_gdp.shocks import shock_variance


def cell_guides(
    accounts: SectorAccounts, tied: Mapping[str, str], series: Mapping[str, pd.DataFrame]
) -> tuple[Array, list[Note]]:
    """What indicators add to each cell's log growth: quarters by regions by sectors.

    ``tied`` has each indicator's sector as the user wrote it, and ``series`` its adjusted
    quarters by regions.
    """
    guides = np.zeros((len(accounts.gdp), len(accounts.regions), len(accounts.sectors)))
    sectors = {name: accounts.matching.sector_of(label) for name, label in tied.items()}
    notes = [
        Note("value_added.no_such_sector", "", name, sector=tied[name], sectors=accounts.sectors)
        for name, sector in sectors.items()
        if sector is None
    ]
    for s, sector in enumerate(accounts.sectors):
        if not (names := [name for name, own in sectors.items() if own == sector]):
            continue
        effects, slopes = _effects(accounts, s, {n: series[n] for n in names if n in series})
        for name in names:
            if name in effects:
                guides[..., s] += effects[name].reindex(columns=accounts.regions, fill_value=0.0)
                notes.append(
                    Note("value_added.guides", "", name, sector=sector, slope=slopes[name])
                )
            else:
                notes.append(Note("value_added.cannot_guide", "", name, sector=sector))
    return guides, notes


def _effects(
    accounts: SectorAccounts, sector: int, series: Mapping[str, pd.DataFrame]
) -> tuple[dict[str, pd.DataFrame], dict[str, float]]:
    cells, national = accounts.cells, accounts.guide.iloc[:, sector]
    known = cells.official[..., sector] & (cells.volume[..., sector] > 0)
    volume, nominal = (
        pd.DataFrame(table[..., sector], cells.years, accounts.regions)
        .where(known)
        .dropna(axis="columns", how="all")
        for table in (cells.volume, cells.nominal)
    )
    if not series or volume.shape[1] < 2:
        return {}, {}
    variance = shock_variance(national)
    fit = fit_pooled(volume, nominal, national, series, index=national.index, variance=variance)
    return fit.effects, fit.coefficients["coefficient"].to_dict()
