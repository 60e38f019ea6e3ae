"""What every method is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.options import TrackerSettings
from regional_gdp.estimators.regression.region import Regressions
from regional_gdp.estimators.tracking import RegionTracker, Track
from regional_gdp.notes import Note
from regional_gdp.sectors.accounts import SectorAccounts
from regional_gdp.store.runner import Runner, Stored


@dataclass(frozen=True)
class Evidence:
    """The accounts, each region's prepared indicators, and the settings that a method may read."""

    inputs: Inputs
    tracked: Mapping[str, RegionTracker]
    nation: NationalPath
    tracker: TrackerSettings
    disaggregation: DisaggregationOptions
    runner: Runner
    sectors: SectorAccounts | None = None
    use_mix: bool = True
    # The official quarters that are bound: log ``growth`` by ``region``, ``period`` and ``lag``.
    official: pd.DataFrame | None = None

    @property
    def latest(self) -> pd.Period:
        """The last quarter with a national figure."""
        return self.inputs.national.index[-1]


class Part(NamedTuple):
    """One source of a region's growth. ``detail`` names the indicator or the sector."""

    part: str  # one of those in ``drivers.csv``
    detail: str = ""


NATION, ANNUAL_ACCOUNTS = Part("nation"), Part("annual_accounts")
OFFICIAL_QUARTERS = Part("official_quarters")


@dataclass(frozen=True, eq=False)
class Paths(Stored):
    """Each region's quarters before balancing, as a sum of named parts.

    Attributes:
        start: Each region's volume in the first quarter.
        parts: Quarters by regions, in log growth. The first quarter's is 0.
        indicators: Those that each region rests on.
        variance: Each region's relative error variance, or None to let balancing go by size.
        tables: The method's own tables in the release.
    """

    start: pd.Series
    parts: dict[Part, pd.DataFrame]
    indicators: dict[str, tuple[str, ...]]
    variance: pd.Series | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(
        cls,
        values: pd.DataFrame,
        nation: NationalPath,
        guides: Mapping[Part, pd.DataFrame],
        **rest: Any,
    ) -> "Paths":
        """``values`` meet the annual figures, which get the growth that nothing else explains."""
        own = log_growth(values)
        national = log_growth(nation.volume.to_frame()).to_numpy()
        parts = {NATION: 0 * own + national, **guides}
        return cls(values.iloc[0], parts | {ANNUAL_ACCOUNTS: own - sum(parts.values())}, **rest)

    @cached_property
    def values(self) -> pd.DataFrame:
        return self._levels(sum(self.parts.values()))

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """The path that each region would take with no figure of its own to meet."""
        own = (ANNUAL_ACCOUNTS, OFFICIAL_QUARTERS)
        return self._levels(sum(p for name, p in self.parts.items() if name not in own))

    def _levels(self, growth: pd.DataFrame) -> pd.DataFrame:
        return self.start * np.exp(growth.cumsum())


def log_growth(levels: pd.DataFrame) -> pd.DataFrame:
    """0 in the first quarter."""
    logs = np.log(levels.to_numpy())
    return pd.DataFrame(np.diff(logs, axis=0, prepend=logs[:1]), levels.index, levels.columns)


@dataclass(frozen=True)
class Estimator:
    """A method.

    Attributes:
        name: What ``--method`` takes.
        model: The value of ``tracker.model`` that runs it, under any method's other settings.
        estimate: Stage 4.
        track: Stage 3's task for one region. None if the method reads no indicator.
        regress: Each region's own regression, where it has one, for the command ``compare``.
        defaults: Its choices in other sections of the settings.
        reads: The settings that it reads and some methods do not.
        check: Refuses settings that it cannot work with.
        needs: The optional tables without which it is only the baseline.
        title: What a release calls it.
        departures: How it differs from its paper under any settings. None if it has no paper.
    """

    name: str
    model: str
    estimate: Callable[[Evidence], Paths]
    track: Track | None = None
    regress: Callable[[Evidence], Regressions] | None = None
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    reads: tuple[str, ...] = ()
    check: Callable[[DisaggregationOptions], None] | None = None
    needs: tuple[str, ...] = ()
    title: Note | None = None
    departures: tuple[Note, ...] | None = None

    @property
    def preset(self) -> dict[str, Any]:
        return {"tracker": {"model": self.model}, **self.defaults}
