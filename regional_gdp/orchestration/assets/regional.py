"""The four stages that have a result for each region. A re-run computes only what changed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dagster as dg
import numpy as np

from regional_gdp.orchestration.assets import provenance
from regional_gdp.orchestration.assets.handover import hand_over
from regional_gdp.orchestration.assets.inputs import input_versions, observations
from regional_gdp.orchestration.assets.other_builds import try_method
from regional_gdp.orchestration.assets.provenance import ABSENT
from regional_gdp.orchestration.keys import (
    ADJUSTED,
    GROUP,
    RAW,
    TRACKERS,
    UNBALANCED,
    inputs_read,
)
from regional_gdp.orchestration.panels import stages as panels
from regional_gdp.orchestration.partitions import keys_by_vintage
from regional_gdp.orchestration.resources import Context, Launch, Launched, plain_failures
from regional_gdp.pipeline.chain import Chain
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project.builds import with_models
from regional_gdp.store.code_version import stage_version
from regional_gdp.store.encoding import fingerprint

_DECIMALS = 10


def _series_keys(series: dict[tuple[str, str], Any], regions: Sequence[str]) -> dict[str, str]:
    own = panels.by_region(series)
    return {r: fingerprint({name: one.key for name, one in own[r].items()}) for r in regions}


def _tracker_keys(chain: Chain, regions: Sequence[str]) -> dict[str, str]:
    return {region: chain.trackers[region].key for region in regions}


def _path_keys(chain: Chain, regions: Sequence[str]) -> dict[str, str]:
    """The regions' paths are one result, so each has a hash of its own, rounding noise aside."""
    logs = np.log(chain.unbalanced.values).round(_DECIMALS)
    return {region: fingerprint(logs[region]) for region in regions}


@dataclass(frozen=True)
class Stage:
    key: dg.AssetKey
    description: str
    versions: Callable[[Chain, Sequence[str]], dict[str, str]]
    shown: Callable[[Chain, Sequence[str]], panels.ByRegion]
    reads_every_region: bool = False

    @property
    def code_version(self) -> str:
        return stage_version(self.key.path[-1])


STAGES = (
    Stage(
        RAW,
        "A region's indicators as the vintage has them, corrected, spliced and combined.",
        lambda chain, regions: _series_keys(chain.raw.series, regions),
        panels.of_raw,
    ),
    Stage(
        ADJUSTED,
        "Each series deflated, with seasonal and calendar effects removed (regARIMA, SEATS).",
        lambda chain, regions: _series_keys(chain.adjusted, regions),
        panels.of_adjusted,
    ),
    Stage(
        TRACKERS,
        "A region's monthly factor, or its indicators by quarter where the method has none.",
        _tracker_keys,
        panels.of_trackers,
    ),
    Stage(
        UNBALANCED,
        "Quarterly GDP that meets the region's annual accounts, but not yet the nation. It reads "
        "every region's tracker, since a method may learn from them all.",
        _path_keys,
        panels.of_unbalanced,
        reads_every_region=True,
    ),
)
_PARENTS = dict(zip(STAGES[1:], STAGES, strict=False))


def regional_assets(
    regions: dg.MultiPartitionsDefinition, settings: Settings
) -> dg.AssetsDefinition:
    """One step for all four, since they are one chain that is run as far as it is asked for."""

    @dg.multi_asset(
        specs=[_spec(stage, regions, settings) for stage in STAGES],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def regional_stages(context: Context, launch: Launched) -> Iterator[Any]:
        if not context.partition_keys:
            raise dg.Failure(
                "The range of partitions is empty. Swap its ends.", allow_retries=False
            )
        vintages = keys_by_vintage(context.partition_keys)
        for vintage, keys in vintages.items():
            with launch.step(context, vintage):
                yield from observations(launch, vintage, context.instance)
                yield from _record(context, launch, vintage, keys, settings)
        # Last, so that a trial that fails leaves the release's record whole.
        if launch.trial and UNBALANCED in context.selected_asset_keys:
            for vintage in vintages:
                with plain_failures(f"The trial of {launch.trial.method} on {vintage}"):
                    yield try_method(launch, vintage, launch.trial)

    return regional_stages


def _spec(stage: Stage, regions: dg.MultiPartitionsDefinition, settings: Settings) -> dg.AssetSpec:
    deps = [dg.AssetDep(key) for key in inputs_read(stage.key, settings)]
    if parent := _PARENTS.get(stage):
        every_region = dg.MultiPartitionMapping(
            {
                "region": dg.DimensionPartitionMapping("region", dg.AllPartitionMapping()),
                "vintage": dg.DimensionPartitionMapping("vintage", dg.IdentityPartitionMapping()),
            }
        )
        mapping = every_region if stage.reads_every_region else None
        deps.append(dg.AssetDep(parent.key, partition_mapping=mapping))
    return dg.AssetSpec(
        stage.key,
        deps=deps,
        description=stage.description,
        partitions_def=regions,
        code_version=stage.code_version,
        group_name=GROUP,
        skippable=True,
    )


def _record(
    context: Context, launch: Launch, vintage: str, keys: dict[str, str], loaded: Settings
) -> Iterator[dg.AssetMaterialization]:
    """An event for each partition: a result returned to Dagster has one version for them all."""
    runner = launch.runner()
    sources = with_models(launch.recorded_sources(vintage), runner)
    names = sources.inputs.regions["name"]
    regions = [region for region in keys if region in names]
    only = None if len(regions) == len(names) else regions
    chain = Chain(sources.inputs, sources.settings, runner, sources.models, only)
    used = input_versions(sources)
    seen = provenance.sightings(context.instance, vintage, used)
    for stage in (stage for stage in STAGES if stage.key in context.selected_asset_keys):
        versions, shown = stage.versions(chain, regions), dict(stage.shown(chain, regions))
        read = {key: used[key] for key in inputs_read(stage.key, loaded)}
        inputs = provenance.made_from_inputs(seen, read)
        parents = _made_from_parent(context.instance, stage, chain, regions)
        for region, key in keys.items():
            tags = provenance.version_tags(versions.get(region, ABSENT), stage.code_version)
            panel: dict[str, Any] = {"result": "The vintage does not have this region."}
            if region in shown:
                panel = {"name": names[region], "method": sources.settings.method} | shown[region]
            yield dg.AssetMaterialization(
                stage.key, partition=key, metadata=panel, tags=tags | inputs | parents(region)
            )
    hand_over(launch.project, sources.build, runner)


def _made_from_parent(
    instance: dg.DagsterInstance, stage: Stage, chain: Chain, regions: Sequence[str]
) -> Callable[[str], dict[str, str]]:
    if (parent := _PARENTS.get(stage)) is None:
        return lambda _: {}
    event = provenance.last_made(instance, parent.key)
    if stage.reads_every_region:
        whole = chain if chain.only is None else replace(chain, only=None)
        everywhere = parent.versions(whole, list(chain.inputs.regions.index))
        versions = dict.fromkeys(regions, fingerprint(everywhere))
    else:
        versions = parent.versions(chain, regions)
    return lambda region: provenance.made_from(parent.key, versions.get(region, ABSENT), event)
