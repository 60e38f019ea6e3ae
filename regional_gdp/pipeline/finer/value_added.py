"""Value added by region and sector, from a finished run to its tables. See docs/sectors.md."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing import accounting_checks, require_passed
from regional_gdp.balancing.aggregation import parts_of_growth
from regional_gdp.balancing.chain_linking import by_period, yearly_means
from regional_gdp.errors import CheckError, InputError
from regional_gdp.estimators.tracking import by_quarter
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.chain import Run
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.stages.adjusted_indicators import adjust_all
from regional_gdp.pipeline.tables import growth, status_of
from regional_gdp.sectors.accounts import SectorAccounts, sector_accounts
from regional_gdp.sectors.guides import cell_guides
from regional_gdp.sectors.matching import OTHER
from regional_gdp.sectors.value_added import ValueAdded, estimate_value_added
from regional_gdp.store.runner import Runner

STAGE = "value_added"
# A sector's checks, by their names in the release.
_CHECKS = {
    "national": "sector_national",
    "annual": "sector_annual",
    "reconciliation": "sector_reconciliation",
}
# Points of annual growth. Past them the two tables are probably of different editions.
_LARGE_DISCREPANCY = 3.0


@dataclass(frozen=True)
class BySector:
    """The release's tables of sectors, and its rows of ``checks`` and ``notes``."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[Note, ...] = ()


def by_sector(run: Run, runner: Runner, kept: KeptModels) -> BySector:
    """Cells that cannot be made to add up are left out with a warning: GDP does not need them."""
    balance = run.balanced.balance
    if (accounts := sector_accounts(run.inputs, balance.implied)[0]) is None:
        return BySector()
    names = {"sectors": accounts.names.rename_axis("sector").reset_index(name="name")}
    if not run.settings.sectors.value_added:
        return BySector(names)
    try:
        guides, notes = _guides(run, accounts, runner, kept)
        cells = estimate_value_added(accounts, balance.values, balance.implied, guides)
        require_passed(checks := _checks(cells))
    except (CheckError, InputError) as error:
        return BySector(names, notes=(Note("value_added.failed", stage=STAGE, error=error),))
    tables = {
        "value_added": _quarterly(run, cells),
        "annual_value_added": _annual(cells),
        "national_value_added": _national(run, cells),
        "sector_reconciliation": _reconciliation(cells),
    }
    return BySector(tables | names, checks, locate([*notes, *_remarks(tables)], stage=STAGE))


def _guides(
    run: Run, accounts: SectorAccounts, runner: Runner, kept: KeptModels
) -> tuple[Array, list[Note]]:
    tied = {name: meta.sector for name, meta in run.inputs.meta.items() if meta.sector}
    tied |= {name: own.sector for name, own in run.settings.indicators.items() if own.sector}
    # A method that reads no indicator has adjusted none.
    raw = {key: own for key, own in run.raw.series.items() if key[1] in tied}
    fresh = {key: own for key, own in raw.items() if key not in run.adjusted}
    adjusted = run.adjusted | adjust_all(fresh, run.settings, runner.aside(), kept)
    notes = [n for r, i in fresh for n in locate(adjusted[r, i].notes, region=r, indicator=i)]
    tasks = {key: ({key[1]: adjusted[key].values},) for key in raw if adjusted[key].usable}
    series: dict[str, dict[str, pd.Series]] = {}
    for (region, _), tracked in runner.aside().map("trackers", by_quarter, tasks).items():
        for name, values in tracked.quarterly.items():
            series.setdefault(name, {})[region] = values
    guides, made = cell_guides(accounts, tied, {n: pd.DataFrame(s) for n, s in series.items()})
    return guides, notes + made


def _checks(cells: ValueAdded) -> pd.DataFrame:
    """For each sector and period, its worst region. The column ``region`` names the sector."""
    every = pd.concat(
        [accounting_checks(own).assign(region=code) for code, own in cells.balances.items()],
        ignore_index=True,
    )
    rows = every[every["check"].isin(_CHECKS)].assign(check=lambda own: own["check"].map(_CHECKS))
    size = rows["gap"].abs().fillna(np.inf)
    return rows.loc[size.groupby([rows["check"], rows["region"], rows["period"]]).idxmax()]


def _long(
    regions: pd.Index, sectors: pd.Index, time: pd.Index, columns: dict[str, np.ndarray]
) -> pd.DataFrame:
    """Arrays of periods by regions by sectors as one table, by region, sector and period."""
    keys = pd.MultiIndex.from_product(
        [regions, sectors, time], names=["region", "sector", time.name]
    )
    figures = {name: own.transpose(1, 2, 0).ravel() for name, own in columns.items()}
    return keys.to_frame(index=False).assign(**figures)


