"""The table ``drivers``: every published rate, as a sum of named parts. See docs/why.md."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel

from regional_gdp.accounts.optional import panel
from regional_gdp.arrays import Array, Mask
from regional_gdp.estimators.interface import (
    ANNUAL_ACCOUNTS,
    NATION,
    OFFICIAL_QUARTERS,
    Part,
    log_growth,
)
from regional_gdp.pipeline.chain import Run
from regional_gdp.pipeline.coverage import seen_share
from regional_gdp.pipeline.official_quarters import ADJUSTMENT, sources

# Every quarter is explained while the table stays under this size; the last twelve always are.
MOST_ROWS = 400_000
FEWEST_QUARTERS = 12
PARTS = (
    *("nation", "sectors", "indicator", "annual_accounts"),
    *("official_quarters", "adjustment", "balancing"),
)
_BALANCING = Part("balancing")
# A part that never moves a region by this much, in log growth, is rounding error.
_NOTHING = 1e-13


@dataclass(frozen=True)
class _Split:
    """Periods by regions, after a first axis of parts for ``logs`` and ``observed``."""

    periods: pd.Index
    region: Array  # volumes
    nation: Array
    logs: Array  # cumulated
    observed: Mask


def drivers_table(run: Run, nation: pd.Series) -> pd.DataFrame:
    """``nation`` is the published national volume, in every quarter of the estimate."""
    values, parts = run.balanced.values, _log_parts(run)
    logs = np.array([part.to_numpy() for part in parts.values()])
    # The nation, the annual accounts and balancing are in every region's account.
    used = np.abs(logs).max(axis=1) > _NOTHING
    used[[name in (NATION, ANNUAL_ACCOUNTS, _BALANCING) for name in parts]] = True
    quarterly = _Split(
        values.index,
        values.to_numpy(),
        nation.to_numpy()[:, None],
        (logs * used[:, None]).cumsum(axis=1),
        np.array([_observed(name, run) for name in parts]),
    )
    count = max(FEWEST_QUARTERS, int(MOST_ROWS / 2.25 / used.sum()))
    first = max(0, values.index.get_loc(run.inputs.national.index[-1]) + 1 - count)
    measures = {
        "qoq": _in_points(quarterly, 1, first),
        "yoy": _in_points(quarterly, 4, first),
        "annual": _in_points(_by_year(quarterly), 1, first // 4),
    }
    periods = pd.Index([period for own in measures.values() for period in own[0]], dtype="str")
    measure = pd.Index(list(measures)).repeat([len(own[0]) for own in measures.values()])
    points, observed = (np.hstack([own[n] for own in measures.values()]) for n in (1, 2))
    region, period, part = np.nonzero(np.broadcast_to(used[:, None], points.shape).T)
    kinds, details = (pd.Index(names, dtype="str") for names in zip(*parts, strict=True))
    return pd.DataFrame(
        {
            "region": values.columns.take(region),
            "period": periods.take(period),
            "measure": measure.take(period),
            "part": kinds.take(part),
            "detail": details.take(part),
            "points": points[part, period, region],
            "observed": observed[part, period, region],
        }
    )


def _log_parts(run: Run) -> dict[Part, pd.DataFrame]:
    """The nation comes first and balancing last: both are filled in from the published rates."""
    balanced, nothing = run.balanced, 0 * run.balanced.values
    untargeted = balanced.balance.before.get("target", balanced.values)
    unbound = balanced.balance.before.get("quarterly", untargeted)
    learnt = run.unbalanced.parts.get(OFFICIAL_QUARTERS, nothing)
    judged = log_growth(balanced.judged / run.unbalanced.values)
    parts = run.unbalanced.parts | {
        NATION: nothing,
        OFFICIAL_QUARTERS: learnt + log_growth(untargeted / unbound),
        Part("adjustment"): judged + log_growth(balanced.values / untargeted),
        _BALANCING: nothing,
    }
    order = sorted(parts, key=lambda name: (PARTS.index(name.part), name.detail))
    return {name: parts[name][nothing.columns] for name in order}


def _observed(name: Part, run: Run) -> Mask:
    """Whether the part rests on a figure for that very quarter, and not on earlier ones."""
    inputs, quarters, regions = run.inputs, run.balanced.values.index, run.balanced.values.columns
    seen = np.ones((len(quarters), len(regions)), dtype=bool)
    if name == ANNUAL_ACCOUNTS:
        return seen & inputs.volume[regions].reindex(quarters.asfreq("Y")).notna().to_numpy()
    if name == OFFICIAL_QUARTERS:
        return seen & ~sources(run.balanced.balance).isin(["", ADJUSTMENT]).to_numpy()
    if name.part == "indicator":
        for column, region in zip(seen.T, regions, strict=True):
            series = run.raw.series.get((region, name.detail))
            column &= series is not None and seen_share(series.observed, quarters) > 0
        return seen
    if name.part == "sectors" and inputs.national_sectors is not None:
        given = panel(inputs.national_sectors, "volume", "sector").reindex(quarters) > 0
        # A sector that is joined from others is not in the table, and counts by all that are.
        own = given[[name.detail]] if name.detail in given else given.loc[:, given.any()]
        seen &= own.to_numpy().all(axis=1, keepdims=True)
    if name in (NATION, _BALANCING) or name.part == "sectors":
        return seen & (quarters <= inputs.national.index[-1])[:, None]
    return seen


def _by_year(split: _Split) -> _Split:
    """A year's log gap to the nation is a mean of its quarters', to within the third order.

    Each quarter weighs halfway between its shares of the region's year and of the nation's.
    """
    years = len(split.periods) // 4

    def whole(table: np.ndarray) -> np.ndarray:
        return table[..., : 4 * years, :].reshape(*table.shape[:-2], years, 4, -1)

    region, nation = whole(split.region), whole(split.nation)
    weights = sum(own / own.sum(axis=1, keepdims=True) for own in (region, nation)) / 2
    return _Split(
        split.periods[: 4 * years : 4].year,
        region.mean(axis=1),
        nation.mean(axis=1),
        (weights * whole(split.logs)).sum(axis=2),
        whole(split.observed).min(axis=2),
    )


def _in_points(split: _Split, lag: int, first: int) -> tuple[pd.Index, Array, Mask]:
    """Growth over ``lag`` periods. The parts in logs are scaled alike, to the gap in percent."""
    now = np.arange(max(first, lag), len(split.periods))
    nation = split.nation[now] / split.nation[now - lag]
    gap = np.log(split.region[now] / split.region[now - lag] / nation)
    logs = split.logs[:, now] - split.logs[:, now - lag]
    logs[-1] = gap - logs.sum(axis=0)
    points = 100 * nation * exprel(gap) * logs
    points[0] = 100 * (nation - 1)
    observed = np.all([split.observed[:, now - back] for back in range(lag)], axis=0)
    return split.periods[now].astype(str), points, observed
