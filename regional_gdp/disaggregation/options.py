"""The choices that define a temporal disaggregation."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

import pandas as pd

from regional_gdp.errors import InputError, check_choice
from regional_gdp.periods import parse_span

Model = Literal[
    "chow-lin",
    "fernandez",
    "litterman",
    "santos-silva-cardoso",
    "proietti",
    "denton",
    "denton-cholette",
    "boot-feibes-lisman",
]
Estimator = Literal["likelihood", "minrss", "minrss-ecotrim"]
Criterion = Literal["proportional", "additive"]
Conversion = Literal["sum", "average", "first", "last"]

RHO_LIMIT = 0.999


def dummy_span(text: str) -> tuple[pd.Period, pd.Period]:
    """The first and the last period that a dummy names."""
    try:
        return parse_span(text.removeprefix("from "))
    except (InputError, AttributeError):
        raise InputError(
            f"The dummy {text!r} is not understood. Write a period (2020Q2), a span "
            "(2020Q2 to 2020Q4) or a step (from 2020Q2)."
        ) from None


@dataclass(frozen=True)
class DisaggregationOptions:
    """How to turn benchmarks into quarters or months. See docs/disaggregation.md."""

    model: Model = "fernandez"
    estimator: Estimator = "likelihood"
    # A fixed autoregressive parameter; None estimates it, and raises it to `min_rho` if below.
    rho: float | None = None
    min_rho: float = 0.0
    log: bool = False
    intercept: bool = True
    # Each indicator enters at each of these lags; 0 is the current period.
    lags: tuple[int, ...] = (0,)
    # "2020Q2", "2020Q2 to 2020Q4" or "from 2020Q2".
    dummies: tuple[str, ...] = ()
    # Indicators that fall when the target rises, such as unemployment.
    countercyclical: tuple[str, ...] = ()
    # For Denton's models and Boot-Feibes-Lisman.
    criterion: Criterion = "proportional"
    differences: int = 1
    # Whether a weak, wrong-signed or negative result is replaced, or only flagged.
    fallback: bool = True

    def __post_init__(self) -> None:
        check_choice("model", self.model, get_args(Model))
        check_choice("estimator", self.estimator, get_args(Estimator))
        check_choice("criterion", self.criterion, get_args(Criterion))
        check_choice("differences", self.differences, (0, 1, 2))
        for name in ("log", "intercept", "fallback"):
            check_choice(name, getattr(self, name), (True, False))
        self._check_rho()
        for dummy in self.dummies:
            dummy_span(dummy)
        if not self.lags or not all(isinstance(lag, Integral) and lag >= 0 for lag in self.lags):
            raise InputError(f"lags is {self.lags!r}. Give whole numbers from 0, such as [0, 1].")
        if not self.is_regression and (self.dummies or tuple(self.lags) != (0,)):
            raise InputError(
                f"The model {self.model} takes no lags or dummies. Remove them, or use a "
                "regression model such as fernandez."
            )

    def _check_rho(self) -> None:
        if not (isinstance(self.min_rho, Real) and -1 <= self.min_rho < 1):
            raise InputError(f"min_rho is {self.min_rho!r}. Give a number from -1 to below 1.")
        if self.rho is not None and not (isinstance(self.rho, Real) and -1 < self.rho < 1):
            raise InputError(f"rho is {self.rho!r}. Give a number strictly between -1 and 1.")
        if self.rho is not None and not self.has_rho:
            raise InputError(f"The model {self.model} has no rho. Remove it, or use chow-lin.")
        if self.estimator == "minrss-ecotrim" and self.model == "litterman":
            raise InputError("minrss-ecotrim needs a stationary model. For litterman, use minrss.")

    @property
    def is_regression(self) -> bool:
        """Whether the indicators' coefficients are estimated."""
        return self.model not in ("denton", "denton-cholette", "boot-feibes-lisman")

    @property
    def is_dynamic(self) -> bool:
        """Whether the series depends on its own last value."""
        return self.model in ("santos-silva-cardoso", "proietti")

    @property
    def has_rho(self) -> bool:
        """Whether the model has an autoregressive parameter."""
        return self.is_regression and self.model != "fernandez"
