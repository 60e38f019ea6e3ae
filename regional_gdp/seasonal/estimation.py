"""A series' model: identified afresh, or brought up to date from a stored one."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import parse_period
from regional_gdp.seasonal.calendar import EASTER, LEAP_YEAR, TRADING_DAYS
from regional_gdp.seasonal.model import SeasonalModel
from regional_gdp.seasonal.options import SeasonalOptions, shock_span
from regional_gdp.seasonal.regarima import MEAN, PRECISE, RegArimaFit, maximise
from regional_gdp.seasonal.sample import SeasonalSample, Span
from regional_gdp.seasonal.tramo import YEARS_FOR_CALENDAR, identify

Refresh = Literal["parameters", "freeze"]

MIN_YEARS = 3
_MIN_CALM_YEARS = 2.5
# A larger change in the level of the same year is a change of units or base, not a revision.
_REBASED = 0.05


def identify_model(
    sample: SeasonalSample, options: SeasonalOptions, notes: list[Note]
) -> SeasonalModel:
    if options.transform == "log" and not sample.admits_logs():
        raise InputError(
            "transform is 'log', but the series has negative values, or is often 0 in some "
            "season. Use 'level' or 'auto'."
        )
    shocks = sample.found_shocks() if options.shocks is None else _declared_shocks(sample, options)
    sample = _set_shocks_aside(sample, shocks, notes)
    declared = _declared_outliers(sample, options)
    in_logs, fit = identify(sample, options, declared)
    asked = {MEAN: options.mean, LEAP_YEAR: options.leap_year, EASTER: options.easter}
    days = list(TRADING_DAYS.get(options.trading_days, ()))
    _note_dropped(declared + days + [term for term in asked if asked[term]], fit, notes)
    if sample.calm_years < YEARS_FOR_CALENDAR and options.trading_days == "auto":
        notes.append(Note("seasonal.calendar_untested", years=YEARS_FOR_CALENDAR))
    return _record(sample, in_logs, fit)


def refresh_model(
    sample: SeasonalSample,
    options: SeasonalOptions,
    model: SeasonalModel,
    refresh: Refresh,
    notes: list[Note],
) -> SeasonalModel:
    """Keep a model's specification, and under ``freeze`` its coefficients.

    Either way a shock after the model's span is set aside, and newly declared outliers are added.
    """
    sample = replace(sample, holidays=model.holidays)
    _note_overruled(options, model, notes)
    fresh = _declared_shocks(sample, options)
    if options.shocks is None:
        # No outliers are sought in the new data, so lesser episodes are set aside there too.
        fresh = tuple(
            (first, last)
            for first, last in sample.found_shocks(lesser=True)
            if last > model.end or first < model.start
        )
    sample = _set_shocks_aside(sample, model.shocks + fresh, notes)
    in_logs, arima = model.transform == "log", model.arima
    new_steps = set(sample.steps()) - set(
        sample.with_shocks(s for s in model.shocks if s[1] < model.end).steps()
    )
    added = sorted({*_declared_outliers(sample, options), *new_steps} - model.effects.keys())
    if refresh == "parameters":
        terms = [*sorted(model.effects), *added]
        fit = maximise(RegArimaFit(sample.regression(in_logs, arima, terms), arima), PRECISE)
        _note_dropped(terms, fit, notes)
        return _record(sample, in_logs, fit)
    model = _in_present_units(model, sample, notes)
    effects = dict(model.effects)
    if added:
        unit = 1.0 if in_logs else sample.unit
        regression = sample.regression(in_logs, arima, added)
        columns = sample.regressors(arima, effects)
        known = sum(columns[name] * effects[name] / unit for name in sorted(effects))
        fit = RegArimaFit(replace(regression, values=regression.values - known), arima)
        _note_dropped(added, fit, notes)
        effects |= _record(sample, in_logs, fit).effects
    return replace(model, effects=effects, shocks=sample.shocks)


def _note_overruled(options: SeasonalOptions, model: SeasonalModel, notes: list[Note]) -> None:
    stored = {
        "transform": model.transform,
        "arima": model.arima.orders,
        "coefficients": model.arima.coefficients,
        "mean": MEAN in model.effects,
        "trading_days": next(
            (kind for kind, terms in TRADING_DAYS.items() if set(terms) & model.effects.keys()),
            "none",
        ),
        "leap_year": LEAP_YEAR in model.effects,
        "easter": EASTER in model.effects,
        "holidays": model.holidays,
    }
    overruled = [
        name for name in stored if getattr(options, name) not in (stored[name], "auto", None, ())
    ]
    if overruled:
        notes.append(Note("seasonal.settings_overruled", names=overruled))


def _declared_shocks(sample: SeasonalSample, options: SeasonalOptions) -> tuple[Span, ...]:
    spans = map(shock_span, options.shocks or ())
    return tuple((sample.period(first), sample.period(last)) for first, last in spans)


def _set_shocks_aside(
    sample: SeasonalSample, shocks: tuple[Span, ...], notes: list[Note]
) -> SeasonalSample:
    calm = sample.with_shocks(shocks)
    if calm.shocks and calm.calm_years < _MIN_CALM_YEARS:
        notes.append(Note("seasonal.shock_kept"))
        return sample
    return calm


def _declared_outliers(sample: SeasonalSample, options: SeasonalOptions) -> list[str]:
    pairs = [name.split() for name in options.outliers]
    return sorted({f"{kind} {sample.period(parse_period(period))}" for kind, period in pairs})


def _note_dropped(terms: list[str], fit: RegArimaFit, notes: list[Note]) -> None:
    if dropped := [term for term in terms if term not in fit.regression.regressors]:
        notes.append(Note("seasonal.terms_dropped", names=dropped))


def _record(sample: SeasonalSample, in_logs: bool, fit: RegArimaFit) -> SeasonalModel:
    unit = 1.0 if in_logs else sample.unit
    effects = {name: value * unit for name, value in sorted(fit.coefficients().items())}
    return SeasonalModel(
        sample.index[0],
        sample.index[-1],
        "log" if in_logs else "level",
        fit.arima,
        effects,
        sample.shocks,
        sample.holidays,
        _size(sample, sample.index[-1]),
    )


def _size(sample: SeasonalSample, end: pd.Period) -> float:
    """The mean absolute value in the year to ``end``; 0 if the sample does not span it."""
    age = end.ordinal - sample.index.asi8
    year = sample.values[(age >= 0) & (age < sample.frequency)]
    known = year[np.isfinite(year)]
    return float(np.abs(known).mean()) if len(year) == sample.frequency and known.size else 0.0


def _in_present_units(
    model: SeasonalModel, sample: SeasonalSample, notes: list[Note]
) -> SeasonalModel:
    size = _size(sample, model.end)
    if model.transform == "log" or not size * model.size or abs(size / model.size - 1) < _REBASED:
        return model
    ratio = size / model.size
    notes.append(Note("seasonal.rebased", ratio=ratio))
    effects = {name: value * ratio for name, value in model.effects.items()}
    return replace(model, effects=effects, size=size)
