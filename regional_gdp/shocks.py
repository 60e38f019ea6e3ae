"""Finding shocks in the data, so that they stay in results but do not drive parameters."""

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array

# Robust standard deviations beyond which a move counts as a shock.
THRESHOLD = 3.0
# A normal distribution's standard deviation over its median absolute deviation.
MAD_TO_SD = 1.4826
# Robust standard deviations of quarterly national growth. Deep recessions reach 5 to 10.
VIOLENT = 15.0
RECOVERY_YEARS = 2


def robust_scale(values: Array) -> float:
    """A standard deviation that shocks do not inflate. Missing values are ignored."""
    known = values[np.isfinite(values)]
    if not known.size:
        return 0.0
    deviation = np.abs(known - _median(known))
    scale = MAD_TO_SD * _median(deviation)
    # Most values are equal in a stepped or rounded series, and the median sees none of the rest.
    return scale if scale > 1e-6 * deviation.max() else float(np.sqrt(np.mean(deviation**2)))


def _median(values: Array) -> float:
    # Six times quicker than np.median on short arrays, and outlier searches call it often.
    ordered = np.sort(values, axis=None)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def shock_variance(level: pd.Series) -> pd.Series:
    """Each period's innovation variance, as a multiple of a calm period's.

    It is ``max(1, (z / THRESHOLD)**2)``, with ``z`` the robust z-score of log growth: past the
    threshold, what is unknown about a region grows in proportion to the move itself. The rule
    is continuous, so a small revision cannot flip a quarter in or out of a shock.
    """
    growth = np.diff(np.log(level.to_numpy(dtype=float)), prepend=np.nan)
    scale = robust_scale(growth)
    if scale < 1e-12:
        return pd.Series(1.0, index=level.index)
    score = (growth - np.nanmedian(growth)) / scale
    return pd.Series(np.fmax(1.0, (score / THRESHOLD) ** 2), index=level.index)


def find_shock_years(national: pd.Series) -> tuple[int, ...]:
    """Each year with a violent quarter, and the two after it.

    The first of those rebounds, and the second is measured against a year still depressed.
    """
    violent = national.index[shock_variance(national) > (VIOLENT / THRESHOLD) ** 2]
    years = {year + after for year in violent.year for after in range(RECOVERY_YEARS + 1)}
    return tuple(sorted(int(year) for year in years if year <= national.index[-1].year))
