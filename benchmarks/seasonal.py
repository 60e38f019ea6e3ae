"""Adjust a vintage's raw indicators with regional-gdp and with JDemetra+ ``rsafull``.

    python benchmarks/seasonal.py FOLDER

Needs the ``benchmark`` extra and Java 17. Both programs run warm in one process, on one core
where the system allows that, and take turns. Each series counts at its fastest round.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from regional_gdp.inputs import find_tables, load_file, read_inputs
from regional_gdp.periods import periods_per_year
from regional_gdp.seasonal import adjust
from regional_gdp.seasonal.diagnostics import SIGNIFICANCE, period_moves, seasonality_test
from regional_gdp.seasonal.sample import SeasonalSample

ROUNDS = 3

FIRST_CALL = """
import json, sys, time
import pandas as pd
start, frequency, values = json.load(sys.stdin)
series = pd.Series(values, pd.period_range(start, periods=len(values), freq=frequency))
before = time.perf_counter()
from regional_gdp.seasonal import adjust
imported = time.perf_counter()
adjust(series)
print(json.dumps([imported - before, time.perf_counter() - imported]))
"""


def measure(data_folder: Path | str) -> dict:
    """Times in milliseconds a series, their ratios, and counts of faults."""
    tables = find_tables(Path(data_folder))
    inputs = read_inputs({name: load_file(path) for name, path in tables.items()})
    series = [
        s for (_, code), s in inputs.series.items() if not inputs.meta[code].seasonally_adjusted
    ]
    with one_core():
        tramoseats, tramoseats_fast = start_jdemetra()
        programs = {
            "ours": adjust,
            "jdemetra": lambda one: tramoseats(one, "rsafull")["result"],
            "jdemetra_fast": lambda one: tramoseats_fast(one, "rsafull"),
        }
        # This first round gives the results, and warms Java's compiler.
        results = {name: [program(one) for one in series] for name, program in programs.items()}
        rounds = [
            [seconds(program, series) for program in programs.values()] for _ in range(ROUNDS)
        ]
        import_seconds, first_seconds = first_call(max(series, key=len))
    ours, theirs, theirs_fast = 1000 * np.min(rounds, axis=0).mean(axis=1)
    peer = [np.asarray(result["final"]["sa"]["data"]) for result in results["jdemetra"]]
    own = [result.adjusted.to_numpy() for result in results["ours"]]
    # Both are tested on the same periods: those outside the shocks that we find.
    calm = [
        ~SeasonalSample(
            one.index, one.to_numpy(), shocks=r.model.shocks if r.model else ()
        ).in_shock
        for one, r in zip(series, results["ours"], strict=True)
    ]
    return {
        "series": len(series),
        "ours_ms": ours,
        "jdemetra_ms": theirs,
        "jdemetra_fast_ms": theirs_fast,
        "times_faster": min(theirs, theirs_fast) / ours,
        "ours_import_ms": 1000 * import_seconds,
        "ours_first_call_ms": 1000 * first_seconds,
        "ours_not_adjusted": sum(result.model is None for result in results["ours"]),
        "ours_negative": sum(bool((values < 0).any()) for values in own),
        "jdemetra_negative": sum(bool((values < 0).any()) for values in peer),
        "ours_residual_seasonality": sum(map(keeps_season, series, own, calm)),
        "jdemetra_residual_seasonality": sum(map(keeps_season, series, peer, calm)),
    }


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Threads that start inside, as Java's do, inherit the one core."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if hasattr(os, "sched_setaffinity"):
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(0, {min(cores)})
            stack.callback(os.sched_setaffinity, 0, cores)
        yield


def start_jdemetra() -> tuple[Callable, Callable]:
    from pydemetra.tramoseats import tramoseats, tramoseats_fast, tramoseats_spec

    # On starting Java, pydemetra makes a folder of logs in the working directory.
    with contextlib.chdir(tempfile.mkdtemp(prefix="jdemetra-")):
        tramoseats_spec("rsafull")
    return tramoseats, tramoseats_fast


def seconds(program: Callable, series: list[pd.Series]) -> list[float]:
    """CPU time, which other work on the machine disturbs less than the clock."""
    times = []
    for one in series:
        before = time.process_time()
        program(one)
        times.append(time.process_time() - before)
    return times


def first_call(series: pd.Series) -> list[float]:
    """Seconds to import and to adjust one series, in a new process that has loaded pandas."""
    text = json.dumps([str(series.index[0]), series.index.freqstr, series.tolist()])
    command = [sys.executable, "-c", FIRST_CALL]
    return json.loads(subprocess.check_output(command, input=text.encode()))


def keeps_season(series: pd.Series, adjusted: np.ndarray, calm: np.ndarray) -> bool:
    moves = period_moves(np.where(calm, adjusted, np.nan))
    return seasonality_test(moves, periods_per_year(series.index)) < SIGNIFICANCE


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a vintage folder, such as Spain's")
    for key, value in measure(parser.parse_args().folder).items():
        print(f"{key:<32}{value:.4g}")
