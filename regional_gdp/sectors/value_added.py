"""Quarterly value added by region and sector, which meets both margins and moves with GDP.

1. Each cell follows its national sector, bent to its annual figures.
2. A region's cells take up what parts their sum from its GDP, but for a smooth remainder.
3. Each sector is balanced as a country of its own, by the same rules as GDP.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing import Balance, BalancingOptions, balance_regions
from regional_gdp.balancing.chain_linking import adding_prices, by_period, yearly_means
from regional_gdp.balancing.constraints import accounts_constraints
from regional_gdp.balancing.problem import bridge
from regional_gdp.disaggregation.walk import Walk
from regional_gdp.sectors.accounts import SectorAccounts
from regional_gdp.shocks import shock_variance

# The two tables may be of different editions, so no discrepancy is too large to reconcile.
_OPTIONS = BalancingOptions(max_discrepancy=1e300)
# Balancing needs figures above 0. A cell at 0 has this much volume, and its square as weight.
_NIL = 1e-12
# The variance of a region's remainder in a quarter, over that of its cells' sum.
_SLACK = 1e-3
# A cell's variance is shrunk as if it had this many more years, each like its sector's median.
_PRIOR_YEARS = 4
# The variance of a published quarter, which is not to move, beside 1 for the others.
_RIGID = 1e-9
_ROUNDS = 3


@dataclass(frozen=True)
class ValueAdded:
    """``balances`` has each sector's own balancing, in which a cell at 0 is just above it."""

    accounts: SectorAccounts
    balances: dict[str, Balance]

    def stacked(self, table: str) -> Array:
        """One of the balances' tables, as periods by regions by sectors, with its zeros."""
        figures = np.dstack([getattr(own, table) for own in self.balances.values()])
        present = np.sign(self.accounts.cells.volume)
        return figures * (by_period(present, 4, len(figures)) if table == "values" else present)


@dataclass(frozen=True)
class _Panel:
    """What every step reads.

    ``nominal`` is above 0 in every cell, and ``shocks`` is each sector's variance by quarter.
    """

    accounts: SectorAccounts
    nominal: Array
    shocks: Array

    def bent(self, values: Array, annual: Array) -> Array:
        """Each cell's path, bent as little as will meet its ``annual`` figures."""
        bent = np.empty_like(values)
        for s, (_, guide) in enumerate(self.accounts.guide.items()):
            figures = pd.DataFrame(annual[..., s], self.accounts.cells.years)
            bent[..., s] = Walk(figures, guide, self.shocks[:, s]).benchmark(values[..., s])
        return bent

    def across(self, values: Array) -> Array:
        """The cells at prices by which a sector's regions add up."""
        return _in_money(values, self.nominal)

    def within(self, values: Array) -> Array:
        """The cells at prices by which a region's sectors add up."""
        return _in_money(values.mT, self.nominal.mT).mT


def estimate_value_added(
    accounts: SectorAccounts, gdp: pd.DataFrame, nation: pd.Series, guides: Array
) -> ValueAdded:
    """``gdp`` is the regions' published volume and ``nation`` their sum.

    ``guides`` is what indicators add to each cell's log growth.
    """
    cells = accounts.cells
    nil = cells.volume == 0
    shocks = np.column_stack([_restlessness(own) for _, own in accounts.guide.items()])
    panel = _Panel(accounts, np.where(nil, _NIL**2 * cells.gdp[..., None], cells.nominal), shocks)
    values, annual = _preliminary(panel, guides)
    variance = _variance(np.where(nil, np.nan, annual), accounts)
    values, reconciled, sectors = _reconciled(panel, values, annual)
    values = _with_gdp(panel, values, reconciled, sectors, variance, gdp, nation)

    balances = {}
    # Balancing needs a whole year of both tables, or else the sector as it was continued.
    covered = np.isfinite(yearly_means(accounts.national.volume.to_numpy(), 4))
    linked = covered & np.isfinite(annual).any(axis=1)
    for s, (sector, national) in enumerate(accounts.national.volume.items()):
        balances[sector] = balance_regions(
            pd.DataFrame(values[..., s], gdp.index, accounts.regions),
            accounts_constraints(
                pd.DataFrame(annual[..., s], cells.years, accounts.regions),
                national if linked[:, s].any() else pd.Series(sectors[:, s], gdp.index),
            ),
            pd.DataFrame(panel.nominal[..., s], cells.years, accounts.regions),
            _OPTIONS,
            uncertainty=pd.Series(variance[:, s], accounts.regions),
        )
    return ValueAdded(accounts, balances)


def _restlessness(sector: pd.Series) -> Array:
    """The variance of a cell's own moves in each quarter, from those of its national sector.

    It rises in a shock, and in the season when the sector moves most, as at a new harvest.
    """
    shocks = shock_variance(sector).to_numpy()
    growth = np.log(sector).diff()
    size = (growth - growth.median()).abs() / np.sqrt(shocks) + 1e-9
    season = size.groupby(sector.index.quarter).transform("mean").fillna(size.mean()) / size.mean()
    return np.sqrt(shocks) * (1 + season.to_numpy() ** 2) / 2


