"""Putting a build's files in place: whole or not at all, and never over someone else's work."""

import datetime
import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from filelock import FileLock

from regional_gdp.errors import InputError
from regional_gdp.inputs import find_tables
from regional_gdp.project.files import (
    PARTIAL,
    json_bytes,
    replace_file,
    require_closed,
    sha256,
    staged,
    swap_in,
)
from regional_gdp.project.folders import Project
from regional_gdp.project.ledger import LEDGER, Ledger
from regional_gdp.project.overwriting import overwrite, recover_folder, was_interrupted
from regional_gdp.project.release import FORMAT_VERSION, MANIFEST, SIGNATURE, Release

Outcome = Literal["draft", "signed", "kept signed", "other method", "overtaken"]
_OF_A_DOUBT = ("code", "region", "indicator", "period", "reason")


@dataclass(frozen=True)
class Published:
    """Where a build's files are: in the release if it became one, else in its build folder."""

    release: Release
    outcome: Outcome


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")


def publish(
    project: Project,
    vintage: str,
    files: Mapping[str, bytes],
    *,
    own_method: bool,
    is_current: Callable[[], bool],
    replace_signed: bool = False,
) -> Published:
    """Keep the build, and make it the vintage's release where that is allowed.

    ``is_current`` says whether the build's inputs are still the project's: of two racing runs,
    the one on stale inputs may finish last.
    """
    manifest = json.loads(files[MANIFEST])
    with project.lock():
        build = _keep(project.build_folder(vintage, manifest["build"]), files)
        if not own_method:
            return Published(build, "other method")
        if not is_current():
            return Published(build, "overtaken")
        folder = project.release_folder(vintage)
        standing = project.release(vintage)
        same = standing is not None and _holds(standing, build.build)
        if standing is not None and (folder / SIGNATURE).exists():
            if same:
                return Published(standing, "signed")
            if not replace_signed:
                return Published(build, "kept signed")
        require_closed([folder / MANIFEST] if same else folder.rglob("*"))
        if standing is not None and (folder / SIGNATURE).exists():
            _keep_signed(project, vintage)
        # The build keeps the log of the run that made it; the release shows the latest run's.
        logged = json_bytes(build.manifest | {"stages": manifest["stages"]})
        if same:
            replace_file(folder / MANIFEST, logged)
        else:
            copies = {name: build.read(name) for name in build.manifest["files"]}
            with staged(folder, copies | {MANIFEST: logged}) as complete:
                _carry_over(folder, complete)
                swap_in(complete, folder)
        return Published(Release(folder), "draft")


def sign(project: Project, vintage: str, build: str, by: str, accepted: str = "") -> Release:
    """Freeze the release, if it still is the build that the signer saw.

    The signature keeps its open doubts, and why they were ``accepted`` if the signer said.
    """
    with project.lock():
        release = Release(project.release_folder(vintage))
        if not _holds(release, build):
            raise InputError(f"The release {vintage} has just changed. Look at it, and sign again.")
        record = {"format_version": FORMAT_VERSION, "by": by, "at": now(), "build": build}
        doubts = [{key: getattr(doubt, key) for key in _OF_A_DOUBT} for doubt in release.doubts]
        more = {"doubts": doubts, "accepted": accepted}
        signature = json_bytes(record | {key: value for key, value in more.items() if value})
        replace_file(project.build_folder(vintage, build) / SIGNATURE, signature)
        replace_file(release.folder / SIGNATURE, signature)
        return release


def write_release(folder: Path, files: Mapping[str, bytes]) -> Release:
    """Write a release outside any project, into a folder that may hold other things."""
    with _lock(folder, None):
        recover_folder(real := folder.resolve())
        if folder.exists():
            check_destination(folder, None)
            overwrite(real, files)
        else:
            with staged(real, files) as complete:
                complete.rename(real)
    return Release(folder)


