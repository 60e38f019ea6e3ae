"""Unfolding a sheet whose periods run across or down into one record for each figure.

Whatever labels a figure, beside it or above it, becomes a dimension: a column of the result
named ``by <its heading>``. What the dimensions mean is for the caller to say.
"""

from regional_gdp.inputs.layout.crosstabs.frames import BY
from regional_gdp.inputs.layout.crosstabs.unfolding import dimensions, unfold, with_parts_of_years

__all__ = ["BY", "dimensions", "unfold", "with_parts_of_years"]
