"""How results show in a notebook. Charts need matplotlib, which is an extra."""

from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from regional_gdp.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY, INK = "#1f5f99", "#c4570a", "#a9b3bd", "#1c2430"


class Summarised:
    """A result whose `summary` is what a notebook shows."""

    def summary(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary())}</pre>"


def chart(ax: "Axes | None", title: str, height: float = 3.6) -> "Axes":
    """The axes given, or those of a new figure."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise InputError('Charts need matplotlib: pip install "regional-gdp[plot]"') from None
        ax = pyplot.subplots(figsize=(8, height), layout="constrained")[1]
    ax.set_title(title, loc="left", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw(ax: "Axes", series: pd.Series, label: str, colour: str, **style: Any) -> None:
    """A line through the middle of each period."""
    ax.plot(middles(series.index), series.to_numpy(), label=label, color=colour, **style)
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False)


def middles(periods: pd.PeriodIndex) -> pd.Index:
    """In years, so that months, quarters and years share an axis."""
    first, last = (periods.asfreq("M", side).asi8 for side in ("start", "end"))
    return pd.Index(1970 + (first + last + 1) / 24)
