"""The notes that say what the pooled model left out, cut back or filled in."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.pooled.gls import PanelFit
from regional_gdp.disaggregation.pooled.signals import MINIMUM_QUARTERS, Signal
from regional_gdp.notes import Note
from regional_gdp.periods import span

_NAMED_REGIONS = 5


def indicator_notes(
    name: str, signal: Signal | None, panel: pd.DataFrame, latest: int
) -> Iterator[Note]:
    """What was done to one indicator (quarters x regions), up to the position `latest`."""
    if signal is None:
        yield Note("pooled.left_out", indicator=name, quarters=MINIMUM_QUARTERS)
        return
    if not signal.logged:
        yield Note("pooled.not_logged", indicator=name)
    for j in np.flatnonzero(signal.cut.any(axis=1)):
        note = Note(
            "pooled.cut_back", span(panel.index[signal.cut[j]]), name, str(panel.columns[j])
        )
        recent = signal.cut[j, max(latest - 3, 0) :].any()
        yield replace(note, severity="warning") if recent else note

    missing = np.isnan(signal.growth[:, 1 : latest + 1])
    lacking = missing.all(axis=1)
    if lacking.any():
        yield Note("pooled.absent", indicator=name, regions=_some(panel.columns[lacking]))
    if (missing := missing[~lacking]).any():
        quarters = span(panel.index[1 : latest + 1][missing.any(axis=0)])
        regions = _some(panel.columns[~lacking][missing.any(axis=1)])
        yield Note("pooled.not_observed", quarters, name, regions=regions)


def fit_notes(fit: PanelFit, regressors: Array, regions: pd.Index) -> Iterator[Note]:
    """Say where the estimate rests on little but the annual figures and the nation."""
    if not len(fit.coefficients):
        yield Note("pooled.no_indicator")
        return
    for region in regions[~regressors.any(axis=(1, 2))]:
        yield Note("pooled.region_without_indicators", region=str(region))
    # Two standard errors for one coefficient, and one more unit of chi-squared for each other.
    wald = fit.coefficients @ np.linalg.solve(fit.covariance, fit.coefficients)
    if wald < len(fit.coefficients) + 3:
        yield Note("pooled.no_link")


def _some(regions: pd.Index) -> Note | pd.Index:
    return Note("pooled.regions", count=len(regions)) if len(regions) > _NAMED_REGIONS else regions