def _quarterly(run: Run, cells: ValueAdded) -> pd.DataFrame:
    accounts, gdp, values = cells.accounts, run.balanced.values, cells.stacked("values")
    added = _contributions(values, gdp.to_numpy()[..., None], _shares(accounts))
    other = growth(gdp, 1).to_numpy() - added.sum(axis=2)
    of_region = status_of(run).to_numpy()[..., None]
    official = np.zeros(values.shape, dtype=bool)
    official[: 4 * len(accounts.cells.years)] = accounts.cells.official.repeat(4, axis=0)
    # A cell is no firmer than its region, nor than its own annual figure.
    status = np.where(official | (of_region == "forecast"), of_region, "nowcast")
    volume = np.dstack([values, np.full_like(other, np.nan)])
    levels = pd.DataFrame(volume.reshape(len(volume), -1))
    rates = {
        name: growth(levels, lag).where(levels.shift(lag) > 0).to_numpy().reshape(volume.shape)
        for name, lag in (("qoq", 1), ("yoy", 4))
    }
    columns = {
        "volume": volume,
        **rates,
        "contribution": np.dstack([added, other]),
        "status": np.dstack([status, of_region]),
    }
    periods = gdp.index.astype(str).rename("period")
    return _long(accounts.regions, accounts.sectors.append(pd.Index([OTHER])), periods, columns)


def _shares(accounts: SectorAccounts) -> Array:
    return accounts.cells.nominal / accounts.cells.gdp[..., None]


def _contributions(values: Array, gdp: Array, shares: Array) -> Array:
    """Each cell is priced so that its previous year is that year's share of GDP."""
    means, totals = yearly_means(values, 4), yearly_means(gdp, 4)
    prices = np.divide(shares * totals, means, out=np.zeros_like(means), where=means > 0)
    prices = by_period(np.concatenate([prices[:1], prices]), 4, len(values))
    return parts_of_growth(prices, values, gdp, by_period(means / totals, 4, len(values)), 1)


def _annual(cells: ValueAdded) -> pd.DataFrame:
    accounts = cells.accounts
    own = accounts.cells
    factor = np.column_stack([balance.factor for balance in cells.balances.values()])
    columns = {
        "official": np.where(own.official, own.volume, np.nan),
        "published": cells.stacked("published"),
        "factor": np.broadcast_to(factor[:, None], own.volume.shape),
        "weight": cells.stacked("weights"),
        "share": _shares(accounts),
    }
    return _long(
        accounts.regions, accounts.sectors, own.years.year.astype(int).rename("year"), columns
    )


def _national(run: Run, cells: ValueAdded) -> pd.DataFrame:
    """Where the nation publishes no figure, a sector is the aggregate of its regions."""
    volume = pd.DataFrame(
        {code: own.national.combine_first(own.implied) for code, own in cells.balances.items()}
    )
    ahead = (volume.index > run.inputs.national.index[-1])[:, None]
    status = np.select(
        [ahead, cells.accounts.national.published], ["forecast", "official"], "nowcast"
    )
    columns = {
        "volume": volume,
        "qoq": growth(volume, 1),
        "yoy": growth(volume, 4),
        "status": status,
    }
    periods = volume.index.astype(str).rename("period")
    wide = {name: np.asarray(own)[:, None] for name, own in columns.items()}
    return _long(pd.Index([""]), volume.columns, periods, wide).drop(columns="region")


def _reconciliation(cells: ValueAdded) -> pd.DataFrame:
    """National less regional annual growth, in points, up to the last year of annual figures."""
    own = cells.accounts.cells
    years = own.years[: np.flatnonzero(own.official.any(axis=(1, 2)))[-1] + 1]
    gaps = np.column_stack([balance.discrepancy[years] for balance in cells.balances.values()])
    time, columns = years.year.astype(int).rename("year"), {"discrepancy": gaps[:, None]}
    return _long(pd.Index([""]), cells.accounts.sectors, time, columns).drop(columns="region")


def _remarks(tables: dict[str, pd.DataFrame]) -> list[Note]:
    rows, gaps = tables["value_added"], tables["sector_reconciliation"]
    other = rows["contribution"][rows["sector"] == OTHER].abs()
    notes = [Note("value_added.other", typical=other.median(), largest=other.max())]
    worst = gaps.loc[gaps["discrepancy"].abs().idxmax()]
    if (gap := abs(worst["discrepancy"])) > 1e-7:
        note = Note("value_added.reconciled", gap=gap, sector=worst["sector"], year=worst["year"])
        notes.append(replace(note, severity="warning") if gap > _LARGE_DISCREPANCY else note)
    return notes
