"""Explaining revisions: between two releases or vintages, and over all of a project's."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from regional_gdp.analysis.explanation import (
    CAUSES,
    INDICATOR_CAUSES,
    OPTIONAL_CAUSES,
    Explanation,
    Side,
    explain,
)
from regional_gdp.analysis.finer_revisions import explain_finer
from regional_gdp.analysis.revisions import revision_statistics, revision_triangle
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.tables import growth
from regional_gdp.project.builds import with_models
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import add_derived, write_analysis
from regional_gdp.project.release import MANIFEST, Release
from regional_gdp.project.sources import project_sources, release_sources
from regional_gdp.project.table_files import parse_table, table_files
from regional_gdp.store.runner import Progress, Runner, no_progress
from regional_gdp.workflows.releasing import project_runner

ANALYSES = "analyses"
EXPLANATION = "explanation.csv"
_KEYS = ("region", "period", "measure")


@dataclass(frozen=True)
class Baseline:
    """What a release's revisions are measured against, and its signed release if it has one."""

    vintage: str
    signed: Release | None = None

    @property
    def signed_at(self) -> str:
        return signature["at"] if self.signed and (signature := self.signed.signature) else ""


def baseline_of(release: Release, project: Project) -> Baseline | None:
    """The last signed release, which for a correction is its own vintage's; else the previous."""
    vintage = release.manifest["vintage"]
    if signed := project.last_signed(vintage, other_than=release.build):
        return Baseline(signed.manifest["vintage"], signed)
    return Baseline(previous) if (previous := project.previous(vintage)) else None


def explain_release(
    release: Release, project: Project, progress: Progress = no_progress
) -> tuple[str, Explanation] | None:
    """Add to a release its revisions since its baseline, whose vintage is named; None if first.

    An unsigned baseline counts as its inputs give it under this release's settings. A draft is
    never read, so the order in which vintages are built cannot matter. A signed release keeps the
    explanation that it has, whatever has changed since.
    """
    if keeps_its_explanation(release):
        return read_explanation(release)
    if (baseline := baseline_of(release, project)) is None:
        return None
    runner = project_runner(project, project.settings(), progress)
    after = published_side(release)
    if baseline.signed:
        before = published_side(baseline.signed)
    else:
        before = _computed(project, baseline.vintage, after.settings, runner)
    explanation = explain(before, after, runner)
    tables = _tables(explanation) | explain_finer(before, after, runner)
    add_derived(release, _files(tables, baseline.vintage, baseline.signed_at), project)
    return read_explanation(release)


def update_explanation(release: Release, project: Project) -> None:
    """Before signing: another release may have been signed since this draft was explained."""
    if (release.folder / EXPLANATION).exists() and (baseline := baseline_of(release, project)):
        since, explanation = read_explanation(release)
        signed_at = explanation.table["since_signed"].iloc[0]
        if (since, signed_at) != (baseline.vintage, baseline.signed_at):
            explain_release(release, project)


def keeps_its_explanation(release: Release) -> bool:
    return release.signature is not None and (release.folder / EXPLANATION).exists()


def read_explanation(release: Release) -> tuple[str, Explanation]:
    """What `explain_release` added to a release."""
    tables = []
    for name, numbers in (
        (EXPLANATION, ("before", "after", "revision", *CAUSES)),
        ("explanation_by_indicator.csv", INDICATOR_CAUSES),
    ):
        try:
            table = parse_table((release.folder / name).read_bytes())
            if "since_signed" not in table:  # Written before it was recorded.
                table["since_signed"] = ""
            if name == EXPLANATION:  # One that was written before these causes has none of them.
                table = table.assign(**dict.fromkeys(OPTIONAL_CAUSES - set(table), 0.0))
            tables.append(table.astype(dict.fromkeys(_KEYS, str) | dict.fromkeys(numbers, float)))
        except (OSError, KeyError, ValueError):
            raise InputError(
                f"{name} is missing or damaged. Delete any explanation*.csv of the release, and "
                "run `regional-gdp report` in the project."
            ) from None
    return str(tables[0]["since"].iloc[0]), Explanation(*tables)


