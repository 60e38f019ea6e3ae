"""The institutes' own quarters as growth rates: which are bound, and which only compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from regional_gdp.accounts.screening.confirmations import Confirmation
from regional_gdp.accounts.tables import Inputs
from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.constraints import Constraint
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.shocks import robust_scale, shock_variance

Use = Literal["bind", "compare"]
TABLE = "quarterly"
LAGS = {"qoq": 1, "yoy": 4}
MEASURES = {"qoq": "growth on the quarter", "yoy": "growth on the year"}

# A series looks seasonal if the quarter of the year explains most of its gap to the nation, by
# this many log points at least, and chance would do so this seldom.
_SEASONAL_SHARE, _SEASONAL_SIZE, _SEASONAL_CHANCE = 0.6, 0.003, 0.001
# A rate is doubted if it is this many of the region's usual gaps from the nation's, and this far.
_WILD_SCORE, _WILD_SIZE = 8, 0.05


@dataclass(frozen=True)
class RegionUse:
    use: Use


@dataclass(frozen=True)
class QuarterlySettings:
    """Whether a region takes its institute's quarters, or is only shown beside them."""

    use: Use = "bind"
    regions: dict[str, RegionUse] = field(default_factory=dict)

    def of(self, region: str) -> Use:
        return self.regions[region].use if region in self.regions else self.use


@dataclass(frozen=True)
class OfficialQuarters:
    """``rows`` has the table's rows that are not doubted, with their ``use``."""

    bound: tuple[Constraint, ...] = ()
    compared: tuple[Constraint, ...] = ()
    rows: pd.DataFrame | None = None
    notes: tuple[Note, ...] = ()

    @property
    def bound_rows(self) -> pd.DataFrame | None:
        return (
            self.rows[self.rows["use"] == "bind"] if self.rows is not None and self.bound else None
        )

    @property
    def growth(self) -> pd.DataFrame | None:
        """What is bound, as the log ``growth`` of a ``region`` over ``lag`` to each ``period``."""
        parts = [
            np.log1p(own.figures / 100).reset_index().assign(region=own.members[0], lag=own.lag)
            for own in self.bound
        ]
        return pd.concat(parts, ignore_index=True) if parts else None


def official_quarters(
    inputs: Inputs, settings: QuarterlySettings, confirmations: Sequence[Confirmation] = ()
) -> OfficialQuarters:
    unused = {own: own.unused for own in confirmations if own.table == TABLE}
    if inputs.quarterly is None:
        return OfficialQuarters(notes=tuple(unused.values()))
    rows, notes = _within_the_estimate(inputs.quarterly, inputs)
    nation = inputs.national["volume"]
    level, variance = np.log(nation), shock_variance(nation).cumsum()
    rates: dict[Use, list[Constraint]] = {"bind": [], "compare": []}
    kept = []

    def doubted(doubt: Note, periods: pd.Index) -> bool:
        vouched = [c for c in confirmations if c.covers(TABLE, doubt.region, "", periods)]
        notes.append(vouched[0].note(doubt) if vouched else doubt)
        for own in vouched:
            unused.pop(own, None)
        return not vouched

    for region, own in rows.groupby("region"):
        use, links = settings.of(region), _links(own)
        gaps = links["growth"].to_numpy() - _across(level, links)
        shocks = _across(variance, links) / links["lag"].to_numpy()
        if links.empty:
            notes.append(Note("quarters.no_rates", region=region))
            continue
        if (size := _seasonal_size(links, gaps, shocks)) and doubted(
            Note("quarters.seasonal", span(links.index), TABLE, region, points=100 * size),
            links.index,
        ):
            use = "compare"
        else:
            for at in links[_are_wild(gaps, shocks)].itertuples():
                rate = 100 * np.expm1(at.growth)
                if doubted(Note("quarters.wild", at.Index, TABLE, region, rate=rate), [at.Index]):
                    links, own = links.drop(at.Index), own[own["period"] != at.Index]
        rates[use] += _constraints(region, links, own["source"].iloc[-1] if len(own) else "")
        kept.append(own.assign(use=use))
    table = pd.concat(kept) if kept else None
    notes += unused.values()
    return OfficialQuarters(tuple(rates["bind"]), tuple(rates["compare"]), table, tuple(notes))


