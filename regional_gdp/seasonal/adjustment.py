"""Seasonal and calendar adjustment of one series: METCAP's equation 2."""

from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from regional_gdp.display import BLUE, GREY, Summarised, chart, draw
from regional_gdp.errors import InputError, check_choice
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.seasonal.arima import AIRLINE, Arima
from regional_gdp.seasonal.calendar import DAYS
from regional_gdp.seasonal.components import estimate_trend, forecast_series, remove_season
from regional_gdp.seasonal.diagnostics import Diagnostics, diagnose, period_moves
from regional_gdp.seasonal.estimation import MIN_YEARS, Refresh, identify_model, refresh_model
from regional_gdp.seasonal.model import SeasonalModel
from regional_gdp.seasonal.options import SeasonalOptions
from regional_gdp.seasonal.regarima import MEAN
from regional_gdp.seasonal.sample import SeasonalSample
from regional_gdp.user_data import dated_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_DEFAULTS = SeasonalOptions()
# What is tried when the model asked for fails: nothing is left to estimate but the gaps.
_PLAIN = SeasonalOptions(
    arima=AIRLINE,
    coefficients=Arima.start(12, AIRLINE).coefficients,
    mean=False,
    trading_days="none",
    easter=False,
    detect=(),
)
# A series is stepped if it changes in under these shares of its periods, and of those not at 0.
_FEWEST_CHANGES, _FEWEST_ACTIVE_CHANGES = 0.2, 0.55


