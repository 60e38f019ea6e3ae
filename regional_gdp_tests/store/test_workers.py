"""The same numbers in one process, on local cores and on a Dask cluster."""

import subprocess
import sys
import time
from contextlib import ExitStack

import dagster as dg
import pytest

from regional_gdp.analysis.backtest import BacktestOptions
from regional_gdp.analysis.explanation import Side, explain
from regional_gdp.errors import InputError
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.builds import make_build
from regional_gdp.project.release import Release
from regional_gdp.project.sources import folder_sources, project_sources
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.simulation import simulate
from regional_gdp.store import workers
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions
from regional_gdp.workflows.backtesting import run_backtest
from regional_gdp.workflows.starting import add_economy, init_project
from regional_gdp_tests.economies import economy, small, write_folder
from regional_gdp_tests.orchestration.deployment import Deployment

SETTINGS = parse_settings()


def figures(folder, runner):
    files = make_build(folder_sources(folder, parse_settings()), runner)
    return {name: content for name, content in files.items() if name != "manifest.json"}


def alone():
    return Runner(compute=ComputeOptions(workers=1))


@pytest.mark.slow
def test_local_processes_give_the_same_bytes(tmp_path, monkeypatch):
    folder, pool, used = write_folder(tmp_path, small()), workers._LocalPool(), []
    monkeypatch.setattr(workers, "_WORTH_A_POOL_SECONDS", 0)
    monkeypatch.setattr(workers, "_WORTH_SENDING_SECONDS", 0)
    monkeypatch.setattr(workers, "_POOL", workers._LocalPool())
    monkeypatch.setattr(workers._POOL, "open", lambda count: used.append(count) or pool.open(count))
    assert figures(folder, Runner(compute=ComputeOptions(workers=2))) == figures(folder, alone())
    assert set(used) == {2}


def analyses(project, cores):
    runner = Runner(compute=ComputeOptions(workers=cores))
    sides = [
        Side(project_sources(project, vintage, SETTINGS).inputs, SETTINGS, KeptModels())
        for vintage in project.vintages()[-2:]
    ]
    explanation = explain(*sides, runner)
    # Stored vintages are read in the workers, and cuts are made there.
    backtests = [
        run_backtest(project, SETTINGS, BacktestOptions(methods=("pooled",), **options), runner)
        for options in ({"vintages": "stored"}, {"vintages": "pseudo", "first_year": 2023})
    ]
    tables = [explanation.table, explanation.by_indicator, *(own.cases for own in backtests)]
    return [*map(csv_bytes, tables), *(own.notes for own in backtests)]


@pytest.mark.slow
def test_whole_estimates_give_the_same_bytes_on_any_number_of_cores(tmp_path, monkeypatch):
    project, batches = init_project(tmp_path), []
    add_economy(project, simulate(5, indicators=2, vintages=10))
    monkeypatch.setattr(
        "regional_gdp.store.runner.on_cores",
        lambda *arguments: batches.append(len(arguments[1])) or workers.on_cores(*arguments),
    )
    assert analyses(project, 3) == analyses(project, 1)
    assert batches == [3, 3, 3]


@pytest.mark.slow
def test_a_failure_stops_the_long_tasks_beside_it_and_the_next_run_starts_afresh():
    def task(seconds):
        time.sleep(seconds)
        return 1 / seconds

    stopped = workers._POOL.open(2)
    with pytest.raises(ZeroDivisionError):
        list(workers.on_cores(task, [(0,), (600,), (600,), (600,)], 2))
    assert workers._POOL.open(2) is not stopped
    assert list(workers.on_cores(task, [(0.5,), (0.25,)], 2)) == [2, 4]


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(InputError, match="same versions"):
        workers._run_batch("trackers", "another version", abs, [(1,)])


@pytest.fixture
def cluster(tmp_path):
    """A scheduler, and two worker processes that each have a folder of their own."""
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
        address = stack.enter_context(LocalCluster(n_workers=0, **options)).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads", "1", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        processes = []
        for name in ("one", "two"):
            (tmp_path / name).mkdir()
            process = subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            processes.append(process)
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, processes, client


def tasks_run(client):
    return sorted(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
@pytest.mark.smoke
def test_the_command_gives_the_same_bytes_on_a_cluster(cluster, tmp_path):
    address, _, client = cluster
    folder, out = write_folder(tmp_path / "in", small()), tmp_path / "out"
    command = [sys.executable, "-m", "regional_gdp", "estimate", folder, "--out", out]
    subprocess.run([*command, "--no-report", "--scheduler", address], check=True)
    expected = figures(folder, alone())
    assert {name: Release(out).read(name) for name in expected} == expected
    assert tasks_run(client)[0] > 0


@pytest.mark.slow
def test_a_worker_killed_midway_changes_nothing(cluster, tmp_path):
    address, processes, client = cluster
    folder = write_folder(tmp_path / "in", simulate(12, first_year=2012, vintages=1).latest)

    def progress(stage, done, total):
        if stage == "adjusted_indicators" and done == total // 3:
            processes[0].kill()

    runner = Runner(compute=ComputeOptions(scheduler=address), progress=progress)
    assert figures(folder, runner) == figures(folder, alone())
    assert len(tasks_run(client)) == 1


@pytest.mark.slow
def test_dagster_gives_the_same_bytes_on_a_cluster(cluster, tmp_path):
    address, _, client = cluster
    project = init_project(tmp_path / "project")
    add_economy(project, economy())
    (project.root / "regional-gdp.toml").write_text(f'compute.scheduler = "{address}"', "utf-8")
    vintage = project.vintage()
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("vintage", [vintage])
        deployment = Deployment(project, instance)
        assert deployment.launch("estimate_regions", f"R1|{vintage}", f"R4|{vintage}").success
        assert tasks_run(client)[0] > 0
        assert deployment.launch("release", vintage).success
    # The project's, not a folder's: bands learn from the revisions in its earlier vintages.
    expected = make_build(project_sources(project, vintage, SETTINGS), alone())
    assert project.release(vintage).read("gdp.csv") == expected["gdp.csv"]


def test_a_pool_starts_for_one_long_stage_or_after_many_short_ones():
    pool = workers._LocalPool()
    assert pool.is_worth(5.0) and not pool.is_worth(0.3)
    pool.done_without = 1.4
    assert pool.is_worth(0.3) and not pool.is_worth(0.01)
