"""Where a stage's tasks run: in this process, on the machine's cores, or on a Dask cluster.

Every task runs with one BLAS thread. The matrices are small, the cores are busy with other
tasks, and the numbers are then the same wherever a task ran.
"""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import loky
from threadpoolctl import ThreadpoolController

from regional_gdp.errors import InputError
from regional_gdp.store.code_version import stage_version
from regional_gdp.store.encoding import encode

Arguments = tuple[Any, ...]
Result = TypeVar("Result")

# Starting worker processes takes most of a second, which less work than this does not repay.
_WORTH_A_POOL_SECONDS = 1.5
_WORTH_SENDING_SECONDS = 0.1
_MAX_BATCH = 64
_BATCHES_PER_WORKER = 16
_CONNECT_SECONDS = 10
_IDLE_SECONDS = 60
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


@dataclass(frozen=True)
class ComputeOptions:
    """``workers`` local processes (default: all cores), or a Dask ``scheduler``'s address."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}. Give 1 or more, or leave it out.")


class _LocalPool:
    """Started once it would have paid: for one long stage, or many short ones (``explain``)."""

    done_without = 0.0

    def is_worth(self, seconds: float) -> bool:
        paid = self.done_without + seconds > _WORTH_A_POOL_SECONDS
        return paid and seconds > _WORTH_SENDING_SECONDS

    def open(self, workers: int) -> Executor:
        self.done_without = math.inf
        # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the user's script.
        return loky.get_reusable_executor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)


_POOL = _LocalPool()


def execute(
    stage: str, function: Callable[..., object], tasks: Sequence[Arguments], options: ComputeOptions
) -> Iterator[tuple[int, bytes | InputError]]:
    """Yield each task's position and its encoded result or its error, as they finish."""
    if not tasks:
        return
    if scheduler := _scheduler(options):
        with _cluster(scheduler) as (executor, threads):
            yield from _distribute(executor, threads, stage, function, tasks, first=0)
        return
    workers, spent = local_workers(options), 0.0
    for position, arguments in enumerate(tasks):
        left = spent / (position - 1) * (len(tasks) - position) if position > 2 else 0.0
        if workers > 1 and _POOL.is_worth(left):
            yield from _distribute(_POOL.open(workers), workers, stage, function, tasks, position)
            return
        started = time.perf_counter()
        result = _run_batch(stage, stage_version(stage), function, [arguments])[0]
        # The first task also pays for imports, so it says little about the rest.
        seconds = (time.perf_counter() - started) * (position > 0)
        spent += seconds
        _POOL.done_without += seconds * (left > _WORTH_SENDING_SECONDS)
        yield position, result


def local_workers(options: ComputeOptions) -> int:
    """How many processes of this machine may work at once. With a cluster, only this one does."""
    return 1 if _scheduler(options) else options.workers or _cores()


def on_cores(
    function: Callable[..., Result], tasks: Sequence[Arguments], workers: int
) -> Iterator[Result]:
    """Yield the results of tasks that are known to be long, in order."""
    executor: Any = _POOL.open(workers)
    futures = [executor.submit(function, *arguments) for arguments in tasks]
    try:
        yield from (future.result() for future in futures)
    finally:
        # After an error or Ctrl-C, the tasks already handed out would run on for minutes.
        if not all(future.done() for future in futures):
            executor.shutdown(kill_workers=True)


def _distribute(
    executor: Executor,
    workers: int,
    stage: str,
    function: Callable[..., object],
    tasks: Sequence[Arguments],
    first: int,
) -> Iterator[tuple[int, bytes | InputError]]:
    size = min(_MAX_BATCH, max(1, (len(tasks) - first) // (workers * _BATCHES_PER_WORKER)))
    version = stage_version(stage)
    starts = {
        executor.submit(_run_batch, stage, version, function, tasks[start : start + size]): start
        for start in range(first, len(tasks), size)
    }
    try:
        for future in as_completed(starts):
            yield from enumerate(future.result(), starts.pop(future))
    finally:
        for future in starts:
            future.cancel()


def _run_batch(
    stage: str, version: str, function: Callable[..., object], tasks: Sequence[Arguments]
) -> list[bytes | InputError]:
    if stage_version(stage) != version:
        raise InputError(
            f"A worker has other code or libraries for {stage} than this process. Install the "
            "same versions of regional-gdp, numpy, scipy and pandas everywhere, and restart it."
        )
    with single_threaded():
        return [_attempt(function, arguments) for arguments in tasks]


def _attempt(function: Callable[..., object], arguments: Arguments) -> bytes | InputError:
    try:
        return encode(function(*arguments))
    except InputError as error:
        return error  # Only the caller knows which region or series it is about.


def single_threaded() -> Any:
    """A context in which BLAS uses one thread."""
    return _blas().limit(limits=1)


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)

    return ThreadpoolController()


def _scheduler(options: ComputeOptions) -> str | None:
    return options.scheduler or os.environ.get("REGIONAL_GDP_SCHEDULER")


def _cores() -> int:
    if given := os.environ.get("REGIONAL_GDP_WORKERS"):
        if not given.isdecimal():
            raise InputError(f"REGIONAL_GDP_WORKERS is {given!r}. Give a whole number.")
        return int(given)
    return int(loky.cpu_count())


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """Tasks carry their data there and their results back, so workers need no shared disk."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler is set, but Dask is not installed. Run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start it, or remove the setting."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())
