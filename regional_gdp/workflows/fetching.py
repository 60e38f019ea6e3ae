"""Making a vintage from the publishers' services, and asking whether they have news."""

import datetime
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, load_file
from regional_gdp.inputs.downloads.extraction import take
from regional_gdp.inputs.downloads.merging import Draft
from regional_gdp.inputs.downloads.sources import (
    Source,
    SourceList,
    country_named,
    read_list,
    shipped_list,
)
from regional_gdp.inputs.publishers import read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.services.asking import address_of, ask
from regional_gdp.periods import QUARTER, to_period
from regional_gdp.project.files import json_bytes, replace_file, sha256
from regional_gdp.project.folders import Project
from regional_gdp.project.sources import vintage_files
from regional_gdp.text import listing
from regional_gdp.workflows.adding import Added, held_files, write_draft

Report = Callable[[str], None]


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
    report: Report = lambda _: None,
) -> tuple[str, Added]:
    """Ask for every source, or those of `series`, and make a vintage if anything changed.

    The vintage is named after today unless told. One source that fails leaves no vintage.
    """
    vintage = vintage or _free_name(project, update)
    held_files(project, vintage, update)  # a bad name is refused before a long wait
    sources = read_list(load_file(list_path(project, name)))
    wanted = _wanted(sources, series)
    reading = Reading(project.settings().inputs)
    replies = _replies(wanted, sources, reading, report)
    reading.finish()
    with project.lock():
        held = held_files(project, vintage, update)
        draft, merged = Draft(held, reading), []
        for source in wanted:
            reply = replies[address_of(source, sources)]
            with reading.carrying_on():
                download = read_download(reply, reading.of(reply.name))
                merged.append(draft.merge(download, source, reply.name))
        now = datetime.datetime.now(datetime.UTC)
        origins = [
            {"file": reply.name, "address": address, "sha256": sha256(reply.content)}
            for address, reply in replies.items()
        ]
        raw = {reply.name: reply.content for reply in replies.values()}
        raw[f"fetched-{now:%Y%m%dT%H%M%SZ}.json"] = json_bytes(
            {"format_version": 1, "replies": origins}
        )
        return vintage, write_draft(project, vintage, draft, held, raw, merged, unless_same=True)


def national_news(project: Project, name: str | None = None) -> str | None:
    """What the publisher's national GDP has that the newest vintage lacks; None if nothing.

    It makes one request, with no retry, and writes nothing. A failure raises `InputError`.
    """
    sources = read_list(load_file(list_path(project, name)))
    source = _wanted(sources, ["national.volume"])[0]
    reading = Reading(project.settings().inputs, "the national reply")
    patience = {"attempts": 1, "timeout": min(sources.timeout, 20)}
    content = ask(address_of(source, sources), sources.model_copy(update=patience), lambda _: None)
    download = read_download(SourceFile(reading.file, content), reading)
    published = take(download, source, None, reading)[0].set_index("start")["value"].sort_index()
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
    return sorted(wanted, key=lambda source: source.rank)


def _replies(
    wanted: Sequence[Source], sources: SourceList, reading: Reading, report: Report
) -> dict[str, SourceFile]:
    """The reply from each address, asked once. A service that fails is not asked for more."""
    replies: dict[str, SourceFile] = {}
    failed: set[str] = set()
    for source in wanted:
        if source.service in failed or (address := address_of(source, sources)) in replies:
            continue
        report(f"Asking {source.service} for {source.series}")
        try:
            content = ask(address, sources, report)
        except InputError as error:
            reading.problems.append(f"{source.series}: {error}")
            failed.add(source.service)
            continue
        stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{source.service} {source.request}")[:80]
        extension = "json" if content.lstrip()[:1] in (b"{", b"[") else "txt"
        digest = sha256(address.encode())[:6]
        replies[address] = SourceFile(f"{stem}-{digest}.{extension}", content)
    return replies