def _within_the_estimate(rows: pd.DataFrame, inputs: Inputs) -> tuple[pd.DataFrame, list[Note]]:
    first, last = inputs.volume.index[0].asfreq("Q", "start"), inputs.national.index[-1]
    notes = []
    for code, outside in (
        ("quarters.past_the_nation", rows["period"] > last),
        (
            "quarters.before_the_accounts",
            rows["period"] - 4 * rows["yoy"].notna() - 1 * rows["qoq"].notna() < first,
        ),
    ):
        if len(left := rows.loc[outside]):
            notes.append(Note(code, span(left["period"].unique()), regions=set(left["region"])))
            rows = rows.drop(left.index)
    return rows, notes


def _links(rows: pd.DataFrame) -> pd.DataFrame:
    """By quarter, the log ``growth`` that ends in it, and over what ``lag``."""
    rows = rows.set_index("period")
    volume = np.log(rows["volume"].dropna())
    parts = [pd.DataFrame({"growth": volume.diff(), "lag": np.diff(volume.index.asi8, prepend=0)})]
    parts += [
        pd.DataFrame({"growth": np.log1p(rows[rate] / 100), "lag": lag})
        for rate, lag in LAGS.items()
    ]
    return pd.concat(parts).dropna().sort_index()


def _across(cumulated: pd.Series, links: pd.DataFrame) -> Array:
    end = cumulated.index.get_indexer(links.index)
    return cumulated.to_numpy()[end] - cumulated.to_numpy()[end - links["lag"].to_numpy()]


def _seasonal_size(links: pd.DataFrame, gaps: Array, shocks: Array) -> float:
    """The largest quarter's effect on the gap to the nation, by an F test; 0 if there is none."""
    quarterly = links["lag"].to_numpy() == 1
    season, gaps, weights = (
        links.index.quarter[quarterly] - 1,
        gaps[quarterly],
        1 / shocks[quarterly],
    )
    if len(gaps) < 6 or len(set(season)) < 4:
        return 0.0
    gaps = gaps - np.average(gaps, weights=weights)
    effects = np.bincount(season, weights * gaps) / np.bincount(season, weights)
    explained, rest = weights @ effects[season] ** 2, weights @ (gaps - effects[season]) ** 2
    size, freedom = float(np.abs(effects).max()), len(gaps) - 4
    if size < _SEASONAL_SIZE or explained < _SEASONAL_SHARE * (explained + rest):
        return 0.0
    return size * bool(
        fdtrc(3, freedom, explained / 3 / max(rest / freedom, 1e-300)) < _SEASONAL_CHANCE
    )


def _are_wild(gaps: Array, shocks: Array) -> Mask:
    scores = gaps / np.sqrt(shocks)
    usual = robust_scale(scores) if len(scores) >= 8 else 0.0
    return np.abs(scores) > max(_WILD_SCORE * usual, _WILD_SIZE)


def _constraints(region: str, links: pd.DataFrame, source: str) -> Iterator[Constraint]:
    for lag, own in links.groupby("lag"):
        yield Constraint("quarterly", (region,), 100 * np.expm1(own["growth"]), source, lag)


def known_growth(rates: Sequence[Constraint], index: pd.PeriodIndex, lag: int) -> pd.DataFrame:
    """Quarters by regions: the log growth over `lag` that the rates settle, and else NaN."""
    by_region: dict[str, dict[int, tuple[int, float]]] = {}
    for own in rates:
        growth = np.log1p(own.figures.reindex(index).to_numpy() / 100)
        by_region.setdefault(own.members[0], {}).update(
            {
                end: (end - own.lag, growth[end])
                for end in np.flatnonzero(np.isfinite(growth)).tolist()
            }
        )
    known = {}
    for region, links in by_region.items():
        # Each quarter's level is known against that of the quarter where its chain of rates began.
        level, origin = np.zeros(len(index)), np.arange(len(index))
        for end, (start, step) in sorted(links.items()):
            level[end], origin[end] = level[start] + step, origin[start]
        linked = origin[lag:] == origin[:-lag]
        known[region] = np.r_[[np.nan] * lag, np.where(linked, level[lag:] - level[:-lag], np.nan)]
    return pd.DataFrame(known, index)
