"""What the annual figures teach about a method's error in each region's gap to the nation.

Whatever the method, its indicator path is put through the pooled model as the only regressor. That
learns how much of the path is real, and how large the rest of each region's gap is.
"""

from dataclasses import dataclass

import numpy as np

from regional_gdp.arrays import Array, Mask
from regional_gdp.disaggregation.pooled.annual import AnnualGaps
from regional_gdp.disaggregation.pooled.errors import LASTING, responses
from regional_gdp.disaggregation.pooled.gls import PanelFit, fit_panel
from regional_gdp.disaggregation.pooled.signals import annual_scale
from regional_gdp.uncertainty.rates import RateWeights

# The share of unconfirmed indicator movement that is real is taken as uniform on 0 to 1, so the
# mean square of the share that is not is a third.
DOUBT = 1 / 3
# A typical region takes this much more, or less, of a national swing than the nation does.
EXPOSURE = 0.15
# A region or a time with twice the variance in its years has 2 ** this in its quarters.
VOLATILITY = 0.75


@dataclass(frozen=True)
class GapModel:
    """Arrays are regions by quarters, in log growth, unless they say otherwise."""

    annual: AnnualGaps
    fit: PanelFit
    signal: Array  # the gaps that the method reads from its indicators
    explained: Array  # as much of them as the annual figures bear out
    nation: Array  # quarters: its growth
    shares: Array  # regions
    shocks: Array  # quarters: the multiple of a calm quarter's variance

    @classmethod
    def of(
        cls, annual: AnnualGaps, growth: Array, nation: Array, shares: Array, shocks: Array
    ) -> "GapModel":
        """`growth` is that of the method's path before annual residuals."""
        signal = np.nan_to_num(growth - nation)
        signal -= shares @ signal
        regressor = signal / annual_scale(signal, shocks) if np.abs(signal).max() > 1e-9 else signal
        fit = fit_panel(annual, regressor[:, :, None], np.ones(1), shares, shocks)
        return cls(annual, fit, signal, regressor * fit.regional, nation, shares, shocks)

    @property
    def expected(self) -> Array:
        """The growth that the model expects, given the annual figures."""
        return self.nation + self.explained + self.fit.residual

    @property
    def volatility(self) -> Array:
        """Relative variance by region and quarter, were the nation's growth not known."""
        logs = np.log(self.fit.innovations[LASTING])
        by_time = np.exp(logs - logs.mean(axis=1, keepdims=True))
        return (self.fit.uncertainty[:, None] * by_time) ** VOLATILITY

    @property
    def by_region(self) -> Array:
        """Each region's relative variance given the nation, as a column."""
        own = self.fit.uncertainty[:, None] ** VOLATILITY
        return own * self.left_free(own)

    def left_free(self, variance: Array) -> Array:
        """The part of each variance v that is left given the nation: ``1 − w²v / Σ w²v``."""
        part = self.shares[:, None] ** 2 * variance
        return 1 - part / np.maximum(part.sum(axis=0), 1e-300)

    def squared_errors(
        self, rates: RateWeights, regions: Mask, growth: Array, unseen: Array
    ) -> Array:
        """The mean squared error (`regions` x rates) of published `growth`, roughness aside.

        `unseen` is the share of its usual indicators that each quarter lacks.
        """
        weights, aggregation = rates.estimated, self.annual.aggregation
        posterior, gain = self._posterior(rates, regions)

        def unconfirmed(moves: Array) -> Array:
            return moves @ weights.T - (gain @ (moves @ aggregation.T)[..., None])[..., 0]

        distance = (growth - self.expected)[regions] @ weights.T
        swings = np.r_[0, self.nation[1:] - np.median(self.nation[1:])]
        # Where indicators have stopped, what they would have shown is unknown too.
        usual = np.average(self.explained**2, axis=1, weights=1 / self.shocks)
        return (
            posterior
            + distance**2
            + DOUBT * unconfirmed(self.signal[regions]) ** 2
            + EXPOSURE**2 * self.by_region[regions] * unconfirmed(swings) ** 2
            + (unseen * usual[:, None])[regions] @ weights.T**2
        )

    def _posterior(self, rates: RateWeights, regions: Mask) -> tuple[Array, Array]:
        """The variance of the rates' yearly part given the annual gaps, and its gain on those."""
        yearly, aggregation = rates.yearly, rates.padded(self.annual.aggregation)
        innovations = rates.padded(self.fit.innovations[:, regions], hold=True)
        prior = np.zeros((regions.sum(), len(yearly)))
        cross = np.zeros((regions.sum(), *aggregation.T.shape))
        for response, innovation in zip(responses(yearly.shape[1]), innovations, strict=True):
            prior += innovation @ (yearly @ response).T ** 2
            cross += response @ (innovation[:, :, None] * (aggregation @ response).T)
        cross = yearly @ cross
        gain = cross @ self.fit.precision[regions]
        return np.maximum(prior - (gain * cross).sum(axis=2), 0.0), gain
