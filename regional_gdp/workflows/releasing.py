"""From a project's vintage to its release, and signing it. The CLI and Dagster both come here."""

import getpass
from pathlib import Path

from regional_gdp.accounts.screening.verdict import cannot_be_kept_out
from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project import publishing
from regional_gdp.project.builds import make_build
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import Published
from regional_gdp.project.release import MANIFEST, Release
from regional_gdp.project.sources import project_sources
from regional_gdp.store.runner import Progress, Runner, no_progress
from regional_gdp.text import listing


def project_runner(
    project: Project, settings: Settings, progress: Progress = no_progress
) -> Runner:
    return Runner(project.store, settings.compute, progress)


def current_build(project: Project, vintage: str, settings: Settings) -> str:
    """The id that a build of the vintage would get now."""
    return project_sources(project, vintage, settings).build


def release_vintage(
    project: Project,
    vintage: str,
    settings: Settings,
    runner: Runner,
    *,
    replace_signed: bool = False,
) -> Published:
    """Build a vintage, and make that its draft release if the method is the project's own."""
    sources = project_sources(project, vintage, settings)
    own = project.settings()
    return publishing.publish(
        project,
        vintage,
        make_build(sources, runner),
        own_method=(settings.method, settings.as_published) == (own.method, own.as_published),
        is_current=lambda: current_build(project, vintage, project.settings()) == sources.build,
        replace_signed=replace_signed,
    )


def standing_release(project: Project, vintage: str | None) -> Release:
    """A vintage's release; by default, the newest that there is."""
    if vintage is None:
        released = [name for name in project.vintages() if project.release(name)]
        vintage = released[-1] if released else None
    vintage = project.vintage(vintage)
    if (release := project.release(vintage)) is None:
        raise InputError(f"{vintage} has no release. Run `regional-gdp run --vintage {vintage}`.")
    return release


def find_release(target: str | None, root: Path) -> tuple[Release, Project | None]:
    """The release that a command's argument names, by folder or vintage, with its project."""
    if target is not None:
        publishing.recover_release(Path(target))
    if target is None or not (Path(target) / MANIFEST).is_file():
        if target is not None and Path(target).is_dir() and Path(target).name != target:
            raise InputError(f"{target} is not a release: it has no {MANIFEST}.")
        project = Project.open(root)
        return standing_release(project, target), project
    folder = Path(target).resolve()
    for parent in folder.parents[:2]:
        if parent.name in ("releases", "builds") and (parent.parent / "vintages").is_dir():
            return Release(Path(target)), Project(parent.parent)
    return Release(Path(target)), None


def sign_release(
    project: Project,
    vintage: str,
    by: str | None,
    *,
    stale: bool = False,
    accept: str | None = None,
) -> Release:
    """Freeze a draft. One that its inputs, settings or code have outdated needs ``stale``.

    One with a doubt about GDP itself needs a reason to ``accept`` it.
    """
    release = standing_release(project, vintage)
    if signature := release.signature:
        raise InputError(f"{vintage} was already signed by {signature['by']} at {signature['at']}.")
    if damaged := release.damaged_files():
        raise InputError(
            f"{', '.join(damaged)} of {vintage} changed after it was built. Run "
            f"`regional-gdp run --vintage {vintage}`, then sign."
        )
    if not stale and release.build != current_build(project, vintage, project.settings()):
        raise InputError(
            f"The inputs, settings or software of {vintage} changed since its draft was built. "
            f"Run `regional-gdp run --vintage {vintage}`, or sign it as it is with --stale."
        )
    if accept is not None and not accept.strip():
        raise InputError("--accept has no reason. Say why: the signature keeps it.")
    if not accept and (doubts := [d for d in release.doubts if cannot_be_kept_out(d.code)]):
        places = (doubt.place for doubt in doubts)
        raise InputError(
            f"{vintage} is not signed: its figures rest on doubted accounts ({listing(places)}). "
            "Correct or confirm them and run again, or sign with --accept REASON."
        )
    signer = (by or "").strip() or _user()
    return publishing.sign(project, vintage, release.build, signer, (accept or "").strip())


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise InputError("Say who signs, with --by NAME.") from None
