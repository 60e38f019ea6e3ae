"""Fit a region's tracker, and complete it to whole quarters."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.shocks import THRESHOLD
from regional_gdp.tracker.autoregression import project, quarterly_variance
from regional_gdp.tracker.parameters import FactorParameters, estimate_parameters
from regional_gdp.tracker.signals import Signals, growth, read_signals, screen
from regional_gdp.tracker.smoother import smooth
from regional_gdp.tracker.static import static_weights
from regional_gdp.tracker.volatility import factor_volatility, own_volatility, shared_volatility

TrackerModel = Literal["dynamic", "static"]

# The volatility from which a month is reported as a shock.
_REPORTED_SHOCK = 2.0
# The indicators' reliability under which the tracker deserves a look.
_WEAK_FACTOR = 0.5


@dataclass(frozen=True)
class Tracker:
    """A monthly index of a region's activity. It is `empty` when no indicator was usable."""

    level: pd.Series  # starts at 100, and spans the data
    growth_se: pd.Series  # of monthly log growth
    volatility: pd.Series  # 1 in a calm month, and more in a shock
    loadings: pd.Series  # each indicator's correlation with the factor, as in the paper's table 3
    parts: pd.DataFrame  # by indicator, what it adds to monthly log growth, the drift aside
    seen: pd.DataFrame  # whether it has a value in the month
    parameters: FactorParameters | None
    notes: tuple[Note, ...]

    @property
    def empty(self) -> bool:
        return self.parameters is None

    def quarterly(self, start: pd.Period, end: pd.Period) -> tuple[pd.Series, tuple[Note, ...]]:
        """Quarterly means, with months beyond the data forecast or backcast by equation 4."""
        quarters = pd.period_range(start, end, freq="Q")
        months = pd.period_range(start.asfreq("M", "start"), end.asfreq("M", "end"))
        first, last = self.level.index[[0, -1]]
        level = 100 * np.exp(self._log_parts(months).sum(axis=1))
        notes = tuple(
            Note(code, span(added), severity="warning" if len(added) > 12 else "info")
            for code, added in (
                ("tracker.backcast", months[months < first]),
                ("tracker.forecast", months[months > last]),
            )
            if len(added)
        )
        return pd.Series(level.reshape(-1, 3).mean(axis=1), quarters), notes

    def quarterly_parts(self, quarters: pd.PeriodIndex) -> tuple[Array, Array]:
        """By indicator: what it adds to quarterly log growth, and its weight where it was seen."""
        months = pd.period_range(quarters[0].asfreq("M", "start"), periods=3 * len(quarters))
        logs, seen = (
            table.reshape(len(quarters), 3, -1).mean(axis=1)
            for table in (
                self._log_parts(months),
                self.seen.reindex(months, fill_value=False).to_numpy(),
            )
        )
        (weight,) = self._parameters.columns("weight")
        return np.diff(logs, axis=0, prepend=logs[:1]), (seen > 0) * weight

    @property
    def _parameters(self) -> FactorParameters:
        if self.parameters is None:
            raise InputError("This tracker is empty: none of its indicators was usable.")
        return self.parameters

    def _log_parts(self, months: pd.PeriodIndex) -> Array:
        """Each indicator's part of the log level, projected to the months that have no data."""
        weight, mean = self._parameters.columns("weight", "mean")
        autoregression, first = self._parameters.autoregression, self.level.index[0].ordinal
        moves, position = self.parts.to_numpy()[1:], months.asi8 - first
        before, after = max(0, -position[0]), max(0, position[-1] - len(moves))
        # A shock is not projected: the level stays where the shock left it.
        calm = moves / factor_volatility(self.volatility.to_numpy()[1:, None])
        earlier = project(calm[::-1], autoregression, before)[::-1]
        moves = np.vstack([0 * weight, earlier, moves, project(calm, autoregression, after)])
        logs = moves.cumsum(axis=0)
        return logs[before + position] - logs[before] + position[:, None] * weight * mean


def fit_tracker(
    panel: pd.DataFrame,
    model: TrackerModel = "dynamic",
    *,
    parameters: FactorParameters | None = None,
    interpolated: Collection[str] = (),
    shocks: bool = True,
) -> Tracker:
    """Extract the common factor of a region's indicators: Cuevas and Quilis (2015), eq. 3 to 13.

    `panel` holds adjusted monthly levels, a column per indicator, with any values missing.
    `interpolated` names the columns that were made monthly from quarters. Given `parameters`
    are used as they are. Without `shocks`, variances are constant, as in the paper.
    """
    _check(panel, model)
    notes: list[Note] = []
    if parameters is not None:
        panel, notes = _covered_by(parameters, panel, interpolated)
    if panel.empty:
        return _no_tracker(notes)
    units = None if parameters is None else parameters.indicators["unit"]
    signals, read_notes = read_signals(panel, interpolated, units)
    signals, screen_notes = screen(signals)
    notes += screen_notes + [note for note in read_notes if note.indicator in signals.names]
    if signals.names.empty:
        return _no_tracker(notes)
    if parameters is None:
        parameters = estimate_parameters(signals, principal=model == "static", shocks=shocks)
    elif not parameters.indicators.index.identical(signals.names):
        parameters = replace(parameters, indicators=parameters.indicators.loc[signals.names])
    volatility = _volatility(signals, parameters) if shocks else np.ones(len(signals.months))
    return _track(signals, parameters, volatility, model, notes)


