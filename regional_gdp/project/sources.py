"""All that a build is made from, and the id that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.inputs import TABLES, SourceFile, find_tables, load_file, read_inputs
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings import RefreshSettings, Settings, TrackerSettings
from regional_gdp.pipeline.settings_file import parse_settings, recorded_settings
from regional_gdp.pipeline.stages.adjusted_indicators import adjusted_indicators, seasonal_models
from regional_gdp.pipeline.stages.raw_indicators import raw_indicators
from regional_gdp.project.files import sha256
from regional_gdp.project.folders import Project, vintage_date
from regional_gdp.project.merge_log import gather_merge_logs, read_merge_log
from regional_gdp.project.release import SEASONAL_MODELS, Release
from regional_gdp.project.seasonal_models import models_json, read_models
from regional_gdp.store.code_version import code_version
from regional_gdp.store.encoding import fingerprint
from regional_gdp.store.runner import Runner

MODELS = "seasonal_models"
MERGING = "merging"


@dataclass(frozen=True)
class Sources:
    """The input files by table, read once, with the settings and the vintage if there is one."""

    files: Mapping[str, SourceFile]
    settings: Settings
    vintage: str | None = None

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {table: sha256(self.files[table].content) for table in sorted(self.files)}

    @cached_property
    def build(self) -> str:
        settings = recorded_settings(self.settings)
        return fingerprint((self.hashes, settings, self.vintage, code_version()))[:16]

    @cached_property
    def inputs(self) -> Inputs:
        """The data that the stages may see."""
        tables = {table: file for table, file in self.files.items() if table in TABLES}
        date = vintage_date(self.vintage) if self.vintage else None
        inputs = read_inputs(tables, self.settings.inputs)
        if MERGING in self.files:
            inputs = replace(inputs, notes=read_merge_log(self.files[MERGING]) + inputs.notes)
        return in_scope(inputs, self.settings, date)

    @cached_property
    def models(self) -> KeptModels:
        policy = self.settings.refresh.policy
        if policy == "identify" or MODELS not in self.files:
            return KeptModels()
        return KeptModels(read_models(self.files[MODELS]), policy)


def folder_files(folder: Path) -> dict[str, SourceFile]:
    return {table: load_file(path) for table, path in find_tables(folder).items()}


def vintage_files(project: Project, vintage: str) -> dict[str, SourceFile]:
    """A vintage's tables, with those that it inherits."""
    return _load(project.resolve(vintage))


def folder_sources(folder: Path, settings: Settings) -> Sources:
    files = folder_files(folder)
    if settings.refresh.policy != "identify":
        if not (folder / SEASONAL_MODELS).is_file():
            raise InputError(
                f"refresh.policy is {settings.refresh.policy!r}, but {folder} has no "
                f"{SEASONAL_MODELS}. Copy it there from the release whose models you want."
            )
        files[MODELS] = load_file(folder / SEASONAL_MODELS)
    return Sources(files, settings)


def project_sources(project: Project, vintage: str, settings: Settings, runner: Runner) -> Sources:
    """``runner`` is used only where the settings name a vintage whose models must be found."""
    paths = project.resolve(vintage)
    files = _load(paths)
    if log := gather_merge_logs({path.parent for path in paths.values()}):
        files[MERGING] = log
    refresh = settings.refresh
    if refresh.policy != "identify":
        if refresh.vintage is None:
            raise InputError(
                f"refresh.policy is {refresh.policy!r}, but refresh.vintage is not set. Name the "
                "vintage whose models are kept."
            )
        try:
            project.vintage(refresh.vintage)
        except InputError as error:
            raise InputError(f"Settings, refresh.vintage: {error}") from None
        # Models of a later vintage would bring later data with them.
        if refresh.vintage < vintage:
            content = _models_of(project, refresh.vintage, settings, runner)
            files[MODELS] = SourceFile(SEASONAL_MODELS, content)
    return Sources(files, settings, vintage)


def release_sources(release: Release) -> Sources:
    """What a release was built from, by its own files alone."""
    settings = parse_settings(release.manifest["settings"], source=f"{release.folder}, manifest")
    return Sources(release.source_files(), settings, release.manifest["vintage"])


def _load(paths: Mapping[str, Path]) -> dict[str, SourceFile]:
    # An error must say which vintage holds the file, since it may be inherited.
    return {
        table: replace(load_file(path), name=f"{path.parent.name}/{path.name}")
        for table, path in paths.items()
    }


def _models_of(project: Project, vintage: str, settings: Settings, runner: Runner) -> bytes:
    """A signed release's models; else they are identified, so the order of runs cannot matter."""
    release = project.release(vintage)
    if release is not None and release.signature:
        return release.read(SEASONAL_MODELS)
    settings = replace(settings, refresh=RefreshSettings(), tracker=TrackerSettings())
    inputs = project_sources(project, vintage, settings, runner).inputs
    raw = raw_indicators(inputs, settings, runner.aside())
    adjusted = adjusted_indicators(raw, settings, runner.aside(), KeptModels())
    return models_json(seasonal_models(adjusted))
