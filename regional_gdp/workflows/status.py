"""Where each vintage stands: what changed in it, and whether its release is current."""

from dataclasses import dataclass
from typing import Any

from regional_gdp.errors import InputError
from regional_gdp.inputs import TABLES
from regional_gdp.notes import Note
from regional_gdp.pipeline.settings_file import parse_settings, recorded_settings
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.project.sources import (
    Sources,
    identifying,
    project_sources,
)
from regional_gdp.store.code_version import code_version
from regional_gdp.workflows.changes import describe_changes


@dataclass(frozen=True)
class VintageStatus:
    vintage: str
    changes: tuple[str, ...]
    release: str
    builds: int
    doubts: list[Note] | None = None  # None where there is no sound release


def project_status(project: Project) -> list[VintageStatus]:
    settings = project.settings()
    statuses = []
    before: Sources | None = None
    for vintage in project.vintages():
        try:
            sources = project_sources(project, vintage, settings)
            changes = describe_changes(before, sources)
        except InputError as error:
            sources, changes = None, (f"cannot be read: {error.problems[0]}",)
        state = release_state(project, vintage, sources)
        doubts = state.release.doubts if state.release and not state.damage else None
        told = f"{state}; open doubts: {len(doubts)}" if doubts else str(state)
        statuses.append(VintageStatus(vintage, changes, told, len(project.builds(vintage)), doubts))
        before = sources or before
    return statuses


@dataclass(frozen=True)
class ReleaseState:
    """``outdated_by`` names input tables, ``settings`` and ``software``.

    A signed release is history: only a change to its own inputs is held against it.
    """

    release: Release | None = None
    signature: dict[str, str] | None = None
    damage: str = ""
    outdated_by: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.release is None:
            return f"damaged: {self.damage}" if self.damage else "none"
        signature, causes = self.signature, ", ".join(self.outdated_by)
        state = f"signed by {signature['by']} on {signature['at'][:10]}" if signature else "draft"
        if self.damage:
            return f"{state}, damaged: {self.damage}"
        if signature:
            return f"{state}; {causes} changed since" if causes else state
        return f"draft, out of date ({causes})" if causes else "draft, current"


def release_state(project: Project, vintage: str, sources: Sources | None) -> ReleaseState:
    """``sources`` are the vintage's as they are now; None if they cannot be read."""
    if (release := project.release(vintage)) is None:
        return ReleaseState()
    try:
        signature, damaged = release.signature, release.damaged_files()
    except InputError as error:
        return ReleaseState(damage=str(error))
    causes = _outdated_by(release, sources)
    if signature:
        causes = [cause for cause in causes if cause in (*TABLES, "inputs")]
    return ReleaseState(release, signature, ", ".join(damaged), tuple(causes))


def _outdated_by(release: Release, sources: Sources | None) -> list[str]:
    if sources is None:
        return ["inputs"]
    if sources.build == release.build:
        return []
    manifest = release.manifest
    built = identifying({table: own["sha256"] for table, own in manifest["inputs"].items()})
    causes = sorted(t for t in built | sources.hashes if built.get(t) != sources.hashes.get(t))
    if _in_todays_form(manifest["settings"]) != recorded_settings(sources.settings):
        causes.append("settings")
    if manifest["code"]["version"] != code_version():
        causes.append("software")
    return causes or ["vintage name"]


def _in_todays_form(recorded: dict[str, Any]) -> dict[str, Any]:
    """A setting that did not exist when a release was made counts as its default."""
    try:
        return recorded_settings(parse_settings(recorded))
    except InputError:
        return recorded
