"""A GLS on regions' annual gaps, with its variances chosen by marginal likelihood.

Region j's quarterly gap to the nation's log growth is ``d[j] = X[j] (β + b[j]) + error[j]``, and
only its annual sums ``A d[j]`` are seen. Given the variances, the regions are tied by β alone, so
each needs one inverse of the order of its years, and the cost is linear in regions.
"""

from dataclasses import dataclass

import numpy as np

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.pooled.annual import AnnualGaps
from regional_gdp.disaggregation.pooled.errors import (
    SEEN_IN_QUARTERS,
    SEEN_IN_YEARS,
    ErrorVariances,
    responses,
    revise,
)
from regional_gdp.disaggregation.pooled.official import OfficialGaps

# A fixed number keeps the result a smooth function of the data, and more do not forecast better.
ROUNDS = 10
# What β and b[j] are expected to explain, as shares of the variance of a typical annual gap.
COMMON_PRIOR, REGIONAL_PRIOR = 0.3, 0.05
# The weight of each, in coefficients.
PRIOR_WEIGHT = 2.0
# The weight, in coefficients, of the prior that ties one indicator's variance to the others'.
INDICATOR_WEIGHT = 3.0


@dataclass(frozen=True)
class Posterior:
    """The coefficients given the variances."""

    beta: Array  # k
    covariance: Array  # k x k
    deviations: Array  # regions x k: b[j]
    precision: Array  # regions x years x years: of the annual gaps given β
    surprise: Array  # regions x years: the precision times what β leaves unexplained


@dataclass(frozen=True)
class PanelFit:
    """The posterior of the quarterly gaps, in log growth."""

    coefficients: Array  # k: β
    covariance: Array  # k x k
    regional: Array  # regions x k: β + b[j]
    residual: Array  # regions x quarters: the errors' posterior mean
    from_quarters: Array  # the part of it that official quarters account for
    responses: Array  # sources x quarters x quarters
    innovations: Array  # sources x regions x quarters: their variances
    precision: Array  # regions x years x years: of the annual gaps given β
    uncertainty: Array  # regions: relative variance, were the nation's growth not known


@dataclass(frozen=True)
class CoefficientVariances:
    """The priors of β and b[j].

    An indicator that moves with national GDP is expected to matter more, and with that sign:
    ``β = λ r + η``, with r the correlations and ``var(η[k]) = own[k]``, which is shrunk towards
    ``shared × relevance[k]``. ``var(b[j])`` is ``regional`` times the root of the region's factor.
    """

    direction: Array
    relevance: Array
    shared: Array
    own: Array
    regional: Array

    @classmethod
    def prior(cls, correlations: Array) -> "CoefficientVariances":
        k = max(len(correlations), 1)
        relevance = (np.abs(correlations) + 0.1) ** 2
        relevance /= relevance.sum()
        shared, regional = np.array(COMMON_PRIOR), np.array(REGIONAL_PRIOR)
        return cls(2 * correlations / k, relevance, shared, shared * relevance, regional)

    def of_beta(self) -> Array:
        return np.diag(self.own) + np.outer(self.direction, self.direction)

    def of_deviations(self, region: Array) -> Array:
        return self.regional * np.sqrt(region) / max(len(self.own), 1)

    def revised(self, fit: Posterior, design: Array, region: Array) -> "CoefficientVariances":
        inverse = np.linalg.inv(self.of_beta())
        squares = (self.own * (inverse @ fit.beta)) ** 2
        counts = self.own * np.diag(inverse - inverse @ fit.covariance @ inverse)
        shared = revise((squares / self.relevance).sum(), counts.sum(), COMMON_PRIOR, PRIOR_WEIGHT)
        own = revise(squares, counts, shared * self.relevance, INDICATOR_WEIGHT)

        spread = self.of_deviations(region)
        squares = self.regional * (fit.deviations**2).sum(axis=1) / spread
        counts = spread * (design * (fit.precision @ design)).sum(axis=(1, 2))
        regional = revise(squares.sum(), counts.sum(), REGIONAL_PRIOR, PRIOR_WEIGHT)
        return CoefficientVariances(self.direction, self.relevance, shared, own, regional)


def fit_panel(
    annual: AnnualGaps | OfficialGaps,
    regressors: Array,
    correlations: Array,
    shares: Array,
    variance: Array,
) -> PanelFit:
    """Fit the model to `regressors` (regions x quarters x k), scaled to unit annual variance.

    `correlations` are the regressors' with national GDP, `shares` the regions' sizes and `variance`
    each quarter's shock multiple.
    """
    unit = annual.typical()
    design = annual.aggregation @ regressors
    sources = SEEN_IN_QUARTERS if isinstance(annual, OfficialGaps) else SEEN_IN_YEARS
    response = responses(len(variance), sources)
    loadings = annual.aggregation @ response
    errors = ErrorVariances.prior(shares, variance, sources)
    priors = CoefficientVariances.prior(correlations)
    for rounds_left in reversed(range(ROUNDS)):
        innovations = errors.innovations()
        spread = priors.of_deviations(errors.region)
        covariance = spread[:, None, None] * design @ design.mT
        for loading, innovation in zip(loadings, innovations, strict=True):
            covariance += (loading * innovation[:, None, :]) @ loading.T
        precision = annual.precision(covariance)
        fit = _posterior(annual.gaps / unit, design, precision, priors.of_beta(), spread)
        scores = fit.surprise @ loadings
        if rounds_left:
            seen = np.array([((precision @ x) * x).sum(axis=1) for x in loadings])
            priors = priors.revised(fit, design, errors.region)
            errors = errors.revised(innovations * scores**2, innovations * seen, shares)

    from_quarters = (
        (isinstance(annual, OfficialGaps) and annual.is_quarter) * fit.surprise @ loadings
    )
    return PanelFit(
        coefficients=unit * fit.beta,
        covariance=unit**2 * fit.covariance,
        regional=unit * (fit.beta + fit.deviations),
        residual=unit * ((innovations * scores) @ response.mT).sum(axis=0),
        from_quarters=unit * ((innovations * from_quarters) @ response.mT).sum(axis=0),
        responses=response,
        innovations=unit**2 * innovations,
        precision=precision / unit**2,
        uncertainty=errors.unconstrained(shares),
    )


def _posterior(
    gaps: Array, design: Array, precision: Array, prior: Array, spread: Array
) -> Posterior:
    """``β = (Σ X′PX + prior⁻¹)⁻¹ Σ X′Py``, and ``b[j] = spread[j] X′P (y − Xβ)``."""
    weighted = precision @ design
    covariance = np.linalg.inv((design.mT @ weighted).sum(axis=0) + np.linalg.inv(prior))
    beta = covariance @ np.einsum("jak,ja->k", weighted, gaps)
    surprise = np.einsum("jab,jb->ja", precision, gaps - design @ beta)
    deviations = spread[:, None] * np.einsum("jak,ja->jk", design, surprise)
    return Posterior(beta, covariance, deviations, precision, surprise)
