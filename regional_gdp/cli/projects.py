"""The commands of a project's routine, from ``init`` to ``sign``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regional_gdp.cli.console import (
    HERE,
    AsPublishedOption,
    MethodOption,
    NoReportOption,
    ProjectOption,
    ReleaseArgument,
    SchedulerOption,
    VintageOption,
    print_table,
    progress_bars,
    say,
    tell,
    tell_doubts,
    tell_next,
)
from regional_gdp.cli.reporting import add_report, tell_refreshed
from regional_gdp.cli.summary import print_latest_quarter, print_notes
from regional_gdp.errors import CheckError, InputError, RegionalGdpError

if TYPE_CHECKING:
    from regional_gdp.pipeline.settings import Settings
    from regional_gdp.project.folders import Project

_OUTCOMES = {
    "draft": "The draft release is in",
    "signed": "The signed release is current, in",
    "kept signed": "The signed release stands (--replace-signed replaces it). This build is in",
    "other method": "The method is not the project's own, so this is no release. The build is in",
    "overtaken": "The inputs changed during the run, so run it again. This build is in",
}


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to make it.")] = Path("demo"),
    no_report: NoReportOption = False,
) -> None:
    """Make a project with a simulated economy, and run it."""
    from regional_gdp.workflows.starting import demo_project

    project = demo_project(folder)
    tell(f"Made a project of SIMULATED data in {folder}")
    reported = [] if no_report else project.vintages()[-1:]
    _release(project, project.vintages(), project.settings(), reported)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to make it.")]) -> None:
    """Start an empty project, with commented settings."""
    from regional_gdp.workflows.starting import init_project

    init_project(folder)
    tell(f"Made a project in {folder}")
    tell_next("add PATH --vintage YYYY-MM-DD", folder)


def run(
    vintage: VintageOption = None,
    every: Annotated[bool, typer.Option("--all", help="Build every vintage.")] = False,
    method: MethodOption = None,
    no_report: NoReportOption = False,
    replace_signed: Annotated[
        bool, typer.Option("--replace-signed", help="Replace a signed release by a new draft.")
    ] = False,
    scheduler: SchedulerOption = None,
    folder: ProjectOption = HERE,
    published: AsPublishedOption = False,
) -> None:
    """Build a vintage's release, recomputing only what changed."""
    from regional_gdp.pipeline.settings_file import as_published
    from regional_gdp.project.folders import Project

    if every and (vintage or replace_signed):
        raise InputError("--all goes with neither --vintage nor --replace-signed. Drop one.")
    project = Project.open(folder)
    _warn_of_misnamed(project)
    chosen = project.vintage(vintage)
    vintages = project.vintages() if every else [chosen]
    settings = as_published(project.settings(method), published).on_cluster(scheduler)
    _release(project, vintages, settings, [] if no_report else vintages, replace_signed)


def _release(
    project: "Project",
    vintages: list[str],
    settings: "Settings",
    reported: list[str],
    replace_signed: bool = False,
) -> None:
    """A vintage that fails does not hold up the later ones; the command fails at the end."""
    from regional_gdp.workflows.releasing import project_runner, release_vintage

    failures: dict[str, RegionalGdpError] = {}
    for vintage in vintages:
        tell(f"Vintage {vintage}")
        try:
            with progress_bars() as progress:
                runner = project_runner(project, settings, progress)
                published = release_vintage(
                    project, vintage, settings, runner, replace_signed=replace_signed
                )
        except RegionalGdpError as error:
            if len(vintages) == 1:
                raise
            tell(f"Error: {error}")
            failures[vintage] = error
            continue
        counts = (f"{n['computed']} of {sum(n.values())} {s}" for s, n in runner.log.items())
        reused = any(n["reused"] for n in runner.log.values())
        tell(f"Computed {', '.join(counts)}{'; reused the rest' if reused else ''}.")
        if vintage == vintages[-1]:
            print_notes(published.release)
            print_latest_quarter(published.release)
        tell(f"{_OUTCOMES[published.outcome]} {published.release.folder}")
        if vintage in reported:
            add_report(published.release, project, settings.report)
    if failures:
        checks = any(isinstance(error, CheckError) for error in failures.values())
        raise (CheckError if checks else InputError)(f"Not built: {', '.join(failures)}.")


