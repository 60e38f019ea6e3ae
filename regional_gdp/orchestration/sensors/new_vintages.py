"""The sensor that starts each new or corrected vintage, and keeps the UI's picture of them true."""

from collections.abc import Iterator, Sequence

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.orchestration.assets.checks import READABLE
from regional_gdp.orchestration.assets.overview import overview_event, state_of, vintage_events
from regional_gdp.orchestration.assets.provenance import version_of
from regional_gdp.orchestration.automation import INTERVAL_SECONDS
from regional_gdp.orchestration.jobs import ESTIMATE_REGIONS, FIRST_IN_QUEUE, RELEASE
from regional_gdp.orchestration.keys import BALANCED
from regional_gdp.orchestration.partitions import (
    RANGE_START,
    VINTAGES,
    project_regions,
    whole_vintage,
)
from regional_gdp.orchestration.resources import Launch
from regional_gdp.orchestration.sensors.watching import Findings, survey_project
from regional_gdp.pipeline.settings_file import SETTINGS_FILE
from regional_gdp.project.folders import Project

_RUNNING = [dg.DagsterRunStatus.STARTED]
_RELOAD = (
    "The project's regions have changed: reload the definitions to see them as partitions. "
    "Until then, vintages are released with no record of their regional stages."
)


def new_vintages_sensor(
    project: Project, regions: Sequence[str], settle_seconds: float
) -> dg.SensorDefinition:
    outdated, complaint = False, ""

    @dg.sensor(
        jobs=[ESTIMATE_REGIONS, RELEASE],
        minimum_interval_seconds=INTERVAL_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def new_vintages(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Turns each new or corrected vintage into a partition and a draft release."""
        nonlocal outdated, complaint
        try:
            survey = survey_project(Project.open(project.root), context.cursor, settle_seconds)
        except InputError as error:
            told, complaint = complaint, str(error)
            if told == complaint:
                return dg.SensorResult(skip_reason=complaint)
            event = overview_event(Launch(project), {SETTINGS_FILE: complaint})
            return dg.SensorResult(skip_reason=complaint, asset_events=[event])
        mended, complaint = bool(complaint), ""
        launch = Launch(project)
        for vintage in survey.to_show:
            if key := _unrecorded(launch, vintage, context.instance):
                survey.ready.setdefault(vintage, key)
        if survey.ready:
            outdated = project_regions(project) != list(regions)
        remarks = survey.remarks + [_RELOAD] * outdated
        runs = [
            _first_run(survey, vintage, () if outdated else regions) for vintage in survey.ready
        ]
        changes = list(_partition_changes(survey, context.instance))
        # A tick that launches something has no skip reason to say it in.
        for remark in remarks if runs else ():
            context.log.warning(remark)
        return dg.SensorResult(
            run_requests=runs,
            skip_reason=None if runs else "\n".join(remarks) or "No new or changed vintage.",
            dynamic_partitions_requests=changes,
            asset_events=list(
                _events(launch, survey, context.instance, anyway=mended or bool(changes))
            ),
            cursor=survey.cursor,
        )

    return new_vintages


def _unrecorded(launch: Launch, vintage: str, instance: dg.DagsterInstance) -> str | None:
    """A run key, if a command has replaced the release on record by one that a run would keep."""
    own = dg.AssetRecordsFilter(BALANCED, asset_partitions=[vintage])
    last, state = instance.fetch_materializations(own, limit=1).records, state_of(launch, vintage)
    if not (last and state.release) or state.damage or state.outdated_by:
        return None
    for tag in ("dagster/partition", RANGE_START):  # A run of ours may be about to record it.
        if instance.get_runs_count(dg.RunsFilter(tags={tag: vintage}, statuses=_RUNNING)):
            return None
    build = state.release.build
    return None if version_of(last[0]) == build else f"{vintage}:{build}:{last[0].storage_id}"


def _first_run(survey: Findings, vintage: str, regions: Sequence[str]) -> dg.RunRequest:
    key = survey.ready[vintage]
    tags = FIRST_IN_QUEUE if vintage == max(survey.seen) else {}
    if survey.seen[vintage].problem:
        # It fails, which turns the vintage red. No check is planned that could not be run.
        return dg.RunRequest(
            key,
            tags=tags,
            job_name=RELEASE.name,
            partition_key=vintage,
            asset_selection=[BALANCED],
            asset_check_keys=[READABLE],
        )
    if not regions:
        return dg.RunRequest(key, tags=tags, job_name=RELEASE.name, partition_key=vintage)
    every_region = whole_vintage(regions, vintage)
    return dg.RunRequest(key, tags=tags | every_region, job_name=ESTIMATE_REGIONS.name)


def _events(
    launch: Launch, survey: Findings, instance: dg.DagsterInstance, *, anyway: bool
) -> Iterator[dg.AssetObservation | dg.AssetMaterialization]:
    for vintage in survey.to_show:
        yield from vintage_events(launch, vintage, instance)
    if survey.to_show or anyway:
        problems = {name: seen.problem for name, seen in survey.seen.items() if seen.problem}
        yield overview_event(launch, problems)


def _partition_changes(
    survey: Findings, instance: dg.DagsterInstance
) -> Iterator[dg.AddDynamicPartitionsRequest | dg.DeleteDynamicPartitionsRequest]:
    """A vintage is a partition from when it was first read until its folder is gone."""
    known = instance.get_dynamic_partitions(str(VINTAGES.name))
    if new := sorted({name for name, seen in survey.seen.items() if seen.content} - set(known)):
        yield VINTAGES.build_add_request(new)
    if gone := [name for name in known if name not in survey.seen]:
        yield VINTAGES.build_delete_request(gone)
