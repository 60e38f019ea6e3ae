"""The accounting checks, recomputed from the published numbers by the formulas users would use."""

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import (
    adding_prices,
    by_period,
    unchain,
    weights_of,
    yearly_means,
)
from regional_gdp.balancing.constraints import RATE_SOURCES, from_source
from regional_gdp.balancing.regions import Balance
from regional_gdp.errors import CheckError
from regional_gdp.periods import periods_per_year

TOLERANCE = 1e-9


def accounting_checks(balance: Balance) -> pd.DataFrame:
    """A row for each constraint: check, region, period, gap, tolerance, passed, blocking.

    Gaps are relative (0.01 is 1%). A gap that cannot be computed fails.
    """
    with np.errstate(all="ignore"):
        parts = [*_national(balance), *_annual(balance), *_groups(balance), *_rates(balance)]
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def require_passed(checks: pd.DataFrame) -> None:
    """Raise `CheckError`, naming the worst gap of each kind, if a blocking check failed."""
    failed = checks[checks["blocking"] & ~checks["passed"]]
    lines = []
    for check, rows in failed.groupby("check", sort=False):
        worst = rows.iloc[int(np.argmax(rows["gap"].abs().to_numpy()))]
        where = f"{worst['region']} {worst['period']}".strip()
        gap, limit, unit = worst["gap"], worst["tolerance"], ""
        if check == "discrepancy":  # in the unit of the setting that the advice names
            gap, limit, unit = 100 * gap, 100 * limit, " points"
        lines.append(
            f"The check `{check}` fails in {len(rows)} of {(checks['check'] == check).sum()} "
            f"cases: the gap is {gap:.3g}{unit} in {where} (limit {limit:g})."
        )
        if check == "discrepancy":
            lines.append(
                "The regions' annual figures are far from the nation's. Check that no region is "
                "missing and that both measure the same thing; if the gap is real, "
                "raise `max_discrepancy`."
            )
    if lines:
        raise CheckError("\n".join(lines))


Rows = dict[str, np.ndarray]


def _rows(
    check: str,
    gaps: Array,
    periods: pd.Index,
    regions: pd.Index | None = None,
    *,
    where: np.ndarray | None = None,
    tolerance: float = TOLERANCE,
    blocking: bool = True,
) -> Rows:
    """Lay out gaps by period, or by period and region, keeping those marked in `where`."""
    names = np.array([""] if regions is None else [str(name) for name in regions], dtype=object)
    gaps = gaps.reshape(len(periods), len(names))
    column, row = np.nonzero((np.ones_like(gaps) if where is None else where).T)
    gap = gaps[row, column]
    return {
        "check": np.full(len(gap), check, dtype=object),
        "region": names[column],
        "period": np.asarray(periods.astype(str), dtype=object)[row],
        "gap": gap,
        "tolerance": np.full(len(gap), tolerance),
        "passed": np.abs(gap) <= tolerance,
        "blocking": np.full(len(gap), blocking),
    }


def _national(balance: Balance) -> list[Rows]:
    """``Σ W[T-1] * y / Y[T-1] = z / Z[T-1]``, and the same with the base year for ``T-1``."""
    values, periods = balance.values, balance.national.index
    per_year, count = periods_per_year(values.index), len(periods)
    quarters, national = values.to_numpy(), balance.national.to_numpy()
    totals = yearly_means(national, per_year)
    ratio = national / by_period(np.append(totals[0], totals), per_year, count)
    chained = unchain(values, balance.weights).to_numpy().sum(axis=1)[:count] / ratio - 1
    chain_linked = balance.options.chain_linked
    # Series in one unit are not volumes, so a chain-linked gap would say nothing about them.
    parts = (
        [] if balance.same_units else [_rows("national", chained, periods, blocking=chain_linked)]
    )
    if not chain_linked:
        base = balance.official.index.get_loc(balance.base_year)
        prices = weights_of(values, balance.weights)[base] / yearly_means(quarters, per_year)[base]
        prices = np.ones_like(prices) if balance.same_units else prices * totals[base]
        parts.append(_rows("national_additive", quarters[:count] @ prices / national - 1, periods))
    not_positive = (~(quarters > 0)).mean(axis=1)
    return [*parts, _rows("positive", not_positive, values.index, tolerance=0.0)]


def _annual(balance: Balance) -> list[Rows]:
    """Quarters average to the published year, which is the official one times the factors."""
    years, regions = balance.official.index, balance.official.columns
    official, published = balance.official.to_numpy(), balance.published.to_numpy()
    means = yearly_means(balance.values[regions].to_numpy(), periods_per_year(balance.values.index))
    base, free = years.get_loc(balance.base_year), ~regions.isin(balance.options.fixed)
    level = np.cumprod(balance.factor.to_numpy())
    level = np.where(free, level[:, None] / level[base], 1.0)
    reconciled, known = published / (official * level), np.isfinite(official)
    if balance.same_units:
        reconciled[:, free] /= np.nanmedian(reconciled[:, free])
    limit = balance.options.max_discrepancy / 100
    return [
        _rows("annual", means / published - 1, years, regions, where=known),
        _rows("reconciliation", reconciled - 1, years, regions, where=known),
        _rows("discrepancy", balance.discrepancy.to_numpy() / 100, years, tolerance=limit),
        _rows("weights", balance.weights.to_numpy().sum(axis=1) - 1, years),
    ]


def _groups(balance: Balance) -> list[Rows]:
    """A group's regions grow as its official figure does, times the factors."""
    years, per_year = balance.official.index, periods_per_year(balance.values.index)
    price_year = None if balance.options.chain_linked else years.get_loc(balance.base_year)
    parts = []
    for group in from_source(balance.constraints, "group"):
        name, members = group.name, group.members
        values = balance.values[list(members)]
        means = yearly_means(values.to_numpy(), per_year)
        prices = adding_prices(means, weights_of(values, balance.weights), price_year)
        official = group.figures.to_numpy()
        ratio = (prices[:-1] * means).sum(axis=1) / official / np.cumprod(balance.factor.to_numpy())
        used = np.isfinite(official)
        link = used & balance.official[list(members)].notna().to_numpy().all(axis=1)
        gaps = ratio / ratio[link][0] - 1
        parts.append(_rows("group", gaps, years, pd.Index([name]), where=(used & ~link)[:, None]))
    return parts


def _rates(balance: Balance) -> list[Rows]:
    """A region grows at the analyst's target, and at its institute's rate as it was fitted."""
    parts = []
    for own in (own for own in balance.constraints if own.source in RATE_SOURCES):
        values, figures = balance.values[own.members[0]], own.figures.reindex(balance.values.index)
        gaps = (values / values.shift(own.lag) / (1 + figures / 100) - 1).to_numpy()
        given = figures.notna().to_numpy()[:, None]
        parts.append(_rows(own.source, gaps, values.index, pd.Index(own.members), where=given))
    return parts
