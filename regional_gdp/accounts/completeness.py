"""Whether the regions make up their nation, and volumes for those that have only current prices."""

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.text import listing

# Under this share of the nation, balancing would hand the missing regions' growth to the others.
LEAST_COVERED = 0.8
# Two editions of the accounts can leave the regions somewhat above their nation.
_MOST_COVERED = 1.25
_LEAST_CREDIBLE = 0.012


def covered_share(inputs: Inputs) -> tuple[pd.Period, float] | None:
    """The last year with both, and the regions' nominal GDP in it as a share of the nation's.

    The two tables' units may differ by thousands, and quarters may be at annual rates.
    """
    nation = _yearly(inputs.national["nominal"])
    ratios = (inputs.nominal.sum(axis=1, skipna=False) / nation).dropna()
    if ratios.empty:
        return None
    shares = ratios.iloc[-1] * np.array([1, 4])
    shares /= 1000 ** np.ceil(np.log10(shares / _MOST_COVERED) / 3)
    # Next to nothing is rather a country counted twice, and taken for another unit.
    share = shares.max() if shares.max() > _LEAST_CREDIBLE else 1000 * shares.min()
    return ratios.index[-1], float(share)


def at_the_nations_prices(
    volume: pd.DataFrame, nominal: pd.DataFrame, national: pd.DataFrame, file: str
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """Give each region that has no volumes its nominal GDP over the nation's deflator."""
    lacking = volume.columns[volume.isna().all()]
    if lacking.empty:
        return volume, ()
    deflator = _yearly(national["nominal"]) / _yearly(national["volume"])
    deflated = nominal[lacking].div(deflator.reindex(nominal.index), axis=0)
    if len(left := lacking[deflated.isna().all()]):
        raise InputError(
            f"{file}: {listing(left)} has no volume in any year. Give it, or give national "
            "nominal GDP for the same years, so that the nation's deflator can stand in."
        )
    years = span(deflated.dropna(how="all").index)
    note = Note("downloads.nations_deflator", years, stage="inputs", regions=lacking)
    return volume.fillna(100 * deflated / deflated.bfill().iloc[0]), (note,)


def _yearly(quarters: pd.Series) -> pd.Series:
    return quarters.groupby(quarters.index.asfreq("Y")).sum(min_count=4)
