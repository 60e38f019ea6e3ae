"""A region's mix: how much faster than the nation it would grow if its sectors grew as theirs."""

import numpy as np

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import by_period, yearly_means
from regional_gdp.sectors.accounts import SectorAccounts

# Up to the first slope the tables are unrelated, and from the second they agree.
_SLOPES = (0.25, 0.5)


def mix_by_sector(accounts: SectorAccounts) -> Array:
    """Quarters by regions by sectors, in log growth. The first quarter's is 0.

    A sector adds ``(share in the region - share in the nation) * (its growth - GDP's)``. Shares
    are the last quarter's, at the previous year's prices, so that a rebound undoes its fall.
    """
    cells, gdp = accounts.cells, accounts.gdp.to_numpy()
    relative = accounts.guide.to_numpy() / gdp[:, None]
    total = cells.nominal.sum(axis=2) if cells.whole else cells.gdp
    # The nation is one more region, the last.
    money = np.concatenate([cells.nominal, cells.nominal.sum(axis=1, keepdims=True)], axis=1)
    shares = money / np.column_stack([total, total.sum(axis=1)])[..., None]
    means = yearly_means(accounts.guide.to_numpy(), 4) / yearly_means(gdp, 4)[:, None]
    shares, means = (
        by_period(np.concatenate([x[:1], x]), 4, len(gdp))[1:] for x in (shares, means)
    )

    before = shares * (relative[:-1] / means)[:, None, :]
    before /= (before.sum(axis=2) + 1 - shares.sum(axis=2))[..., None]
    added = before * (relative[1:] / relative[:-1] - 1)[:, None, :]
    growth = 1 + added.sum(axis=2)
    parts = (added[:, :-1] - added[:, -1:]) / _log_mean(growth[:, :-1], growth[:, -1:])[..., None]
    return np.concatenate([np.zeros_like(parts[:1]), parts])


def agreement(accounts: SectorAccounts) -> float:
    """1 if both tables tell of the same sectors, falling to 0 if they have nothing in common.

    It rests on the slope of the regions' annual growth in each sector on the nation's, both less
    GDP's. That is near 1 even between two editions.
    """
    cells = accounts.cells
    logs = np.log(np.where(cells.official & (cells.volume > 0), cells.volume, np.nan))
    growth = np.diff(logs, axis=0)
    money = cells.nominal[:-1] * np.isfinite(growth)
    share = money.sum(axis=1) / cells.gdp[:-1].sum(axis=1, keepdims=True)
    regions = np.nansum(money * growth, axis=1) / np.maximum(money.sum(axis=1), 1e-300)
    nation, gdp = (
        np.diff(np.log(yearly_means(own.to_numpy(), 4)), axis=0)
        for own in (accounts.national.volume, accounts.gdp.to_frame())
    )
    spread = np.nansum(share * (nation - gdp) ** 2)
    if spread < 1e-12:
        return 1.0
    return float(
        np.interp(np.nansum(share * (nation - gdp) * (regions - gdp)) / spread, _SLOPES, (0, 1))
    )


def _log_mean(first: Array, second: Array) -> Array:
    """What a difference is divided by, to become the difference of the logs."""
    logs = np.log(first / second)
    return second * np.divide(np.expm1(logs), logs, out=np.ones_like(logs), where=logs != 0)
