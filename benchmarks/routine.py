"""The work around an estimate, by the clock and on all cores, beside the first release's code.

That code is taken from this repository's history, and runs on the same libraries.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from benchmarks.processes import COMMAND
from benchmarks.whole_chain import ROUNDS, VINTAGE, project_of
from regional_gdp.pipeline import tables
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.sources import folder_sources
from regional_gdp.project.table_files import table_files
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions

Figures = dict[str, float]

FIRST_RELEASE = "cfb4ad1"
ITS_METHODS = "metcap,cqe2011,cqe2015,iter,national,pooled"
ROOT = Path(__file__).resolve().parents[1]
# Each side's own benchmark.
REUSE = """
import json, pathlib, sys
from benchmarks.whole_chain import measure_reuse
print(json.dumps(measure_reuse(pathlib.Path(sys.argv[1]))))
"""


def side_by_side(measure: Callable[[Path, Path], Figures]) -> Figures:
    """Call `measure` with each side's code and an empty folder, one after the other."""
    command = ["git", "archive", FIRST_RELEASE, "regional_gdp", "benchmarks"]
    archive = io.BytesIO(subprocess.check_output(command, cwd=ROOT))
    with tempfile.TemporaryDirectory() as scratch:
        old, *folders = (Path(scratch) / name for name in ("code", "ours", "theirs"))
        with tarfile.open(fileobj=archive) as files:
            files.extractall(old)
        ours, theirs = map(measure, (ROOT, old), folders)
    return ours | {f"first_release_{name}": figure for name, figure in theirs.items()}


def run_with(code: Path, *command: object) -> tuple[float, bytes]:
    """The seconds and the output of a process that has the package in `code`."""
    environment, started = os.environ | {"PYTHONPATH": str(code)}, time.perf_counter()
    done = subprocess.run(
        list(map(str, command)), cwd=code, env=environment, capture_output=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace")[-4000:])
    return time.perf_counter() - started, done.stdout


def measure_demo() -> Figures:
    found = side_by_side(lambda code, out: {"seconds": run_with(code, *COMMAND, "demo", out)[0]})
    return found | {"seconds_more": found["seconds"] - found["first_release_seconds"]}


def measure_backtest(folder: Path, *options: str) -> Figures:
    command = (*COMMAND, "backtest", folder.resolve(), "--method", ITS_METHODS, *options)
    found = side_by_side(lambda code, _: {"seconds": run_with(code, *command)[0]})
    return found | {"share": found["seconds"] / found["first_release_seconds"]}


def measure_reuse(folder: Path) -> Figures:
    command = (sys.executable, "-c", REUSE, folder.resolve())
    found = side_by_side(lambda code, _: json.loads(run_with(code, *command)[1].splitlines()[-1]))
    share = found["national_only_seconds"] / found["first_release_empty_store_seconds"]
    return found | {"share_of_first_release": share}


def measure_explained(folder: Path) -> Figures:
    """`run` on a vintage in which every series has one more value, with its report and without."""
    rows = pd.read_csv(folder / "indicators.csv", dtype=str)
    earlier = rows[
        rows["period"] < rows.groupby(["region", "indicator"])["period"].transform("max")
    ]

    def measure(code: Path, out: Path) -> Figures:
        project, run = project_of(folder, out / "plain"), (*COMMAND, "run", "--project")
        for vintage, table in ((VINTAGE, earlier), ("2100-02-01", rows)):
            project.folder(vintage).mkdir(exist_ok=True)
            table.to_csv(project.folder(vintage) / "indicators.csv", index=False)
        run_with(code, *run, project.root, "--vintage", VINTAGE, "--no-report")
        shutil.copytree(project.root, out / "reported", symlinks=True)
        without = run_with(code, *run, project.root, "--no-report")[0]
        whole = run_with(code, *run, out / "reported")[0]
        return {"seconds": without, "seconds_with_report": whole, "ratio": whole / without}

    return side_by_side(measure)


def measure_drivers(folder: Path) -> Figures:
    """What the table of drivers and its file add to the stages, after start-up."""
    sources, started = folder_sources(folder, parse_settings()), time.process_time()
    run = run_stages(sources.inputs, sources.settings, Runner(compute=ComputeOptions(workers=1)))
    stages, rounds = time.process_time() - started, []
    for _ in range(ROUNDS):
        started = time.process_time()
        table_files({"drivers": tables.drivers_table(run, run.balanced.balance.implied)})
        rounds.append(time.process_time() - started)
    return {"stages_seconds": stages, "seconds": min(rounds), "share": min(rounds) / stages}
