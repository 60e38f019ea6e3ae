"""Making a build: running the stages on its sources, and laying out its files and manifest."""

from dataclasses import replace
from pathlib import PurePosixPath

from regional_gdp.inputs import SourceFile
from regional_gdp.pipeline.chain import Chain, run_stages
from regional_gdp.pipeline.doubts import with_effects
from regional_gdp.pipeline.finer import finer_figures
from regional_gdp.pipeline.method_name import method_name
from regional_gdp.pipeline.scope import is_simulated
from regional_gdp.pipeline.settings_file import recorded_settings
from regional_gdp.pipeline.stages.adjusted_indicators import seasonal_models
from regional_gdp.pipeline.tables import release_tables
from regional_gdp.project.files import json_bytes, sha256
from regional_gdp.project.publishing import now
from regional_gdp.project.release import FORMAT_VERSION, INPUTS, MANIFEST, SEASONAL_MODELS
from regional_gdp.project.seasonal_models import models_json
from regional_gdp.project.sources import MODELS, Sources
from regional_gdp.project.table_files import table_files
from regional_gdp.store.code_version import STAGES, code_version, library_versions, stage_version
from regional_gdp.store.runner import Runner


def with_models(sources: Sources, runner: Runner) -> Sources:
    """Identify the seasonal models that the sources await, if any, on their own vintage."""
    if (earlier := sources.awaiting) is None:
        return sources
    adjusted = Chain(earlier.inputs, earlier.settings, runner.aside(), earlier.models).adjusted
    models = SourceFile(SEASONAL_MODELS, models_json(seasonal_models(adjusted)))
    return replace(sources, files={**sources.files, MODELS: models}, awaiting=None)


def make_build(sources: Sources, runner: Runner) -> dict[str, bytes]:
    """Every file of the build, by name. A failed accounting check raises, so none is written."""
    sources = with_models(sources, runner)
    run = run_stages(sources.inputs, sources.settings, runner, sources.models)
    tables = release_tables(with_effects(run, runner, sources.models))
    finer = finer_figures(run, sources.settings, runner, sources.models)
    files = table_files(finer.added_to(tables))
    files[SEASONAL_MODELS] = models_json(seasonal_models(run.adjusted | finer.subregions.adjusted))
    inputs = {}
    for table, file in sources.files.items():
        kept = f"{INPUTS}/{table}{PurePosixPath(file.name).suffix.lower()}"
        inputs[table] = {"name": file.name, "file": kept, "sha256": sha256(file.content)}
        files[kept] = file.content
    manifest = {
        "format_version": FORMAT_VERSION,
        "build": sources.build,
        "vintage": sources.vintage,
        "method": sources.settings.method,
        "method_name": str(method_name(sources.settings)),
        "nation": run.inputs.nation,
        "latest_quarter": str(run.inputs.national.index[-1]),
        "simulated": is_simulated(run.inputs, sources.settings),
        "created": now(),
        "stages": runner.log,
        "inputs": inputs,
        "settings": recorded_settings(sources.settings),
        "code": {"version": code_version()} | {stage: stage_version(stage) for stage in STAGES},
        "libraries": library_versions(),
        "files": {name: sha256(content) for name, content in sorted(files.items())},
    }
    return files | {MANIFEST: json_bytes(manifest)}
