"""Asking the publisher for a new national release. It goes on the network, so it starts off."""

import datetime

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.orchestration.resources import plain_failures
from regional_gdp.project.folders import Project
from regional_gdp.workflows import fetching

_INTERVAL_SECONDS = 600


def _fetch_job(project: Project) -> dg.JobDefinition:
    @dg.op
    def fetch_vintage(context: dg.OpExecutionContext) -> None:
        with plain_failures("Nothing was fetched"):
            vintage, added = fetching.fetch(project, report=context.log.info)
        for note in added.notes:
            context.log.warning(note.reason)
        made = f"Made the vintage {vintage}, with {', '.join(added.tables)}."
        context.log.info(made if added.tables else "Nothing has changed, so no vintage was made.")

    @dg.job(executor_def=dg.in_process_executor)
    def fetch() -> None:
        """Makes today's vintage from the project's sources, as `regional-gdp fetch` does."""
        fetch_vintage()

    return fetch


def publisher_sensor(project: Project) -> dg.SensorDefinition:
    @dg.sensor(
        job=_fetch_job(project),
        minimum_interval_seconds=_INTERVAL_SECONDS,
        default_status=dg.DefaultSensorStatus.STOPPED,
    )
    def publisher(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Asks the publisher for national GDP, and fetches a vintage when it is new or revised."""
        try:
            news = fetching.national_news(project)
        except InputError as error:
            return dg.SkipReason(str(error))
        if news is None:
            return dg.SkipReason("The publisher's national GDP is the newest vintage's.")
        context.log.info(news)
        # The news stands until a fetch succeeds, so one that failed is tried again each hour.
        return dg.RunRequest(f"{news} {datetime.datetime.now(datetime.UTC):%Y-%m-%d %H}h")

    return publisher
