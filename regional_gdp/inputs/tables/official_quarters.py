"""The institutes' own quarters: a level or a rate for each region and quarter."""

import numpy as np
import pandas as pd

from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import once_each, period_of
from regional_gdp.periods import QUARTER, YEAR

RATES = ("qoq", "yoy")
# Points by which a rate may differ from that of its levels, when each has one decimal.
ROUNDING = 0.25


def one_figure_each(figures: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A row with several figures keeps the first of volume, qoq and yoy, unless they disagree."""
    given = figures[["volume", *RATES]]
    figures = figures.assign(value=given.bfill(axis="columns")["volume"])
    figures = once_each(figures, ["region"], "value", lambda at: at.region, reading)
    levels = figures.set_index(["region", "start"])["volume"]
    for rate, months in zip(RATES, (QUARTER, YEAR), strict=True):
        before = pd.MultiIndex.from_arrays([figures["region"], figures["start"] - months])
        implied = 100 * (figures["volume"] / levels.reindex(before).to_numpy() - 1)
        reading.refuse(
            figures.assign(rate=rate, given=figures[rate], implied=implied)[
                (figures[rate] - implied).abs() > ROUNDING
            ],
            lambda at: (
                f"{at.rate} of {at.region} is {at.given:g} in {period_of(at)}, but its volumes "
                f"give {at.implied:.1f}. Keep one of volume, qoq and yoy in each row."
            ),
        )
    earlier = figures[["volume", "qoq"]].notna().cumsum(axis="columns").to_numpy() > 0
    spare = earlier & figures[list(RATES)].notna().to_numpy()
    if spare.any():
        reading.note("tables.spare_rates", regions=set(figures["region"][spare.any(axis=1)]))
    kept = np.where(spare, np.nan, figures[list(RATES)])
    return figures.assign(**dict(zip(RATES, kept.T, strict=True)))
