"""Balancing a vintage and publishing it. What is recorded is the release that then stands."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from regional_gdp.errors import CheckError, InputError, RegionalGdpError
from regional_gdp.notes import notes_table
from regional_gdp.orchestration.assets import checks, provenance
from regional_gdp.orchestration.assets.handover import taken_over
from regional_gdp.orchestration.assets.inputs import input_versions, observations
from regional_gdp.orchestration.assets.other_builds import other_build, try_method
from regional_gdp.orchestration.automation import after
from regional_gdp.orchestration.keys import BALANCED, GROUP, UNBALANCED, inputs_read
from regional_gdp.orchestration.panels.release import of_release
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.orchestration.resources import Context, Launch, Launched, failure, in_backfill
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project.builds import with_models
from regional_gdp.project.release import Release
from regional_gdp.project.sources import release_sources
from regional_gdp.store.code_version import code_version
from regional_gdp.workflows.releasing import release_vintage
from regional_gdp.workflows.status import release_state

_ATTEMPTS = 3


def balanced_asset(settings: Settings) -> dg.AssetsDefinition:
    read = inputs_read(BALANCED, settings)
    spec = dg.AssetSpec(
        BALANCED,
        deps=[UNBALANCED, *read],
        description="Chain-linked GDP by region that adds up to the nation: the vintage's release.",
        partitions_def=VINTAGES,
        code_version=code_version(),
        automation_condition=after(UNBALANCED),
        group_name=GROUP,
        skippable=True,
    )

    @dg.multi_asset(
        specs=[spec],
        check_specs=checks.release_specs(),
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.multi_run(1),
    )
    def balanced_gdp(context: Context, launch: Launched) -> Iterator[Any]:
        vintage, selected = context.partition_key, BALANCED in context.selected_asset_keys
        with launch.step(context, vintage):
            try:
                yield from observations(launch, vintage, context.instance)
                if launch.trial or not selected:
                    _ = launch.sources(vintage).inputs  # Raises if they cannot be read.
                if selected:
                    yield from _build(context, launch, vintage)
            except RegionalGdpError as error:
                yield from checks.evaluations(context, _after_failure(launch, vintage, error))
                raise
            release = launch.project.release(vintage)
            if release and selected:
                yield _result(context, launch, release, read)
            if release:
                yield from checks.evaluations(
                    context, checks.of_release(release, launch.sources(vintage))
                )

    return balanced_gdp


def _build(context: Context, launch: Launch, vintage: str) -> Iterator[dg.AssetMaterialization]:
    project = launch.project
    if not launch.trial or (in_backfill(context) and project.release(vintage) is None):
        yield from _publish(launch, vintage)
    if launch.trial:
        try:
            yield try_method(launch, vintage, launch.trial)
        except RegionalGdpError as error:
            trial = failure(f"The trial of {launch.trial.method} on {vintage}", error)
            if project.release(vintage) is None:
                raise trial from None
            launch.put_off(trial)


def _publish(launch: Launch, vintage: str) -> Iterator[dg.AssetMaterialization]:
    """Inputs that change meanwhile are built here too: no later run is sure to come for them."""
    for _ in range(_ATTEMPTS):
        runner = launch.runner()
        with taken_over(launch.project, launch.sources(vintage).build, runner):
            published = release_vintage(launch.project, vintage, launch.settings, runner)
        if published.outcome == "kept signed":
            yield other_build(launch, published.release)
        if published.outcome in ("draft", "signed", "kept signed"):
            return
        launch.read_again()
    raise InputError("Its inputs kept changing while it was built. Launch it again.")


def _result(
    context: Context, launch: Launch, release: Release, read: list[dg.AssetKey]
) -> dg.MaterializeResult:
    vintage = release.manifest["vintage"]
    used = input_versions(release_sources(release))
    state = release_state(launch.project, vintage, launch.sources(vintage))
    # Newer software outdates a draft, and nothing that is signed.
    code = code_version() if state.signature else release.manifest["code"]["version"]
    tags = {provenance.CODE_VERSION: code}
    seen = provenance.sightings(context.instance, vintage, read)
    tags |= provenance.made_from_inputs(seen, {key: used[key] for key in read})
    return dg.MaterializeResult(
        asset_key=BALANCED,
        metadata=of_release(release, state),
        data_version=dg.DataVersion(release.build),
        tags=tags,
    )


def _after_failure(launch: Launch, vintage: str, error: RegionalGdpError) -> checks.Results:
    """Every check gets this vintage's own answer. Left without, it would show another's."""
    if isinstance(error, CheckError):
        if signed := launch.signed(vintage):
            return checks.of_release(signed, launch.sources(vintage))
        # Nothing was written, so what failed comes from the store.
        runner = launch.runner()
        sources = with_models(launch.sources(vintage), runner)
        run = run_stages(sources.inputs, sources.settings, runner, sources.models)
        return checks.of_failed_build(run.balanced.checks, notes_table(run.notes), error)
    try:
        return checks.of_unreadable(launch.project.release(vintage), error)
    except InputError:  # The release is damaged too, or the partition names no vintage.
        return checks.of_unreadable(None, error)
