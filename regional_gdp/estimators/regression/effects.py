"""Splitting a regression's gap to the nation among its indicators.

An indicator is credited with how it moved against the same indicator in the other regions, times
its weight. What is left of the gap is the region's response to moves that all regions share, and
goes to the indicators in proportion to those moves. Neither step depends on any order, and an
indicator that is not out gets nothing while any other is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.regressors import split_lag


@dataclass(frozen=True)
class Effects:
    """Quarters by terms: what each adds to a regression's log growth, and its weight in it.

    ``names`` has each term's indicator. A weight is 0 where the indicator is not at hand.
    """

    names: tuple[str, ...]
    growth: Array
    weights: Array


def elasticities(logs: Array, fitted: pd.Series) -> Array:
    """Over a year, so that a dynamic model shows its whole effect. A static one is met exactly."""
    explained = np.log(fitted.to_numpy())
    return np.linalg.lstsq(logs[4:] - logs[:-4], explained[4:] - explained[:-4])[0]


def regressor_effects(regressors: pd.DataFrame, fitted: pd.Series) -> Effects:
    """Over ``fitted``'s quarters. A regressor with no logarithm counts by its usual size."""
    levels = regressors.reindex(fitted.index).to_numpy()
    inside = np.isfinite(levels).all(axis=1)
    logs = levels / np.abs(levels[inside]).mean(axis=0)
    positive = levels[inside].min(axis=0) > 0
    logs[:, positive] = np.log(logs[:, positive])
    moves = np.diff(logs, axis=0, prepend=np.nan)
    weights = np.isfinite(moves) * elasticities(logs[inside], fitted[inside])
    names = tuple(split_lag(term)[0] for term in regressors.columns)
    return Effects(names, weights * np.nan_to_num(moves), weights)


def split_gaps(
    gaps: Array, effects: Sequence[Effects | None], shares: Array, carry: Callable[[Array], Array]
) -> dict[str, Array]:
    """By indicator, its part of ``gaps`` (quarters by regions).

    ``carry`` says what becomes of a move in a regression by the time that it is a gap.
    """
    names = sorted({name for own in effects if own for name in own.names})
    growth, weights = np.zeros((2, len(names), *gaps.shape))
    for region, own in enumerate(effects):
        if own:
            terms = [names.index(name) for name in own.names]
            np.add.at(growth[:, :, region], terms, own.growth.T)
            np.add.at(weights[:, :, region], terms, own.weights.T)
    everywhere = (np.sign(weights) * growth) @ shares / np.maximum(np.abs(weights) @ shares, 1e-300)
    common = weights * everywhere[:, :, None]
    at_hand = weights != 0
    parts = at_hand * np.reshape([carry(own) for own in at_hand * growth - common], growth.shape)
    # Failing a shared move, those at hand count by their usual effect, and failing them, all.
    usual = np.abs(growth).mean(axis=1, keepdims=True)
    stake = np.abs(common) + 1e-9 * usual * (at_hand | ~at_hand.any(axis=0))
    parts += (gaps - parts.sum(axis=0)) * stake / np.maximum(stake.sum(axis=0), 1e-300)
    return dict(zip(names, parts, strict=True))