def status(folder: ProjectOption = HERE) -> None:
    """List the vintages. Shows what changed in each, and whether its release is current."""
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows.status import project_status

    project = Project.open(folder)
    statuses = project_status(project)
    # The newest release's lead the output, and the table counts every release's.
    for newest in [status for status in statuses if status.doubts is not None][-1:]:
        tell_doubts(newest.doubts or (), newest.vintage)
    _warn_of_misnamed(project)
    rows = [(s.vintage, "\n".join(s.changes), s.release, s.builds) for s in statuses]
    if rows:
        print_table(("vintage", "what changed", "release", "builds"), rows)
    else:
        say("No vintages yet. Add one with `regional-gdp add PATH --vintage YYYY-MM-DD`.")


def sign(
    vintage: Annotated[str, typer.Argument(metavar="V", help="The vintage to sign.")],
    by: Annotated[
        str | None, typer.Option(metavar="NAME", show_default="your login", help="Who signs.")
    ] = None,
    stale: Annotated[
        bool, typer.Option("--stale", help="Sign a draft that is out of date, as it is.")
    ] = False,
    accept: Annotated[
        str | None,
        typer.Option(metavar="REASON", help="Sign despite doubts about the accounts, and say why."),
    ] = None,
    folder: ProjectOption = HERE,
) -> None:
    """Freeze a release, recording who, when and its open doubts."""
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows.explaining import update_explanation
    from regional_gdp.workflows.releasing import sign_release, standing_release
    from regional_gdp.workflows.reporting import refresh_report

    project = Project.open(folder)
    draft = standing_release(project, vintage)
    update_explanation(draft, project)
    if not draft.damaged_files():
        tell_doubts(draft.doubts, most=None)
    release = sign_release(project, vintage, by, stale=stale, accept=accept)
    say(f"Signed {vintage}, build {release.build}.")
    # It still says "draft".
    tell_refreshed(refresh_report(release, project))


def verify(
    target: ReleaseArgument = None,
    folder: ProjectOption = HERE,
) -> None:
    """Redo a release from its manifest and stored inputs, and compare."""
    from regional_gdp.store.workers import ComputeOptions
    from regional_gdp.workflows import verifying
    from regional_gdp.workflows.releasing import find_release

    release, project = find_release(target, folder)
    compute = project.settings().compute if project else ComputeOptions()
    with progress_bars() as progress:
        result = verifying.verify(release, compute, progress)
    if result.software:
        say(result.software)
    if result.problems:
        verdict = "does not verify"
        if result.intact and result.software:
            verdict = "is intact, but this software gives other figures from its inputs"
        raise CheckError("\n".join((f"{release.folder} {verdict}.", *result.problems)))
    match = "byte for byte" if result.identical else f"to {verifying.TOLERANCE:g}"
    say(f"Build {release.build} is intact, and comes out again {match}.")


def prune(
    days: Annotated[
        float, typer.Option(min=0, metavar="N", help="Keep what a run used in the last N days.")
    ] = 120,
    folder: ProjectOption = HERE,
) -> None:
    """Remove stage results that no run has used lately. No build or release is touched."""
    from regional_gdp.project.folders import Project

    pruned = Project.open(folder).store.prune(days)
    say(
        f"Removed {pruned.removed} results ({pruned.freed_bytes / 1e6:.1f} MB); kept {pruned.kept}."
    )


def _warn_of_misnamed(project: "Project") -> None:
    for name in project.misnamed_folders():
        tell(f"Warning: vintages/{name} is passed over. Name it YYYY-MM-DD or YYYY-MM-DD-suffix.")