def _check(panel: pd.DataFrame, model: str) -> None:
    if model not in get_args(TrackerModel):
        raise InputError(f"The tracker model is {model!r}. Choose 'dynamic' or 'static'.")
    if panel.empty:
        return
    if panel.index.dtype != pd.PeriodDtype("M"):
        raise InputError(f"A tracker needs a monthly PeriodIndex, not {panel.index.dtype}.")
    if panel.index.has_duplicates or panel.columns.has_duplicates:
        raise InputError("A tracker's panel repeats a month or an indicator. Keep one of each.")
    if np.isinf(panel.to_numpy(dtype=float)).any():
        raise InputError(
            "A tracker's panel has an infinite value. Correct it, or leave it missing."
        )


def _covered_by(
    parameters: FactorParameters, panel: pd.DataFrame, interpolated: Collection[str]
) -> tuple[pd.DataFrame, list[Note]]:
    frozen = parameters.indicators["interpolated"].to_dict()
    covered = [name for name in panel if frozen.get(name) == (name in interpolated)]
    notes = [
        Note(code, indicator=name)
        for code, names in (
            ("tracker.not_frozen", set(panel) - set(covered)),
            ("tracker.frozen_without_data", frozen.keys() - set(panel)),
        )
        for name in sorted(names)
    ]
    return panel[covered] if notes else panel, notes


def _track(
    signals: Signals,
    parameters: FactorParameters,
    volatility: Array,
    model: TrackerModel,
    notes: list[Note],
) -> Tracker:
    first, last = np.flatnonzero(np.isfinite(signals.monthly).any(axis=1))[[0, -1]]
    covered = slice(first, last + 1)
    months = signals.months[covered]
    extract = smooth if model == "dynamic" else _average
    parts, error = extract(signals, parameters, volatility, covered)
    factor = parts.sum(axis=1)
    return Tracker(
        # Equation 13, with the drift that the factor lacks.
        level=pd.Series(100 * np.exp(np.r_[0, np.cumsum(parameters.drift + factor)]), months),
        growth_se=pd.Series(np.r_[np.nan, error], months),
        volatility=pd.Series(volatility[covered], months),
        loadings=parameters.indicators["correlation"],
        parts=pd.DataFrame(np.vstack([0 * parts[0], parts]), months, signals.names),
        seen=pd.DataFrame(np.isfinite(signals.monthly[covered]), months, signals.names),
        parameters=parameters,
        notes=(*notes, *_remarks(signals, parameters, volatility)),
    )


def _volatility(signals: Signals, parameters: FactorParameters) -> Array:
    """A shock is a month in which two indicators jump, or in which their weighted mean does."""
    median, spread, mean, weight = parameters.columns("median", "spread", "mean", "weight")
    jump = np.abs(signals.weighted_growth(mean, weight)) / (THRESHOLD * parameters.spread)
    return np.fmax(shared_volatility(signals, own_volatility(signals, median, spread)), jump)


def _average(
    signals: Signals, parameters: FactorParameters, volatility: Array, months: slice
) -> tuple[Array, Array]:
    """The static counterpart of `smooth`: each month's factor from that month's growth alone."""
    mean, loading, weight, persistence, variance = parameters.columns(
        "mean", "loading", "weight", "persistence", "variance"
    )
    bridged = pd.DataFrame(signals.monthly[months]).interpolate(limit_area="inside").to_numpy()
    changes = growth(bridged)[1:] - mean
    weights = static_weights(changes, loading, weight, parameters.reliability)

    to_monthly = quarterly_variance(())
    specific = variance / (1 - persistence**2) / np.where(signals.interpolated, to_monthly, 1)
    common = parameters.variance * quarterly_variance(parameters.autoregression) / to_monthly
    error = np.sqrt((1 - weights @ loading) ** 2 * common + weights**2 @ specific)
    return np.nan_to_num(weights * changes), volatility[months][1:] * error


def _remarks(signals: Signals, parameters: FactorParameters, volatility: Array) -> list[Note]:
    notes = []
    known = np.isfinite(signals.monthly)
    start = known.any(axis=1).argmax()
    # The ragged end is routine, and a release reports it as coverage.
    for name, has in zip(signals.names, known.T, strict=True):
        first, last = np.flatnonzero(has)[[0, -1]]
        if first > start:
            notes.append(Note("tracker.starts_late", signals.months[first], name))
        if len(gaps := first + np.flatnonzero(~has[first:last])):
            notes.append(Note("tracker.gap", span(signals.months[gaps]), name))
    if len(shocks := signals.months[volatility > _REPORTED_SHOCK]):
        notes.append(Note("tracker.shock", span(shocks)))
    if parameters.reliability < _WEAK_FACTOR:
        notes.append(Note("tracker.weak_factor"))
    return notes


def _no_tracker(notes: list[Note]) -> Tracker:
    nothing = pd.Series(index=pd.PeriodIndex([], freq="M"), dtype=float)
    table = pd.DataFrame(index=nothing.index)
    return Tracker(
        nothing, nothing, nothing, pd.Series(dtype=float), table, table, None, tuple(notes)
    )
