"""Annual value added by region and sector: deflated, joined, and filled in for the weights.

What is missing is filled in logs: a cell keeps its place beside its region's GDP and the nation's
sector, in a straight line between the years that are known.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regional_gdp.accounts.tables import Inputs
from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.chain_linking import whole_years, yearly_means
from regional_gdp.balancing.problem import bridge
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.sectors.nation import NationalSectors

# Sectors that come to this much of GDP are the whole economy, less taxes on products.
_WHOLE = (0.7, 1.15)
# A cell under this share of its region is too small for its rounding.
_TINY = 1e-4
# And one that has ever been over this is unlikely to be 0.
_LARGE = 0.01
# Cells that are never published get what their region's GDP leaves, within these multiples of
# the nation's shares.
_ROOM = (0.05, 3.0)


@dataclass(frozen=True, eq=False)
class Cells:
    """Whole years by regions by sectors. A cell may be 0, and is then 0 in both arrays.

    Attributes:
        volume: With no gap. Only where ``official`` is it more than a guess.
        nominal: At current prices, with no gap.
        gdp: Years by regions: the regions' GDP, in the unit of ``nominal``.
        whole: Whether the sectors are all of the economy.
    """

    years: pd.PeriodIndex
    volume: Array
    nominal: Array
    official: Mask
    gdp: Array
    whole: bool


def complete_cells(
    inputs: Inputs,
    nominal: Array,
    volume: Array,
    parts: Mapping[str, NDArray[np.intp]],
    nation: NationalSectors,
    guide: pd.DataFrame,
    gdp: pd.Series,
) -> tuple[Cells, list[Note]]:
    """``parts`` gives each sector's places among the table's labels, the arrays' last axis."""
    years = whole_years(gdp.index)
    columns = np.concatenate(list(parts.values()))
    sector = np.arange(len(parts)).repeat([len(own) for own in parts.values()])
    nominal, volume = nominal[..., columns], volume[..., columns]
    official = np.isfinite(nominal) | np.isfinite(volume)
    zero = _zeros(nominal, volume, official)
    nominal, volume = (np.log(np.where(zero, np.nan, given)) for given in (nominal, volume))
    official &= zero | np.isfinite(nominal).any(axis=0)
    deflated = official & ~zero & np.isnan(volume)

    money, deflator = _regional_gdp(inputs, years, gdp)
    national = _national_prices(nation, sector, nominal, deflator)[:, None]
    # A cell with no volume at all is put in the prices of the first year.
    price = national + np.nan_to_num(bridge(nominal - volume - national))
    nominal = np.where(np.isnan(nominal), volume + price, nominal)
    size = np.log(money / money.sum(axis=1, keepdims=True))[..., None]
    expected = size + _log_years(guide)[:, None, sector] + national
    filled = np.where(zero, 0.0, np.exp(expected + bridge(nominal - expected)))

    money, whole, notes = _coverage(filled, money, official, inputs)
    filled = _with_unpublished(filled, money, official)
    if whole:  # Filled years keep the ratio of value added to GDP.
        ratio = np.where(official.any(axis=2), filled.sum(axis=2) / money, np.nan)
        scale = bridge(ratio) * money / filled.sum(axis=2)
        filled *= np.where(np.isfinite(scale), scale, 1.0)[..., None]
    volume = np.where(np.isnan(volume), filled / np.exp(price), np.exp(volume))
    joined = [chained_sum(volume[..., own], filled[..., own]) for own in _members(sector)]
    cells = Cells(
        years,
        np.stack(joined, axis=2),
        np.stack([filled[..., own].sum(axis=2) for own in _members(sector)], axis=2),
        np.stack([official[..., own].all(axis=2) for own in _members(sector)], axis=2),
        money,
        whole,
    )
    codes = pd.Index(list(parts))
    if deflated.any():
        which = codes[np.unique(sector[deflated.any(axis=(0, 1))])]
        notes.append(
            Note("sectors.deflated", span(years[deflated.any(axis=(1, 2))]), sectors=which)
        )
    return cells, notes + _remarks(cells, inputs, codes)


def chained_sum(volume: Array, nominal: Array) -> Array:
    """The volume of the sum over the last axis, by year, at the previous year's prices.

    It is in the money of the year in which the parts' volumes come closest to being so.
    """
    if volume.shape[-1] == 1:
        return volume[..., 0]
    with np.errstate(all="ignore"):
        price = np.nan_to_num(bridge(nominal / volume))
        total, real = nominal.sum(axis=-1), (price[:-1] * volume[1:]).sum(axis=-1)
        inflation = np.nan_to_num(np.log(total[1:] / real), posinf=0.0, neginf=0.0)
    level = np.concatenate([np.zeros_like(total[:1]), inflation.cumsum(axis=0)])
    distance = np.abs(nominal - volume).reshape(len(total), -1).sum(axis=1)
    return total / np.exp(level - level[distance.argmin()])


def _members(sector: NDArray[np.intp]) -> list[Mask]:
    return [sector == number for number in range(sector[-1] + 1)]


