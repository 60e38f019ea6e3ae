"""What an analyst can decide about a series' adjustment."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError, check_choice
from regional_gdp.periods import parse_span
from regional_gdp.seasonal.arima import Arima, Orders
from regional_gdp.seasonal.calendar import check_holiday
from regional_gdp.seasonal.outliers import KINDS, outlier_name

_MAX_ORDERS = (3, 2, 3, 1, 1, 1)


@dataclass(frozen=True)
class SeasonalOptions:
    """Whatever is left at ``"auto"`` or ``None`` is decided from the data.

    Attributes:
        transform: Model the series in logs or in levels.
        arima: The orders ``(p, d, q, P, D, Q)``.
        coefficients: Fixed AR, MA, seasonal AR and seasonal MA coefficients, signed ``1 + cB``.
        mean: Whether the differenced series has a mean.
        trading_days: One term for working days (``"weekday"``), or one for each day (``"days"``).
        leap_year: Whether 29 February has an effect.
        easter: Whether the six days to Easter Sunday have an effect.
        holidays: Days that count as Sundays: ``"12-25"``, ``"2024-05-02"``, ``"easter-2"``.
        outliers: Declared outliers, such as ``"AO 2020-04"`` or, for a break, ``"LS 2008Q4"``.
        detect: The kinds of outlier to search for.
        critical_value: The t-value that an outlier must reach.
        shocks: Stretches to keep out of the seasonal factors: ``"2020-03 to 2021-06"``.
    """

    transform: Literal["auto", "log", "level"] = "auto"
    arima: Orders | None = None
    coefficients: tuple[float, ...] | None = None
    mean: bool | None = None
    trading_days: Literal["auto", "none", "weekday", "days"] = "auto"
    leap_year: bool | None = None
    easter: bool | None = None
    holidays: tuple[str, ...] = ()
    outliers: tuple[str, ...] = ()
    detect: tuple[Literal["AO", "LS", "TC"], ...] = ("AO", "LS", "TC")
    critical_value: float | None = None
    shocks: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for name in ("holidays", "outliers", "detect", "shocks", "arima", "coefficients"):
            object.__setattr__(self, name, _as_tuple(name, getattr(self, name)))
        check_choice("transform", self.transform, ("auto", "log", "level"))
        check_choice("trading_days", self.trading_days, ("auto", "none", "weekday", "days"))
        for name in ("mean", "leap_year", "easter"):
            check_choice(name, getattr(self, name), (True, False, None))
        for kind in self.detect:
            check_choice("detect", kind, KINDS)
        for holiday in self.holidays:
            check_holiday(holiday)
        # One spelling, so that the same settings make the same model.
        object.__setattr__(
            self, "outliers", _as_tuple("outliers", map(outlier_name, self.outliers))
        )
        if self.shocks:
            shocks = (f"{first} to {last}" for first, last in map(shock_span, self.shocks))
            object.__setattr__(self, "shocks", _as_tuple("shocks", shocks))
        threshold = self.critical_value
        if threshold is not None and not (isinstance(threshold, Real) and threshold >= 2):
            raise InputError(f"critical_value is {threshold!r}. Give a number, 2 or more.")
        if self.arima is not None:
            check_arima(self.arima, self.coefficients)
            # A stored model is JSON, which has no place for numpy's integers.
            object.__setattr__(self, "arima", tuple(map(int, self.arima)))
        elif self.coefficients is not None:
            raise InputError("coefficients are given without the model's orders. Set arima too.")


def shock_span(text: str) -> tuple[pd.Period, pd.Period]:
    with suppress(InputError):
        first, last = parse_span(text)
        if first.freqstr == last.freqstr != "Y-DEC":
            return first, last
    raise InputError(
        f"The shock {text!r} cannot be read. Write its first and last periods, "
        "as in '2020-03 to 2021-06' or '2020Q1 to 2021Q2'."
    )


def check_arima(orders: Orders, coefficients: tuple[float, ...] | None) -> None:
    if len(orders) != len(_MAX_ORDERS) or not all(
        isinstance(order, Integral) and 0 <= order <= most
        for order, most in zip(orders, _MAX_ORDERS, strict=True)
    ):
        raise InputError(
            f"arima is {list(orders)}. Give six whole numbers p, d, q, P, D, Q, from 0 up to "
            f"{list(_MAX_ORDERS)}; the airline model is [0, 1, 1, 0, 1, 1]."
        )
    if coefficients is None:
        return
    if not all(isinstance(coefficient, Real) for coefficient in coefficients):
        raise InputError(f"coefficients is {list(coefficients)}. Give numbers.")
    model = Arima.start(12, orders)
    if len(coefficients) != len(model.coefficients):
        raise InputError(
            f"The model {model} has {len(model.coefficients)} coefficients, but "
            f"{len(coefficients)} are given. List the AR, MA, seasonal AR and seasonal MA ones."
        )
    if not (np.abs(model.with_coefficients(coefficients).partials()) < 0.9999).all():
        raise InputError(
            f"The coefficients {list(coefficients)} put a root of the model {model} on or inside "
            "the unit circle. Give a stationary and invertible model, signed 1 + cB."
        )


def _as_tuple(name: str, entries: object) -> tuple | None:
    """Lists of names are sorted, so that their order changes nothing."""
    ordered = name in ("arima", "coefficients")
    if entries is None and (ordered or name == "shocks"):
        return None
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"{name} is {entries!r}. Give a list.")
    return tuple(entries) if ordered else tuple(sorted(set(map(str, entries))))
