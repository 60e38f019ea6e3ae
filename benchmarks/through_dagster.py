"""Release one vintage through Dagster, with the two runs that its sensors would launch.

The report is left out, as it is timed apart.

python -m benchmarks.through_dagster PROJECT VINTAGE
"""

import sys
import tempfile
from pathlib import Path

import dagster as dg

from regional_gdp.orchestration.assets.tables import RELEASE_TABLES
from regional_gdp.orchestration.factory import build_definitions
from regional_gdp.orchestration.keys import BALANCED
from regional_gdp.orchestration.partitions import project_regions, whole_vintage
from regional_gdp.orchestration.serving import record_sparingly
from regional_gdp.project.folders import Project


def release(project: Project, vintage: str) -> None:
    definitions, regions = build_definitions(project.root), project_regions(project)
    every_region = whole_vintage(regions, vintage)
    record_sparingly(regions)
    overrides = {"telemetry": {"enabled": False}}
    with (
        tempfile.TemporaryDirectory() as home,
        dg.DagsterInstance.local_temp(home, overrides) as instance,
    ):
        instance.add_dynamic_partitions("vintage", [vintage])
        regional = definitions.resolve_job_def("estimate_regions")
        regional.execute_in_process(instance=instance, tags=every_region)
        assets = [BALANCED, *map(dg.AssetKey, RELEASE_TABLES)]
        definitions.resolve_implicit_global_asset_job_def().execute_in_process(
            instance=instance, partition_key=vintage, asset_selection=assets
        )


if __name__ == "__main__":
    release(Project(Path(sys.argv[1])), sys.argv[2])
