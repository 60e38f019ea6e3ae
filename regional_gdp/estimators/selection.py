"""METCAP's stepwise choice of indicators, which any method may use: section 2.2 of the paper."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import pandas as pd

from regional_gdp.estimators import cqe2015, metcap
from regional_gdp.estimators.interface import Estimator
from regional_gdp.estimators.tracking import track_regions
from regional_gdp.indicators import annual_correlations, growth_correlation, select_stepwise
from regional_gdp.notes import Note
from regional_gdp.store.runner import Runner


@dataclass(frozen=True)
class Selected:
    """The series that go on to the trackers, with the release's record of the choice."""

    series: Mapping[tuple[str, str], pd.Series]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


def select_indicators(
    series: Mapping[tuple[str, str], pd.Series],
    volume: pd.DataFrame,
    core: tuple[str, ...],
    method: Estimator,
    runner: Runner,
) -> Selected:
    """Sets are judged by their trackers' correlation with GDP: the method's own, else METCAP's."""
    track = cqe2015.track if method is cqe2015.METHOD else metcap.track

    def only(names: Collection[str]) -> dict[tuple[str, str], pd.Series]:
        return {key: values for key, values in series.items() if key[1] in names}

    def score(names: tuple[str, ...]) -> float:
        tried = track_regions(track, only(names), volume.columns, {}, runner.aside())
        fits = [
            growth_correlation(tracker.factor.level, volume[region])
            for region, tracker in tried.items()
            if tracker.factor is not None
        ]
        return float(pd.Series(fits, dtype=float).mean())

    correlations = annual_correlations(series, volume)
    selection = select_stepwise(correlations, core, score)
    dropped = sorted(set(correlations.columns) - set(selection.selected))
    code = "estimators.selection" if dropped else "estimators.selection_keeps_all"
    table_a1 = correlations.rename_axis(index="region", columns="indicator").stack().dropna()
    tables = {
        "selection": selection.steps,
        "selection_correlations": table_a1.rename("correlation").reset_index(),
    }
    note = Note(code, kept=selection.selected, dropped=dropped)
    return Selected(only(selection.selected), tables, (note,))
