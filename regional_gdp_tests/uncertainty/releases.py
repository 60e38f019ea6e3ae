"""Simulated releases with their bands, and a truth to hold them against."""

import numpy as np

from regional_gdp.balancing import BalancingOptions, balance_regions
from regional_gdp.balancing.constraints import accounts_constraints
from regional_gdp.shocks import shock_variance
from regional_gdp.uncertainty.bands import growth_bands
from regional_gdp_tests.disaggregation.panels import annual_means, simulated_panel


def rough_panel(noise=0.0045, **size):
    """GDP has noise of its own. By default, as much for its annual gaps as in the US sectors."""
    panel = simulated_panel(**size)
    panel.truth *= np.exp(np.random.default_rng(5).normal(0, noise, panel.truth.shape))
    panel.national, panel.volume = panel.truth.sum(axis=1), annual_means(panel.truth).iloc[:-1]
    return panel


def release(panel, forecasts=0, fit=None, **options):
    """The published figures and their bands, with the last `forecasts` national quarters unseen."""
    fit = fit or panel.fit()
    national = panel.national.iloc[: len(panel.national) - forecasts]
    variance = shock_variance(national)
    balance = balance_regions(
        fit.values,
        accounts_constraints(panel.volume, national),
        panel.volume,
        BalancingOptions(),
        variance=variance,
    )
    values = balance.values
    return values, growth_bands(
        values, fit.fitted, balance.constraints, balance.weights, variance, **options
    )


def covered(low, high, truth):
    return ((low <= truth) & (truth <= high))[low.notna()].stack().dropna().mean()


def width(bands):
    return bands.qoq_high - bands.qoq_low


def note(bands, code):
    (found,) = (note for note in bands.notes if note.code == code)
    return found
