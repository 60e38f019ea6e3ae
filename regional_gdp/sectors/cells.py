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
from regional_gdp.balancing.chain_linking import yearly_means
from regional_gdp.balancing.problem import bridge
from regional_gdp.notes import Note
from regional_gdp.periods import span

# Sectors that come to this much of GDP are the whole economy, less taxes on products.
_WHOLE = (0.7, 1.15)
# A cell under this share of its region is too small for its rounding.
_TINY = 1e-4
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
    relative: pd.DataFrame,
    prices: Array,
    gdp: pd.Series,
) -> tuple[Cells, list[Note]]:
    """``parts`` gives each sector's places in the arrays' last axis.

    ``relative`` is each national sector's volume over ``gdp``, and ``prices`` is
    `relative_prices`.
    """
    years = pd.period_range(gdp.index[0].asfreq("Y"), periods=len(gdp) // 4)
    columns = np.concatenate(list(parts.values()))
    sector = np.arange(len(parts)).repeat([len(own) for own in parts.values()])
    nominal, volume = nominal[: len(years), :, columns], volume[: len(years), :, columns]
    official = np.isfinite(nominal) | np.isfinite(volume)
    zero = _zeros(nominal, volume, official)
    nominal, volume = (np.log(np.where(zero, np.nan, given)) for given in (nominal, volume))
    official &= zero | np.isfinite(nominal).any(axis=0)
    deflated = official & ~zero & np.isnan(volume)

    money, deflator = _regional_gdp(inputs, years, gdp)
    real = np.log(yearly_means(relative.to_numpy(), 4))[:, None, sector]
    national = _prices(prices[:, sector], nominal - money, real)[:, None, :]
    expected = deflator + national
    price = expected + _held(nominal - volume - expected, expected)
    nominal = np.where(np.isnan(nominal), volume + price, nominal)
    guide = money + real + national
    filled = np.where(zero, 0.0, np.exp(guide + bridge(nominal - guide)))

    money, whole, notes = _coverage(filled, np.exp(money[..., 0]), official, inputs)
    filled = _with_unpublished(filled, money)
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


def _regional_gdp(inputs: Inputs, years: pd.PeriodIndex, gdp: pd.Series) -> tuple[Array, Array]:
    """Log GDP at current prices and its log deflator, with no gap, as years by regions by 1."""
    volume, nominal = (np.log(x.reindex(years).to_numpy()) for x in (inputs.volume, inputs.nominal))
    nation = np.log(yearly_means(gdp.to_numpy(), 4))[:, None]
    volume = nation + bridge(volume - nation)
    deflator = np.nan_to_num(bridge(nominal - volume))
    return (volume + deflator)[..., None], deflator[..., None]


def _prices(published: Array, shares: Array, real: Array) -> Array:
    """The nation's relative prices: its own, else what the regions' current prices imply."""
    growth = pd.DataFrame(
        np.diff(shares - real, axis=0).transpose(1, 0, 2).reshape(len(shares[0]), -1)
    )
    implied = growth.median().to_numpy().reshape(len(shares) - 1, published.shape[1])
    change = np.diff(published, axis=0)
    change = np.nan_to_num(np.where(np.isnan(change), implied, change))
    return np.vstack([np.zeros(published.shape[1]), change.cumsum(axis=0)])


def _held(gaps: Array, expected: Array) -> Array:
    """A cell with no volume at all is put in the prices of the first year."""
    held = bridge(gaps)
    return np.where(np.isnan(held), -expected[:1], held)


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


def _with_unpublished(nominal: Array, gdp: Array) -> Array:
    hidden = np.isnan(nominal)
    known = np.where(hidden, 0.0, nominal)
    usual = known.sum(axis=1) / (~hidden * gdp[..., None]).sum(axis=1)
    guess = hidden * usual[:, None, :] * gdp[..., None]
    room = usual.sum(axis=1, keepdims=True) * gdp - known.sum(axis=2)
    scale = (room / np.maximum(guess.sum(axis=2), 1e-300)).mean(axis=0).clip(*_ROOM)
    return known + guess * scale[:, None]


def _remarks(cells: Cells, inputs: Inputs, sectors: pd.Index) -> list[Note]:
    regions, official = inputs.volume.columns, cells.official
    published, absent = (
        np.asarray(official.any(axis=(1, 2))),
        np.asarray(~official.any(axis=(0, 2))),
    )
    notes = [Note("sectors.no_region", regions=regions[absent])] if absent.any() else []
    late = cells.years[~published & cells.years.isin(inputs.volume.index)]
    if len(late):
        notes.append(Note("sectors.no_year", span(late)))
    share = cells.nominal / cells.gdp[..., None]
    for code, found in (
        ("sectors.suppressed", ~official & published[:, None, None] & ~absent[:, None]),
        ("sectors.zero", official & (share == 0)),
        ("sectors.tiny", official & (share > 0) & (share < _TINY)),
    ):
        if found.any():
            where = [f"{regions[r]} {sectors[s]}" for r, s in np.argwhere(found.any(axis=0))]
            period = span(cells.years[found.any(axis=(1, 2))])
            notes.append(Note(code, period, count=found.sum(), cells=where))
    return notes
