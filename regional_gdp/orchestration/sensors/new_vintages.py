"""The sensor that starts each new or corrected vintage, and keeps the UI's picture of them true."""

from collections.abc import Iterator, Sequence

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.orchestration.assets.checks import READABLE
from regional_gdp.orchestration.assets.overview import overview_event, vintage_events
from regional_gdp.orchestration.automation import INTERVAL_SECONDS
from regional_gdp.orchestration.jobs import ESTIMATE_REGIONS, FIRST_IN_QUEUE, RELEASE
from regional_gdp.orchestration.keys import BALANCED
from regional_gdp.orchestration.partitions import VINTAGES, project_regions, whole_vintage
from regional_gdp.orchestration.resources import Launch
from regional_gdp.orchestration.sensors.watching import Findings, survey_project
from regional_gdp.pipeline.settings_file import SETTINGS_FILE
from regional_gdp.project.folders import Project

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
            events = (
                []
                if told == complaint
                else [overview_event(Launch(project), {SETTINGS_FILE: complaint})]
            )
            return dg.SensorResult(skip_reason=complaint, asset_events=[*events])
        mended, complaint = bool(complaint), ""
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
                _events(project, survey, context.instance, anyway=mended or bool(changes))
            ),
            cursor=survey.cursor,
        )

    return new_vintages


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
    project: Project, survey: Findings, instance: dg.DagsterInstance, *, anyway: bool
) -> Iterator[dg.AssetObservation | dg.AssetMaterialization]:
    launch = Launch(project)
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
