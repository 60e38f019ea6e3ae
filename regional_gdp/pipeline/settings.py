"""The settings: what each section of ``regional-gdp.toml`` may say, and its default."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from regional_gdp.accounts.official_quarters import QuarterlySettings
from regional_gdp.accounts.screening.confirmations import Confirmation
from regional_gdp.balancing import BalancingOptions
from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.errors import InputError
from regional_gdp.estimators import DEFAULT_METHOD, estimator_of
from regional_gdp.estimators.interface import Estimator
from regional_gdp.estimators.options import TrackerSettings
from regional_gdp.inputs import ReadOptions
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.seasonal import SeasonalOptions
from regional_gdp.sectors.options import SectorSettings
from regional_gdp.store.workers import ComputeOptions

MAX_HORIZON = 40


@dataclass(frozen=True)
class Break:
    """A change of method in a series: the new level over the old, estimated unless given."""

    period: str
    ratio: float | None = None


@dataclass(frozen=True)
class IndicatorSettings:
    """The analyst's hand on one indicator, or under ``regions`` on one region's series."""

    exclude: bool | None = None
    splice: str | None = None
    add: tuple[str, ...] = ()
    subtract: tuple[str, ...] = ()
    breaks: tuple[Break, ...] = ()
    back_calculate: bool = False
    deflator: str | None = None
    seasonally_adjusted: bool | None = None
    end_of_quarter: bool = False
    sector: str | None = None
    seasonal: SeasonalOptions = field(default_factory=SeasonalOptions)
    regions: dict[str, "IndicatorSettings"] = field(default_factory=dict)


@dataclass(frozen=True)
class Correction:
    """A published indicator value that the analyst replaces."""

    region: str
    indicator: str
    period: str
    value: float
    reason: str

    def __post_init__(self) -> None:
        _require_reason(self.reason)


@dataclass(frozen=True)
class Judgement:
    """A change in ``percent`` to a region's level before balancing, from ``period`` to ``until``.

    Or else its published ``qoq`` or ``yoy``, set outright in ``period`` and up to any ``until``.
    """

    region: str
    period: str
    reason: str
    percent: float | None = None
    qoq: float | None = None
    yoy: float | None = None
    until: str | None = None

    def __post_init__(self) -> None:
        _require_reason(self.reason)
        given = {n: x for n in ("percent", "qoq", "yoy") if (x := getattr(self, n)) is not None}
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(f"give one of percent, qoq and yoy; it has {found}.")
        for name, value in given.items():
            if not -100 < value < float("inf"):
                raise InputError(f"{name} is {value}. Give a change above -100.")


@dataclass(frozen=True)
class RefreshSettings:
    """Whether seasonal models are identified anew, or taken from a named vintage."""

    policy: Literal["identify", "parameters", "freeze"] = "identify"
    vintage: str | None = None


@dataclass(frozen=True)
class SelectionSettings:
    """METCAP's stepwise selection, which is on where ``core`` names indicators."""

    core: tuple[str, ...] = ()


@dataclass(frozen=True)
class GroupSettings:
    """The column of ``regions`` whose groups are each estimated as one region."""

    estimate: str | None = None


@dataclass(frozen=True)
class Settings:
    """All settings, with the method's choices filled in. `parse_settings` makes them."""

    __pydantic_config__ = {"extra": "forbid", "coerce_numbers_to_str": True, "allow_inf_nan": False}  # noqa: RUF012

    method: str = DEFAULT_METHOD
    as_published: bool = False
    horizon: int = 0
    shock_variance: bool = True
    simulated: bool = False
    inputs: ReadOptions = field(default_factory=ReadOptions)
    seasonal: SeasonalOptions = field(default_factory=SeasonalOptions)
    refresh: RefreshSettings = field(default_factory=RefreshSettings)
    indicators: dict[str, IndicatorSettings] = field(default_factory=dict)
    corrections: tuple[Correction, ...] = ()
    confirmations: tuple[Confirmation, ...] = ()
    selection: SelectionSettings = field(default_factory=SelectionSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    disaggregation: DisaggregationOptions = field(default_factory=DisaggregationOptions)
    sectors: SectorSettings = field(default_factory=SectorSettings)
    balancing: BalancingOptions = field(default_factory=BalancingOptions)
    quarterly: QuarterlySettings = field(default_factory=QuarterlySettings)
    adjustments: tuple[Judgement, ...] = ()
    groups: GroupSettings = field(default_factory=GroupSettings)
    cycles: CycleOptions = field(default_factory=CycleOptions)
    report: ReportSettings = field(default_factory=ReportSettings)
    compute: ComputeOptions = field(default_factory=ComputeOptions)

    def __post_init__(self) -> None:
        if not 0 <= self.horizon <= MAX_HORIZON:
            raise InputError(f"horizon is {self.horizon}. Give 0 to {MAX_HORIZON} quarters.")
        if check := self.estimator.check:
            check(self.disaggregation)

    @property
    def estimator(self) -> Estimator:
        return estimator_of(self.tracker.model)

    def on_cluster(self, scheduler: str | None) -> "Settings":
        return replace(self, compute=ComputeOptions(scheduler=scheduler)) if scheduler else self

    def of_series(self, region: str, indicator: str) -> IndicatorSettings:
        if (own := self.indicators.get(indicator)) is None:
            return IndicatorSettings(seasonal=self.seasonal)
        return own.regions.get(region, own)


def _require_reason(reason: Any) -> None:
    if not reason.strip():
        raise InputError("reason is empty. Say why: it is shown in the release.")