def recover_release(folder: Path) -> None:
    """Make whole a release outside any project, if a run was killed while it replaced it."""
    if not (folder / MANIFEST).exists() and was_interrupted(folder.resolve()):
        with _lock(folder, None):
            recover_folder(folder.resolve())


def add_derived(release: Release, files: Mapping[str, bytes], project: Project | None) -> None:
    """Add files made from a release, such as its report, unless it was replaced meanwhile."""
    folder = release.folder
    with _lock(folder, project):
        if Release(folder).build != release.build:
            raise InputError(f"{folder} was replaced by a newer build meanwhile. Run this again.")
        _add(Ledger.read(folder), files)


def write_analysis(folder: Path, analysis: str, files: Mapping[str, bytes]) -> None:
    """Write a command's results apart from releases, in place of its earlier ones there."""
    with _lock(folder, None):
        check_destination(folder, analysis)
        folder.mkdir(parents=True, exist_ok=True)
        ours = replace(Ledger.read(folder), analysis=analysis)
        _add(ours, files)
        ours.remove_all_but(files)


def check_destination(folder: Path, analysis: str | None) -> None:
    """Refuse a folder that is taken, for a command's results or, with None, for a release."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    ours, held = Ledger.read(folder).with_manifest(), None
    if (folder / SIGNATURE).exists():
        held = "a signed release"
    elif analysis and (folder / MANIFEST).exists():
        held = "a release"
    elif ours.analysis not in (None, analysis) and any(map(ours.owns, ours.hashes)):
        held = f"the results of `{ours.analysis}`"
    elif not ours.hashes and analysis in (None, "scenario"):
        # These two write an annual.csv and a national.csv, which would be taken for inputs.
        held = ", ".join(path.name for path in find_tables(folder).values())
    if held:
        raise InputError(f"{folder} holds {held}. Nothing was written. Choose another folder.")


def _add(ours: Ledger, files: Mapping[str, bytes]) -> None:
    require_closed(ours.folder / name for name in files)
    ours.with_manifest().require_room(files)
    ours.record(files)
    for name, content in files.items():
        replace_file(ours.folder / name, content)


def _keep_signed(project: Project, vintage: str) -> None:
    """A build lacks the report and the explanation that were published, so all is copied."""
    folder = project.release_folder(vintage)
    kept = project.signed_folder(vintage, sha256((folder / SIGNATURE).read_bytes())[:8])
    with staged(kept.parent, {}) as complete:
        shutil.copytree(folder, complete, dirs_exist_ok=True)
        kept.parent.mkdir(exist_ok=True)
        swap_in(complete, kept)


def _keep(folder: Path, files: Mapping[str, bytes]) -> Release:
    if not _holds(Release(folder), folder.name):
        with staged(folder, files) as complete:
            _carry_over(folder, complete)
            if (folder / SIGNATURE).exists():
                shutil.copy2(folder / SIGNATURE, complete)
            swap_in(complete, folder)
    return Release(folder)


def _holds(release: Release, build: str) -> bool:
    try:
        return release.build == build and not release.damaged_files()
    except InputError:
        return False


def _carry_over(old: Path, new: Path) -> None:
    """Keep what someone added to a folder, or edited in it, when the folder is replaced."""
    ours = Ledger.read(old).with_manifest()
    for path in sorted(old.rglob("*")):
        name = path.relative_to(old).as_posix()
        routine = name in (LEDGER, SIGNATURE) or path.name.startswith(PARTIAL)
        if path.is_file() and not routine and not ours.owns(name):
            edited = name in ours.hashes or (new / name).exists()
            target = new / "edited" / sha256(path.read_bytes())[:8] / name if edited else new / name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target)


def _lock(folder: Path, project: Project | None) -> AbstractContextManager[object]:
    if project is not None:
        return project.lock()
    name = sha256(str(folder.resolve()).encode("utf-8", "replace"))[:16]
    return FileLock(Path(tempfile.gettempdir()) / f"regional-gdp-{name}.lock")
