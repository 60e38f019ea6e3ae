"""The five stages as assets. Each asks the store first, so a re-run computes only what changed."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from regional_gdp.errors import CheckError
from regional_gdp.orchestration import checks, metadata
from regional_gdp.orchestration.partitions import VINTAGES, partition_key, regions_by_vintage
from regional_gdp.orchestration.resources import Launch, Launched, RegionalStages, plain_failures
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.project.builds import with_models
from regional_gdp.project.sources import project_sources
from regional_gdp.store.code_version import stage_version
from regional_gdp.workflows.releasing import release_vintage

# The UI folds each of several groups into one box, so there is but one.
GROUP = "regional_gdp"
Context = dg.AssetExecutionContext


def stage_assets(regions: dg.MultiPartitionsDefinition) -> list[dg.AssetsDefinition]:
    def by_region(stage: str) -> dict[str, Any]:
        return {
            "partitions_def": regions,
            "backfill_policy": dg.BackfillPolicy.single_run(),
            "code_version": stage_version(stage),
            "group_name": GROUP,
        }

    @dg.asset(**by_region("raw_indicators"))
    def raw_indicators(context: Context, launch: Launched) -> None:
        """A region's indicators as the vintage has them, corrected, spliced and combined."""
        _materialize(context, launch, metadata.of_raw)

    @dg.asset(deps=[raw_indicators], **by_region("adjusted_indicators"))
    def adjusted_indicators(context: Context, launch: Launched) -> None:
        """Each series deflated, with seasonal and calendar effects removed (regARIMA, SEATS)."""
        _materialize(context, launch, metadata.of_adjusted)

    @dg.asset(deps=[adjusted_indicators], **by_region("trackers"))
    def trackers(context: Context, launch: Launched) -> None:
        """A region's monthly factor, or its indicators by quarter where the method has none."""
        _materialize(context, launch, metadata.of_trackers)

    every_region = dg.MultiPartitionMapping(
        {
            "region": dg.DimensionPartitionMapping("region", dg.AllPartitionMapping()),
            "vintage": dg.DimensionPartitionMapping("vintage", dg.IdentityPartitionMapping()),
        }
    )

    @dg.asset(
        deps=[dg.AssetDep(trackers, partition_mapping=every_region)], **by_region("unbalanced_gdp")
    )
    def unbalanced_gdp(context: Context, launch: Launched) -> None:
        """Quarterly GDP that meets the region's annual accounts, but not yet the nation.

        It depends on every region's tracker, since pooling and indicator selection read them all.
        """
        _materialize(context, launch, metadata.of_unbalanced)

    @dg.asset(
        deps=[unbalanced_gdp],
        partitions_def=VINTAGES,
        backfill_policy=dg.BackfillPolicy.multi_run(1),
        code_version=stage_version("balanced_gdp"),
        group_name=GROUP,
        check_specs=checks.check_specs("balanced_gdp"),
    )
    def balanced_gdp(context: Context, launch: Launched) -> Iterator[Any]:
        """Chain-linked GDP by region that adds up to the nation: the vintage's draft release."""
        with plain_failures(context.partition_key):
            yield from _release(launch, launch.project.vintage(context.partition_key))

    return [raw_indicators, adjusted_indicators, trackers, unbalanced_gdp, balanced_gdp]


def _materialize(
    context: Context, launch: Launch, stage: Callable[[RegionalStages], metadata.ByRegion]
) -> None:
    """Run a stage for the run's partitions, and record what it says about each."""
    if not context.partition_keys:
        raise dg.Failure("The range of partitions is empty. Swap its ends.", allow_retries=False)
    for vintage, regions in regions_by_vintage(context.partition_keys).items():
        with plain_failures(vintage):
            stages = launch.stages(vintage, regions)
            described = dict(stage(stages))
        names = stages.sources.inputs.regions["name"]
        for region in regions:
            shown: metadata.Metadata = {"result": "The vintage does not have this region."}
            if region in described:
                shown = {"name": names[region], "method": launch.settings.method}
                shown |= described[region]
            context.add_asset_metadata(shown, partition_key=partition_key(region, vintage))


def _release(launch: Launch, vintage: str) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    project, settings, runner = launch.project, launch.settings, launch.runner()
    try:
        published = release_vintage(project, vintage, settings, runner)
    except CheckError:
        # Nothing was written, so the failed checks come from the store.
        sources = with_models(project_sources(project, vintage, settings), runner)
        run = run_stages(sources.inputs, settings, runner, sources.models)
        yield from checks.accounting_results(run.balanced.checks)
        raise
    yield dg.MaterializeResult(
        metadata=metadata.of_balanced(published, runner),
        data_version=dg.DataVersion(published.release.build),
    )
    yield from checks.accounting_results(published.release.table("checks"))
    yield from checks.quality_results(published)
