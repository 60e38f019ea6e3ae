"""Running a method's regression in every region, and putting the results side by side."""

from collections import defaultdict
from collections.abc import Callable

import pandas as pd

from regional_gdp.disaggregation.pooled.annual import nearest_shares
from regional_gdp.errors import InputError
from regional_gdp.estimators.interface import NATION, Evidence, Part, Paths, log_growth
from regional_gdp.estimators.regression.effects import split_gaps
from regional_gdp.estimators.regression.region import RegionEstimate, Regressions
from regional_gdp.notes import locate

STAGE = "unbalanced_gdp"


def regress_regions(
    evidence: Evidence, regress: Callable[..., RegionEstimate], *more: object
) -> Regressions:
    """Run ``regress(annual, tracker, nation, options, *more)`` as a stored task for each region."""
    volume, options = evidence.inputs.volume, evidence.disaggregation
    tasks = {
        region: (volume[region], evidence.tracked[region], evidence.nation, options, *more)
        for region in evidence.inputs.regions.index
    }
    estimates = evidence.runner.map(STAGE, regress, tasks)
    # Lags or dummies that no region has the years for are a mistake, not a case for a fallback.
    asked = options.lags != (0,) or options.dummies
    if asked and not any(estimate.regression for estimate in estimates.values()):
        for region, estimate in estimates.items():
            if estimate.fallback and estimate.fallback.code == "estimators.cannot_fit":
                raise InputError(
                    "Settings, disaggregation: no region's regression can be fitted with these "
                    f"lags and dummies. Give fewer. In {region}: {estimate.fallback['cause']}"
                )
    return Regressions(estimates)


def as_paths(evidence: Evidence, regressions: Regressions) -> Paths:
    estimates, nation = regressions.regions, evidence.nation
    rows: dict[str, list[dict[str, object]]] = defaultdict(list)
    for region, estimate in estimates.items():
        for table, lines in estimate.rows.items():
            rows[table] += [{"region": region} | line for line in lines]
    values = pd.DataFrame({r: e.values.to_numpy() for r, e in estimates.items()}, nation.index)
    fitted = pd.DataFrame({r: e.fitted.to_numpy() for r, e in estimates.items()}, nation.index)
    national = log_growth(nation.volume.to_frame()).to_numpy() + regressions.news
    gaps = log_growth(fitted) - national
    shares = nearest_shares(evidence.inputs.nominal, nation.index).iloc[-1][gaps.columns]
    effects = [estimate.effects for estimate in estimates.values()]
    split = split_gaps(gaps.to_numpy(), effects, shares.to_numpy(), regressions.carry)
    guides = {NATION: national} | {Part("indicator", name): own for name, own in split.items()}
    zero = 0 * gaps.to_numpy()
    return Paths.of(
        values,
        nation,
        {name: pd.DataFrame(zero + own, gaps.index, gaps.columns) for name, own in guides.items()},
        indicators={region: estimate.indicators for region, estimate in estimates.items()},
        tables={table: pd.DataFrame(lines) for table, lines in rows.items()},
        notes=regressions.notes
        + tuple(note for r, own in estimates.items() for note in locate(own.notes, region=r)),
    )
