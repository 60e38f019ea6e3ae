"""The settings that choose an estimator and steer it."""

from dataclasses import dataclass

from regional_gdp.errors import InputError

MAX_LAG = 4


@dataclass(frozen=True)
class TrackerSettings:
    """How a region's indicators enter its estimate.

    ``indicator`` is for the model ``single`` and ``max_lag`` for ``several``. With ``shrink``
    false, each region's regression stands as it is, as in the papers. With ``shocks`` false, a
    factor takes a lockdown for a month like any other.
    """

    model: str = "dynamic"
    indicator: str | None = None
    max_lag: int = 1
    shrink: bool = True
    shocks: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.max_lag <= MAX_LAG:
            raise InputError(f"max_lag is {self.max_lag}. Give 0 to {MAX_LAG} quarters.")
