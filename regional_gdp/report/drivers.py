"""A period's drivers as a reader sees them: named, and beside what each indicator did."""

import numpy as np
import pandas as pd

from regional_gdp.report.publication import Publication
from regional_gdp.report.wording import Words

WORDS = "why.toml"
# How many quarters a rate compares, and how many lie between the two sides.
_SPANS = {"qoq": (1, 1), "yoy": (1, 4), "annual": (4, 4)}
_MOVES = ["own", "nation", "seen"]


def drivers_of(publication: Publication, period: pd.Period, measure: str) -> pd.DataFrame:
    """The rows of ``drivers`` for every region, with a ``label``.

    An indicator's row also has its growth in the region (``own``) and over all regions
    (``nation``), in percent, and the share of the period that it has been ``seen`` for.
    """
    table = publication.table("drivers")
    rows = table[(table["measure"] == measure) & (table["period"] == str(period))]
    names = rows[["part", "detail"]].drop_duplicates()
    words = publication.words_of(WORDS)
    labels = [_label(publication, words, *name) for name in names.itertuples(index=False)]
    rows = rows.merge(names.assign(label=labels))
    moves = _indicator_moves(publication, period, measure).assign(part="indicator")
    return rows.merge(moves, how="left", on=["region", "part", "detail"])


def _label(publication: Publication, words: Words, part: str, detail: str) -> str:
    if part == "indicator":
        return publication.indicators[detail].name if detail in publication.indicators else detail
    if part == "nation":
        return publication.nation
    if part == "sectors" and detail:
        return words("part_sector", name=publication.sector_names.get(detail, detail))
    return words(f"part_{part}")


def _indicator_moves(publication: Publication, period: pd.Period, measure: str) -> pd.DataFrame:
    """A period that is partly out counts by the mean of what is."""
    keys, (length, lag), last = ["region", "indicator"], _SPANS[measure], period.asfreq("Q", "end")

    def within(end: pd.Period) -> pd.DataFrame:
        quarters = pd.period_range(end=end, periods=length)
        months = pd.period_range(end=end.asfreq("M", "end"), periods=3 * length)
        table = publication.table("indicators")
        return table[table["period"].isin([*quarters.astype(str), *months.astype(str)])]

    if (
        not publication.release.has("indicators")
        or (now := within(last).dropna(subset="adjusted")).empty
    ):
        return pd.DataFrame(columns=["region", "detail", *_MOVES]).astype(
            dict.fromkeys(_MOVES, float)
        )
    base = within(last - lag).groupby(keys)["adjusted"].mean()
    own = (100 * (now.groupby(keys)["adjusted"].mean() / base.where(base > 0) - 1)).rename("own")
    seen = now.assign(seen=np.where(now["period"].str.contains("Q"), 1, 1 / 3) / length)
    moves = own.to_frame().join(seen.groupby(keys)["seen"].sum()).reset_index()
    shares = publication.by_year("annual", "weight").ffill().loc[: period.year].iloc[-1]
    weight = moves["region"].map(shares).where(moves["own"].notna())
    total, size = (
        x.groupby(moves["indicator"]).transform("sum") for x in (weight * moves["own"], weight)
    )
    return moves.assign(nation=total / size.where(size > 0)).rename(columns={"indicator": "detail"})
