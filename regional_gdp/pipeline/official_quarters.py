"""What became of the institutes' quarters in a release: the table, its notes and the bands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.accounts.official_quarters import LAGS, MEASURES, OfficialQuarters, known_growth
from regional_gdp.balancing import Balance, aggregate
from regional_gdp.balancing.constraints import Constraint, from_source
from regional_gdp.balancing.problem import ABSORBING_SHARE
from regional_gdp.balancing.rates.fit import RateFit, Rates
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.uncertainty.bands import Bands

# Points of growth in a calm quarter past which what had to give deserves a look.
_MUCH = 0.5
UNNAMED, ADJUSTMENT = "official", "adjustment"


def comparison(official: OfficialQuarters, balance: Balance, variance: pd.Series) -> pd.DataFrame:
    """Each official rate beside the published one, and their gap in three parts.

    ``annual_accounts`` is what fitting the institute's path to the annual figures changes, and
    ``nation`` what reconciling those, or all the institutes, with the national figure then does.
    """
    rates, values = (*official.bound, *official.compared), balance.values
    if not rates:
        return pd.DataFrame()
    to_accounts = _fitted(rates, balance, balance.official, variance)
    to_nation = _to_the_nation(rates, balance, variance)
    bound = list(dict.fromkeys(own.members[0] for own in official.bound))
    to_nation[bound] = balance.before.get("target", values)[bound]
    parts = []
    for measure, lag in LAGS.items():
        given = 100 * np.expm1(known_growth(rates, values.index, lag)).unstack().dropna()
        annual, nation, published = (
            (100 * (path / path.shift(lag) - 1)).unstack()[given.index]
            for path in (to_accounts, to_nation, values)
        )
        columns = {"measure": measure, "official": given, "published": published}
        split = {"annual_accounts": annual - given, "nation": nation - annual}
        parts.append(pd.DataFrame(columns | split | {"rest": published - nation}))
    table = (
        pd.concat(parts).rename_axis(["region", "period"]).sort_index(kind="stable").reset_index()
    )
    names = {own.members[0]: own.name or UNNAMED for own in rates}
    table.insert(3, "source", table["region"].map(names))
    table.insert(4, "use", np.where(table["region"].isin(bound), "bind", "compare"))
    return table.astype({"period": "str"})


def _fitted(
    rates: Sequence[Constraint], balance: Balance, annual: pd.DataFrame, variance: pd.Series
) -> pd.DataFrame:
    """Our own estimate, with each institute's path fitted to `annual` in its region's place."""
    paths = next(iter(balance.before.values()), balance.values).copy()
    by_region = defaultdict(list)
    for own in rates:
        by_region[own.members[0]].append(own)
    for region, given in by_region.items():
        figures = annual[region].to_numpy()
        path, links = np.log(paths[region].to_numpy()), Rates.of(given, paths.index)
        fit = RateFit(path, links, figures, variance.to_numpy(), 4)
        fit.meet(figures)
        paths[region] = np.exp(fit.path)
    return paths


def _to_the_nation(
    rates: Sequence[Constraint], balance: Balance, variance: pd.Series
) -> pd.DataFrame:
    paths = _fitted(rates, balance, balance.published.where(balance.official.notna()), variance)
    covered = pd.DataFrame(False, paths.index, paths.columns)
    for own in rates:
        ends = own.figures.index
        covered.loc[covered.index.isin(ends.union(ends - own.lag)), own.members[0]] = True
    whole = covered @ balance.weights.iloc[-1] >= 1 - ABSORBING_SHARE
    ours, theirs = (
        aggregate(x, balance.weights, list(paths.columns)) for x in (balance.values, paths)
    )
    return paths.mul((ours / theirs).where(whole).ffill().bfill().fillna(1.0), axis="index")


def outcome_notes(table: pd.DataFrame, balance: Balance, variance: pd.Series) -> list[Note]:
    """Say what each institute gave up, and where the other regions made up for much."""
    if table.empty:
        return []
    notes = []
    calm = table["period"].map(dict(zip(variance.index.astype(str), variance, strict=True))) ** -0.5
    for (region, use, source), own in table.groupby(["region", "use", "source"]):
        own = own[own["measure"] == own["measure"].min()]
        gaps = (own["published"] - own["official"] - (use == "bind") * own["rest"]).abs()
        much = use == "bind" and (gaps * calm[own.index]).max() > _MUCH
        notes.append(
            Note(
                "quarters.bound" if use == "bind" else "quarters.compared",
                span(pd.PeriodIndex(own["period"], freq="Q")),
                region=region,
                severity="warning" if much else "info",
                source=Note("quarters.its_institute") if source == UNNAMED else source,
                measure=MEASURES[own["measure"].iloc[0]],
                mean=gaps.mean(),
                most=gaps.max(),
                quarter=own["period"][gaps.idxmax()],
            )
        )
    if "quarterly" in balance.before:
        after = balance.before.get("target", balance.values)
        moved = 100 * np.log(after / balance.before["quarterly"]).diff().abs()
        typical = moved.mask(sources(balance) != "").median(axis="columns")
        if (much := typical / np.sqrt(variance) > _MUCH).any():
            periods = span(typical.index[much])
            notes.append(Note("quarters.others_moved", periods, points=typical[much].max()))
    return notes


def sources(balance: Balance) -> pd.DataFrame:
    """Quarters by regions: whose rate the quarter follows, or "" if it is our own estimate."""
    marks = pd.DataFrame("", balance.values.index, balance.values.columns, dtype=object)
    for own in from_source(balance.constraints, "quarterly"):
        marks.loc[own.figures.dropna().index, own.members[0]] = own.name or UNNAMED
    for own in from_source(balance.constraints, "target"):
        marks.loc[own.figures.index, own.members[0]] = ADJUSTMENT
    return marks


def settled(official: OfficialQuarters, balance: Balance, lag: int) -> pd.DataFrame:
    """Quarters by regions: whether the published growth over `lag` is an institute's."""
    values = balance.values
    if not official.bound:
        return pd.DataFrame(False, values.index, values.columns)
    known = known_growth(official.bound, values.index, lag).notna()
    known = known.reindex(columns=values.columns, fill_value=False)
    overruled = sources(balance) == ADJUSTMENT
    if lag == 1:
        # A year of rates on the year leaves little of its quarters open.
        on_year = settled(official, balance, 4)
        known |= on_year & (on_year.rolling(4).sum() == 4)[::-1].rolling(4, 1).max()[::-1].eq(1)
    return known & ~overruled


def without_width(bands: Bands, balance: Balance, on_year: pd.DataFrame) -> Bands:
    yoy = 100 * (balance.values / balance.values.shift(4) - 1)
    return replace(
        bands, yoy_low=bands.yoy_low.mask(on_year, yoy), yoy_high=bands.yoy_high.mask(on_year, yoy)
    )
