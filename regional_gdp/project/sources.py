"""All that a build is made from, and the id that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.inputs import TABLES, SourceFile, find_tables, load_file, read_inputs
from regional_gdp.notes import Note
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings import RefreshSettings, Settings, TrackerSettings
from regional_gdp.pipeline.settings_file import parse_settings, recorded_settings
from regional_gdp.project.files import json_bytes, sha256
from regional_gdp.project.first_growth import FIRST_GROWTH, first_growth_file, read_first_growth
from regional_gdp.project.folders import Project, vintage_date
from regional_gdp.project.merge_log import log_bytes, read_merge_log, standing_notes
from regional_gdp.project.misnamed import unread_in_folder, unread_in_vintage
from regional_gdp.project.release import SEASONAL_MODELS, Release
from regional_gdp.project.seasonal_models import read_models
from regional_gdp.store.code_version import code_version
from regional_gdp.store.encoding import fingerprint

MODELS = "seasonal_models"
MODELS_FROM = "models_from"
# Notes that only the folders can tell are kept as inputs, so that a release can be redone alone.
MERGING = "merging"
UNREAD = "unread"


@dataclass(frozen=True)
class Sources:
    """The input files by table, read once, with the settings and the vintage if there is one.

    ``awaiting`` is an unsigned vintage whose seasonal models are to be kept. Finding them takes a
    run, so that is left to `builds.with_models`.
    """

    files: Mapping[str, SourceFile]
    settings: Settings
    vintage: str | None = None
    awaiting: "Sources | None" = None

    @cached_property
    def hashes(self) -> dict[str, str]:
        return identifying({table: sha256(file.content) for table, file in self.files.items()})

    @cached_property
    def build(self) -> str:
        settings = recorded_settings(self.settings)
        return fingerprint((self.hashes, settings, self.vintage, code_version()))[:16]

    @cached_property
    def inputs(self) -> Inputs:
        """The data that the stages may see."""
        tables = {table: file for table, file in self.files.items() if table in TABLES}
        date = vintage_date(self.vintage) if self.vintage else None
        unread = self._notes(UNREAD)
        try:
            inputs = read_inputs(tables, self.settings.inputs)
        except InputError as error:
            raise InputError(*error.args, *unread) from None
        inputs = replace(inputs, notes=unread + self._notes(MERGING) + inputs.notes)
        if FIRST_GROWTH in self.files:
            inputs = replace(inputs, first_growth=read_first_growth(self.files[FIRST_GROWTH]))
        return in_scope(inputs, self.settings, date)

    def _notes(self, name: str) -> tuple[Note, ...]:
        return read_merge_log(self.files[name]) if name in self.files else ()

    @cached_property
    def models(self) -> KeptModels:
        assert self.awaiting is None, "The kept models have not been found yet."
        policy = self.settings.refresh.policy
        if policy == "identify" or MODELS not in self.files:
            return KeptModels()
        return KeptModels(read_models(self.files[MODELS]), policy)


def identifying(hashes: Mapping[str, str]) -> dict[str, str]:
    """The hashes that name a build. Models that it found itself follow from ``models_from``."""
    found = MODELS if MODELS_FROM in hashes else None
    return {table: hashes[table] for table in sorted(hashes) if table != found}


def folder_files(folder: Path) -> dict[str, SourceFile]:
    return {table: load_file(path) for table, path in find_tables(folder).items()}


def vintage_files(project: Project, vintage: str) -> dict[str, SourceFile]:
    """A vintage's tables, with those that it inherits."""
    return _load(project.resolve(vintage))


def folder_sources(folder: Path, settings: Settings) -> Sources:
    files = folder_files(folder) | _as_file(UNREAD, unread_in_folder(folder, settings))
    if settings.refresh.policy != "identify":
        if not (folder / SEASONAL_MODELS).is_file():
            raise InputError(
                f"refresh.policy is {settings.refresh.policy!r}, but {folder} has no "
                f"{SEASONAL_MODELS}. Copy it there from the release whose models you want."
            )
        files[MODELS] = load_file(folder / SEASONAL_MODELS)
    return Sources(files, settings)


def project_sources(project: Project, vintage: str, settings: Settings) -> Sources:
    files = vintage_files(project, vintage) | _as_file(MERGING, standing_notes(project, vintage))
    first_growth, unread = first_growth_file(project, vintage, settings.inputs)
    files |= first_growth | _as_file(UNREAD, unread_in_vintage(project, vintage, settings) + unread)
    kept = _vintage_of_models(project, settings.refresh)
    # Models of a later vintage would bring later data with them.
    if kept is None or kept >= vintage:
        return Sources(files, settings, vintage)
    release = project.release(kept)
    if release is not None and release.signature:
        files[MODELS] = SourceFile(SEASONAL_MODELS, release.read(SEASONAL_MODELS))
        return Sources(files, settings, vintage)
    # A draft is never read, so the order in which vintages are built cannot matter.
    identify = replace(settings, refresh=RefreshSettings(), tracker=TrackerSettings())
    earlier = project_sources(project, kept, identify)
    record = json_bytes({"vintage": kept, "inputs": earlier.hashes})
    files[MODELS_FROM] = SourceFile(f"{MODELS_FROM}.json", record)
    return Sources(files, settings, vintage, earlier)


def release_sources(release: Release) -> Sources:
    """What a release was built from, by its own files alone."""
    settings = parse_settings(release.manifest["settings"], source=f"{release.folder}, manifest")
    return Sources(release.source_files(), settings, release.manifest["vintage"])


def _as_file(name: str, notes: list[Note]) -> dict[str, SourceFile]:
    return {name: SourceFile(f"{name}.csv", log_bytes(notes))} if notes else {}


def _load(paths: Mapping[str, Path]) -> dict[str, SourceFile]:
    # An error must say which vintage holds the file, since it may be inherited.
    return {
        table: replace(load_file(path), name=f"{path.parent.name}/{path.name}")
        for table, path in paths.items()
    }


def _vintage_of_models(project: Project, refresh: RefreshSettings) -> str | None:
    if refresh.policy == "identify":
        return None
    if refresh.vintage is None:
        raise InputError(
            f"refresh.policy is {refresh.policy!r}, but refresh.vintage is not set. Name the "
            "vintage whose models are kept."
        )
    try:
        return project.vintage(refresh.vintage)
    except InputError as error:
        raise InputError(f"Settings, refresh.vintage: {error}") from None
