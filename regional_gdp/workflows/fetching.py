"""Making a vintage from the publishers' services, and asking whether they have news."""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from regional_gdp.accounts.completeness import LEAST_COVERED, covered_share
from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, load_file, read_inputs
from regional_gdp.inputs.downloads.extraction import take
from regional_gdp.inputs.downloads.merging import Draft
from regional_gdp.inputs.downloads.sources import (
    ACCOUNTS,
    Source,
    SourceList,
    country_named,
    read_list,
    shipped_list,
)
from regional_gdp.inputs.downloads.volumes import as_levels
from regional_gdp.inputs.files import ReadOptions
from regional_gdp.inputs.publishers import Download, read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.services.asking import Replies
from regional_gdp.periods import QUARTER, to_period
from regional_gdp.project.files import json_bytes, replace_file, sha256
from regional_gdp.project.folders import Project
from regional_gdp.project.sources import vintage_files
from regional_gdp.text import listing
from regional_gdp.workflows.adding import Added, held_files, write_draft

Report = Callable[[str], None]
_NOT_FETCHED = "services.not_fetched"


def list_path(project: Project, name: str | None = None) -> Path:
    """The list of sources to fetch. A country's is copied into the project, to be edited there."""
    if name is None:
        paths = sorted(project.root.glob("sources-*.toml"))
        if len(paths) != 1:
            found = f"has {listing(path.name for path in paths)}" if paths else "has no list yet"
            raise InputError(
                f"Say what to fetch, as in `regional-gdp fetch spain`: the project {found}."
            )
        return paths[0]
    if name.lower().endswith(".toml"):
        return Path(name)
    code, country = country_named(name)
    path = project.root / f"sources-{country}.toml"
    if not path.exists():
        replace_file(path, shipped_list(code))
    return path


def fetch(
    project: Project,
    name: str | None = None,
    vintage: str | None = None,
    *,
    series: Sequence[str] = (),
    update: bool = False,
    replace: bool = False,
    report: Report = lambda _: None,
) -> tuple[str, Added]:
    """Ask for every source, or those of `series`, and make a vintage if anything changed.

    The vintage is named after today unless told. If GDP cannot be had there is no vintage; any
    other series that fails keeps its figures, with a warning.
    """
    vintage = vintage or _free_name(project, update)
    before = held_files(project, vintage, update)
    path = list_path(project, name)
    sources = read_list(load_file(path))
    wanted, replies = _wanted(sources, series), Replies(sources, report)
    options = project.settings().inputs
    # The services may take many minutes, so the project is not locked until they have answered.
    try:
        draft, merged = _drafted(before, options, wanted, replies, replace)
    except InputError as error:
        raise InputError(*error.args, *_stale_list(path)) from None
    with project.lock():
        if (held := held_files(project, vintage, update)) != before:
            draft, merged = _drafted(held, options, wanted, replies, replace)
        added = write_draft(project, vintage, draft, held, _raw(replies), merged, unless_same=True)
    failures = tuple(note for note in draft.reading.notes if note.code == _NOT_FETCHED)
    return vintage, added if added.tables else Added(added.series, (), failures)


def _drafted(
    held: Mapping[str, SourceFile],
    options: ReadOptions,
    wanted: Sequence[Source],
    replies: Replies,
    replace: bool,
) -> tuple[Draft, list[str]]:
    draft = Draft(held, Reading(options))
    merged: dict[str, list[str]] = defaultdict(list)
    faults: dict[str, list[object]] = defaultdict(list)
    for source in wanted:
        series = source.series
        if source.fallback and series in merged:
            continue
        try:
            draft, said = _with(draft, source, replies, replace)
        except InputError as error:
            faults[series] += error.args
            if series in ACCOUNTS and not _has_fallback(source, wanted):
                raise InputError(*(f"{series}: {fault}" for fault in faults[series])) from None
            continue
        merged[series].append(said)
        if source.fallback and series in faults:
            why = faults.pop(series)[0]
            draft.reading.note(
                "services.fell_back",
                indicator=series,
                fault=why,
                service=source.service,
                request=source.request,
            )
    if not merged:
        raise InputError(*(f"{series}: {x}" for series, own in faults.items() for x in own))
    for series, own in faults.items():
        draft.reading.note(_NOT_FETCHED, indicator=series, fault=own[0])
    if merged.keys() & {"annual.volume", "annual.nominal"}:
        _refuse_part_of_a_country(draft)
    return draft, [said for own in merged.values() for said in own]


def _with(draft: Draft, source: Source, replies: Replies, replace: bool) -> tuple[Draft, str]:
    """The draft with one more source. If that fails, the draft given is as it was."""
    optional = source.table in OPTIONAL_TABLES
    # Their sectors come in one by one, and the whole may then not read.
    trial = draft.copy() if optional else draft
    reply, download = _download(source, replies, trial.reading)
    said = trial.merge(download, source, reply.name, whole=replace)
    if optional:
        _read(trial, "subregions", source.table)
    return trial, said


