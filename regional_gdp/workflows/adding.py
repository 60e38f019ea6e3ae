"""Making a vintage from our own files, publishers' downloads and flash estimates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs import TABLES, SourceFile, find_tables, load_file, read_inputs
from regional_gdp.inputs.downloads import appending
from regional_gdp.inputs.downloads.extraction import fixed_labels
from regional_gdp.inputs.downloads.merging import Draft
from regional_gdp.inputs.downloads.region_matching import NotInDownload
from regional_gdp.inputs.downloads.sources import SOURCES_FILE, Source, read_list, remembering
from regional_gdp.inputs.files import table_of
from regional_gdp.inputs.layout.stated import UNSTATED
from regional_gdp.inputs.publishers import Download, read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.tables.optional import LEFT_ASIDE, refusal
from regional_gdp.notes import Note
from regional_gdp.periods import parse_period
from regional_gdp.project.files import replace_file, sha256
from regional_gdp.project.folders import Project, vintage_date
from regional_gdp.project.merge_log import MERGE_LOG, carried_notes, log_bytes
from regional_gdp.project.sources import vintage_files
from regional_gdp.workflows.checking import new_warnings

RAW = "raw"


@dataclass(frozen=True)
class Added:
    """What came in, and the tables written; none if nothing differs from what was held."""

    series: tuple[str, ...]
    tables: tuple[str, ...]
    notes: tuple[Note, ...]


def add(
    project: Project,
    paths: Sequence[Path],
    vintage: str,
    *,
    source: Source | None = None,
    flash: float | None = None,
    quarter: str | None = None,
    update: bool = False,
    replace: bool = False,
    append: bool = False,
) -> Added:
    """Make a vintage, or with `update` add to one. Nothing is written unless all of it reads.

    `source` says which series the one download holds, and is remembered. With `replace`, nothing
    is kept of the series that downloads bring, and they need not agree with what is held. With
    `append`, our own tables hold only new periods, and extend those held.
    """
    reading = Reading(project.settings().inputs)
    with project.lock():
        known = _known_sources(project) if paths else ()
        own, downloads = _sort_out(paths, source, known, reading)
        held = held_files(project, vintage, update)
        whole, parts = ({}, own) if append else (own, {})
        for table, file in whole.items():
            if appending.holds_only_new_periods(Draft(held, Reading(reading.options)), table, file):
                reading.note("project.history_lost", file=file.name)
        draft = Draft(held | whole, reading)
        series = [
            appending.append(draft, table, parts[table]) for table in TABLES if table in parts
        ]
        merged, told = _merge_downloads(draft, downloads, source, known, replace)
        series += merged
        if source and source.is_whole_table:
            told = Source(series=source.series, file=own[source.series].name)
        if flash is not None:
            series.append(_add_flash(draft, flash, quarter, vintage))
        raw = {file.name: file.content for file in (*downloads, *parts.values())}
        added = write_draft(project, vintage, draft, held, raw, series, whole=whole)
        _remember(project, told)
    return added


def remember(project: Project, path: Path, source: Source, *, replace: bool = False) -> Added:
    """Try a source on a download and keep it for `add`, making no vintage."""
    reading = Reading(project.settings().inputs)
    with project.lock():
        vintages = project.vintages()
        draft = Draft(vintage_files(project, vintages[-1]) if vintages else {}, reading)
        file = load_file(path)
        told: Source | None = Source(series=source.series, file=file.name)
        if source.is_whole_table:
            series = [f"{source.series}: from {file.name}"]
        else:
            series, told = _merge_downloads(draft, [file], source, _known_sources(project), replace)
        _remember(project, told)
    return Added(tuple(series), (), tuple(reading.notes))


def held_files(project: Project, vintage: str, update: bool) -> dict[str, SourceFile]:
    """The tables that a vintage starts from."""
    if project.folder(vintage).exists() and not update:
        raise InputError(
            f"The vintage {vintage} exists. Add to it with --update, or name another: {vintage}-2."
        )
    return vintage_files(project, vintage)


def write_draft(
    project: Project,
    vintage: str,
    draft: Draft,
    held: Mapping[str, SourceFile],
    raw: Mapping[str, bytes],
    series: Sequence[str],
    *,
    whole: Collection[str] = (),
    unless_same: bool = False,
) -> Added:
    """Read a draft as a run would, then write the tables that changed and what they came from.

    ``whole`` are the tables that were given entire, and so keep none of the figures held.
    """
    draft.reading.finish()
    files = draft.files | draft.changed_files()
    if lacking := [table for table in ("annual", "national") if table not in files]:
        raise InputError(
            f"The vintage would have no {' and no '.join(lacking)} GDP. Add it in the same "
            f"command: {lacking[0]}.csv, or a download described with --as {lacking[0]}.volume."
        )
    inputs = read_inputs(files, draft.reading.options)
    for note in inputs.notes:
        if note.code == LEFT_ASIDE and files[note["table"]] is not held.get(note["table"]):
            raise refusal(note)
    changed = {t: f for t, f in files.items() if t not in held or f.content != held[t].content}
    if not changed and unless_same:
        return Added(tuple(series), (), ())
    warnings = new_warnings(project, vintage, inputs)
    merged = tuple(dict.fromkeys(draft.reading.notes))
    contents = _kept(project.folder(vintage), changed)
    contents |= {_stored_name(table, f): f.content for table, f in changed.items()}
    for name, content in raw.items():
        contents[_archived_name(name, content, contents)] = content
    contents.pop(MERGE_LOG, None)
    replaced = [table for table in whole if table in changed]
    if log := [*carried_notes(project, vintage, changed, replaced, draft.brought), *merged]:
        contents[MERGE_LOG] = log_bytes(log)
    project.write_vintage(vintage, contents, replace=True)
    return Added(tuple(series), tuple(sorted(changed)), (*merged, *warnings))


def _stored_name(table: str, file: SourceFile) -> str:
    """Content decides how a file is read, so any odd ending, such as .txt, may become .csv."""
    name = table + Path(file.name).suffix.lower()
    return name if table_of(name) else f"{table}.csv"


def _archived_name(name: str, content: bytes, held: Mapping[str, bytes]) -> str:
    """A download keeps its name, unless an earlier one or the merge log has it."""
    path = PurePosixPath(RAW, name)
    taken = {other.lower(): data for other, data in held.items()} | {MERGE_LOG: b""}
    if taken.get(str(path).lower(), content) != content:
        path = path.with_stem(f"{path.stem}-{sha256(content)[:8]}")
    return str(path)


def _kept(folder: Path, changed: Mapping[str, SourceFile]) -> dict[str, bytes]:
    """All that an existing vintage holds, but for the tables that are being replaced."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not (path.parent == folder and table_of(path.name) in changed)
    }


