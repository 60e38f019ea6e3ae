"""Temporal disaggregation: quarters or months that meet annual or quarterly benchmarks."""

from regional_gdp.disaggregation.fit import fit_disaggregation
from regional_gdp.disaggregation.general_to_specific import (
    Specification,
    select_general_to_specific,
)
from regional_gdp.disaggregation.options import DisaggregationOptions
from regional_gdp.disaggregation.result import Disaggregation
from regional_gdp.disaggregation.standalone import disaggregate

__all__ = [
    "Disaggregation",
    "DisaggregationOptions",
    "Specification",
    "disaggregate",
    "fit_disaggregation",
    "select_general_to_specific",
]
