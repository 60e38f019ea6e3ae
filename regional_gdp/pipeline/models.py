"""Models carried from one estimate to another, in place of being fitted again."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from regional_gdp.seasonal.estimation import Refresh
from regional_gdp.tracker import FactorParameters


@dataclass(frozen=True)
class KeptModels:
    """Seasonal models as JSON, by region and indicator, and factor parameters by region."""

    seasonal: Mapping[tuple[str, str], str] = field(default_factory=dict)
    refresh: Refresh | None = None
    trackers: Mapping[str, FactorParameters] = field(default_factory=dict)