def _preliminary(panel: _Panel, guides: Array) -> tuple[Array, Array]:
    """The cells as they follow their sectors, and the annual figures that bind them."""
    cells = panel.accounts.cells
    nil = cells.volume == 0
    known = cells.official & ~nil
    # A cell that is never published needs a level, and has it from its last guess.
    known[-1] |= ~known.any(axis=0)
    paths = panel.accounts.guide.to_numpy()[:, None] * np.exp(guides.cumsum(axis=0))
    values = panel.bent(paths, np.where(known, np.where(nil, 1.0, cells.volume), np.nan))
    values *= by_period(np.where(nil, _NIL, 1.0), 4, len(values))
    annual = np.where(nil, yearly_means(values, 4), cells.volume)
    return values, np.where(known | cells.official, annual, np.nan)


def _reconciled(panel: _Panel, values: Array, annual: Array) -> tuple[Array, Array, Array]:
    """Both with each sector's years scaled as balancing will scale them, and the sectors.

    Where the nation does not publish a sector, it is continued so as to meet its regions' years.
    """
    accounts, totals = panel.accounts, panel.across(values).sum(axis=1)
    published = accounts.national.volume.to_numpy()
    national = yearly_means(published, 4)
    regional = np.where(np.isfinite(annual).any(axis=1), yearly_means(totals, 4), np.nan)
    level = np.nan_to_num(bridge(national / regional), nan=1.0)
    years = np.where(np.isnan(national), level * regional, national)
    sectors = accounts.guide.to_numpy(copy=True)
    for s in np.flatnonzero(np.isnan(published).any(axis=0)):
        free = np.where(np.isnan(np.diff(published[:, s], prepend=np.nan)), 1.0, _RIGID)
        walk = Walk(pd.DataFrame(years[:, s], accounts.cells.years), accounts.gdp, free)
        sectors[:, s] = walk.benchmark(sectors[:, [s]])[:, 0]
    values = values * (sectors / totals / level[-1])[:, None]
    return values, annual * (level / level[-1])[:, None], sectors


def _in_money(values: Array, nominal: Array) -> Array:
    """Quarters at prices by which they add up along the second axis."""
    return values * by_period(adding_prices(yearly_means(values, 4), nominal), 4, len(values))


def _variance(annual: Array, accounts: SectorAccounts) -> Array:
    """How far each cell's annual growth strays from its sector's: regions by sectors.

    The mean distance serves, not its square, or a small wild cell would take up all of a gap.
    """
    gaps = np.ma.masked_invalid(np.diff(np.log(annual), axis=0))
    size = np.abs(gaps - np.ma.median(gaps, axis=1, keepdims=True))
    typical = np.ma.median(size.mean(axis=0), axis=0)
    typical = typical.filled(typical.mean() if typical.count() else 1.0).clip(1e-4)
    own = size.sum(axis=0).filled(0.0) + _PRIOR_YEARS * typical
    return own / (size.count(axis=0) + _PRIOR_YEARS)


def _with_gdp(
    panel: _Panel,
    values: Array,
    annual: Array,
    sectors: Array,
    variance: Array,
    gdp: pd.DataFrame,
    nation: pd.Series,
) -> Array:
    """Move the cells until each region's sum goes with its GDP, keeping both margins.

    A region's sum is to follow its GDP times the nation's ratio of value added to GDP, bent to
    the years that its cells settle.
    """
    nominal, years = panel.nominal, panel.accounts.cells.years
    values = panel.bent(values, annual)
    settled = (nominal * np.isfinite(annual)).sum(axis=2) > nominal.sum(axis=2) / 2
    settled[-1] |= ~settled.any(axis=0)
    sums = np.where(settled, yearly_means(panel.within(values).sum(axis=2), 4), np.nan)
    whole = _in_money(sectors, nominal.sum(axis=1)).sum(axis=1)
    walk = Walk(pd.DataFrame(sums, years), nation, np.ones(len(nation)))
    target = walk.benchmark(gdp.to_numpy() * (whole / nation.to_numpy())[:, None])
    for done in range(_ROUNDS):
        values = panel.bent(values, annual) if done else values
        within, across = panel.within(values), panel.across(values)
        gaps = np.log(target / within.sum(axis=2)), np.log(sectors / across.sum(axis=1))
        regional, sectoral = (np.diff(gap, axis=0, prepend=gap[:1]) for gap in gaps)
        within /= within.sum(axis=2, keepdims=True)
        across /= across.sum(axis=1, keepdims=True)
        moves = _shared_out(regional, sectoral, within, across, variance * panel.shocks[:, None])
        values = values * np.exp(moves.cumsum(axis=0))
    return values


def _shared_out(
    regional: Array, sectoral: Array, within: Array, across: Array, variance: Array
) -> Array:
    """In each quarter, the likeliest moves of the cells that close both sets of gaps.

    They are ``variance * (within * a[region] + across * b[sector])``, where ``within`` is a
    cell's share of its region and ``across`` that of its sector. Eliminating ``a`` leaves a
    system of the order of the sectors, so the cost is linear in regions.
    """
    own = (1 + _SLACK) * (variance * within**2).sum(axis=2, keepdims=True)
    cross = variance * within * across
    system = (variance * across**2).sum(axis=1)[..., None] * np.eye(cross.shape[2])
    system -= cross.mT @ (cross / own)
    b = np.linalg.solve(system, sectoral[..., None] - cross.mT @ (regional[..., None] / own))
    a = (regional[..., None] - cross @ b) / own
    return variance * (within * a + across * b.mT)
