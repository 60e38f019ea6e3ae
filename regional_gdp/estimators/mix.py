"""The mix of sectors as the path that a method corrects, in place of the nation's.

The method is handed annual figures net of the mix, and the mix is added to what it returns.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.walk import Walk
from regional_gdp.estimators.interface import ANNUAL_ACCOUNTS, Evidence, Part, Paths, log_growth
from regional_gdp.estimators.shrinkage.weights import forecast_weights
from regional_gdp.notes import Note
from regional_gdp.sectors.accounts import SectorAccounts
from regional_gdp.sectors.mix import agreement, mix_by_sector

Estimate = Callable[[Evidence], Paths]

# Under this weight, the sector tables deserve a look.
_WEAK = 0.3


def on_the_mix(
    estimate: Estimate, *, if_shrunk: bool = False, own_shocks: bool = False
) -> Estimate:
    """``if_shrunk`` is for the papers' methods, whose unshrunk regressions correct no path.

    ``own_shocks`` is for a model that learns by itself how much a shock leaves unexplained.
    """

    def estimate_on_the_mix(evidence: Evidence) -> Paths:
        wanted = evidence.use_mix and (evidence.tracker.shrink or not if_shrunk)
        if evidence.sectors is None or not wanted:
            return estimate(evidence)
        paths = around_the_mix(estimate, evidence, evidence.sectors, own_shocks)
        departure = Note("methods.departure", note=Note("methods.mix"))
        return replace(paths, notes=(departure, *paths.notes)) if if_shrunk else paths

    return estimate_on_the_mix


def around_the_mix(
    estimate: Estimate, evidence: Evidence, accounts: SectorAccounts, own_shocks: bool = False
) -> Paths:
    volume, nation = evidence.inputs.volume, evidence.nation
    trust = agreement(accounts)
    by_sector = trust * mix_by_sector(accounts)
    if not own_shocks:
        nation = replace(
            nation, variance=_shocks_left(nation.variance, by_sector.sum(axis=2), evidence.latest)
        )
    walk = Walk(volume, nation.volume, nation.variance.to_numpy())
    weight = _weight(walk, by_sector.sum(axis=2).cumsum(axis=0))
    by_sector *= weight
    weight *= trust
    level = np.exp(by_sector.sum(axis=2).cumsum(axis=0))

    net = replace(evidence.inputs, volume=volume / walk.annual_means(level))
    if (official := evidence.official) is not None:
        end = nation.index.get_indexer(official["period"])
        column = volume.columns.get_indexer(official["region"])
        mix = np.log(level[end, column] / level[end - official["lag"], column])
        official = official.assign(growth=official["growth"] - mix)
    paths = estimate(replace(evidence, inputs=net, nation=nation, official=official))
    regions = paths.start.index
    # The annual mean of a product is not quite the product of the means.
    values = walk.benchmark(paths.values[volume.columns].to_numpy() * level)
    values = pd.DataFrame(values, nation.index, volume.columns)[regions]
    parts = {name: part for name, part in paths.parts.items() if name != ANNUAL_ACCOUNTS} | {
        Part("sectors", sector): pd.DataFrame(own, nation.index, volume.columns)[regions]
        for sector, own in zip(accounts.sectors, by_sector.transpose(2, 0, 1), strict=True)
    }
    parts[ANNUAL_ACCOUNTS] = log_growth(values) - sum(p.to_numpy() for p in parts.values())
    note = Note("sectors.mix_adds_little" if weight < _WEAK else "sectors.mix", weight=weight)
    return replace(paths, start=values.iloc[0], parts=parts, notes=(note, *paths.notes))


def _shocks_left(variance: pd.Series, mix: Array, latest: pd.Period) -> pd.Series:
    """A shock that parts the regions by their sectors leaves that much less to be explained.

    Otherwise a year's unexplained growth would all be put in the quarter of the shock.
    """
    spread = (mix**2).mean(axis=1)
    usual = max(np.median(spread[variance.index <= latest]), 1e-12)
    return (variance / np.maximum(spread / usual, 1)).clip(lower=1)


def _weight(walk: Walk, mix: Array) -> float:
    """1, less the part of the mix that the annual figures have shown to be wrong."""
    forecast = walk.surprises(walk.annual_means(mix))
    excess = forecast - walk.surprises(walk.annual_gaps())
    return 1 - forecast_weights(excess, forecast).common
