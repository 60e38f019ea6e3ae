"""Stage 3: each region's adjusted series, condensed to what its regression will read."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd
from numpy.linalg import LinAlgError

from regional_gdp.disaggregation import DisaggregationOptions, fit_disaggregation
from regional_gdp.indicators import extend, to_quarterly
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator
from regional_gdp.pipeline.stages.raw_indicators import SeriesKey
from regional_gdp.store.runner import Runner
from regional_gdp.tracker import FactorParameters, Tracker, TrackerModel, fit_tracker

STAGE = "trackers"

_BOOT_FEIBES_LISMAN = DisaggregationOptions(model="boot-feibes-lisman")
_FEWEST_QUARTERS = 4


@dataclass(frozen=True)
class RegionTracker:
    """A factor tracker, or for the methods that have none, the indicators by quarter.

    Either ends where its data end; the horizon of GDP is the next stage's business.
    """

    factor: Tracker | None = None
    quarterly: dict[str, pd.Series] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    @property
    def indicators(self) -> list[str]:
        return list(self.quarterly if self.factor is None else self.factor.loadings.index)


def trackers(
    adjusted: Mapping[SeriesKey, AdjustedIndicator],
    regions: Iterable[str],
    settings: Settings,
    runner: Runner,
    kept: KeptModels,
    only: Collection[str] | None = None,
) -> dict[str, RegionTracker]:
    """``only`` limits the indicators, for METCAP's selection."""
    model = settings.tracker.model
    if model == "none":
        return {region: RegionTracker() for region in regions}
    series: dict[str, dict[str, pd.Series]] = {region: {} for region in regions}
    for (region, name), indicator in adjusted.items():
        if indicator.usable and region in series and (only is None or name in only):
            series[region][name] = indicator.values
    if model in ("dynamic", "static"):
        tasks = {region: (own, model, kept.trackers.get(region)) for region, own in series.items()}
        return runner.map(STAGE, factor_tracker, tasks)
    return runner.map(STAGE, by_quarter, {region: (own,) for region, own in series.items()})


def factor_tracker(
    series: dict[str, pd.Series], model: TrackerModel, parameters: FactorParameters | None
) -> RegionTracker:
    series, notes = _long_enough(series)
    if not series:
        return RegionTracker(notes=notes)
    quarterly = [name for name, values in series.items() if values.index.freqstr != "M"]
    monthly = series | {name: _to_monthly(series[name]) for name in quarterly}
    panel = pd.concat(monthly, axis="columns", sort=True)
    panel = panel.reindex(pd.period_range(panel.index[0], panel.index[-1]))
    try:
        tracker = fit_tracker(panel, model, parameters=parameters, interpolated=quarterly)
    except LinAlgError as error:
        failure = Note(f"Its tracker cannot be computed ({error}).", severity="warning")
        return RegionTracker(notes=(*notes, failure))
    return RegionTracker(None if tracker.empty else tracker, notes=notes + tracker.notes)


def by_quarter(series: dict[str, pd.Series]) -> RegionTracker:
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
    notes = tuple(Note("It has under a year of values, and is left out.", "", n) for n in short)
    return {name: values for name, values in series.items() if name not in short}, notes


def _to_monthly(quarterly: pd.Series) -> pd.Series:
    """The smoothest months with the quarters' means. A missing quarter's months stay missing."""
    first, last = quarterly.index[0].asfreq("M", "start"), quarterly.index[-1].asfreq("M", "end")
    months = pd.period_range(first, last)
    fit = fit_disaggregation(
        quarterly, None, _BOOT_FEIBES_LISMAN, conversion="average", index=months
    )
    return fit.values.where(quarterly.notna().to_numpy().repeat(3))
