"""The nation's sectors by quarter: joined to the common list, and continued where they stop."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import adding_prices, by_period, yearly_means
from regional_gdp.balancing.problem import bridge
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.sectors.matching import Matching

# A sector's trend against GDP is its median over this many quarters at the series' nearer end.
_TREND_QUARTERS = 40
# Unpublished sectors make up the difference to GDP only if they are this much of the economy.
_ABSORBING_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class NationalSectors:
    """Quarters by sectors.

    Attributes:
        volume: NaN before and after the table's series.
        nominal: At current prices, where given.
        published: False also where a hole was filled.
    """

    volume: pd.DataFrame
    nominal: pd.DataFrame
    published: pd.DataFrame


def join_national(
    matching: Matching, volume: pd.DataFrame, nominal: pd.DataFrame, gdp: pd.Series
) -> tuple[NationalSectors, list[Note]]:
    """A hole in a series is filled along with GDP."""
    quarters, nation, given = gdp.index, gdp.to_numpy()[:, None], volume.to_numpy()
    inside = (volume.ffill() + volume.bfill()).notna().to_numpy()
    holes = inside & np.isnan(given)
    filled = np.where(holes, nation * np.exp(bridge(np.log(given / nation))), given)
    current = nominal.to_numpy()
    real, money = np.full((2, len(gdp), len(matching.sectors)), np.nan)
    published, notes = np.zeros(real.shape, dtype=bool), []
    for s, match in enumerate(matching.sectors.values()):
        if not (parts := [volume.columns.get_loc(label) for label in match.national]):
            continue
        notes += [
            Note("sectors.hole", span(quarters[holes[:, part]]), sector=volume.columns[part])
            for part in parts
            if holes[:, part].any()
        ]
        real[:, s] = _chained(filled[:, parts], current[:, parts])
        money[:, s] = current[:, parts].sum(axis=1)
        published[:, s] = np.isfinite(given[:, parts]).all(axis=1)
        if len(parts) > 1 and np.isnan(money[:, s]).all():
            notes.append(Note("sectors.joined_unweighted", parts=match.national))
    tables = (
        pd.DataFrame(own, quarters, list(matching.sectors)) for own in (real, money, published)
    )
    return NationalSectors(*tables), notes


def _chained(volume: Array, nominal: Array) -> Array:
    """The parts' sum at the previous year's prices. With no prices, volumes count as money."""
    if volume.shape[1] == 1:
        return volume[:, 0]
    values = bridge(volume)
    means = yearly_means(values, 4)
    prices = bridge(yearly_means(nominal, 4) / means)
    weights = means * (prices if np.isfinite(prices).all() else 1.0)
    return means[0].sum() * (by_period(adding_prices(means, weights), 4, len(values)) * volume).sum(
        axis=1
    )


def project(official: pd.DataFrame, gdp: pd.Series, shares: Array) -> pd.DataFrame:
    """Where a sector is not published it grows as GDP does, plus its usual gap to GDP.

    If only some sectors are known, the rest make up what those leave of GDP's growth.
    """
    logs = np.log(official.div(gdp, axis="index").to_numpy())
    gaps = np.diff(logs, axis=0)
    known = np.isfinite(gaps)
    trend = np.zeros_like(gaps)
    for column in np.flatnonzero(known.any(axis=0)):
        seen = np.flatnonzero(known[:, column])
        trend[: seen[0], column] = np.median(gaps[seen[:_TREND_QUARTERS], column])
        trend[seen[0] :, column] = np.median(gaps[seen[-_TREND_QUARTERS:], column])
    growth = np.diff(np.log(gdp.to_numpy()))[:, None]
    surprise = np.exp(np.where(known, gaps - trend, 0.0)) - 1
    rest = ~known @ shares
    left = np.where(rest > _ABSORBING_SHARE, -(surprise @ shares) / np.maximum(rest, 1e-12), 0.0)
    gaps = np.where(known, gaps, trend + np.log1p(left.clip(-0.9))[:, None])
    path = np.vstack([np.zeros(len(shares)), (growth + gaps).cumsum(axis=0)])
    level = np.nan_to_num(bridge(np.log(official.to_numpy()) - path))
    return pd.DataFrame(np.exp(path + level), official.index, official.columns)
