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
        reason = (
            "Left out of the pooled model, which compares regions: it needs two or more "
            f"that move differently over at least {MINIMUM_QUARTERS} quarters."
        )
        yield Note(reason, indicator=name)
        return
    if not signal.logged:
        yield Note("It is often negative, so its changes are used, not its growth.", "", name)
    for j in np.flatnonzero(signal.cut.any(axis=1)):
        reason = "A move far beyond its own and other regions' usual ones is cut back."
        note = Note(reason, span(panel.index[signal.cut[j]]), name, str(panel.columns[j]))
        recent = signal.cut[j, max(latest - 3, 0) :].any()
        yield replace(note, severity="warning") if recent else note

    missing = np.isnan(signal.growth[:, 1 : latest + 1])
    lacking = missing.all(axis=1)
    if lacking.any():
        reason = (
            f"It is absent or constant in {_some(panel.columns[lacking])}, where it is inferred "
            "from any other indicators."
        )
        yield Note(reason, indicator=name)
    if (missing := missing[~lacking]).any():
        reason = (
            f"Its growth is not observed in {_some(panel.columns[~lacking][missing.any(axis=1)])}, "
            "and is inferred from the other indicators, or else from its recent trend."
        )
        yield Note(reason, span(panel.index[1 : latest + 1][missing.any(axis=0)]), name)


def fit_notes(fit: PanelFit, regressors: Array, regions: pd.Index) -> Iterator[Note]:
    """Say where the estimate rests on little but the annual figures and the nation."""
    if not len(fit.coefficients):
        reason = (
            "The pooled model has no usable indicator. "
            "Every region is estimated from its annual figures and the nation."
        )
        yield Note(reason, severity="warning")
        return
    for region in regions[~regressors.any(axis=(1, 2))]:
        reason = (
            "The region has no usable indicators. "
            "It is estimated from its annual figures and the nation."
        )
        yield Note(reason, region=str(region), severity="warning")
    # Two standard errors for one coefficient, and one more unit of chi-squared for each other.
    wald = fit.coefficients @ np.linalg.solve(fit.covariance, fit.coefficients)
    if wald < len(fit.coefficients) + 3:
        yield Note(
            "The annual figures show no clear link between the indicators and regions' gaps to "
            "the nation, so the indicators get little weight."
        )


def _some(regions: pd.Index) -> str:
    if len(regions) > _NAMED_REGIONS:
        return f"{len(regions)} regions"
    return ", ".join(map(str, regions))
