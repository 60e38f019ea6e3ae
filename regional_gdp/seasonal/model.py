"""A series' fitted model, in a form that is tied to dates and can be kept for good."""

import json
from dataclasses import dataclass
from math import isfinite
from typing import Literal

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.seasonal.arima import Arima
from regional_gdp.seasonal.calendar import CALENDAR_TERMS, check_holiday
from regional_gdp.seasonal.options import check_arima, shock_span
from regional_gdp.seasonal.outliers import outlier_name
from regional_gdp.seasonal.regarima import MEAN

FORMAT_VERSION = 1


@dataclass(frozen=True)
class SeasonalModel:
    """All that is needed to adjust a later version of a series in the same way.

    Attributes:
        start, end: The span that the model was estimated on.
        effects: Regression coefficients by term: ``mean``, ``easter``, ``LS 2008-12``.
        shocks: The first and last period of each stretch kept out of the seasonal factors.
        size: The mean absolute value in the span's last year, which reveals a change of units.
    """

    start: pd.Period
    end: pd.Period
    transform: Literal["log", "level"]
    arima: Arima
    effects: dict[str, float]
    shocks: tuple[tuple[pd.Period, pd.Period], ...]
    holidays: tuple[str, ...]
    size: float

    @property
    def calendar(self) -> tuple[str, ...]:
        return tuple(term for term in CALENDAR_TERMS if term in self.effects)

    @property
    def outliers(self) -> tuple[str, ...]:
        names = self.effects.keys() - {MEAN, *CALENDAR_TERMS}
        return tuple(sorted(names, key=lambda name: name.split()[::-1]))

    @property
    def shock_spans(self) -> tuple[str, ...]:
        return tuple(f"{first} to {last}" for first, last in self.shocks)

    def to_json(self) -> str:
        return json.dumps(
            {
                "format_version": FORMAT_VERSION,
                "start": str(self.start),
                "end": str(self.end),
                "transform": self.transform,
                "arima": self.arima.orders,
                "coefficients": self.arima.coefficients,
                "effects": self.effects,
                "shocks": self.shock_spans,
                "holidays": self.holidays,
                "size": self.size,
            },
            sort_keys=True,
        )

    @classmethod
    def from_json(cls, text: str | bytes) -> "SeasonalModel":
        try:
            fields = json.loads(text)
            if fields["format_version"] != FORMAT_VERSION:
                raise ValueError(
                    f"it has format {fields['format_version']}, and this version of "
                    f"regional-gdp reads format {FORMAT_VERSION}"
                )
            return cls._from_fields(fields)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise InputError(
                f"The stored seasonal model cannot be read: {cause}. "
                "Use another vintage's models, or identify them again."
            ) from error

    @classmethod
    def _from_fields(cls, fields: dict) -> "SeasonalModel":
        start, end = shock_span(f"{fields['start']} to {fields['end']}")
        coefficients = tuple(map(float, fields["coefficients"]))
        check_arima(fields["arima"], coefficients)
        shocks = tuple(map(shock_span, fields["shocks"]))
        for holiday in fields["holidays"]:
            check_holiday(holiday)
        for name in fields["effects"].keys() - {MEAN, *CALENDAR_TERMS}:
            if name != outlier_name(name):
                raise ValueError(f"its effect {name!r} should be {outlier_name(name)!r}")
        if fields["transform"] not in ("log", "level"):
            raise ValueError(f"its transform is {fields['transform']!r}")
        if not all(map(isfinite, [*fields["effects"].values(), fields["size"]])):
            raise ValueError("a coefficient is not a finite number")
        frequency = 12 if start.freqstr == "M" else 4
        return cls(
            start,
            end,
            fields["transform"],
            Arima.start(frequency, fields["arima"]).with_coefficients(coefficients),
            fields["effects"],
            shocks,
            tuple(fields["holidays"]),
            fields["size"],
        )
