"""Deciding which vintages to build, from the files in the project and what was seen before."""

import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.inputs import TABLES
from regional_gdp.inputs.files import table_of
from regional_gdp.orchestration.file_server import ADDRESS
from regional_gdp.pipeline.scope import check_settings
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import SETTINGS_FILE, recorded_settings
from regional_gdp.project.folders import Project
from regional_gdp.project.release import MANIFEST, SIGNATURE
from regional_gdp.project.sources import Sources, project_sources
from regional_gdp.store.code_version import code_version
from regional_gdp.store.encoding import fingerprint
from regional_gdp.workflows.reporting import REPORT

SETTLE_SECONDS = 15
# Dagster ends a tick after a minute. What is not read by this time waits for the next.
_TICK_SECONDS = 20
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp")
_MOST_PROBLEMS = 3
_CURSOR_FORMAT = 1


@dataclass(frozen=True)
class Sighting:
    """A vintage's files as last seen: their sizes and times, and since when they have been so."""

    stamp: str = ""
    since: float = 0.0
    read: bool = False
    problem: str = ""
    content: str = ""  # hashes of the tables and of all else last read, or of their problem
    shown: str = ""  # the stamp of all that its state in the UI was last made from


@dataclass
class Findings:
    """``ready`` has a key for each vintage to build, which is new each time that it is ready.

    One that cannot be read is ready too: its run fails, and so shows the problem.
    """

    seen: dict[str, Sighting] = field(default_factory=dict)
    ready: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    to_show: list[str] = field(default_factory=list)

    @property
    def cursor(self) -> str:
        seen = {vintage: asdict(sighting) for vintage, sighting in self.seen.items()}
        return json.dumps({"format_version": _CURSOR_FORMAT, "vintages": seen})


def survey_project(project: Project, cursor: str | None, settle_seconds: float) -> Findings:
    """Look at every vintage. A file is read only when it has changed and then stood still."""
    settings, before, started = project.settings(), _sightings(cursor), time.time()
    survey = Findings()
    for vintage in reversed(project.vintages()):  # The newest matters most.
        last = before.get(vintage, Sighting())
        try:
            stamp = _stamp(project, vintage)
        except (InputError, OSError) as error:
            survey.seen[vintage] = Sighting(content=last.content)
            survey.remarks.append(f"{vintage} is skipped: {error}")
            continue
        seen, build = last, False
        settled = started - last.since >= settle_seconds
        if stamp != last.stamp:
            seen = Sighting(stamp, time.time(), content=last.content)
        elif settled and not last.read and time.time() - started < _TICK_SECONDS:
            seen, build = _read(project, vintage, settings, last)
        shown = fingerprint((stamp, _release_stamp(project, vintage)))[:16]
        if seen.read and shown != seen.shown and time.time() - started < _TICK_SECONDS:
            seen = replace(seen, shown=shown)
            survey.to_show.append(vintage)
        survey.seen[vintage] = seen
        if build:
            survey.ready[vintage] = f"{vintage}:{seen.content}:{seen.since:.6f}"
        elif seen.problem:
            survey.remarks.append(f"{vintage} cannot be built: {seen.problem}")
        elif not seen.read:
            survey.remarks.append(f"{vintage} waits until its files have stopped changing.")
    survey.remarks += [
        f"vintages/{name} is skipped: name it YYYY-MM-DD or YYYY-MM-DD-suffix."
        for name in project.misnamed_folders()
    ]
    return survey


def _sightings(cursor: str | None) -> dict[str, Sighting]:
    """A cursor that was reset or edited starts afresh, which at worst builds a vintage again."""
    try:
        stored = json.loads(cursor or "")
        return {vintage: Sighting(**seen) for vintage, seen in stored["vintages"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        return {}


def _stamp(project: Project, vintage: str) -> str:
    """Of all the files that a build would read, inherited ones too."""
    folder = project.folder(vintage)
    if copying := [path.name for path in sorted(folder.iterdir()) if _is_unfinished(path)]:
        raise InputError(f"{copying[0]} is still being copied. If it is left over, delete it.")
    if not (own := [path for path in sorted(folder.iterdir()) if table_of(path.name)]):
        raise InputError("it holds no input file yet, such as national.csv.")
    with suppress(InputError):  # Two files for one table are told of when the vintage is read.
        own = list(project.resolve(vintage).values())
    return _stamp_of([*own, *project.root.glob(SETTINGS_FILE)])


def _release_stamp(project: Project, vintage: str) -> tuple[str, ...]:
    paths = (project.release_folder(vintage) / name for name in (MANIFEST, SIGNATURE, REPORT))
    try:
        files = _stamp_of([path for path in paths if path.exists()])
    except OSError:  # It is being replaced.
        files = ""
    return files, code_version(), os.environ.get(ADDRESS, "")


def _stamp_of(paths: list[Path]) -> str:
    states = [(path.as_posix(), path.stat()) for path in paths]
    return fingerprint(tuple((p, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for p, s in states))[:16]


def _is_unfinished(path: Path) -> bool:
    """A browser's or an uploader's temporary name, or rsync's ``.national.csv.Xa3f9Q``."""
    by_rsync = path.name.startswith(".") and len(path.suffixes) > 1 and len(path.suffix) == 7
    return by_rsync or path.suffix.lower() in _UNFINISHED


def _read(
    project: Project, vintage: str, settings: Settings, last: Sighting
) -> tuple[Sighting, bool]:
    """What the vintage now holds, and whether to build it."""
    try:
        sources = project_sources(project, vintage, settings)
        tables = fingerprint([sources.hashes.get(table) for table in TABLES])[:16]
        content = f"{tables}-{fingerprint((sources.hashes, recorded_settings(settings)))[:8]}"
        # A change of settings alone rebuilds no release, but retries a vintage that has none.
        seen, dash, _ = last.content.partition("-")  # An older cursor has no dash.
        same_tables = seen == tables if dash else bool(seen)
        build = content != last.content and not (same_tables and _is_released(project, sources))
        if build:
            check_settings(settings, sources.inputs)
    except InputError as error:
        problem = " ".join(error.problems[:_MOST_PROBLEMS])
        content = f"broken-{fingerprint(problem)[:8]}"
        return replace(last, read=True, problem=problem, content=content), content != last.content
    return replace(last, read=True, content=content), build


def _is_released(project: Project, sources: Sources) -> bool:
    try:
        release = project.release(project.vintage(sources.vintage))
        built = {} if release is None else release.manifest["inputs"]
    except InputError:
        return False
    return all(sources.hashes.get(t) == built.get(t, {}).get("sha256") for t in TABLES)
