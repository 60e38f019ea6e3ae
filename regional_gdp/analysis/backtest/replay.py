"""Running every method from every origin. Nothing here can see an outcome."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from regional_gdp.analysis.backtest.cuts import leave_out, method_settings
from regional_gdp.analysis.backtest.growth import estimated_growth
from regional_gdp.analysis.backtest.options import BASELINE, BacktestOptions
from regional_gdp.analysis.backtest.origins import Origin
from regional_gdp.balancing import require_passed
from regional_gdp.errors import CheckError, InputError, RegionalGdpError
from regional_gdp.estimators import METHODS
from regional_gdp.notes import Note
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings import Settings
from regional_gdp.store.runner import Runner


@dataclass(frozen=True)
class Replay:
    """``estimates`` has a row for each origin, method, measure, period and region."""

    estimates: pd.DataFrame
    notes: tuple[Note, ...]


@dataclass
class _Tried:
    """What one origin gave."""

    tables: list[pd.DataFrame] = field(default_factory=list)
    # The error, by what happened and to which method.
    trouble: dict[tuple[str, str], Note | str] = field(default_factory=dict)
    # By method, whether each estimate of a region that has indicators did without them.
    unaided: dict[str, list[bool]] = field(default_factory=dict)


def replay(
    origins: Sequence[Origin],
    settings: Settings,
    options: BacktestOptions,
    runner: Runner,
    regions: int,
) -> Replay:
    """An origin of the exercise ``past`` gives all its periods, and any other only its own."""
    jobs = [(origin, settings, options) for origin in origins]
    tried = runner.estimate_each("vintages", _try_methods, jobs, regions)
    tables = [table for own in tried for table in own.tables]
    trouble: dict[tuple[str, str], dict[str, Note | str]] = defaultdict(dict)
    unaided: dict[str, list[bool]] = defaultdict(list)
    for origin, own in zip(origins, tried, strict=True):
        for what, error in own.trouble.items():
            trouble[what][origin.vintage] = error
        for method, found in own.unaided.items():
            unaided[method] += found
    notes = tuple(_note(code, method, errors) for (code, method), errors in trouble.items())
    if not tables:
        raise InputError(*(note.reason for note in notes))
    notes += tuple(
        Note("backtest.fell_back", method=method, count=sum(found), fits=len(found))
        for method, found in unaided.items()
        if any(found)
    )
    return Replay(pd.concat(tables, ignore_index=True), notes)


def _try_methods(
    origin: Origin, settings: Settings, options: BacktestOptions, runner: Runner
) -> _Tried:
    methods = {method: method_settings(settings, method) for method in options.compared}
    tried = _Tried()
    try:
        # Groups are formed after the cut, so that not even their weights come from later years.
        inputs = in_scope(leave_out(origin.inputs(), options.without), settings)
    except InputError as error:
        return _Tried(trouble={("backtest.none_ran", ""): _cause(error)})
    bare = leave_out(inputs, ["quarterly"])
    for method, own in methods.items():
        if lacking := [name for name in own.estimator.needs if getattr(inputs, name) is None]:
            if set(options.methods) != set(METHODS):  # It was asked for by name.
                cause = Note("sectors.needed", tables=lacking)
                tried.trouble["backtest.did_not_run", method] = cause
            continue
        try:
            run = run_stages(bare if method == BASELINE else inputs, own, runner)
        except InputError as error:
            tried.trouble["backtest.did_not_run", method] = _cause(error)
            continue
        try:
            require_passed(run.balanced.checks)
        except CheckError as error:
            tried.trouble["backtest.failed_check", method] = _cause(error)
        served = {region for region, _ in run.adjusted}
        tried.unaided[method] = [not run.unbalanced.indicators[region] for region in served]
        growth = estimated_growth(run, None if origin.exercise == "past" else origin.period)
        labels = ("exercise", "horizon", "vintage", "real_time")
        tried.tables.append(growth.assign(method=method, **{n: getattr(origin, n) for n in labels}))
    return tried


def _note(code: str, method: str, errors: dict[str, Note | str]) -> Note:
    first, error = next(iter(errors.items()))
    where = Note("notes.and_more", items=first, rest=len(errors) - 1) if len(errors) > 1 else first
    return Note(code, method=method, vintages=where, error=error)


def _cause(error: RegionalGdpError) -> Note | str:
    first = error.args[0]
    return first if isinstance(first, Note) else str(error).splitlines()[0]
