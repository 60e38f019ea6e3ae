"""What Dagster loads."""

import subprocess
import sys
from pathlib import Path

import dagster as dg
import pytest

from regional_gdp.inputs import TABLES
from regional_gdp.orchestration.factory import build_definitions
from regional_gdp.orchestration.partitions import (
    keys_by_vintage,
    partition_key,
    project_regions,
    region_partitions,
)
from regional_gdp.project.folders import Project
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.workflows.starting import SIMULATED, init_project
from regional_gdp_tests.economies import small
from regional_gdp_tests.workflows.projects import FIRST, SECOND, THIRD, set_settings

ROOT = Path(__file__).resolve().parents[2]
JOBS = ("estimate_regions", "release", "write_report", "fetch")
REGIONS = ["R1", "R2", "R3", "R4"]


@pytest.mark.filterwarnings(
    "error::dagster.BetaWarning", "error::dagster.PreviewWarning", "error::UserWarning"
)
def test_the_example_project_has_the_documented_assets_jobs_and_sensors():
    defs = build_definitions(ROOT / "data")
    graph = defs.resolve_asset_graph()
    parents = {
        node.key.to_user_string(): sorted(key.to_user_string() for key in node.parent_keys)
        for node in graph.asset_nodes
    }
    stages = {
        key: [p for p in own if "/" not in p] for key, own in parents.items() if "/" not in key
    }
    assert stages == {
        "raw_indicators": [],
        "adjusted_indicators": ["raw_indicators"],
        "trackers": ["adjusted_indicators"],
        "unbalanced_gdp": ["trackers"],
        "balanced_gdp": ["unbalanced_gdp"],
        "explanation": ["balanced_gdp"],
        "report": ["balanced_gdp", "explanation"],
        "cycles": ["balanced_gdp"],
        "value_added": ["balanced_gdp"],
        "subregion_gdp": ["balanced_gdp"],
        "per_head": ["balanced_gdp"],
        "other_builds": ["unbalanced_gdp"],
        "latest_release": ["report"],
    }
    readers = {name: {k for k in parents if f"inputs/{name}" in parents[k]} for name in TABLES}
    assert all(readers.values()) and readers["indicators"] == {"raw_indicators"}
    assert readers["national"] == readers["annual"] == {"unbalanced_gdp", "balanced_gdp"}
    assert all(node.description for node in graph.asset_nodes)
    assert {job.name for job in defs.resolve_all_job_defs()} == {"__ASSET_JOB", *JOBS}
    assert {sensor.name: sensor.default_status.name for sensor in defs.sensors} == {
        "new_vintages": "RUNNING",
        "follow_through": "RUNNING",
        "publisher": "STOPPED",
    }


def test_the_example_project_is_small_and_says_that_it_is_simulated():
    project = Project.open(ROOT / "data")
    template = (ROOT / "regional_gdp" / "workflows" / "regional-gdp.toml").read_bytes()
    assert (project.root / "regional-gdp.toml").read_bytes() == SIMULATED + template
    assert sum(path.stat().st_size for path in project.root.glob("vintages/*/*")) < 200_000
    assert project.settings().method == "metcap"
    assert project_regions(project) == [*REGIONS, "R5"]


@pytest.mark.slow
def test_the_workspace_file_loads():
    command = [sys.executable, "-m", "dagster", "definitions", "validate", "-w", "workspace.yaml"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr


def test_an_empty_project_and_a_missing_folder_load(tmp_path):
    for root in (init_project(tmp_path / "empty").root, tmp_path / "missing"):
        definitions = build_definitions(root)
        dg.Definitions.validate_loadable(definitions)
        assert dg.AssetKey("balanced_gdp") in definitions.resolve_all_asset_keys()


def test_a_bad_vintage_and_bad_settings_load_with_the_regions_that_can_be_read(project):
    project.write_vintage("2020-01-01", {"annual.csv": b"not a table"})
    project.write_vintage(THIRD, {"annual.csv": b"", "annual.xlsx": b""})
    set_settings(project, "method = ")
    assert project_regions(project) == REGIONS
    dg.Definitions.validate_loadable(build_definitions(project.root))


def test_the_regions_are_those_of_all_vintages(project):
    tables = {name: small()[name].replace("R4", "R9") for name in ("annual", "regions")}
    project.write_vintage(THIRD, {f"{name}.csv": csv_bytes(t) for name, t in tables.items()})
    assert project_regions(project) == [*REGIONS, "R9"]


def test_any_region_code_can_be_a_partition():
    codes = ["a|b", "Madrid, Comunidad de", "[x]", "50%7C", "a.....b", "NA", "Aragón", "a\tb"]
    static = region_partitions(codes).get_partitions_def_for_dimension("region")
    keys = [f"{key}|{FIRST}" for key in static.get_partition_keys()]
    assert keys == [partition_key(code, FIRST) for code in codes]
    assert list(keys_by_vintage(keys)[FIRST]) == codes


@pytest.mark.parametrize(
    ("child", "partition", "parent", "regions"),
    [
        ("trackers", f"R2|{SECOND}", "adjusted_indicators", ["R2"]),
        ("unbalanced_gdp", f"R2|{SECOND}", "trackers", REGIONS),
        ("balanced_gdp", SECOND, "unbalanced_gdp", REGIONS),
    ],
)
def test_a_partition_depends_on_what_it_reads(deployment, child, partition, parent, regions):
    graph = deployment.defs.resolve_asset_graph()
    child, parent = graph.get(dg.AssetKey(child)), graph.get(dg.AssetKey(parent))
    mapping = graph.get_partition_mapping(child.key, parent.key)
    read = mapping.get_upstream_mapped_partitions_result_for_partitions(
        child.partitions_def.subset_with_partition_keys([partition]),
        child.partitions_def,
        parent.partitions_def,
        dynamic_partitions_store=deployment.instance,
    )
    assert sorted(read.partitions_subset.get_partition_keys()) == [f"{r}|{SECOND}" for r in regions]
