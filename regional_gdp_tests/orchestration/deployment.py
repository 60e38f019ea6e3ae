"""A project under Dagster in this process: launching runs and ticking sensors."""

import shutil
from datetime import UTC, datetime

import dagster as dg
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.definitions.partitions.context import partition_loading_context
from dagster._core.loader import LoadingContextForTest

from regional_gdp.orchestration.factory import build_definitions
from regional_gdp.orchestration.partitions import RANGE_END, RANGE_START
from regional_gdp_tests.orchestration.record import Record, plain

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def by_method(method):
    return {"resources": {"launch": {"config": {"method": method}}}}


class Deployment:
    def __init__(self, project, instance, settle_seconds=0):
        self.project, self.instance, self.settle_seconds = project, instance, settle_seconds
        self.cursor = self.automation = None
        self.reload()

    @classmethod
    def unreleased(cls, project, instance):
        for folder in ("builds", "releases"):
            shutil.rmtree(project.root / folder)
        instance.add_dynamic_partitions("vintage", project.vintages())
        return cls(project, instance)

    @property
    def record(self):
        return Record(self.instance)

    def reload(self):
        self.defs = build_definitions(self.project.root, self.settle_seconds)

    def launch(
        self, job, first=None, last=None, *, assets=None, config=None, tags=None, checks=None
    ):
        """One run, of a partition or of a range."""
        tags = dict(tags or {})
        if last:
            tags, first = tags | {RANGE_START: first, RANGE_END: last}, None
        job = self.defs.resolve_job_def(job)
        if assets:
            keys = {dg.AssetKey.from_coercible(asset) for asset in assets}
            job = job.get_subset(asset_selection=keys, asset_check_selection=checks)
        return job.execute_in_process(
            QUIET | (config or {}),
            self.instance,
            partition_key=first,
            tags=tags,
            raise_on_error=False,
        )

    def submit(self, request):
        checks = request.asset_check_keys and set(request.asset_check_keys)
        options = {"assets": request.asset_selection, "checks": checks, "tags": request.tags}
        return self.launch(request.job_name, request.partition_key, **options)

    def backfill(self, vintage, assets=("balanced_gdp",), config=None):
        """A run as a backfill launches it: for a range, with no partition key."""
        options = {"assets": assets, "config": config, "tags": {"dagster/backfill": "abc"}}
        return self.launch("__ASSET_JOB", vintage, vintage, **options)

    def tick(self, sensor="new_vintages"):
        # As the daemon does. Without it, a request cannot name a partition that its tick adds.
        reference = None if self.instance.is_ephemeral else self.instance.get_ref()
        context = dg.build_sensor_context(
            self.instance, self.cursor, definitions=self.defs, instance_ref=reference
        )
        with context:
            tick = self.defs.resolve_sensor_def(sensor).evaluate_tick(context)
        self.cursor = tick.cursor
        for change in tick.dynamic_partitions_requests:
            if isinstance(change, dg.AddDynamicPartitionsRequest):
                self.instance.add_dynamic_partitions("vintage", change.partition_keys)
            else:
                for vintage in change.partition_keys:
                    self.instance.delete_dynamic_partition("vintage", vintage)
        for event in tick.asset_events:
            self.instance.report_runless_asset_event(event)
        return tick

    def settle(self):
        """The tick that follows one which only noticed changes."""
        assert not self.tick().run_requests
        return self.tick()

    def following(self):
        """The vintages of each asset that follow_through asks for, since it was last called."""
        self.automation = dg.evaluate_automation_conditions(
            self.defs,
            self.instance,
            dg.AssetSelection.all(),
            cursor=self.automation and self.automation.cursor,
        )
        with partition_loading_context(datetime.now(UTC), self.instance):
            asked = {
                result.key.path[-1]: result.true_subset.expensively_compute_partition_keys()
                for result in self.automation.results
            }
        return {asset: sorted(vintages) for asset, vintages in asked.items() if vintages}

    def stale(self, asset, partition):
        """Why the UI calls a partition unsynced: its parents' names, or "code"."""
        graph = self.defs.resolve_asset_graph()
        resolver = CachingStaleStatusResolver(
            self.instance, graph, LoadingContextForTest(self.instance)
        )
        causes = resolver.get_stale_causes(dg.AssetKey(asset), partition)
        return sorted({c.dependency.asset_key.path[-1] if c.dependency else "code" for c in causes})


def shown(result, asset):
    """The metadata of each partition that a run made."""
    events = (
        event.event_specific_data.materialization
        for event in result.get_asset_materialization_events()
    )
    made = {
        event.partition: plain(event.metadata)
        for event in events
        if event.asset_key.path == [asset]
    }
    return dict(sorted(made.items()))


def checked(result):
    return {check.check_name: check for check in result.get_asset_check_evaluations()}


def failure(result):
    return result.get_step_failure_events()[0].step_failure_data.user_failure_data.description
