"""Each region follows the nation's sectors at its own mix, with no indicators."""

from dataclasses import replace

from regional_gdp.estimators import national
from regional_gdp.estimators.interface import Estimator, Evidence, Paths
from regional_gdp.estimators.mix import around_the_mix
from regional_gdp.notes import Note


def estimate(evidence: Evidence) -> Paths:
    if evidence.sectors is None:
        paths = national.estimate(evidence)
        return replace(paths, notes=(Note("sectors.no_tables"), *paths.notes))
    return around_the_mix(national.estimate, evidence, evidence.sectors)


METHOD = Estimator(
    "sectors",
    "sectors",
    estimate,
    needs=("annual_sectors", "national_sectors"),
    title=Note("methods.sectors"),
)
