"""A backtest of a project or a folder, and its files."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest import (
    Backtest,
    BacktestOptions,
    backtest,
    read_outside,
    read_truth,
)
from regional_gdp.inputs import SourceFile, load_file
from regional_gdp.notes import Note, locate, notes_table
from regional_gdp.pipeline.settings import GroupSettings, RefreshSettings, Settings
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import check_destination, write_analysis
from regional_gdp.project.sources import folder_sources, project_sources
from regional_gdp.project.table_files import table_files
from regional_gdp.store.entries import FolderStore, MemoryStore
from regional_gdp.store.runner import Progress, Runner

TRUTH = "truth.csv"
BREAKDOWNS = ("region", "year", "horizon")


def backtest_runner(
    data: Project | Path, settings: Settings, store: Path | None, progress: Progress
) -> Runner:
    """On the store that is named, else on a project's own, else in memory."""
    own = data.store if isinstance(data, Project) else MemoryStore()
    return Runner(FolderStore(store) if store else own, settings.compute, progress)


def run_backtest(
    data: Project | Path,
    settings: Settings,
    options: BacktestOptions,
    runner: Runner,
    *,
    truth: Path | None = None,
    outside: Path | None = None,
) -> Backtest:
    """With no ``truth`` named, a ``truth.csv`` at the top of the project or folder is taken."""
    inputs, stored = _vintages(data, settings)
    notes = []
    beside = (data.root if isinstance(data, Project) else data) / TRUTH
    if truth is None and beside.is_file():
        truth = beside
        notes.append(Note("backtest.truth", file=beside))
    named = {"truth": truth, "outside": outside}
    files = {name: load_file(path) for name, path in named.items() if path is not None}
    result = score_inputs(inputs, stored, settings, options, runner, files)
    return replace(result, notes=(*locate(notes, stage="backtest"), *result.notes))


def score_inputs(
    inputs: Inputs,
    stored: Mapping[str, Callable[[], Inputs]],
    settings: Settings,
    options: BacktestOptions,
    runner: Runner,
    files: Mapping[str, SourceFile],
) -> Backtest:
    """``files`` may hold a ``truth``, and ``outside`` estimates."""
    references, notes = {}, []
    for name, read in (("truth", read_truth), ("outside", read_outside)):
        if name in files:
            references[name], remarks = read(files[name], inputs, settings)
            notes += remarks
    result = backtest(inputs, settings, options, runner, stored=stored, **references)
    return replace(result, notes=(*locate(notes, stage="backtest"), *result.notes))


def check_output(folder: Path) -> None:
    """Refuse before the long run a folder that would be refused after it."""
    check_destination(folder, "backtest")


def write_backtest(folder: Path, result: Backtest, recommendation: list[str]) -> None:
    tables = {"cases": result.cases, "scores": _both_weightings(result, [])}
    tables |= {f"scores_by_{by}": _both_weightings(result, [by]) for by in BREAKDOWNS}
    # A horizon of 0 stands for none, or for all of them together.
    tables = {
        name: table.assign(horizon=table["horizon"].astype("Int64").mask(table["horizon"] == 0))
        for name, table in tables.items()
    }
    tables["notes"] = notes_table(result.notes)
    if result.outside is not None:
        tables["outside"] = result.outside
    files = table_files(tables)
    summary = "\n".join([*result.describe(), "", *recommendation, ""])
    write_analysis(folder, "backtest", files | {"recommendation.txt": summary.encode("utf-8")})


def _vintages(
    data: Project | Path, settings: Settings
) -> tuple[Inputs, Mapping[str, Callable[[], Inputs]]]:
    """The latest inputs, and a loader for each stored vintage: no groups formed, no models kept."""
    reading = replace(settings, refresh=RefreshSettings(), groups=GroupSettings())
    if not isinstance(data, Project):
        return folder_sources(data, reading).inputs, {}

    def load(vintage: str) -> Inputs:
        return project_sources(data, vintage, reading).inputs

    return load(data.vintage()), {vintage: partial(load, vintage) for vintage in data.vintages()}


def _both_weightings(result: Backtest, by: list[str]) -> pd.DataFrame:
    tables = {"plain": result.scores(by), "gdp": result.scores(by, weighted=True)}
    return pd.concat(tables, names=["weighting"]).reset_index(level=0)
