"""An estimate's charts, drawn with matplotlib."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from regional_gdp.display import BLUE, GREY, INK, ORANGE, chart, draw, middles
from regional_gdp.errors import InputError
from regional_gdp.periods import parse_period
from regional_gdp.report.publication import Publication
from regional_gdp.report.why import Why

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNIT = "% on the quarter before"
_ROW_INCHES = 0.24
_MOST_ROWS = 60
_QUARTERS_SHOWN = 16


def ranking(publication: Publication, period: str | None, ax: "Axes | None") -> "Axes":
    """Of more regions than fit, the fastest and the slowest."""
    quarter = _quarter(publication, period, publication.latest)
    rows = pd.DataFrame(
        {c: publication.by_quarter("gdp", c).loc[quarter] for c in ("qoq", "qoq_low", "qoq_high")}
    ).sort_values("qoq")
    title = f"GDP growth in {quarter}, with 90% bands"
    if len(rows) > _MOST_ROWS:
        title += f": the first and last {_MOST_ROWS // 2} of {len(rows):,}"
        rows = pd.concat([rows.head(_MOST_ROWS // 2), rows.tail(_MOST_ROWS // 2)])
    ax, places = _rows(publication, ax, title, publication.names[rows.index])
    ax.hlines(places, rows["qoq_low"], rows["qoq_high"], color=GREY, linewidth=3)
    ax.plot(rows["qoq"], places, "o", color=BLUE)
    nation = publication.national.at[quarter, "qoq"]
    ax.axvline(nation, color=INK, linestyle="--", linewidth=1, label=publication.nation)
    ax.set_xlabel(_UNIT)
    ax.legend(frameon=False)
    return ax


def region(publication: Publication, code: str, period: str | None, ax: "Axes | None") -> "Axes":
    first = _quarter(publication, period, publication.latest - _QUARTERS_SHOWN)
    rate, low, high = (
        publication.by_quarter("gdp", column)[code].loc[first:]
        for column in ("qoq", "qoq_low", "qoq_high")
    )
    ax = chart(ax, _marked(publication, f"{publication.names[code]}: GDP growth"))
    ax.fill_between(middles(rate.index), low, high, color=BLUE, alpha=0.2, lw=0, label="90% band")
    draw(ax, publication.national["qoq"].loc[first:], publication.nation, INK, ls="--", lw=1)
    draw(ax, rate, "Estimate", BLUE)
    ax.set_ylabel(_UNIT)
    return ax


def drivers(publication: Publication, answer: Why, ax: "Axes | None") -> "Axes":
    rows = answer.table[answer.table["measure"] == answer.table["measure"].iloc[0]]
    rate, nation = rows["points"].sum(), rows["points"].iloc[0]
    rows = rows.iloc[1:].sort_values("points", key=abs)
    title = f"{publication.names[answer.region]}, {answer.period}: {rate:z.2f}%"
    labels = rows["label"] + np.where(rows["observed"], "", " (not observed)")
    ax, places = _rows(publication, ax, title, labels)
    colours = np.select([~rows["observed"], rows["points"] < 0], [GREY, ORANGE], BLUE)
    ax.barh(places, rows["points"], color=colours)
    ax.axvline(0, color=INK, linewidth=1)
    ax.set_xlabel(f"Points of the gap to the nation's {nation:z.2f}%")
    return ax


def _rows(
    publication: Publication, ax: "Axes | None", title: str, labels: pd.Series
) -> tuple["Axes", range]:
    ax = chart(ax, _marked(publication, title), 1.2 + _ROW_INCHES * len(labels))
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    return ax, range(len(labels))


def _marked(publication: Publication, title: str) -> str:
    return f"{title} (simulated)" if publication.simulated else title


def _quarter(publication: Publication, period: str | None, default: pd.Period) -> pd.Period:
    if period is None:
        return default
    quarters = publication.quarters[1:]
    if (quarter := parse_period(period, "period")) not in list(quarters):
        raise InputError(f"period is {period}. Give a quarter of {quarters[0]} to {quarters[-1]}.")
    return quarter
