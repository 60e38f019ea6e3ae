"""The sensors: one starts a new vintage, and one carries every launch through to its release."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.orchestration.jobs import (
    BALANCED,
    ESTIMATE_REGIONS,
    RELEASE,
    REPORT,
    UNBALANCED,
    WRITE_REPORT,
)
from regional_gdp.orchestration.partitions import VINTAGES, project_regions, whole_vintage
from regional_gdp.orchestration.watching import Findings, survey_project
from regional_gdp.project.folders import Project

_INTERVAL_SECONDS = 5
_BACKFILL = "dagster/backfill"
# An asset, the one that must follow it, and the job that makes that.
_NEXT = ((UNBALANCED, BALANCED, RELEASE), (BALANCED, REPORT, WRITE_REPORT))
_RELOAD = (
    "The project's regions have changed: reload the definitions to see them as partitions. "
    "Until then, vintages are released with no record of their regional stages."
)


def new_vintages_sensor(
    project: Project, regions: Sequence[str], settle_seconds: float
) -> dg.SensorDefinition:
    outdated = False

    @dg.sensor(
        jobs=[ESTIMATE_REGIONS, RELEASE],
        minimum_interval_seconds=_INTERVAL_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def new_vintages(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Turns each new or corrected vintage into a partition and a draft release."""
        nonlocal outdated
        try:
            survey = survey_project(Project.open(project.root), context.cursor, settle_seconds)
        except InputError as error:
            return dg.SensorResult(skip_reason=str(error))
        if survey.ready:
            outdated = project_regions(project) != list(regions)
        remarks = survey.remarks + [_RELOAD] * outdated
        runs = [
            _first_run(vintage, key, () if outdated else regions)
            for vintage, key in survey.ready.items()
        ]
        # A tick that launches something has no skip reason to say it in.
        for remark in remarks if runs else ():
            context.log.warning(remark)
        return dg.SensorResult(
            run_requests=runs,
            skip_reason=None if runs else "\n".join(remarks) or "No new or changed vintage.",
            dynamic_partitions_requests=list(_partition_changes(survey, context.instance)),
            cursor=survey.cursor,
        )

    return new_vintages


def _first_run(vintage: str, key: str, regions: Sequence[str]) -> dg.RunRequest:
    if not regions:
        return dg.RunRequest(key, job_name=RELEASE.name, partition_key=vintage)
    return dg.RunRequest(key, job_name=ESTIMATE_REGIONS.name, tags=whole_vintage(regions, vintage))


def _partition_changes(
    survey: Findings, instance: dg.DagsterInstance
) -> Iterator[dg.AddDynamicPartitionsRequest | dg.DeleteDynamicPartitionsRequest]:
    """A vintage is a partition from when it was first sound until its folder is gone."""
    known = instance.get_dynamic_partitions(str(VINTAGES.name))
    if new := [name for name, seen in survey.seen.items() if seen.content and name not in known]:
        yield VINTAGES.build_add_request(new)
    if gone := [name for name in known if name not in survey.seen]:
        yield VINTAGES.build_delete_request(gone)


@dg.run_status_sensor(
    run_status=dg.DagsterRunStatus.SUCCESS,
    request_jobs=[RELEASE, WRITE_REPORT],
    minimum_interval_seconds=_INTERVAL_SECONDS,
    default_status=dg.DefaultSensorStatus.RUNNING,
)
def follow_through(context: dg.RunStatusSensorContext) -> list[dg.RunRequest] | dg.SkipReason:
    """Balances each vintage that a run estimated, and reports on it, by that run's method."""
    # An automation condition would start the same run, but with the project's method.
    run, instance = context.dagster_run, context.instance
    backfill = instance.get_backfill(run.tags[_BACKFILL]) if _BACKFILL in run.tags else None
    planned = set(backfill.asset_selection or ()) if backfill else set()
    made = _materialized(instance, run.run_id)
    config = {"resources": run.run_config.get("resources", {})}
    launch = run.tags.get(_BACKFILL, run.run_id)
    requests = [
        dg.RunRequest(f"{launch}:{job.name}:{name}", config, job_name=job.name, partition_key=name)
        for done, following, job in _NEXT
        if following not in planned
        for name in sorted(made[done] - made[following])
    ]
    return requests or dg.SkipReason("Nothing follows from the last run.")


def _materialized(instance: dg.DagsterInstance, run_id: str) -> dict[dg.AssetKey, set[str]]:
    """The vintages of each asset that a run made."""
    vintages = defaultdict(set)
    events = instance.get_records_for_run(run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION)
    for record in events.records:
        if record.asset_key and record.partition_key:
            vintages[record.asset_key].add(record.partition_key.rpartition("|")[2])
    return vintages
