"""Quarterly GDP by region, on the day of the national release.

Only the names in ``__all__`` are public. Each is imported on first use, so that the command line
starts without numpy and pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from regional_gdp.analysis.cycles import business_cycles, common_trends
    from regional_gdp.api.functions import backtest, estimate, explain, open_release, scenario, why
    from regional_gdp.balancing import balance
    from regional_gdp.disaggregation import disaggregate
    from regional_gdp.errors import CheckError, InputError, RegionalGdpError
    from regional_gdp.seasonal import adjust

__all__ = [
    "CheckError",
    "InputError",
    "RegionalGdpError",
    "adjust",
    "backtest",
    "balance",
    "business_cycles",
    "common_trends",
    "disaggregate",
    "estimate",
    "explain",
    "open_release",
    "scenario",
    "why",
]

_MODULES = {
    "CheckError": "errors",
    "InputError": "errors",
    "RegionalGdpError": "errors",
    "adjust": "seasonal",
    "balance": "balancing",
    "business_cycles": "analysis.cycles",
    "common_trends": "analysis.cycles",
    "disaggregate": "disaggregation",
    "estimate": "api.functions",
    "backtest": "api.functions",
    "explain": "api.functions",
    "open_release": "api.functions",
    "scenario": "api.functions",
    "why": "api.functions",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