def explain_between(
    first: str | None, second: str | None, root: Path, out: Path | None, progress: Progress
) -> tuple[Explanation, Note, Path]:
    """Each side is a release's folder or a vintage: as released, or else as its inputs give it.

    With no first side, it is the last signed release, or else the previous vintage. Returns the
    explanation, a title for it and where it was written.
    """
    if first and second and all((Path(side) / MANIFEST).is_file() for side in (first, second)):
        earlier: Release | None = Release(Path(first))
        before, after = published_side(Release(Path(first))), published_side(Release(Path(second)))
        runner = Runner(progress=progress)
        out = out or Path(second) / ANALYSES / f"since-{Path(first).resolve().name}"
    else:
        project = Project.open(root)
        runner = project_runner(project, project.settings(), progress)
        second = project.vintage(second)
        if first:
            earlier = project.release(first := project.vintage(first))
        elif (first := project.previous(second)) is None:
            raise InputError(f"{second} is the first vintage: there is none to compare it with.")
        elif earlier := project.last_signed(first):
            first = str(earlier.manifest["vintage"])
        before = published_side(earlier) if earlier else _standing(project, first, runner)
        after = _standing(project, second, runner)
        out = out or project.root / ANALYSES / f"{second}-since-{first}"
    explanation, signed_at = explain(before, after, runner), Baseline(first, earlier).signed_at
    tables = _tables(explanation) | explain_finer(before, after, runner)
    write_analysis(out, "explain", _files(tables, first, signed_at))
    code = "revisions.since_signed" if signed_at else "revisions.between"
    return explanation, Note(code, first=first, second=second, day=signed_at[:10]), out


def revision_history(
    project: Project, out: Path | None, progress: Progress
) -> tuple[pd.DataFrame, Path]:
    """Write the revision triangle and its statistics, and return the statistics and the folder."""
    vintages = project.vintages()
    if len(vintages) < 2:
        raise InputError("Revisions need two vintages or more. Add one with `regional-gdp add`.")
    runner = project_runner(project, project.settings())
    rates = {}
    for done, vintage in enumerate(vintages, start=1):
        side = _standing(project, vintage, runner)
        volumes = side.published
        if volumes is None:
            volumes = run_stages(side.inputs, side.settings, runner, side.kept).balanced.values
        rates[vintage] = growth(volumes, 1).loc[: side.inputs.national.index[-1]]
        progress("vintages", done, len(vintages))
    triangle = revision_triangle(rates)
    statistics = revision_statistics(triangle)
    out = out or project.root / ANALYSES / "revisions"
    tables = {"revision_triangle": triangle, "revision_statistics": statistics}
    write_analysis(out, "explain --all", table_files(tables))
    return statistics, out


def _standing(project: Project, vintage: str, runner: Runner) -> Side:
    release = project.release(vintage)
    return (
        published_side(release)
        if release
        else _computed(project, vintage, project.settings(), runner)
    )


def published_side(release: Release) -> Side:
    sources = release_sources(release)
    side = Side(sources.inputs, sources.settings, sources.models)
    return replace(side, published=release.wide("gdp", "volume"))


def _computed(project: Project, vintage: str, settings: Settings, runner: Runner) -> Side:
    sources = with_models(project_sources(project, vintage, settings), runner)
    return Side(sources.inputs, settings, sources.models)


def _tables(explanation: Explanation) -> dict[str, pd.DataFrame]:
    return {"explanation": explanation.table, "explanation_by_indicator": explanation.by_indicator}


def _files(tables: dict[str, pd.DataFrame], since: str, signed_at: str) -> dict[str, bytes]:
    baseline = {"since": since, "since_signed": signed_at}
    return table_files({name: table.assign(**baseline) for name, table in tables.items()})
