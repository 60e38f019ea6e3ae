"""Preparing, extending and selecting short-term indicators."""

from regional_gdp.indicators.deflation import deflate
from regional_gdp.indicators.extension import extend
from regional_gdp.indicators.frequency import average_stock, to_quarterly
from regional_gdp.indicators.linking import (
    follow_growth,
    growth_of_others,
    remove_break,
    splice,
)
from regional_gdp.indicators.selection import (
    Selection,
    annual_correlations,
    growth_correlation,
    select_stepwise,
)
from regional_gdp.indicators.synthesis import combine, production_index

__all__ = [
    "Selection",
    "annual_correlations",
    "average_stock",
    "combine",
    "deflate",
    "extend",
    "follow_growth",
    "growth_correlation",
    "growth_of_others",
    "production_index",
    "remove_break",
    "select_stepwise",
    "splice",
    "to_quarterly",
]
