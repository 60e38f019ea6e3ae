"""The command ``report``, and the report that other commands add to their release."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from regional_gdp.cli.console import HERE, ProjectOption, ReleaseArgument, progress_bars, say, tell

if TYPE_CHECKING:
    from regional_gdp.pipeline.settings import ReportSettings
    from regional_gdp.project.folders import Project
    from regional_gdp.project.release import Release
    from regional_gdp.workflows.reporting import Refreshed, Written


def report(
    target: ReleaseArgument = None,
    language: Annotated[
        Literal["en", "es"] | None,
        typer.Option(show_default="the settings', else as last time", help="English or Spanish."),
    ] = None,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="The regions' boundaries: GeoJSON or TopoJSON."),
    ] = None,
    folder: ProjectOption = HERE,
) -> None:
    """Make a release's report, workbook and bulletin again."""
    from regional_gdp.workflows.releasing import find_release
    from regional_gdp.workflows.reporting import report_options

    release, project = find_release(target, folder)
    options = report_options(release, project)
    if language:
        options = replace(options, language=language)
    if map_file:
        options = replace(options, map=str(map_file.resolve()))
    written = _write(release, project, options)
    say(f"{written.report}\n{written.workbook}\n{written.bulletin}")


def add_report(release: "Release", project: "Project | None", options: "ReportSettings") -> None:
    """The figures are safe by now, so a failure here is only a warning."""
    try:
        written = _write(release, project, options)
    except Exception as error:
        tell(f"Warning: the figures are written, but the report is not. {error}")
        tell(f"When that is mended, run: regional-gdp report {release.folder}")
    else:
        tell(f"The bulletin is {written.bulletin}")
        tell(f"The report is {written.report}")


def tell_refreshed(refreshed: "Refreshed") -> None:
    for warning in refreshed.warnings:
        tell(f"Warning: {warning}")
    if refreshed.report:
        tell(f"The report is {refreshed.report}")


def _write(release: "Release", project: "Project | None", options: "ReportSettings") -> "Written":
    from regional_gdp.workflows.reporting import write_report

    with progress_bars() as progress:
        written = write_report(release, project, options, progress)
    for warning in written.warnings:
        tell(f"Warning: {warning}")
    return written
