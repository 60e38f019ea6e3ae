"""Adding the report, workbook and bulletin to a release. The CLI and Dagster both come here."""

import contextlib
import datetime
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import pandas as pd

from regional_gdp.accounts.tables import indicator_names
from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, SourceFile
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.tables.descriptions import read_meta
from regional_gdp.notes import Note
from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.pipeline.settings_file import FORMAT_VERSION, parse_settings
from regional_gdp.project.files import json_bytes
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import add_derived
from regional_gdp.project.release import Release
from regional_gdp.report import (
    NoRevisions,
    Publication,
    Revisions,
    bulletin_html,
    read_logo,
    region_map,
    report_html,
    workbook_bytes,
)
from regional_gdp.report.publication import INDICATOR_NAMES
from regional_gdp.simulation.geography import unlabelled
from regional_gdp.store.runner import Progress, no_progress
from regional_gdp.workflows.cycle_files import read_cycles
from regional_gdp.workflows.explaining import (
    EXPLANATION,
    baseline_of,
    explain_release,
    keeps_its_explanation,
    read_explanation,
)

REPORT = "report.html"
WORKBOOK = "gdp.xlsx"
BULLETIN = "bulletin.html"
_MAKERS = {REPORT: report_html, WORKBOOK: workbook_bytes, BULLETIN: bulletin_html}
# The options that the report was last made with.
_OPTIONS = ".report.json"


@dataclass(frozen=True)
class Written:
    report: Path
    workbook: Path
    bulletin: Path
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

    A relative map or logo is read from the project's folder, or else from the current one.
    """
    options, warnings = _of_its_day(options, release, project)
    options = options.read_from(project.root if project else Path())
    regions = release.table("regions").set_index("region")["name"].map(unlabelled)
    shapes = region_map(regions.to_dict(), Path(options.map) if options.map else None)
    logo = read_logo(Path(options.logo)) if options.logo else None
    revisions = _revisions(release, project, explain, progress)
    try:
        cycles = read_cycles(release)
    except InputError as error:
        cycles = None
        warnings.append(Note("report.no_cycles", error=error))
    publication = Publication(
        release, options, shapes, logo, revisions, cycles, _older_tables(release)
    )
    files: dict[str, bytes] = {}
    for name, make in _MAKERS.items():
        progress("report", len(files), len(_MAKERS))
        files[name] = make(publication)
    add_derived(release, files | {_OPTIONS: _options_bytes(options, project)}, project)
    progress("report", len(files), len(files))
    if shapes and len(missing := publication.names.drop(list(shapes.outlines))):
        warnings.append(Note("report.no_shape", names=missing))
    if isinstance(revisions, NoRevisions) and revisions.error:
        warnings.append(Note("report.no_revisions", error=revisions.error))
    warnings += [
        Note("report.other_language", setting=name, language=options.language)
        for name, text in options.texts.items()
        if getattr(options, name) and not text
    ]
    report, workbook, bulletin = (release.folder / name for name in _MAKERS)
    return Written(report, workbook, bulletin, tuple(map(str, warnings)))


def refresh_report(
    release: Release, project: Project | None, progress: Progress = no_progress
) -> Refreshed:
    """Bring a report up to date with its release, under the options that it was made with."""
    if not (release.folder / REPORT).exists():
        return Refreshed()
    try:
        options = _last_options(release) or report_options(release, project)
        written = write_report(release, project, options, progress, explain=False)
    # What the report was to show is safe in the release, and must not seem to have failed.
    except Exception as error:
        stale = Note("report.out_of_date", error=error, folder=release.folder)
        return Refreshed(None, (str(stale),))
    return Refreshed(written.report, written.warnings)


def report_options(release: Release, project: Project | None) -> ReportSettings:
    """The project's settings, or else those that the release's report was last made with."""
    return project.settings().report if project else _last_options(release) or ReportSettings()


def _of_its_day(
    options: ReportSettings, release: Release, project: Project | None
) -> tuple[ReportSettings, list[Note]]:
    """A project has one commentary and one embargo, which are meant for its coming release."""
    vintage, notes = release.manifest["vintage"], []
    if project and vintage and release.signature and vintage < max(project.vintages(), default=""):
        own = _last_options(release) or ReportSettings()
        if (own.commentary, own.embargo) != (options.commentary, options.embargo):
            notes.append(Note("report.own_commentary", vintage=vintage))
        return replace(options, commentary=own.commentary, embargo=own.embargo), notes
    if options.embargo:
        embargo = datetime.datetime.fromisoformat(options.embargo).astimezone()
        if embargo < datetime.datetime.fromisoformat(release.manifest["created"]):
            notes.append(Note("report.embargo_past", embargo=options.embargo))
    if options.commentary and project and vintage:
        # A damaged earlier release is reported with the revisions.
        with contextlib.suppress(InputError):
            earlier = project.last_signed(vintage, release.build)
            if (
                earlier
                and (then := _last_options(earlier))
                and then.commentary == options.commentary
            ):
                notes.append(Note("report.same_commentary", vintage=earlier.manifest["vintage"]))
    return options, notes


def _options_bytes(options: ReportSettings, project: Project | None) -> bytes:
    def portable(name: str) -> str:
        """A project may move, and its map and logo with it."""
        path = Path(name).resolve()
        if project and path.is_relative_to(root := project.root.resolve()):
            path = path.relative_to(root)
        return path.as_posix()

    kept = asdict(options)
    kept |= {key: portable(kept[key]) for key in ("map", "logo") if kept[key]}
    return json_bytes({"format_version": FORMAT_VERSION, "report": kept})


def _older_tables(release: Release) -> dict[str, pd.DataFrame]:
    """A release from before `indicator_names` has those names only in its copy of the inputs."""
    source = release.manifest["inputs"].get("indicators_meta")
    if source is None or release.has(INDICATOR_NAMES):
        return {}
    file = SourceFile(source["name"], release.read(source["file"]))
    options = ReadOptions(encoding=release.manifest["settings"]["inputs"]["encoding"])
    return {INDICATOR_NAMES: indicator_names(read_meta(file, Reading(options, file.name)))}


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
    if not (project and vintage) and not (release.folder / EXPLANATION).exists():
        return NoRevisions("no_project")
    try:
        if (
            project
            and vintage
            and not (keeps_its_explanation(release) or baseline_of(release, project))
        ):
            return NoRevisions("first_vintage")
        if project and vintage and explain:
            explain_release(release, project, progress)
        since, explanation = read_explanation(release)
    # Whatever is wrong with an earlier vintage, this one's figures must reach their readers.
    except Exception as error:
        return NoRevisions("failed", str(error) or type(error).__name__)
    return Revisions(since, explanation.table, explanation.by_indicator)
