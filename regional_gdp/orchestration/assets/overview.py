"""The page that sums up the latest release, and each release's state as `status` gives it.

Signing and the commands change a release with no run, so the sensor keeps these up to date.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.orchestration.assets.inputs import observations
from regional_gdp.orchestration.keys import BALANCED, GROUP, LATEST_RELEASE, REPORT
from regional_gdp.orchestration.panels.release import summary
from regional_gdp.orchestration.panels.tables import Metadata, table
from regional_gdp.orchestration.resources import Launch
from regional_gdp.workflows.status import ReleaseState, release_state

_LISTED = 6


def overview_asset() -> dg.AssetSpec:
    return dg.AssetSpec(
        LATEST_RELEASE,
        deps=[REPORT],
        description="The newest release: whether it is signed, its checks, doubts and report.",
        group_name=GROUP,
    )


def vintage_events(
    launch: Launch, vintage: str, instance: dg.DagsterInstance
) -> Iterator[dg.AssetObservation]:
    with suppress(InputError):  # The vintage's run fails with it.
        yield from observations(launch, vintage, instance)
    if (state := state_of(launch, vintage)).release or state.damage:
        shown = {"state": str(state), "build": state.release.build if state.release else ""}
        yield dg.AssetObservation(BALANCED, partition=vintage, metadata=shown)


def overview_event(launch: Launch, problems: Mapping[str, str]) -> dg.AssetMaterialization:
    """``problems`` are by vintage, or by any other thing that cannot be read."""
    project = launch.project
    vintages = project.vintages()[::-1]
    shown: Metadata = {"vintage": "None has a release yet."}
    if latest := next((vintage for vintage in vintages if project.release(vintage)), None):
        state = state_of(launch, latest)
        shown = {"vintage": latest, "state": str(state)}
        if newer := vintages[: vintages.index(latest)]:
            shown["newer_but_not_released"] = ", ".join(newer)
        if state.release and not state.damage:
            shown |= summary(state.release, project)
    if problems:
        unread = table([{"what": what, "problem": text} for what, text in problems.items()])
        shown = {"cannot_be_read": unread} | shown
    rows = [{"vintage": v, "release": str(state_of(launch, v))} for v in vintages[:_LISTED]]
    return dg.AssetMaterialization(LATEST_RELEASE, metadata=shown | {"vintages": table(rows)})


def state_of(launch: Launch, vintage: str) -> ReleaseState:
    try:
        sources = launch.sources(vintage)
    except InputError:
        sources = None
    return release_state(launch.project, vintage, sources)
