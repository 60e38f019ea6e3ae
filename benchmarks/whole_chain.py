"""From files to a release: against the peers, with the report, through Dagster, and with reuse."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.processes import COMMAND, cost
from regional_gdp.cli import tune_process
from regional_gdp.inputs import find_tables
from regional_gdp.project.folders import Project
from regional_gdp.workflows.releasing import project_runner, release_vintage
from regional_gdp.workflows.starting import init_project

ROUNDS = 3
VINTAGE = "2100-01-01"


def project_of(folder: Path, root: Path) -> Project:
    project = init_project(root)
    files = {path.name: path.read_bytes() for path in find_tables(folder).values()}
    project.write_vintage(VINTAGE, files)
    return project


def measure(folder: Path) -> dict[str, float]:
    """Whole processes on all cores, from an empty store. Ours are medians; the peer runs once."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)

        def median(*arguments: object) -> float:
            return statistics.median(cost(*COMMAND, *arguments).seconds for _ in range(ROUNDS))

        ours = median("estimate", folder, "--out", out / "release", "--no-report")
        peer = cost(
            sys.executable, Path(__file__).with_name("plain_script.py"), folder, out / "p.csv"
        )
        project = project_of(folder, out / "project")
        return {
            "seconds": ours,
            "peer_seconds": peer.seconds,
            "times_faster": peer.seconds / ours,
            "seconds_with_report": median("estimate", folder, "--out", out / "release"),
            "seconds_through_dagster": cost(
                sys.executable, "-m", "benchmarks.through_dagster", project.root, VINTAGE
            ).seconds,
            "seconds_for_help": median("--help"),
        }


def measure_reuse(folder: Path) -> dict[str, float]:
    """After start-up: a release from an empty store, then one where only the nation changed."""
    tune_process()
    national = pd.read_csv(folder / "national.csv")
    national.loc[national.index[-1], "volume"] *= 1.001
    rounds = []
    with tempfile.TemporaryDirectory() as scratch:
        # The first round only starts things up: imports and worker processes.
        for round_ in range(1 + ROUNDS):
            project = project_of(folder, Path(scratch) / str(round_))
            project.write_vintage(
                f"{VINTAGE}-2", {"national.csv": national.to_csv(index=False).encode()}
            )
            rounds.append([_seconds(project, vintage) for vintage in project.vintages()])
    empty, reused = (statistics.median(times) for times in zip(*rounds[1:], strict=True))
    return {"empty_store_seconds": empty, "national_only_seconds": reused, "share": reused / empty}


def _seconds(project: Project, vintage: str) -> float:
    started = time.perf_counter()
    settings = project.settings()
    release_vintage(project, vintage, settings, project_runner(project, settings))
    return time.perf_counter() - started
