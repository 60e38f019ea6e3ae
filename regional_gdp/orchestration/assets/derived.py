"""What is made from a release. Each has its own step, so a failure in one loses no estimate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from regional_gdp.analysis.revision_sentences import sentences
from regional_gdp.errors import InputError, RegionalGdpError
from regional_gdp.orchestration.assets import checks
from regional_gdp.orchestration.assets.other_builds import other_build
from regional_gdp.orchestration.assets.provenance import ABSENT
from regional_gdp.orchestration.automation import after
from regional_gdp.orchestration.keys import BALANCED, CYCLES, EXPLANATION, GROUP, REPORT
from regional_gdp.orchestration.panels.release import links
from regional_gdp.orchestration.panels.tables import Metadata, table
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.orchestration.resources import Context, Launch, Launched, in_backfill
from regional_gdp.project.files import sha256
from regional_gdp.project.release import Release
from regional_gdp.workflows import explaining, reporting
from regional_gdp.workflows.cycles import add_cycles
from regional_gdp.workflows.releasing import current_build

_RECESSION_COLUMNS = ["region", "peak", "trough", "depth", "quarters"]


@dataclass(frozen=True)
class Made:
    """``file`` is the one in the release whose hash is the data version."""

    file: str
    metadata: Metadata
    checked: checks.Results = field(default_factory=dict)

    def result(self, key: dg.AssetKey, release: Release) -> dg.MaterializeResult:
        path = release.folder / self.file
        version = dg.DataVersion(sha256(path.read_bytes()) if path.exists() else ABSENT)
        shown = {"method": release.manifest["method"], "build": release.build} | self.metadata
        return dg.MaterializeResult(asset_key=key, metadata=shown, data_version=version)


# The flag says to leave alone what is there already, as a trial must.
Maker = Callable[[Context, Launch, Release, bool], Made]


def derived_assets() -> list[dg.AssetsDefinition]:
    explained = dg.AssetCheckSpec(
        checks.EXPLAINED.name,
        asset=EXPLANATION,
        description="The last signed release, or else the previous vintage, could be compared.",
        partitions_def=VINTAGES,
    )
    return [
        _derived(EXPLANATION, _explanation, check_specs=[explained]),
        _derived(REPORT, _report, deps=[EXPLANATION]),
        _derived(CYCLES, _cycles, follows=False),
    ]


def vintage_spec(
    key: dg.AssetKey,
    description: str | None,
    deps: Sequence[dg.AssetKey] = (),
    follows: bool = True,
) -> dg.AssetSpec:
    """An asset that ``follows`` is made after each balancing, and any other only when launched."""
    return dg.AssetSpec(
        key,
        deps=[BALANCED, *deps],
        description=description,
        partitions_def=VINTAGES,
        automation_condition=after(BALANCED) if follows else None,
        group_name=GROUP,
        skippable=True,
    )


def _derived(
    key: dg.AssetKey,
    make: Maker,
    *,
    deps: Sequence[dg.AssetKey] = (),
    check_specs: Sequence[dg.AssetCheckSpec] = (),
    follows: bool = True,
) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=key.path[-1],
        specs=[vintage_spec(key, make.__doc__, deps, follows)],
        check_specs=check_specs,
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.multi_run(1),
    )
    def derived(context: Context, launch: Launched) -> Iterator[Any]:
        vintage, selected = context.partition_key, key in context.selected_asset_keys
        with launch.step(context, vintage):
            release = launch.project.release(launch.project.vintage(vintage))
            if launch.trial and key in (REPORT, CYCLES) and (build := _tried(context, launch)):
                make(context, launch, build, follows)
                yield other_build(launch, build)
            if launch.trial and not (release and (follows or in_backfill(context))):
                return
            if release is None:
                raise InputError("It has no release. Launch balanced_gdp.")
            made = make(context, launch, release, bool(launch.trial) or not selected)
            if selected:
                yield made.result(key, release)
            yield from checks.evaluations(context, made.checked)

    return derived


def _tried(context: Context, launch: Launch) -> Release | None:
    vintage, project = context.partition_key, launch.project
    assert launch.trial
    folder = project.build_folder(vintage, current_build(project, vintage, launch.trial))
    if folder.exists():
        return Release(folder)
    context.log.warning(f"{vintage} is not built by {launch.trial.method}. Launch balanced_gdp.")
    return None


def _explanation(context: Context, launch: Launch, release: Release, leave: bool) -> Made:
    """Why growth was revised since the last signed release, by cause and by indicator."""
    file = explaining.EXPLANATION
    try:
        if leave and (release.folder / file).exists():
            found: Any = explaining.read_explanation(release)
        else:
            found = explaining.explain_release(release, launch.project)
    # Whatever is wrong with an earlier vintage, it must not hold up this one's report.
    except Exception as error:
        if not isinstance(error, RegionalGdpError):
            context.log.exception("The explanation failed.")
        problem = str(error) or type(error).__name__
        return Made(file, {"problem": problem}, {checks.EXPLAINED: checks.Result(False, problem)})
    shown: Metadata = {"since": "nothing: it is the first vintage"}
    if found is not None:
        since, explanation = found
        shown = {
            "since": since,
            "which_was_signed": explanation.table["since_signed"].iloc[0][:10] or "no",
            "revisions": table([{"largest revisions": line} for line in sentences(explanation)]),
        }
    return Made(file, shown, {checks.EXPLAINED: checks.Result(True)})


def _report(context: Context, launch: Launch, release: Release, leave: bool) -> Made:
    """The release for people: its report, bulletin and workbook."""
    shown = {}
    if not (leave and (release.folder / reporting.REPORT).exists()):
        options = launch.settings.report
        written = reporting.write_report(release, launch.project, options, explain=False)
        for warning in written.warnings:
            context.log.warning(warning)
        shown["warnings"] = " ".join(written.warnings) or "none"
    return Made(reporting.REPORT, links(release, launch.project) | shown)


def _cycles(context: Context, launch: Launch, release: Release, leave: bool) -> Made:
    """Recessions, turning points and common trends. Made only when you launch it."""
    found = add_cycles(release, launch.project, launch.settings.cycles)
    for warning in found.refreshed.warnings:
        context.log.warning(warning)
    latest = found.business.recessions.groupby("region").tail(1)[_RECESSION_COLUMNS]
    shown = {
        "folder": dg.MetadataValue.path(release.folder),
        "pairs": "reused" if found.reused else "computed",
        "latest_recessions": table(latest.to_dict("records")),
        "notes": table(found.notes[["region", "reason"]].to_dict("records")),
    }
    return Made("cycles_recessions.csv", shown)