def _read(draft: Draft, *tables: str) -> Inputs | None:
    """The accounts as they now stand, with these other tables; None if there are none yet."""
    files = draft.files | draft.changed_files()
    wanted = {
        t: file for t, file in files.items() if t in ("annual", "national", "regions", *tables)
    }
    return read_inputs(wanted, draft.reading.options) if "national" in wanted else None


def _has_fallback(source: Source, wanted: Sequence[Source]) -> bool:
    later = wanted[wanted.index(source) + 1 :]
    return any(other.fallback and other.series == source.series for other in later)


def _download(source: Source, replies: Replies, whole: Reading) -> tuple[SourceFile, Download]:
    reply = replies.to(source)
    reading = Reading(whole.options, reply.name, notes=whole.notes)
    download = read_download(reply, reading, source.layout)
    reading.finish()
    return reply, download


def _refuse_part_of_a_country(draft: Draft) -> None:
    if (inputs := _read(draft)) is None:
        return
    year, share = covered_share(inputs) or (None, 1.0)
    if share < LEAST_COVERED:
        raise InputError(
            f"The regions fetched ({listing(inputs.regions.index)}) make up {share:.0%} of "
            f"national nominal GDP in {year}, so balancing would hand them the others' growth. "
            "In the list of sources, widen `only` or take a level that is whole, such as NUTS 1; "
            "or get the national office's accounts and use `regional-gdp add`."
        )


def _stale_list(path: Path) -> list[str]:
    """A project's copy of a list outlives the table numbers in it."""
    with suppress(InputError):
        code, _ = country_named(path.stem.removeprefix("sources-"))
        if (
            read_list(load_file(path)).source
            != read_list(SourceFile("", shipped_list(code))).source
        ):
            return [
                f"{path.name} differs from this version's list. To use that, rename or delete "
                f"yours and run `regional-gdp fetch {code}`."
            ]
    return []


def _raw(replies: Replies) -> dict[str, bytes]:
    """Each reply, and a record of where it came from."""
    origins = [
        {"file": reply.name, "address": address, "sha256": sha256(reply.content)}
        for address, reply in replies.files.items()
    ]
    record = f"fetched-{datetime.datetime.now(datetime.UTC):%Y%m%dT%H%M%SZ}.json"
    raw = {reply.name: reply.content for reply in replies.files.values()}
    return raw | {record: json_bytes({"format_version": 1, "replies": origins})}


def national_news(project: Project, name: str | None = None) -> str | None:
    """What the publisher's national GDP has that the newest vintage lacks; None if nothing.

    It makes one request, with no retry, and writes nothing. A failure raises `InputError`.
    """
    sources = read_list(load_file(list_path(project, name)))
    source = _wanted(sources, ["national.volume"])[0]
    reading = Reading(project.settings().inputs, "the national reply")
    patience = {"attempts": 1, "queue_wait": 0, "timeout": min(sources.timeout, 20)}
    replies = Replies(sources.model_copy(update=patience), lambda _: None)
    figures = take(_download(source, replies, reading)[1], source, None, reading)[0]
    levels = as_levels(figures, figures.iloc[:0], source, reading)
    published = levels.set_index("start")["value"].sort_index()
    vintages = project.vintages()
    draft = Draft(vintage_files(project, vintages[-1]) if vintages else {}, reading)
    records = draft.records("national")
    reading.finish()
    held = records[records["indicator"] == "national.volume"].set_index("start")["value"]
    if held.empty or published.index[-1] > held.index.max():
        return f"National GDP is published to {to_period(QUARTER, published.index[-1])}."
    # A new base or unit alone is no news, so growth is compared.
    ratio = np.log(published / held).dropna()
    revised = ratio.index[ratio.diff().abs() > 1e-9]
    return (
        f"National GDP is revised from {to_period(QUARTER, revised[0])}." if len(revised) else None
    )


def _free_name(project: Project, update: bool) -> str:
    """Today's date, with a number if need be, so that it sorts after today's other vintages."""
    today = datetime.date.today().isoformat()
    last = max((name for name in project.vintages() if name.startswith(today)), default=None)
    if last is None or update:
        return last or today
    number = re.fullmatch(r"(.*-)([2-8])", last[10:])
    return f"{today}{number[1]}{int(number[2]) + 1}" if number else f"{last}-2"


def _wanted(sources: SourceList, series: Sequence[str]) -> list[Source]:
    fetched = [source for source in sources.source if source.request]
    known = {name for source in fetched for name in (source.series, source.table)}
    if not fetched or set(series) - known:
        lacking = listing(sorted(set(series) - known)) or "any series"
        raise InputError(
            f"The list has no request for {lacking}. It has: {listing(sorted(known), 20)}."
        )
    wanted = [s for s in fetched if not series or {s.series, s.table} & set(series)]
    return sorted(wanted, key=lambda source: (source.rank, source.fallback))
