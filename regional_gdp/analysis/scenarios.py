"""Regional paths that are consistent with an analyst's path for the nation."""

from dataclasses import replace

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.pipeline.chain import Run, run_stages
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.settings import MAX_HORIZON, Settings
from regional_gdp.store.runner import Runner

MEASURES = ("volume", "qoq", "yoy")
# A first quarter further than this from the last official one is taken for another unit.
_LARGEST_STEP = 0.1


def run_scenario(
    inputs: Inputs,
    path: pd.Series,
    notes: tuple[Note, ...],
    settings: Settings,
    runner: Runner,
    kept: KeptModels,
) -> Run:
    """``path`` is national volume, official and assumed. Assumed quarters count as forecasts."""
    national = inputs.national.reindex(path.index).assign(volume=path)
    run = run_stages(replace(inputs, national=national), replace(settings, horizon=0), runner, kept)
    official = replace(run.inputs, national=inputs.national, notes=run.inputs.notes + notes)
    return replace(run, inputs=official)


def extend_nation(
    official: pd.Series, table: pd.DataFrame, source: str
) -> tuple[pd.Series, tuple[Note, ...]]:
    """The official series, continued by a table of ``period`` and one of the `MEASURES`.

    Levels may be on any base if they include the last official quarter, where they are linked.
    """
    measure, given = _given_path(table, source)
    last = official.index[-1]
    ahead = pd.period_range(last + 1, given.index[-1])
    if not 0 < len(ahead) <= MAX_HORIZON:
        raise InputError(
            f"{source} ends in {given.index[-1]}. It must end 1 to {MAX_HORIZON} quarters after "
            f"the last national figure, {last}."
        )
    if len(missing := ahead.difference(given.index)):
        raise InputError(f"{source} has no {measure} for {span(missing)}. Give every quarter.")
    path = official.reindex(official.index.union(ahead))
    if measure == "volume":
        path[ahead] = given[ahead] * _link(official, given, source)
    else:
        lag = 1 if measure == "qoq" else 4
        for quarter in ahead:
            path[quarter] = path[quarter - lag] * (1 + given[quarter] / 100)
    if len(wrong := path.index[~(path > 0)]):
        raise InputError(f"{source} puts GDP at or below 0 in {wrong[0]}. Correct it.")
    notes = [Note("scenario.assumed", span(ahead), file=source)]
    if len(known := given.index[given.index <= last]):
        note = Note("scenario.official_stands", span(known), file=source)
        # Past levels are there to link the path; a past growth rate was meant to apply.
        notes.append(note if measure == "volume" else replace(note, severity="warning"))
    return path, tuple(notes)


def _given_path(table: pd.DataFrame, source: str) -> tuple[str, pd.Series]:
    measures = [name for name in MEASURES if name in table and table[name].notna().any()]
    if len(measures) != 1:
        raise InputError(
            f"{source} needs `period` and exactly one of {', '.join(MEASURES)} (growth in "
            f"percent). It has {', '.join(measures) or 'none of them'}."
        )
    table = table.dropna(subset=measures)
    for row, period in table["period"].items():
        if not period.freqstr.startswith("Q"):
            raise InputError(f"{source}, row {row}: {period} is no quarter. Write it as 2026Q1.")
    if (repeated := table["period"].duplicated()).any():
        row = repeated.idxmax()
        raise InputError(f"{source}, row {row}: {table['period'][row]} comes twice. Keep one.")
    index = pd.PeriodIndex(table["period"], freq="Q")
    return measures[0], pd.Series(table[measures[0]].to_numpy(), index).sort_index()


def _link(official: pd.Series, given: pd.Series, source: str) -> float:
    last = official.index[-1]
    if last in given.index and given[last] > 0:
        return float(official[last] / given[last])
    if abs(given[last + 1] / official[last] - 1) > _LARGEST_STEP:
        raise InputError(
            f"{source} starts at {given[last + 1]:g}, and the national series ends at "
            f"{official[last]:g}. Add a row for {last}, to link the two, or give growth rates."
        )
    return 1.0
