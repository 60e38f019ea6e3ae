"""The work around an estimate, in CPU seconds on one core, beside the first release's code.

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
from collections.abc import Iterator
from contextlib import contextmanager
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

FIRST_RELEASE = "cfb4ad1"
ITS_METHODS = "metcap,cqe2011,cqe2015,iter,national,pooled"
ROOT = Path(__file__).resolve().parents[1]
# Its back-calculation is quadratic, so it gets only the smaller sizes.
SIZES, ITS_SIZES = (100, 200, 800, 3100), (100, 200)
# Each side's own benchmark, on the processor's clock.
REUSE = """
import json, pathlib, sys, time
from benchmarks.whole_chain import measure_reuse
time.perf_counter = time.process_time
print(json.dumps(measure_reuse(pathlib.Path(sys.argv[1]))))
"""


@contextmanager
def first_release() -> Iterator[Path]:
    command = ["git", "archive", FIRST_RELEASE, "regional_gdp", "benchmarks"]
    archive = io.BytesIO(subprocess.check_output(command, cwd=ROOT))
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=archive) as files:
        files.extractall(folder)
        yield Path(folder)


def run_with(code: Path, *command: object) -> tuple[float, bytes]:
    """The CPU seconds and the output of a process that has the package in `code`."""
    environment = os.environ | {"PYTHONPATH": str(code), "REGIONAL_GDP_WORKERS": "1"}
    before = os.times()
    done = subprocess.run(list(map(str, command)), cwd=code, env=environment, capture_output=True)
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace")[-4000:])
    return sum(os.times()[2:4]) - sum(before[2:4]), done.stdout


def measure_demo() -> dict[str, float]:
    with first_release() as old, tempfile.TemporaryDirectory() as scratch:
        ours, theirs = (
            run_with(code, *COMMAND, "demo", Path(scratch) / code.name)[0] for code in (ROOT, old)
        )
    return {"seconds": ours, "first_release_seconds": theirs, "seconds_more": ours - theirs}


def measure_backtest(folder: Path, *options: str) -> dict[str, float]:
    command = (*COMMAND, "backtest", folder.resolve(), "--method", ITS_METHODS, *options)
    with first_release() as old:
        ours, theirs = (run_with(code, *command)[0] for code in (ROOT, old))
    return {"seconds": ours, "first_release_seconds": theirs, "share": ours / theirs}


def measure_reuse(folder: Path) -> dict[str, float]:
    with first_release() as old:
        ours, theirs = (
            json.loads(run_with(code, sys.executable, "-c", REUSE, folder.resolve())[1])
            for code in (ROOT, old)
        )
    share = ours["national_only_seconds"] / theirs["empty_store_seconds"]
    return ours | {f"first_release_{k}": v for k, v in theirs.items()} | {"share_of_its": share}


def measure_explained(folder: Path) -> dict[str, float]:
    """`run` on a vintage in which every series has one more value, with its report and without."""
    rows = pd.read_csv(folder / "indicators.csv", dtype=str)
    newest = rows.groupby(["region", "indicator"])["period"].transform("max")
    results = {}
    with first_release() as old, tempfile.TemporaryDirectory() as scratch:
        for side, code in (("", ROOT), ("first_release_", old)):
            plain, reported = (Path(scratch) / f"{side}{name}" for name in ("plain", "reported"))
            project = project_of(folder, plain)
            for vintage, table in ((VINTAGE, rows[rows["period"] < newest]), ("2100-02-01", rows)):
                project.folder(vintage).mkdir(exist_ok=True)
                table.to_csv(project.folder(vintage) / "indicators.csv", index=False)
            run = (*COMMAND, "run", "--project")
            run_with(code, *run, plain, "--vintage", VINTAGE, "--no-report")
            shutil.copytree(plain, reported, symlinks=True)
            without = run_with(code, *run, plain, "--no-report")[0]
            whole = run_with(code, *run, reported)[0]
            figures = {"seconds": without, "seconds_with_report": whole, "ratio": whole / without}
            results |= {side + name: figure for name, figure in figures.items()}
    return results


def measure_drivers(folder: Path) -> dict[str, float]:
    """What the table of drivers and its file add to the stages, after start-up."""
    sources, started = folder_sources(folder, parse_settings()), time.process_time()
    run = run_stages(sources.inputs, sources.settings, Runner(compute=ComputeOptions(workers=1)))
    stages, rounds = time.process_time() - started, []
    for _ in range(ROUNDS):
        started = time.process_time()
        table_files({"drivers": tables.drivers_table(run, run.balanced.balance.implied)})
        rounds.append(time.process_time() - started)
    return {"stages_seconds": stages, "seconds": min(rounds), "share": min(rounds) / stages}


def measure_back_calculation() -> dict[str, float]:
    results, script = {}, Path(__file__).with_name("back_calculation.py")
    with first_release() as old:
        for side, code, sizes in (("", ROOT, SIZES), ("first_release_", old, ITS_SIZES)):
            found = json.loads(run_with(code, sys.executable, script, *sizes)[1])
            results |= {f"{side}{size}_seconds": seconds for size, seconds in found.items()}
    return results
