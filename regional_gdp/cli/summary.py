"""What a command prints when a release is ready: its warnings, and the latest quarter."""

from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from regional_gdp.cli.console import print_table, say, tell, tell_doubts

if TYPE_CHECKING:
    import pandas as pd

    from regional_gdp.project.release import Release

_MOST_WARNINGS = 8
_MOST_REGIONS = 60


def print_notes(release: "Release") -> None:
    from regional_gdp.inputs.tables.optional import READ
    from regional_gdp.notes import read_note

    notes = release.table("notes")
    print_warnings(notes, release.folder)
    if "code" in notes and len(read := notes[notes["code"].isin(READ)]):
        names = (read_note(row)["table"] for row in read.to_dict("records"))
        tell(f"Optional tables read: {', '.join(sorted(names))}.")


def print_warnings(notes: "pd.DataFrame", folder: Path) -> None:
    from regional_gdp.notes import read_doubts
    from regional_gdp.text import listing

    tell_doubts(read_doubts(notes))
    warnings = notes[notes["severity"] == "warning"]
    others = warnings[~warnings["doubt"].astype(bool)] if "doubt" in notes else warnings
    # One line for all the regions that share a warning, so that it cannot crowd out the others.
    regions: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for region, *warning in others[["region", "indicator", "period", "reason"]].to_numpy():
        regions[tuple(warning)].append(region)
    for (indicator, period, reason), codes in islice(regions.items(), _MOST_WARNINGS):
        where = " ".join(filter(None, (listing(filter(None, codes)), indicator, period)))
        tell(f"Warning: {where}{': ' if where else ''}{reason}")
    if len(notes):
        unseen = sum(map(len, islice(regions.values(), _MOST_WARNINGS, None)))
        more = f", {unseen} of them not shown here" if unseen else ""
        count = f"Warnings: {len(warnings)}{more}" if len(warnings) else "No warnings"
        tell(f"{count}. All notes are in {folder / 'notes.csv'}")


def print_latest_quarter(release: "Release") -> None:
    """With a horizon, the next quarter follows, and any later one that has been seen in part."""
    if release.simulated:
        say("SIMULATED data: no figure here is an official statistic.")
    latest, gdp = release.manifest["latest_quarter"], release.table("gdp")
    _print_quarter(release, gdp, latest, f"GDP growth in {latest}")
    ahead = gdp[gdp["period"] > latest].groupby("period")["coverage"].mean()
    for quarter, observed in ahead.items():
        if observed > 0 or quarter == ahead.index[0]:
            title = f"FORECAST of {quarter}, with {observed:.0%} of its indicators observed: growth"
            _print_quarter(release, gdp, quarter, title)


def _print_quarter(release: "Release", gdp: "pd.DataFrame", quarter: str, title: str) -> None:
    latest = gdp[gdp["period"] == quarter].sort_values("qoq", ascending=False)
    rows: list[tuple[object, ...]] = [
        (
            row.region,
            row.name,
            row.qoq,
            f"{row.qoq_low:z.1f} to {row.qoq_high:z.1f}",
            row.yoy,
            row.status,
            f"{row.coverage:.0%}",
        )
        for row in latest.itertuples()
    ]
    if len(rows) > _MOST_REGIONS:
        half = _MOST_REGIONS // 3
        skipped = ("", f"({len(rows) - 2 * half} more in gdp.csv)", *[None] * 5)
        rows = [*rows[:half], skipped, *rows[-half:]]
    nation = release.table("national").set_index("period").loc[quarter]
    status = "flash" if nation.get("flash") else nation.status
    rows.append((release.manifest["nation"], "Nation", nation.qoq, "", nation.yoy, status, ""))
    method = release.manifest.get("method_name", release.manifest["method"])
    print_table(
        ("region", "name", "q/q", "90% band", "y/y", "status", "coverage"),
        rows,
        title=f"{title}, percent ({method})",
    )