def _zeros(nominal: Array, volume: Array, given: Mask) -> Mask:
    """A year with no figure is 0 if the nearest known years are."""
    zero = np.where(given, (nominal == 0) | (volume == 0), np.nan)
    return bridge(zero) == 1


def _log_years(quarters: pd.DataFrame | pd.Series) -> Array:
    return np.log(yearly_means(quarters.to_numpy(dtype=float), 4))


def _regional_gdp(inputs: Inputs, years: pd.PeriodIndex, gdp: pd.Series) -> tuple[Array, Array]:
    """The regions' GDP at current prices, and the nation's log deflator, both with no gap."""
    volume, nominal = (table.reindex(years).to_numpy() for table in (inputs.volume, inputs.nominal))
    nation = _log_years(gdp)
    deflator = _spliced(
        np.diff(_log_years(inputs.national["nominal"].reindex(gdp.index)) - nation),
        np.diff(np.log(nominal.sum(axis=1)) - nation),
    )
    expected = (nation + deflator)[:, None] + bridge(np.log(volume) - nation[:, None])
    return np.exp(expected + np.nan_to_num(bridge(np.log(nominal) - expected))), deflator


def _national_prices(
    nation: NationalSectors, sector: NDArray[np.intp], nominal: Array, deflator: Array
) -> Array:
    """Each sector's log deflator: its own, else what its cells' ``nominal`` implies, else GDP's."""
    real = _log_years(nation.volume)[:, sector]
    both = np.isfinite(np.diff(nominal, axis=0))
    now, before = (
        np.where(both, np.exp(own), 0).sum(axis=1) for own in (nominal[1:], nominal[:-1])
    )
    implied = np.log(now / np.where(before > 0, before, np.nan)) - np.diff(real, axis=0)
    own = np.diff(_log_years(nation.nominal)[:, sector] - real, axis=0)
    return _spliced(own, implied, np.diff(deflator)[:, None])


def _spliced(*changes: Array) -> Array:
    """A level from 0 that takes, each year, the first of these changes that is known."""
    change = np.select([np.isfinite(own) for own in changes], changes)
    return np.concatenate([np.zeros((1, *change.shape[1:])), change.cumsum(axis=0)])


def _coverage(
    nominal: Array, gdp: Array, official: Mask, inputs: Inputs
) -> tuple[Array, bool, list[Note]]:
    """GDP in the cells' unit, and whether they are all of it."""
    seen = official.any(axis=2)
    ratio = np.nansum(nominal, axis=2)[seen].sum() / gdp[seen].sum()
    unit = 1000.0 ** round(np.log(2 * ratio) / np.log(1000))
    share = ratio / unit
    if inputs.nominal.equals(inputs.volume):  # GDP has no current prices to set them against.
        total = np.where(seen, np.nansum(nominal, axis=2) / gdp, np.nan)
        return gdp * bridge(pd.DataFrame(total).median(axis=1).to_numpy())[:, None], True, []
    if share > _WHOLE[1]:
        return gdp * ratio, True, [Note("sectors.above_gdp", share=share)]
    partial = [Note("sectors.below_gdp", share=share)] if share < _WHOLE[0] else []
    return gdp * unit, not partial, partial


def _with_unpublished(nominal: Array, gdp: Array, official: Mask) -> Array:
    hidden = np.isnan(nominal)
    known = np.where(hidden, 0.0, nominal)
    usual = known.sum(axis=1) / (~hidden * gdp[..., None]).sum(axis=1)
    guess = hidden * usual[:, None, :] * gdp[..., None]
    room = usual.sum(axis=1, keepdims=True) * gdp - known.sum(axis=2)
    scale = room / np.maximum(guess.sum(axis=2), 1e-9 * gdp)
    scale = scale[official.any(axis=(1, 2))].mean(axis=0).clip(*_ROOM)
    return known + guess * scale[:, None]


def _remarks(cells: Cells, inputs: Inputs, sectors: pd.Index) -> list[Note]:
    regions, official = inputs.volume.columns, cells.official
    published = np.asarray(official.any(axis=(1, 2)))
    absent = np.asarray(~official.any(axis=(0, 2)))
    notes = [Note("sectors.no_region", regions=regions[absent])] if absent.any() else []
    late = cells.years[~published & cells.years.isin(inputs.volume.index)]
    if len(late):
        notes.append(Note("sectors.no_year", span(late)))
    share = cells.nominal / cells.gdp[..., None]
    large = share.max(axis=0) > _LARGE
    for code, found in (
        ("sectors.suppressed", ~official & published[:, None, None] & ~absent[:, None]),
        ("sectors.zero", official & (share == 0) & ~large),
        ("sectors.zero_but_large", official & (share == 0) & large),
        ("sectors.tiny", official & (share > 0) & (share < _TINY)),
    ):
        if found.any():
            where = [f"{regions[r]} {sectors[s]}" for r, s in np.argwhere(found.any(axis=0))]
            period = span(cells.years[found.any(axis=(1, 2))])
            notes.append(Note(code, period, count=found.sum(), cells=where))
    return notes
