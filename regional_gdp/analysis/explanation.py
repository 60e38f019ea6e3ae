"""Why growth rates moved between two estimates.

The inputs of the earlier estimate are replaced by the later one's, a cause at a time, and each
cause gets the change that its step makes. The parts therefore add up exactly, and an interaction
goes to the later of its causes.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.pipeline.chain import Run, run_stages, run_to_volumes
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.scope import under_the_nation
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import recorded_settings
from regional_gdp.pipeline.stages.adjusted_indicators import seasonal_models
from regional_gdp.pipeline.stages.raw_indicators import PRODUCTION_INDEX, SeriesKey
from regional_gdp.pipeline.tables import growth
from regional_gdp.store.encoding import fingerprint
from regional_gdp.store.runner import Runner

# The columns of the explanation in the order of their steps, with their names in a sentence.
CAUSES = {
    "national": "national accounts",
    "annual": "annual regional accounts",
    "sectors": "value added by sector",
    "official_quarters": "the regions' official quarters",
    "revised_indicators": "revised indicator values",
    "new_indicators": "new indicator values",
    "parameters": "re-estimated parameters",
    "adjustments": "the analyst's adjustments",
    "settings": "changed settings or software",
}
INDICATOR_CAUSES = ("revised_indicators", "new_indicators")
OPTIONAL_CAUSES = {table.cause for table in OPTIONAL_TABLES.values()} & CAUSES.keys()


@dataclass(frozen=True)
class Side:
    """One of the two estimates. ``published`` are its volumes, if it was released."""

    inputs: Inputs
    settings: Settings
    kept: KeptModels
    published: pd.DataFrame | None = None


@dataclass(frozen=True)
class Explanation:
    """In percentage points, by region, period and ``measure`` (qoq, yoy or annual).

    ``table`` has ``before``, ``after``, ``revision`` and a column for each cause;
    ``by_indicator`` splits the two indicator causes.
    """

    table: pd.DataFrame
    by_indicator: pd.DataFrame


@dataclass(frozen=True)
class _Step:
    cause: str
    indicator: str
    inputs: Inputs
    settings: Settings
    kept: KeptModels


def explain(before: Side, after: Side, runner: Runner) -> Explanation:
    """Only growth rates are compared, so a new base year is no revision."""
    first = run_stages(before.inputs, before.settings, runner.aside(), before.kept)
    steps = list(_steps(before, after, first))
    jobs, regions = [(step,) for step in steps], len(after.inputs.regions)
    volumes = runner.estimate_each("explanation", _volumes, jobs, regions)
    path = [("settings", "", first.balanced.values)]
    path += [(step.cause, step.indicator, own) for step, own in zip(steps, volumes, strict=True)]
    # What today's code does not reproduce of a release is put down to the software.
    if after.published is not None:
        path.append(("settings", "", after.published))
    start = first.balanced.values if before.published is None else before.published
    return _attribute(start, path, after.inputs.regions["name"])


def _volumes(step: _Step, runner: Runner) -> pd.DataFrame:
    return run_to_volumes(under_the_nation(step.inputs), step.settings, runner, step.kept)


def _steps(before: Side, after: Side, first: Run) -> Iterator[_Step]:
    """From the earlier side to the later, leaving out the causes that did not change."""
    inputs, settings, kept, goal = before.inputs, before.settings, before.kept, after.inputs
    for cause, fields in _accounts(inputs, goal).items():
        new = {name: getattr(goal, name) for name in fields}
        if fingerprint(new) != fingerprint({name: getattr(inputs, name) for name in fields}):
            inputs = replace(inputs, **new)
            yield _Step(cause, "", inputs, settings, kept)
    frozen = _frozen_models(first)
    moved = False
    for cause, name, changed in _indicator_changes(inputs, goal):
        moved = True
        yield _Step(cause, name, changed, settings, frozen)
    if settings.refresh == after.settings.refresh:
        kept = after.kept
    if moved or kept != before.kept:
        yield _Step("parameters", "", goal, settings, kept)
    judged = replace(
        settings,
        adjustments=after.settings.adjustments,
        corrections=after.settings.corrections,
        confirmations=after.settings.confirmations,
    )
    if judged != settings:
        yield _Step("adjustments", "", goal, judged, kept)
    if recorded_settings(judged) != recorded_settings(after.settings):
        yield _Step("settings", "", goal, after.settings, after.kept)


def _accounts(inputs: Inputs, goal: Inputs) -> dict[str, list[str]]:
    """The fields of `Inputs` that each cause brings up to date, before the indicators."""
    fields = {
        "national": ["national"],
        "annual": ["volume", "nominal", "provisional", "group_volume", "regions", "nation"],
    }
    # The optional tables name regions, so they change with the list of regions.
    same_regions = inputs.regions.index.equals(goal.regions.index)
    for table in OPTIONAL_TABLES.values():
        if table.cause in CAUSES:
            fields.setdefault(table.cause if same_regions else "annual", []).append(table.name)
    return fields


def _frozen_models(run: Run) -> KeptModels:
    parameters = {
        region: tracker.factor.parameters
        for region, tracker in run.trackers.items()
        if tracker.factor is not None and tracker.factor.parameters is not None
    }
    return KeptModels(seasonal_models(run.adjusted), "freeze", parameters)


def _indicator_changes(inputs: Inputs, goal: Inputs) -> Iterator[tuple[str, str, Inputs]]:
    """Every indicator's revised values, then every indicator's new ones, in the order of codes."""
    stages: dict[tuple[str, str], dict[SeriesKey, pd.Series | None]] = defaultdict(dict)
    for key in sorted(inputs.series.keys() | goal.series.keys()):
        old, new = inputs.series.get(key), goal.series.get(key)
        revised, whole = _revised_and_whole(old, new)
        if not _same(old, revised):
            stages["revised_indicators", key[1]][key] = revised
        if not _same(revised, whole):
            stages["new_indicators", key[1]][key] = whole
    for name in inputs.meta.keys() & goal.meta.keys():
        if inputs.meta[name] != goal.meta[name]:
            stages.setdefault(("revised_indicators", name), {})
    if fingerprint(inputs.sector_shares) != fingerprint(goal.sector_shares):
        stages.setdefault(("revised_indicators", PRODUCTION_INDEX), {})
    meta = goal.meta | inputs.meta
    for cause, name in sorted(stages, key=lambda key: (INDICATOR_CAUSES.index(key[0]), key[1])):
        series = sorted((inputs.series | stages[cause, name]).items())
        meta = meta | ({name: goal.meta[name]} if name in goal.meta else {})
        inputs = replace(
            inputs,
            series={key: values for key, values in series if values is not None},
            meta=meta,
            sector_shares=(goal if name == PRODUCTION_INDEX else inputs).sector_shares,
        )
        yield cause, name, inputs


def _revised_and_whole(
    old: pd.Series | None, new: pd.Series | None
) -> tuple[pd.Series | None, pd.Series | None]:
    """The later series over the periods that the earlier had, and whole; both on the old base.

    A frozen model's coefficients may be in the series' unit, so a new base must not reach it.
    """
    if old is None or new is None or old.index.freq != new.index.freq:
        return None, new
    shared = new.reindex(old.index).where(old.notna())
    if shared.isna().all():
        return None, new
    ratios = (old / shared)[(old > 0) & (shared > 0)]
    base = float(ratios.median()) if len(ratios) else 1.0
    return base * shared.loc[shared.first_valid_index() : shared.last_valid_index()], base * new


def _same(one: pd.Series | None, other: pd.Series | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.index.equals(other.index) and np.allclose(one, other, 1e-12, 0, equal_nan=True)


def _attribute(
    start: pd.DataFrame, path: list[tuple[str, str, pd.DataFrame]], names: pd.Series
) -> Explanation:
    before, after = growth_rates(start).align(growth_rates(path[-1][2]), join="inner")
    if before.empty:
        raise InputError("The two estimates share no region and quarter, so none was revised.")
    table = pd.DataFrame({"before": before, "after": after, "revision": after - before})
    table[list(CAUSES)] = 0.0
    parts: dict[str, pd.DataFrame] = defaultdict(
        lambda: pd.DataFrame(0.0, table.index, INDICATOR_CAUSES)
    )
    reached = before
    for cause, indicator, volumes in path:
        rates = growth_rates(volumes).reindex(before.index).fillna(reached)
        table[cause] += rates - reached
        if indicator:
            parts[indicator][cause] = rates - reached
        reached = rates
    table = table.reset_index()
    table.insert(1, "name", table["region"].map(names))
    keys = ["region", "period", "measure", "indicator"]
    if not parts:
        return Explanation(table, pd.DataFrame(columns=[*keys, *INDICATOR_CAUSES]))
    by_indicator = pd.concat(parts, names=["indicator"]).reset_index()
    return Explanation(table, by_indicator[[*keys, *INDICATOR_CAUSES]])


def growth_rates(volumes: pd.DataFrame) -> pd.Series:
    whole = volumes.iloc[: len(volumes) // 4 * 4]
    years = whole.groupby(whole.index.asfreq("Y")).mean()
    rates = {"qoq": growth(volumes, 1), "yoy": growth(volumes, 4), "annual": growth(years, 1)}
    long = {name: wide.set_axis(wide.index.astype(str)).T.stack() for name, wide in rates.items()}
    stacked = pd.concat(long, names=["measure", "region", "period"]).dropna()
    return stacked.reorder_levels(["region", "period", "measure"])
