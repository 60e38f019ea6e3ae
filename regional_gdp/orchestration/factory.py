"""The definitions of a project, for the UI, a deployment and the tests alike."""

import warnings
from pathlib import Path

import dagster as dg

from regional_gdp.orchestration.assets.balanced import balanced_asset
from regional_gdp.orchestration.assets.derived import derived_assets
from regional_gdp.orchestration.assets.inputs import input_assets
from regional_gdp.orchestration.assets.other_builds import other_builds_asset
from regional_gdp.orchestration.assets.overview import overview_asset
from regional_gdp.orchestration.assets.regional import regional_assets
from regional_gdp.orchestration.assets.tables import table_assets
from regional_gdp.orchestration.automation import follow_through_sensor
from regional_gdp.orchestration.jobs import ESTIMATE_REGIONS, RELEASE, WRITE_REPORT
from regional_gdp.orchestration.partitions import (
    project_regions,
    region_partitions,
    settings_or_defaults,
)
from regional_gdp.orchestration.resources import launch_resource
from regional_gdp.orchestration.sensors.new_vintages import new_vintages_sensor
from regional_gdp.orchestration.sensors.publisher import publisher_sensor
from regional_gdp.orchestration.sensors.watching import SETTLE_SECONDS
from regional_gdp.project.folders import Project


def build_definitions(root: Path, settle_seconds: float = SETTLE_SECONDS) -> dg.Definitions:
    """Any folder loads, even an empty or broken project: the sensor then says what is wrong."""
    project = Project(root.resolve())
    regions, settings = project_regions(project), settings_or_defaults(project)
    with warnings.catch_warnings():
        # The young features in use, all under test. A user can do nothing about them.
        warnings.filterwarnings("ignore", ".*(PartitionMapping|backfill_policy)", dg.BetaWarning)
        warnings.filterwarnings("ignore", ".*AssetCheckSpec", dg.PreviewWarning)
        assets: list[dg.AssetsDefinition | dg.AssetSpec] = [
            *input_assets(),
            regional_assets(region_partitions(regions), settings),
            balanced_asset(settings),
            *derived_assets(),
            table_assets(),
            other_builds_asset(),
            overview_asset(),
        ]
    return dg.Definitions(
        assets=assets,
        jobs=[ESTIMATE_REGIONS, RELEASE, WRITE_REPORT],
        sensors=[
            new_vintages_sensor(project, regions, settle_seconds),
            follow_through_sensor(),
            publisher_sensor(project),
        ],
        resources={"launch": launch_resource(project)},
        # The stages spread their own work over cores or a cluster; a process a step adds nothing.
        executor=dg.in_process_executor,
    )
