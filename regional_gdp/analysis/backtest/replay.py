"""Running every method from every origin. Nothing here can see an outcome."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from regional_gdp.analysis.backtest.cuts import leave_out, method_settings
from regional_gdp.analysis.backtest.growth import estimated_growth
from regional_gdp.analysis.backtest.options import BacktestOptions
from regional_gdp.analysis.backtest.origins import Origin
from regional_gdp.balancing import require_passed
from regional_gdp.errors import CheckError, InputError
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


def replay(
    origins: Sequence[Origin], settings: Settings, options: BacktestOptions, runner: Runner
) -> Replay:
    """An origin of the exercise ``past`` gives all its periods, and any other only its own."""
    methods = {method: method_settings(settings, method) for method in options.compared}
    tables = []
    # By what happened, the reason in each vintage.
    trouble: dict[str, dict[str, str]] = defaultdict(dict)
    # By method, whether each estimate of a region that has indicators did without them.
    unaided: dict[str, list[bool]] = defaultdict(list)
    for position, origin in enumerate(origins):
        runner.progress("vintages", position, len(origins))
        try:
            # Groups are formed after the cut, so that not even their weights come from later years.
            inputs = in_scope(leave_out(origin.inputs(), options.without), settings)
        except InputError as error:
            trouble["No method could run"][origin.vintage] = str(error)
            continue
        for method, own in methods.items():
            try:
                run = run_stages(inputs, own, runner.aside())
            except InputError as error:
                trouble[f"{method} could not run, and is not scored,"][origin.vintage] = str(error)
                continue
            try:
                require_passed(run.balanced.checks)
            except CheckError as error:
                trouble[f"{method} failed a check, but is scored,"][origin.vintage] = str(error)
            served = {region for region, _ in run.adjusted}
            unaided[method] += [not run.unbalanced.indicators[region] for region in served]
            growth = estimated_growth(run, None if origin.exercise == "past" else origin.period)
            labels = ("exercise", "horizon", "vintage", "real_time")
            tables.append(growth.assign(method=method, **{n: getattr(origin, n) for n in labels}))
    runner.progress("vintages", len(origins), len(origins))
    notes = tuple(_note(what, reasons) for what, reasons in trouble.items())
    if not tables:
        raise InputError(*(note.reason for note in notes))
    notes += tuple(
        Note(f"{method} fell back on no indicator in {sum(found)} of {len(found)} regional fits.")
        for method, found in unaided.items()
        if any(found)
    )
    return Replay(pd.concat(tables, ignore_index=True), notes)


def _note(what: str, reasons: dict[str, str]) -> Note:
    first, reason = next(iter(reasons.items()))
    where = first + f" and {len(reasons) - 1} more" * (len(reasons) > 1)
    return Note(f"{what} in the vintage {where}: {reason.splitlines()[0]}", severity="warning")
