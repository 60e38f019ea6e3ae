"""Adding the report and the workbook to a release. The CLI and Dagster both come here."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings import ReportSettings
from regional_gdp.pipeline.settings_file import FORMAT_VERSION, parse_settings
from regional_gdp.project.files import json_bytes
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import add_derived
from regional_gdp.project.release import Release
from regional_gdp.report import (
    NoRevisions,
    Publication,
    Revisions,
    region_map,
    report_html,
    workbook_bytes,
)
from regional_gdp.store.runner import Progress, no_progress
from regional_gdp.text import listing
from regional_gdp.workflows.cycle_files import read_cycles
from regional_gdp.workflows.explaining import (
    EXPLANATION,
    explain_release,
    keeps_its_explanation,
    read_explanation,
)

REPORT = "report.html"
WORKBOOK = "gdp.xlsx"
# The language and the map that the report was last made with.
_OPTIONS = ".report.json"


@dataclass(frozen=True)
class Written:
    report: Path
    workbook: Path
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Refreshed:
    """``report`` is None if there was none, or if it could not be made again."""

    report: Path | None = None
    warnings: tuple[str, ...] = ()


def write_report(
    release: Release,
    project: Project | None,
    options: ReportSettings = ReportSettings(),  # noqa: B008
    progress: Progress = no_progress,
    *,
    explain: bool = True,
) -> Written:
    """In a project, revisions are explained first; without ``explain``, as the release has them.

    A relative ``options.map`` is read from the project's folder, or else from the current one.
    """
    publication = Publication(release, options.language)
    path = (project.root if project else Path()) / options.map if options.map else None
    shapes = region_map(publication.names.to_dict(), path)
    revisions = _revisions(release, project, explain, progress)
    warnings = []
    try:
        cycles = read_cycles(release)
    except InputError as error:
        cycles = None
        warnings.append(f"The report shows no cycles. {error}")
    publication = replace(publication, map=shapes, revisions=revisions, cycles=cycles)
    files: dict[str, bytes] = {}
    for name, make in ((REPORT, report_html), (WORKBOOK, workbook_bytes)):
        progress("report", len(files), 2)
        files[name] = make(publication)
    kept = {"language": options.language, "map": path and _map_name(path, project)}
    files[_OPTIONS] = json_bytes({"format_version": FORMAT_VERSION, "report": kept})
    add_derived(release, files, project)
    progress("report", 2, 2)
    if shapes and len(missing := publication.names.drop(list(shapes.outlines))):
        warnings.append(f"The map has no shape for {listing(missing)}.")
    if isinstance(revisions, NoRevisions) and revisions.error:
        warnings.append(f"The report shows no revisions. {revisions.error}")
    return Written(release.folder / REPORT, release.folder / WORKBOOK, tuple(warnings))


def refresh_report(
    release: Release, project: Project | None, progress: Progress = no_progress
) -> Refreshed:
    """Bring a report up to date with its release, in the language and with the map that it has."""
    if not (release.folder / REPORT).exists():
        return Refreshed()
    try:
        options = _last_options(release) or report_options(release, project)
        written = write_report(release, project, options, progress, explain=False)
    # What the report was to show is safe in the release, and must not seem to have failed.
    except Exception as error:
        again = f"When that is mended, run: regional-gdp report {release.folder}"
        return Refreshed(None, (f"The report is out of date. {error} {again}",))
    return Refreshed(written.report, written.warnings)


def report_options(release: Release, project: Project | None) -> ReportSettings:
    """The project's settings, or else those that the release's report was last made with."""
    return project.settings().report if project else _last_options(release) or ReportSettings()


def _map_name(path: Path, project: Project | None) -> str:
    """A project may move, and its map with it."""
    path = path.resolve()
    if project and path.is_relative_to(root := project.root.resolve()):
        path = path.relative_to(root)
    return path.as_posix()


def _last_options(release: Release) -> ReportSettings | None:
    if not (path := release.folder / _OPTIONS).exists():
        return None
    try:
        kept = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged. Delete it.") from None
    return parse_settings(kept, source=str(path)).report


def _revisions(
    release: Release, project: Project | None, explain: bool, progress: Progress
) -> Revisions | NoRevisions:
    vintage = release.manifest["vintage"]
    if project is None or vintage is None:
        if not (release.folder / EXPLANATION).exists():
            return NoRevisions("no_project")
    elif project.previous(vintage) is None and not keeps_its_explanation(release):
        return NoRevisions("first_vintage")
    try:
        if project and vintage and explain:
            explain_release(release, project, progress)
        since, explanation = read_explanation(release)
    # Whatever is wrong with an earlier vintage, this one's figures must reach their readers.
    except Exception as error:
        return NoRevisions("failed", str(error) or type(error).__name__)
    return Revisions(since, explanation.table, explanation.by_indicator)