def _known_sources(project: Project) -> tuple[Source, ...]:
    path = project.root / SOURCES_FILE
    return read_list(load_file(path)).source if path.exists() else ()


def _sort_out(
    paths: Sequence[Path], told: Source | None, known: Sequence[Source], reading: Reading
) -> tuple[dict[str, SourceFile], list[SourceFile]]:
    """Our own tables, known by their names, and the other files, which are downloads."""
    if told and (len(paths) != 1 or paths[0].is_dir()):
        raise InputError("--as says what one download holds. Give exactly one with it.")
    own: dict[str, Path] = {}
    downloads = []
    for given in paths:
        for path in _usable_in(given, known, reading) if given.is_dir() else [given]:
            table = _table_in(told) if told else _held_by(path.name, known)
            if table not in TABLES:
                downloads.append(load_file(path))
            elif own.setdefault(table, path) != path:
                raise InputError(f"{own[table]} and {path} are both {table}. Give one.")
    if len({file.name for file in downloads}) < len(downloads):
        raise InputError("Two downloads have the same name. Rename one, or add it afterwards.")
    return {table: load_file(path) for table, path in own.items()}, downloads


def _held_by(name: str, known: Sequence[Source]) -> str:
    """The whole table that a file of this name holds; "" if it is none."""
    if (table := table_of(name)) and all(source.file != name for source in known):
        return table
    return next((_table_in(source) for source in known if source.is_for(name, "")), "")


def _table_in(source: Source) -> str:
    return source.series if source.is_whole_table else ""


