"""A small simulated economy whose accounts add up, built with none of the code under test."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.balancing import BalancingOptions, balance_regions
from regional_gdp.balancing.constraints import Constraint, accounts_constraints


def yearly(values):
    """Means of whole years."""
    grouped = values.groupby(values.index.asfreq("Y"))
    return grouped.mean()[grouped.size() == 4]


def of_year(table, quarters, lag=0):
    """Each quarter's row in an annual table; with a lag, the first year takes its own."""
    years = [max(quarter.asfreq("Y") - lag, table.index[0]) for quarter in quarters]
    return table.loc[years].set_axis(quarters)


def growth(values, lag=1):
    return 100 * (values / values.shift(lag) - 1).iloc[lag:]


def chain(values, nominal):
    """The annual-overlap aggregate, at 100 in the first year."""
    shares = nominal[values.columns].div(nominal[values.columns].sum(axis=1), axis=0)
    links = (of_year(shares / yearly(values), values.index, 1) * values).sum(axis=1)
    return links * of_year(100 * yearly(links).cumprod(), values.index, 1)


def national_gap(result):
    """The largest gap in ``Σ W[T-1] y / Y[T-1] = z / Z[T-1]``."""
    z = result.national
    y = result.values.loc[z.index]
    left = (of_year(result.weights / yearly(y), z.index, 1) * y).sum(axis=1, skipna=False)
    return np.abs((left / (z / of_year(yearly(z), z.index, 1)) - 1).to_numpy()).max()


@dataclass(frozen=True)
class Economy:
    truth: pd.DataFrame
    preliminary: pd.DataFrame
    volume: pd.DataFrame
    nominal: pd.DataFrame
    national: pd.Series

    def balance(self, given=None, **options):
        given = dict(given or {})
        constraints = accounts_constraints(self.volume, self.national) + [
            Constraint("group", tuple(given["groups"][name]), figures, name)
            for name, figures in given.pop("group_volume", {}).items()
        ]
        given.pop("groups", None)
        options = BalancingOptions(**options)
        return balance_regions(self.preliminary, constraints, self.nominal, options, **given)

    def but(self, **tables):
        return replace(self, **tables)

    def without(self, years, regions=slice(None)):
        """The same economy, lacking some annual figures."""
        volume, nominal = self.volume.copy(), self.nominal.copy()
        volume.loc[years, regions] = nominal.loc[years, regions] = np.nan
        return replace(self, volume=volume, nominal=nominal)

    def revised(self, start, factor):
        """The same economy, with the national series scaled from `start` on."""
        national = self.national.copy()
        national.loc[start:] *= factor
        return replace(self, national=national)


def economy(seed=0, sizes=(40, 30, 20, 9.9, 0.1), noise=0.004, annual_to="2017"):
    """Regions A, B, ... over 2010Q1 to 2019Q3. The preliminary values meet the annual figures."""
    rng = np.random.default_rng(seed)
    quarters = pd.period_range("2010Q1", "2019Q3", freq="Q")
    regions = list("ABCDEFGH"[: len(sizes)])

    def walk(index, drift, sd):
        steps = rng.normal(drift, sd, (len(index), len(regions)))
        return pd.DataFrame(np.exp(steps.cumsum(axis=0)), index, regions)

    truth = walk(quarters, 0.005, 0.01)
    truth *= 100 / yearly(truth).loc["2015"]
    volume = yearly(truth)
    nominal = volume * walk(volume.index, 0.02, 0.02) * np.array(sizes)
    preliminary = truth * walk(quarters, 0, noise)
    ratio = (volume / yearly(preliminary)).loc[:annual_to]
    preliminary *= ratio.reindex(quarters.asfreq("Y")).ffill().to_numpy()
    national = 37 * chain(truth, nominal)
    return Economy(truth, preliminary, volume.loc[:annual_to], nominal.loc[:annual_to], national)
