"""The panels of a release, or of another build, read from its own files."""

import dagster as dg
import pandas as pd

from regional_gdp.orchestration.file_server import SERVED, address_of
from regional_gdp.orchestration.panels.plots import line_chart
from regional_gdp.orchestration.panels.tables import Metadata, table
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.workflows.status import ReleaseState


def summary(release: Release, project: Project) -> Metadata:
    """What the signer asks first."""
    checks, notes = release.table("checks"), release.table("notes")
    passed = checks.loc[checks["blocking"], "passed"]
    doubts = doubts_of(notes)
    return {
        "checks": f"{passed.sum():,} of {len(passed):,} accounting checks passed",
        **links(release, project),
        "open_doubts": note_rows(doubts),
        "other_warnings": int((notes["severity"] == "warning").sum()) - len(doubts),
        **_headline(release),
    }


def of_release(release: Release, state: ReleaseState) -> Metadata:
    stages = [{"stage": stage} | counts for stage, counts in release.manifest["stages"].items()]
    nation = release.table("national").set_index("period")["yoy"]
    nation.index = pd.PeriodIndex(nation.index, freq="Q")
    chart = line_chart("Growth on the year, %", {"nation": nation})
    return (
        {"state": str(state)}
        | _figures(release)
        | {"stages": table(stages), "plot": dg.MetadataValue.md(chart)}
    )


def of_build(build: Release, project: Project) -> Metadata:
    return links(build, project) | _figures(build)


def of_table(release: Release, name: str) -> Metadata:
    if not release.has(name):
        return {"rows": 0, "result": "The vintage's inputs give no such table."}
    rows = release.table(name)
    latest = rows[rows["period"] == release.manifest["latest_quarter"]]
    shown = latest.drop(columns="period").iloc[:, :6].round(2)
    return {
        "rows": len(rows),
        "file": dg.MetadataValue.path(release.folder / f"{name}.csv"),
        "latest_quarter": table(shown.to_dict("records")),
    }


def links(release: Release, project: Project) -> Metadata:
    """Where `ui` is not serving the files, their paths."""
    paths = {what: release.folder / name for name, what in SERVED.items()}
    return {
        what: dg.MetadataValue.url(url)
        if (url := address_of(path, project))
        else dg.MetadataValue.path(path)
        for what, path in paths.items()
        if path.exists()
    }


def doubts_of(notes: pd.DataFrame) -> pd.DataFrame:
    return notes[notes["doubt"].astype(bool)] if "doubt" in notes else notes.iloc[:0]


def note_rows(notes: pd.DataFrame) -> dg.MetadataValue:
    places = notes[["region", "indicator", "period"]].to_numpy()
    return table(
        [
            {"where": ", ".join(filter(None, place)), "reason": reason}
            for place, reason in zip(places, notes["reason"], strict=True)
        ]
    )


def _headline(release: Release) -> Metadata:
    quarter = release.manifest["latest_quarter"]
    nation = release.table("national").set_index("period").loc[quarter]
    return {
        "method": release.manifest["method"],
        "simulated": release.simulated,
        "latest_quarter": quarter + " (the nation's is a flash)" * bool(nation.get("flash")),
        "national_qoq": round(float(nation["qoq"]), 2),
    }


def _figures(release: Release) -> Metadata:
    gdp = release.table("gdp")
    latest = gdp[gdp["period"] == release.manifest["latest_quarter"]]
    rows = [
        {
            "region": row.name,
            "q/q": f"{row.qoq:z.2f}",
            "90% band": f"{row.qoq_low:z.1f} to {row.qoq_high:z.1f}",
            "y/y": f"{row.yoy:z.2f}",
            "observed": f"{row.coverage:.0%}",
        }
        for row in latest.sort_values("qoq", ascending=False).itertuples()
    ]
    return _headline(release) | {
        "regions": table(rows),
        "build": release.build,
        "folder": dg.MetadataValue.path(release.folder.resolve()),
    }
