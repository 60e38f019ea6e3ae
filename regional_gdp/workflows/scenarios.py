"""A scenario from its file to its folder, which is kept apart from releases."""

from pathlib import Path

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.scenarios import MEASURES, run_scenario
from regional_gdp.analysis.sector_scenarios import extend_sectors
from regional_gdp.inputs import SourceFile, load_file, read_table
from regional_gdp.notes import Note, notes_table
from regional_gdp.pipeline.finer.value_added import by_sector
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.scope import is_simulated
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.tables import release_tables
from regional_gdp.project.files import json_bytes, sha256
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import now, write_analysis
from regional_gdp.project.sources import Sources
from regional_gdp.project.table_files import table_files
from regional_gdp.store.runner import Runner

_TABLES = (
    *("gdp", "annual", "national", "checks", "notes", "annual_growth", "contributions"),
    *("drivers", "groups", "probabilities", "value_added", "sector_reconciliation"),
)


def scenario_folder(project: Project, sources: Sources, file: Path) -> Path:
    name = f"{file.stem}-{sources.settings.method}"
    return project.root / "scenarios" / project.vintage(sources.vintage) / name


def scenario_tables(
    source: SourceFile, inputs: Inputs, settings: Settings, kept: KeptModels, runner: Runner
) -> dict[str, pd.DataFrame]:
    table = read_table(source, ("period",), (*MEASURES, "sector"), settings.inputs)
    assumed, path, notes = extend_sectors(inputs, table, source.name)
    run = run_scenario(assumed, path, notes, settings, runner, kept)
    tables = release_tables(run)
    cells = by_sector(run, runner, kept)
    notes = cells.notes
    if assumed is not inputs and all(name.part != "sectors" for name in run.unbalanced.parts):
        notes += (Note("scenario.no_mix"),)
    return tables | cells.tables | {"notes": notes_table([*run.notes, *notes])}


def write_scenario(
    file: Path, sources: Sources, runner: Runner, out: Path
) -> dict[str, pd.DataFrame]:
    source, inputs, settings = load_file(file), sources.inputs, sources.settings
    tables = scenario_tables(source, inputs, settings, sources.models, runner)
    tables = {name: tables[name] for name in _TABLES if name in tables}
    record = {
        "format_version": 1,
        "scenario": {"name": source.name, "sha256": sha256(source.content)},
        "vintage": sources.vintage,
        "method": settings.method,
        "based_on_build": sources.build,
        "simulated": is_simulated(inputs, settings),
        "created": now(),
    }
    write_analysis(out, "scenario", table_files(tables) | {"scenario.json": json_bytes(record)})
    return tables