def _usable_in(folder: Path, known: Sequence[Source], reading: Reading) -> list[Path]:
    """A folder's own tables, and the files in it whose names the project remembers."""
    tables = find_tables(folder).values()
    paths = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~")
    usable = [p for p in paths if p in tables or any(s.is_for(p.name, "") for s in known)]
    if not usable:
        raise InputError(
            f"{folder} holds none of annual, national or indicators (.csv, .xlsx or .parquet), and "
            "no file that the project knows. Describe each once: regional-gdp add FILE --as SERIES."
        )
    if others := [path.name for path in paths if path not in usable]:
        reading.note("project.files_left", files=others)
    return usable


def _merge_downloads(
    draft: Draft,
    files: Sequence[SourceFile],
    told: Source | None,
    known: Sequence[Source],
    replace: bool,
) -> tuple[list[str], Source | None]:
    """Merge every series known to be in these files. Also gives the source to remember."""
    known = [source for source in known if not source.is_whole_table]
    reading, work = draft.reading, []
    for file in files:
        with reading.carrying_on():
            told = told and _as_before(told, known)
            named = [told] if told else [s for s in known if s.is_for(file.name, "")]
            for layout in dict.fromkeys(source.layout for source in named) or [UNSTATED]:
                download = read_download(file, reading.of(file.name), layout)
                origin = {"file": file.name, "dataset": download.dataset}
                told = told and told.model_copy(update=origin | {"fixed": fixed_labels(download)})
                sources = [told] if told else [s for s in known if s.is_for(**origin)]
                if not sources:
                    raise InputError(_unknown(file.name, download))
                work += [
                    (s, download, file.name) for s in sources if s.layout == layout or not named
                ]
    reading.finish()
    merged, absent = [], []
    for source, download, name in sorted(work, key=lambda job: job[0].rank):
        with reading.carrying_on():
            try:
                merged.append((source, name, draft.merge(download, source, name, whole=replace)))
            except NotInDownload as error:
                absent.append((source, name, str(error)))
    # Two extracts of one dataset may each hold only some of its series.
    for source, name, problem in absent:
        if not any(name == used for _, used, _ in merged):
            reading.problems.append(problem)
        elif not any(source is found for found, _, _ in merged):
            reading.note("project.series_absent", indicator=source.series, file=name)
    reading.finish()
    return [text for _, _, text in merged], told


def _as_before(told: Source, known: Sequence[Source]) -> Source:
    """``--as SERIES`` alone takes the slice last used for that series, whatever the file's name."""
    earlier = [source for source in known if source.series == told.series]
    return earlier[-1] if earlier and told == Source(series=told.series) else told


def _unknown(file: str, download: Download) -> str:
    return (
        f"{file} ({download.format}) is not named like one of our tables, and the project does not "
        f"know which series it holds. Say so once: regional-gdp add {file} --as SERIES, with "
        "--where LABEL to choose among its series. `regional-gdp check FILE` lists them. If it "
        "is one of our tables under another name, give that: --as annual, national or indicators."
    )


def _remember(project: Project, source: Source | None) -> None:
    if source is not None:
        path = project.root / SOURCES_FILE
        replace_file(path, remembering(load_file(path) if path.exists() else None, source))


def _add_flash(draft: Draft, rate: float, quarter: str | None, vintage: str) -> str:
    period = parse_period(quarter) if quarter else None
    if period is not None and not period.freqstr.startswith("Q"):
        raise InputError(f"--quarter is {quarter}, which is not a quarter. Write it as 2025Q3.")
    after_flash = draft.ends_in_flash()
    period = draft.add_flash(rate, period)
    if pd.Period(vintage_date(vintage), "Q") <= period:
        if after_flash and not quarter:
            raise InputError(
                f"{period - 1} is a flash estimate already, and {period} has not ended by "
                f"{vintage}. Say which quarter this one is for: --quarter {period - 1} "
                "corrects it."
            )
        draft.reading.note(
            "project.early_flash",
            indicator="national.volume",
            period=period,
            quarter=period,
            vintage=vintage,
        )
    return f"national.volume: {period} is {rate:+g}% on the quarter, as a flash estimate"
