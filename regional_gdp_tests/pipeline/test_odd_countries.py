"""Seeded random damage to simulated countries: every method gives sane figures that add up."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.estimators import METHODS
from regional_gdp.simulation import simulate
from regional_gdp_tests.economies import constraint_gaps, release, wide


def odd_country(seed):
    """Few regions and years, cut anywhere (inside the lockdown too), with spoilt indicators."""
    random = np.random.default_rng(seed)
    first_year = int(random.choice([2008, 2013, 2016]))
    size, count = int(random.choice([1, 2, 3, 6])), int(random.choice([1, 1, 2, 3, 5]))
    economy = simulate(size, seed=seed, first_year=first_year, indicators=count, vintages=1)
    tables = economy.latest
    last = pd.Period("2025Q4") - int(random.integers(0, 22))
    annual, national, rows = (tables[name] for name in ("annual", "national", "indicators"))
    annual = annual[annual["year"] <= last.year - random.integers(1, 3)]
    if random.random() < 0.3:
        annual = annual.drop(annual.sample(2, random_state=seed).index)
    ends = pd.PeriodIndex([pd.Period(text).asfreq("M") for text in rows["period"]])
    rows = rows[ends <= last.asfreq("M") - int(random.integers(0, 5))]
    spoilt = [spoil(own, random) for _, own in rows.groupby(["region", "indicator"])]
    meta = tables["indicators_meta"]
    tables = tables | {
        "annual": annual,
        "national": national[national["period"] <= str(last)],
        "indicators": pd.concat(spoilt),
        "indicators_meta": meta.assign(seasonally_adjusted=random.random(len(meta)) < 0.3),
    }
    return tables, economy.truth.loc[:last]


def spoil(series, random):
    values, length = series["value"], len(series)
    if series["indicator"].iloc[0] == "prices":
        return series
    ways = [
        series.iloc[random.integers(length) :],
        series.iloc[: 1 + random.integers(length)],
        series[random.random(length) > 0.15],
        series.assign(value=935.0),
        series.assign(value=values - values.mean()),
        series.assign(value=1 / values.clip(lower=1)),
        series.assign(value=values.mask(random.random(length) < 0.05, 0.0)),
        series.assign(value=random.poisson(2.0, length).astype(float)),
        series.assign(value=values * np.where(np.arange(length) > length // 2, 1000, 1)),
    ]
    return ways[choice] if (choice := random.integers(2 * len(ways))) < len(ways) else series


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 60))]
)
def test_an_odd_country_is_estimated_sanely_by_every_method(seed):
    tables, truth = odd_country(seed)
    truth, errors = np.log(truth).diff().set_axis(truth.index.astype(str)), {}
    first = f"{tables['annual']['year'].min()}Q2"
    for method in METHODS:
        result = release(tables, method=method, horizon=seed % 3)
        assert constraint_gaps(result)[0] < 1e-9
        gdp = result["gdp"].dropna(subset="qoq")
        assert np.isfinite(gdp[["qoq", "qoq_low", "qoq_high"]]).all(axis=None), method
        # Against the truth, since a tourist region really does part from the nation in a lockdown.
        gaps = (np.log(wide(result["gdp"])).diff() - truth).loc[first : truth.index[-1]]
        assert gaps.notna().all(axis=None), f"{method} leaves out a region or a quarter"
        errors[method] = gaps.abs().max(axis=None)
    for method, error in errors.items():
        # Spoilt indicators may cost 3 points in the worst quarter, and half again in a lockdown.
        # `pooled` shares its coefficients, so it also reads a series inverted in just one region.
        assert error < (0.06 if method == "pooled" else 0.03) + 1.5 * errors["national"], method