@dataclass(frozen=True)
class Adjustment(Summarised):
    """A series with its seasonal and calendar effects removed, and how that was done.

    ``adjusted`` has the index of ``original``, with gaps filled. A series that was passed
    through has no ``model``, and its notes say why.
    """

    original: pd.Series
    adjusted: pd.Series
    model: SeasonalModel | None
    diagnostics: Diagnostics
    notes: tuple[Note, ...]

    def forecast(self, steps: int, coverage: float = 0.9) -> pd.DataFrame:
        """The unadjusted series ahead, given the model: columns forecast, low and high."""
        numbers = isinstance(steps, Integral) and isinstance(coverage, Real)
        if not (numbers and steps >= 1 and 0 < coverage < 1):
            raise InputError(
                f"steps is {steps!r} and coverage is {coverage!r}. Give a whole number of steps "
                "from 1, and a coverage between 0 and 1."
            )
        return forecast_series(*self._modelled(), int(steps), coverage)

    def trend(self) -> pd.Series:
        """The trend-cycle, with its level shifts. It bridges a shock."""
        return pd.Series(estimate_trend(*self._modelled()), self.original.index, name="trend")

    def _modelled(self) -> tuple[SeasonalSample, SeasonalModel]:
        if self.model is None:
            raise InputError(f"The series has no seasonal model. {self.notes[0].reason}")
        values, model = self.original.to_numpy(), self.model
        return SeasonalSample(self.original.index, values, model.holidays, model.shocks), model

    def describe(self) -> dict[str, Any]:
        """One flat row, with the same keys for every series."""
        model, tests = self.model, self.diagnostics
        return {
            "start": str(self.original.index[0]),
            "end": str(self.original.index[-1]),
            "verdict": tests.verdict,
            "transform": model.transform if model else "",
            "arima": str(model.arima) if model else "",
            "coefficients": " ".join(f"{c:.4f}" for c in model.arima.coefficients) if model else "",
            "mean": model is not None and MEAN in model.effects,
            "calendar": "; ".join(model.calendar) if model else "",
            "outliers": "; ".join(model.outliers) if model else "",
            "shocks": "; ".join(model.shock_spans) if model else "",
            "residual_seasonality_p": tests.residual_seasonality,
            "residual_trading_day_p": tests.residual_trading_day,
            "ljung_box_p": tests.ljung_box,
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series before and after adjustment, with matplotlib."""
        ax = chart(ax, f"{self.original.name or 'The series'}, before and after adjustment")
        draw(ax, self.original, "As published", GREY, linewidth=1)
        draw(ax, self.adjusted, "Adjusted", BLUE)
        return ax

    def summary(self) -> str:
        """The model, its tests and its notes, as text."""
        rows = {key: value for key, value in self.describe().items() if value not in ("", None)}
        if self.model:
            del rows["mean"]
            rows |= {f"  {term}": value for term, value in self.model.effects.items()}
        lines = [
            f"{key:<24}{f'{value:.4g}' if isinstance(value, float) else value}"
            for key, value in rows.items()
        ]
        lines += [f"{note.period}: {note.reason}".removeprefix(": ") for note in self.notes]
        return "\n".join(lines)


def adjust(
    series: pd.Series,
    *,
    model: SeasonalModel | str | None = None,
    refresh: Refresh = "freeze",
    **options: Any,
) -> Adjustment:
    """Seasonally adjust a monthly or quarterly series, in the manner of TRAMO-SEATS.

    Args:
        series: Values by period, by date or by text such as ``2020-01``. Gaps are allowed.
        model: An earlier result's model, or its ``to_json()``, to use in place of a new one.
        refresh: Keep that model's coefficients (``"freeze"``) or estimate them again
            (``"parameters"``).
        **options: The ``[seasonal]`` settings, such as ``transform="log"``.
    """
    known = [field.name for field in fields(SeasonalOptions)]
    if unknown := sorted(options.keys() - set(known)):
        raise InputError(f"{unknown[0]!r} is not an option. Choose from {', '.join(known)}.")
    if isinstance(model, str) and model.lstrip().startswith("{"):
        model = SeasonalModel.from_json(model)
    if not isinstance(model, SeasonalModel | None):
        found = repr(model) if isinstance(model, str) else f"of type {type(model).__name__}"
        raise InputError(f"model is {found}. Give an earlier result's model, or set arima.")
    return adjust_series(series, SeasonalOptions(**options), model=model, refresh=refresh)


def adjust_series(
    series: pd.Series,
    options: SeasonalOptions = _DEFAULTS,
    *,
    model: SeasonalModel | None = None,
    refresh: Refresh = "freeze",
) -> Adjustment:
    """Adjust a series; with no ``model``, identify everything.

    A numerical failure is never raised. It leads to a simpler model, and in the end to the
    series being passed through, with a warning among the notes.
    """
    check_choice("refresh", refresh, get_args(Refresh))
    original = _adjustable(series)
    sample = SeasonalSample(original.index, original.to_numpy(), options.holidays)
    if reason := _reason_to_pass(sample):
        return _passed_through(original, reason)
    notes: list[Note] = []
    if model is not None and (misfit := _misfit(model, sample)):
        notes.append(Note("seasonal.model_replaced", why=misfit))
        model = None
    try:
        return _adjust(original, sample, options, model, refresh, [*notes])
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        failure = error
    plain = replace(_PLAIN, transform=options.transform, shocks=options.shocks)
    notes.append(Note("seasonal.plain_model", error=failure))
    try:
        return _adjust(original, sample, plain, None, refresh, notes)
    except (ArithmeticError, np.linalg.LinAlgError):
        return _passed_through(original, Note("seasonal.not_estimated", error=failure))


@np.errstate(over="raise", divide="raise", invalid="raise", under="ignore")
def _adjust(
    original: pd.Series,
    sample: SeasonalSample,
    options: SeasonalOptions,
    stored: SeasonalModel | None,
    refresh: Refresh,
    notes: list[Note],
) -> Adjustment:
    if stored is None:
        model = identify_model(sample, options, notes)
    else:
        model = refresh_model(sample, options, stored, refresh, notes)
    sample = replace(sample, holidays=model.holidays, shocks=model.shocks)
    adjusted, innovations = remove_season(sample, model, notes)
    if not np.isfinite(adjusted).all():
        raise FloatingPointError(Note("seasonal.not_finite"))
    diagnostics = diagnose(
        period_moves(np.where(np.isnan(sample.calm), np.nan, adjusted)),
        innovations,
        np.column_stack([sample.calendar[day] for day in DAYS]),
        sample.frequency,
        size=len(model.arima.coefficients),
        seasonal=any(model.arima.orders[3:]),
    )
    return Adjustment(
        original,
        pd.Series(adjusted, original.index, name=original.name),
        model,
        diagnostics,
        (*notes, *_routine_notes(sample, model, diagnostics)),
    )


def _routine_notes(sample: SeasonalSample, model: SeasonalModel, tests: Diagnostics) -> list[Note]:
    shock = sample.in_shock
    cases = {
        "seasonal.missing_estimated": np.isnan(sample.values),
        "seasonal.shock_set_aside": shock,
        "seasonal.zeros_set_aside": ((sample.values == 0) & ~shock & (model.transform == "log")),
    }
    notes = [Note(code, span(sample.index[where])) for code, where in cases.items() if where.any()]
    if tests.verdict == "not seasonal":
        notes.append(Note("seasonal.not_seasonal"))
    if tests.verdict == "poor":
        notes.append(Note("seasonal.residual_seasonality", p=tests.residual_seasonality))
    return notes


def _adjustable(given: pd.Series) -> pd.Series:
    series = dated_series(given, "the series")
    if series.index.freqstr not in ("M", "Q-DEC"):
        raise InputError(
            f"The series has frequency {series.index.freqstr}. Only months and calendar quarters "
            "can be adjusted."
        )
    if np.isnan(series.to_numpy()).all():
        raise InputError("The series has no values. Give at least one.")
    # The result keeps the series, and the caller may go on to change theirs.
    return series.copy()


def _reason_to_pass(sample: SeasonalSample) -> Note | None:
    known = sample.values[np.isfinite(sample.values)]
    least, unit = MIN_YEARS * sample.frequency, "months" if sample.frequency == 12 else "quarters"
    if len(known) < least:
        return Note("seasonal.too_short", count=len(known), unit=unit, least=least)
    if np.isfinite(np.diff(sample.values)).sum() < sample.frequency:
        return Note("seasonal.not_consecutive", unit=unit)
    changed = np.diff(known) != 0
    # A closed season repeats 0 for months, and that is seasonality, not a stepped series.
    active = changed | (known[1:] != 0)
    if changed.mean() < _FEWEST_CHANGES or changed[active].mean() < _FEWEST_ACTIVE_CHANGES:
        return Note("seasonal.stepped", changes=changed.sum(), count=len(changed), unit=unit)
    return None


def _misfit(model: SeasonalModel, sample: SeasonalSample) -> Note | None:
    if model.arima.frequency != sample.frequency:
        return Note("seasonal.other_frequency")
    if model.transform == "log" and sample.is_signed:
        return Note("seasonal.now_negative")
    return None


def _passed_through(original: pd.Series, reason: Note) -> Adjustment:
    notes = [reason]
    if original.hasnans:
        gaps = span(original.index[original.isna()])
        notes.append(Note("seasonal.missing_interpolated", gaps))
    filled = original.interpolate(limit_direction="both")
    return Adjustment(original, filled, None, Diagnostics("not adjusted"), tuple(notes))
