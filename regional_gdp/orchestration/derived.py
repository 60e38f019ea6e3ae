"""The files made from a release. Each has its own step, so a failure in one loses no estimate."""

import dagster as dg

from regional_gdp.analysis.revision_sentences import sentences
from regional_gdp.errors import RegionalGdpError
from regional_gdp.orchestration.assets import GROUP
from regional_gdp.orchestration.metadata import table
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.orchestration.resources import Launched, plain_failures
from regional_gdp.workflows.cycles import add_cycles
from regional_gdp.workflows.explaining import explain_release
from regional_gdp.workflows.reporting import write_report

_RECESSION_COLUMNS = ["region", "peak", "trough", "depth", "quarters"]


def derived_assets() -> list[dg.AssetsDefinition]:
    by_vintage: dict = {
        "partitions_def": VINTAGES,
        "backfill_policy": dg.BackfillPolicy.multi_run(1),
        "group_name": GROUP,
    }
    explained = dg.AssetCheckSpec(
        "explained",
        asset="explanation",
        description="The previous vintage could be read and compared.",
        partitions_def=VINTAGES,
    )

    @dg.asset(deps=["balanced_gdp"], check_specs=[explained], **by_vintage)
    def explanation(context: dg.AssetExecutionContext, launch: Launched) -> dg.MaterializeResult:
        """Why growth was revised since the previous vintage, by cause and by indicator."""
        with plain_failures(context.partition_key):
            release = launch.built(context.partition_key)
        shown: dict = {"build": release.build}
        try:
            found = explain_release(release, launch.project)
        # Whatever is wrong with an earlier vintage, it must not hold up this one's report.
        except Exception as error:
            if not isinstance(error, RegionalGdpError):
                context.log.exception("The explanation failed.")
            return _explained(shown | {"problem": str(error) or type(error).__name__})
        if found is None:
            return _explained(shown | {"since": "nothing: it is the first vintage"})
        largest = table([{"largest revisions": sentence} for sentence in sentences(found[1])])
        return _explained(shown | {"since": found[0], "revisions": largest})

    @dg.asset(deps=["balanced_gdp", explanation], **by_vintage)
    def report(context: dg.AssetExecutionContext, launch: Launched) -> dg.MaterializeResult:
        """The release for people: report.html and gdp.xlsx."""
        with plain_failures(context.partition_key):
            release = launch.built(context.partition_key)
            written = write_report(release, launch.project, launch.settings.report, explain=False)
        for warning in written.warnings:
            context.log.warning(warning)
        return dg.MaterializeResult(
            metadata={
                "build": release.build,
                "report": dg.MetadataValue.path(written.report),
                "workbook": dg.MetadataValue.path(written.workbook),
                "warnings": " ".join(written.warnings) or "none",
            }
        )

    @dg.asset(deps=["balanced_gdp"], **by_vintage)
    def cycles(context: dg.AssetExecutionContext, launch: Launched) -> dg.MaterializeResult:
        """Recessions, turning points and common trends. Made only when you launch it."""
        with plain_failures(context.partition_key):
            release = launch.built(context.partition_key)
            found = add_cycles(release, launch.project, launch.settings.cycles)
        for warning in found.refreshed.warnings:
            context.log.warning(warning)
        latest = found.business.recessions.groupby("region").tail(1)[_RECESSION_COLUMNS]
        return dg.MaterializeResult(
            metadata={
                "build": release.build,
                "folder": dg.MetadataValue.path(release.folder),
                "pairs": "reused" if found.reused else "computed",
                "latest_recessions": table(latest.to_dict("records")),
                "notes": table(found.notes.to_dict("records")),
            }
        )

    return [explanation, report, cycles]


def _explained(shown: dict) -> dg.MaterializeResult:
    check = dg.AssetCheckResult(
        passed="problem" not in shown,
        severity=dg.AssetCheckSeverity.WARN,
        description=shown.get("problem"),
    )
    return dg.MaterializeResult(metadata=shown, check_results=[check])
