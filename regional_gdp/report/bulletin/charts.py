"""The bulletin's map and ranking, as positions and shades for its template to draw."""

import bisect
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.report.maps.layout import SIZE, Outline, RegionMap
from regional_gdp.report.publication import Publication
from regional_gdp.report.wording import Words

# A shape smaller than the first is drawn as a dot, and one larger than the second holds its rate.
_SPECK, _ROOMY = 0.01 * SIZE, 0.04 * SIZE
_MOST_LABELLED = 60
_SHADES = 5
_ROWS_PER_COLUMN = 27


@dataclass(frozen=True)
class Area:
    """``shade`` is a class of ``style.css``. A ``caption`` stands apart: its x, y and text."""

    outline: Outline
    shade: str
    speck: bool
    label: str = ""
    caption: tuple[int, int, str] | None = None


@dataclass(frozen=True)
class ShadedMap:
    areas: list[Area]
    key: list[tuple[str, str]]
    """Each shade, with the rate at which the next begins."""
    credit: str


@dataclass(frozen=True)
class Bar:
    """A row of the ranking. Positions are in percent of the scale."""

    kind: Literal["region", "nation", "remark"]
    name: str
    rate: str = ""
    at: float = 0
    low: float = 0
    high: float = 0


@dataclass(frozen=True)
class Ranking:
    columns: list[list[Bar]]
    ticks: dict[str, float]
    zero: float
    nation: float


def shaded_map(shapes: RegionMap, rows: pd.DataFrame, words: Words) -> ShadedMap:
    """A region that ``rows`` lacks is left grey."""
    as_shown = pd.Series([round(rate, 1) for rate in rows["qoq"]], rows.index)
    limits, shades = _classes(as_shown)
    areas = []
    for code, outline in sorted(shapes.outlines.items(), key=lambda item: -item[1].side):
        few = len(shapes.outlines) <= _MOST_LABELLED
        speck = few and outline.side < _SPECK
        if code not in rows.index:
            areas.append(Area(outline, "unshown", speck=False))
            continue
        row = rows.loc[code]
        shade = shades[bisect.bisect(limits, as_shown[code])]
        label = words.number(row["qoq"]) + "†" * bool(row["thin"])
        if few and (apart := _caption_place(shapes, outline, speck)):
            areas.append(Area(outline, shade, speck, caption=(*apart, f"{row['name']} {label}")))
        else:
            areas.append(Area(outline, shade, speck, label * (few and outline.side > _ROOMY)))
    key = list(zip(shades, [*map(words.number, limits), ""], strict=True))
    missing = rows["name"].drop(list(shapes.outlines), errors="ignore")
    names = words.listed(missing) if 0 < len(missing) <= 4 else "…"
    credits = (
        shapes.credit and words("map_credit", credit=shapes.credit),
        len(missing) and words("map_lacks", count=len(missing), names=names),
    )
    return ShadedMap(areas, key, " ".join(credit for credit in credits if credit))


def ranking(publication: Publication, rows: pd.DataFrame, words: Words) -> Ranking:
    nation = publication.national.loc[publication.latest, "qoq"]
    ends = [0, nation, *rows[["qoq_low", "qoq", "qoq_high"]].stack().dropna()]
    least, most = min(ends) - 0.05, max(ends) + 0.05
    step = _round_step((most - least) / 5)
    ticks = step * np.arange(np.ceil(least / step), most / step)

    def at(rate: float) -> float:
        return round(100 * float((rate - least) / (most - least)), 2)

    def bars(own: pd.DataFrame) -> list[Bar]:
        return [
            Bar(
                "region",
                row.name,
                words.number(row.qoq),
                *map(at, (row.qoq, row.qoq_low, row.qoq_high)),
            )
            for row in own.itertuples()
        ]

    sure, thin = rows[~rows["thin"]], rows[rows["thin"]]
    found = bars(sure)
    above = int((sure["qoq"] >= nation).sum())
    found.insert(above, Bar("nation", publication.nation, words.number(nation), at(nation)))
    if len(thin):
        found += [Bar("remark", words("unranked")), *bars(thin.assign(name=thin["name"] + " †"))]
    half = len(found) if len(found) <= _ROWS_PER_COLUMN else (len(found) + 1) // 2
    labels = {words.number(tick, int(step < 1)): at(tick) for tick in ticks}
    return Ranking([own for own in (found[:half], found[half:]) if own], labels, at(0), at(nation))


def _caption_place(shapes: RegionMap, outline: Outline, speck: bool) -> tuple[int, int] | None:
    """Under a dot, or under the frame of an inset that holds one region alone."""
    for x, y, width, height in shapes.insets:
        inside = [
            o for o in shapes.outlines.values() if x < o.x < x + width and y < o.y < y + height
        ]
        if inside == [outline]:
            return x + width // 2, y + height
    return (outline.x, outline.y + round(_SPECK)) if speck else None


def _classes(rates: pd.Series) -> tuple[list[float], list[str]]:
    """Round limits, with zero among them if there are rises and falls, and the shades between."""
    low, high = rates.quantile([0.05, 0.95])
    step = _round_step((high - low) / 6)
    first, last = int(np.ceil(low / step)), int(np.floor(high / step))
    multiples = {
        *range(first, max(first, last) + 1),
        *([0] if rates.min() < 0 <= rates.max() else []),
    }
    limits = [round(step * multiple, 1) for multiple in sorted(multiples)]
    falls = sum(limit <= 0 for limit in limits) + (limits[-1] < 0)

    def ramp(name: str, count: int) -> list[str]:
        return [f"{name}{round(i * (_SHADES - 1) / max(count - 1, 2))}" for i in range(count)]

    return limits, ramp("fall", falls)[::-1] + ramp("rise", len(limits) + 1 - falls)


def _round_step(least: float) -> float:
    """The smallest of 0.1, 0.2, 0.5, 1 and so on that is at least this."""
    power = 10.0 ** np.floor(np.log10(max(least, 0.1)))
    return float(next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least))
