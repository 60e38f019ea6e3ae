"""The two ways to prepare a region's adjusted series: as one factor, or each by quarter."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.linalg import LinAlgError

from regional_gdp.disaggregation import DisaggregationOptions, fit_disaggregation
from regional_gdp.indicators import extend, to_quarterly
from regional_gdp.indicators.frequency import side_by_side
from regional_gdp.notes import Note, locate
from regional_gdp.store.runner import Runner, Stored
from regional_gdp.tracker import FactorParameters, Tracker, TrackerModel, fit_tracker

STAGE = "trackers"

_BOOT_FEIBES_LISMAN = DisaggregationOptions(model="boot-feibes-lisman")
_FEWEST_QUARTERS = 4


@dataclass(frozen=True)
class RegionTracker(Stored):
    """A factor tracker, or for the methods that have none, the indicators by quarter.

    Either ends where its data end; the horizon of GDP is the next stage's business.
    """

    factor: Tracker | None = None
    quarterly: dict[str, pd.Series] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    @property
    def indicators(self) -> list[str]:
        return list(self.quarterly if self.factor is None else self.factor.loadings.index)


# From a region's series by indicator, the factor parameters to keep, and `tracker.shocks`.
Track = Callable[[dict[str, pd.Series], FactorParameters | None, bool], RegionTracker]


def track_regions(
    track: Track,
    series: Mapping[tuple[str, str], pd.Series],
    regions: Iterable[str],
    kept: Mapping[str, FactorParameters],
    runner: Runner,
    shocks: bool = True,
) -> dict[str, RegionTracker]:
    own: dict[str, dict[str, pd.Series]] = {region: {} for region in regions}
    for (region, name), values in series.items():
        if region in own:
            own[region][name] = values
    tasks = {region: (own[region], kept.get(region), shocks) for region in own}
    return runner.map(STAGE, track, tasks)


def factor_tracker(
    series: dict[str, pd.Series],
    model: TrackerModel,
    parameters: FactorParameters | None,
    shocks: bool,
) -> RegionTracker:
    series, notes = _long_enough(series)
    if not series:
        return RegionTracker(notes=notes)
    quarterly = [name for name, values in series.items() if values.index.freqstr != "M"]
    monthly = series | {name: _to_monthly(series[name]) for name in quarterly}
    panel = side_by_side(monthly)
    try:
        tracker = fit_tracker(
            panel, model, parameters=parameters, interpolated=quarterly, shocks=shocks
        )
    except LinAlgError:
        return RegionTracker(notes=(*notes, Note("estimators.tracker_failed")))
    return RegionTracker(None if tracker.empty else tracker, notes=notes + tracker.notes)


def by_quarter(series: dict[str, pd.Series], *_: object) -> RegionTracker:
    """Quarterly means. A part quarter at the end is completed by forecast, never taken as whole."""
    series, notes = _long_enough(series)
    quarterly = {}
    for name, values in series.items():
        completed, made = extend(values, values.index[0], values.index[-1].asfreq("Q"))
        quarterly[name] = to_quarterly(completed)
        notes += locate(made, indicator=name)
    return RegionTracker(quarterly=quarterly, notes=notes)


def _long_enough(series: dict[str, pd.Series]) -> tuple[dict[str, pd.Series], tuple[Note, ...]]:
    short = [
        name
        for name, values in series.items()
        if values.count() < _FEWEST_QUARTERS * (3 if values.index.freqstr == "M" else 1)
    ]
    notes = tuple(Note("estimators.too_short", indicator=name) for name in short)
    return {name: values for name, values in series.items() if name not in short}, notes


def _to_monthly(quarterly: pd.Series) -> pd.Series:
    """The smoothest months with the quarters' means. A missing quarter's months stay missing."""
    return _monthly(quarterly.index[0], quarterly.to_numpy(dtype=float).tobytes())


@lru_cache(maxsize=512)
def _monthly(first: pd.Period, content: bytes) -> pd.Series:
    """Kept, since a tracker is fitted again whenever any other of its series changes."""
    values = np.frombuffer(content)
    quarterly = pd.Series(values, pd.period_range(first, periods=len(values)))
    months = pd.period_range(first.asfreq("M", "start"), periods=3 * len(values))
    fit = fit_disaggregation(
        quarterly, None, _BOOT_FEIBES_LISMAN, conversion="average", index=months
    )
    return fit.values.where(quarterly.notna().to_numpy().repeat(3))
