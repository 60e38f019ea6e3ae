"""What the pooled model learns from official quarters, on simulated gaps with known causes."""

import numpy as np
import pandas as pd

from regional_gdp.disaggregation.pooled import fit_pooled

QUARTERS = pd.period_range("2008Q1", "2019Q4", freq="Q")
REGIONS = [f"R{n:02}" for n in range(16)]


def errors(gaps, indicators, official):
    """Estimated less true growth, with years to 2018 and the given official `gaps`."""
    gaps = gaps.sub(gaps.mean(axis=1), axis=0)
    levels = 100 * np.exp(gaps.cumsum())
    annual = levels.groupby(QUARTERS.asfreq("Y")).mean().iloc[:-1]
    rates = gaps.loc[QUARTERS[1:-1], official].stack().rename_axis(["period", "region"])
    fit = fit_pooled(
        annual,
        annual * 0 + 1,
        pd.Series(100.0, QUARTERS),
        indicators,
        index=QUARTERS,
        variance=pd.Series(1.0, QUARTERS),
        official=rates.rename("growth").reset_index().assign(lag=1) if official else None,
    )
    return np.log(fit.values).diff() - gaps


def noise(seed, size):
    steps = np.random.default_rng(seed).normal(0, size, (len(QUARTERS), len(REGIONS)))
    return pd.DataFrame(steps, QUARTERS, REGIONS)


def rms(frame):
    return np.sqrt(np.nanmean(frame.to_numpy() ** 2))


def test_a_gap_that_is_undone_the_next_quarter_is_learnt_and_foretold():
    blips = noise(0, 0.01)
    gaps = blips.diff().fillna(0) + noise(1, 0.002)
    latest = {bool(x): rms(errors(gaps, {}, x).iloc[-1]) for x in ([], REGIONS)}
    # The best forecast knows the last blip, and so errs by the root of a half as much.
    assert latest[True] < 0.85 * latest[False]


def test_a_coefficient_that_years_hardly_show_is_learnt_for_the_other_regions_too():
    indicator = noise(0, 0.01).cumsum()
    gaps = 0.3 * indicator.diff().fillna(0) + noise(1, 0.003).rolling(12, 1).mean() * 5
    panel = {"sales": 100 * np.exp(indicator)}
    others = {bool(x): rms(errors(gaps, panel, x)[REGIONS[6:]]) for x in ([], REGIONS[:6])}
    assert others[True] < others[False]
