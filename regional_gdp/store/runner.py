"""Running a stage's tasks through the store: ask first, and compute only what is missing."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

from regional_gdp.errors import InputError
from regional_gdp.store.code_version import STAGES, stage_version
from regional_gdp.store.encoding import decode, fingerprint
from regional_gdp.store.entries import MemoryStore, Store
from regional_gdp.store.workers import Arguments, ComputeOptions, execute, local_workers, on_cores

Label = TypeVar("Label", bound=Hashable)
Result = TypeVar("Result")

_MOST_PROBLEMS = 20
# With more regions each stage keeps the cores busy, and an estimate on each would fill the memory.
_FEW_REGIONS = 200
# Fewer estimates do not repay starting processes, and longer batches would hide the progress.
_FEWEST_JOBS, _LONGEST_BATCH = 4, 10

# Told what is being done, how much of it is finished, and how much there is.
Progress = Callable[[str, int, int], None]


def no_progress(task: str, done: int, total: int) -> None:
    """Show nothing."""


class Stored:
    """A stage's result. ``key`` finds it in the store, or else is a hash of its content."""

    @cached_property
    def key(self) -> str:
        return fingerprint(self)


@dataclass
class Runner:
    """The store, the workers and the log of one run."""

    store: Store = field(default_factory=MemoryStore)
    compute: ComputeOptions = field(default_factory=ComputeOptions)
    progress: Progress = no_progress
    # By stage, whether each series or region was computed (True) or reused.
    computed: dict[str, dict[Hashable, bool]] = field(
        default_factory=lambda: {stage: {} for stage in STAGES}
    )
    # Each function's latest results by key. An explanation or a backtest asks for most again.
    _latest: dict[Callable[..., Any], dict[str, Any]] = field(default_factory=dict, repr=False)

    def map(
        self, stage: str, function: Callable[..., Result], tasks: Mapping[Label, Arguments]
    ) -> dict[Label, Result]:
        """Apply a pure function to each task's arguments.

        The key is the stage's code and the arguments, so a function must take all that it reads
        as arguments, and no more. Labels name results and are no part of the key.
        """
        version = (function.__module__, function.__name__, stage_version(stage))
        keys = {label: fingerprint((version, arguments)) for label, arguments in tasks.items()}
        results: dict[Label, Result] = {}
        decoded = self._latest.pop(function, {})
        for label, key in keys.items():
            if (stored := self.store.get(stage, key)) is not None:
                results[label] = decoded[key] if key in decoded else _keyed(stored, key)
                self.computed[stage].setdefault(label, False)
        self.progress(stage, len(results), len(tasks))
        missing = [label for label in tasks if label not in results]
        arguments = [tasks[label] for label in missing]
        problems: list[str] = []
        for position, content in execute(stage, function, arguments, self.compute):
            label = missing[position]
            if isinstance(content, InputError):
                problems += [f"{_describe(label)}{problem}" for problem in content.problems]
                continue
            self.store.put(stage, keys[label], content)
            # Decoded like a reused result, so that the two cannot differ even in memory layout.
            results[label] = _keyed(content, keys[label])
            self.computed[stage][label] = True
            self.progress(stage, len(results), len(tasks))
        if problems:
            more = [f"And {len(problems) - _MOST_PROBLEMS} more."] * (
                len(problems) > _MOST_PROBLEMS
            )
            raise InputError(*sorted(problems)[:_MOST_PROBLEMS], *more)
        self._latest[function] = {key: results[label] for label, key in keys.items()}
        return {label: results[label] for label in tasks}

    def once(
        self, stage: str, function: Callable[..., Result], arguments: Arguments, labels: list[str]
    ) -> Result:
        """Run one task that serves several regions at once, and log it for each."""
        result = self.map(stage, function, {None: arguments})[None]
        self.computed[stage].update(dict.fromkeys(labels, self.computed[stage].pop(None)))
        return result

    def recall(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Apply a pure function that is too quick to store, unless its last call was the same."""
        if (key := fingerprint(arguments)) not in (latest := self._latest.get(function, {})):
            latest = self._latest[function] = {key: function(*arguments)}
        result: Result = latest[key]
        return result

    def estimate_each(
        self, task: str, function: Callable[..., Result], jobs: Sequence[Arguments], regions: int
    ) -> list[Result]:
        """Many whole estimates: ``function(*arguments, runner)`` for each job, in order.

        The stages of a few regions are too short to share among cores, so each core takes a batch
        of neighbouring jobs, which reuse most of each other's work.
        """
        workers = local_workers(self.compute)
        results: list[Result] = []
        self.progress(task, 0, len(jobs))
        done: Iterable[list[Result]] = ([function(*job, self.aside())] for job in jobs)
        if workers > 1 and len(jobs) >= _FEWEST_JOBS and regions <= _FEW_REGIONS:
            count = workers * math.ceil(len(jobs) / (workers * _LONGEST_BATCH))
            ends = sorted({len(jobs) * n // count for n in range(count + 1)})
            batches = [(function, jobs[a:b], self.store) for a, b in pairwise(ends)]
            done = on_cores(_in_turn, batches, workers)
        for batch in done:
            results += batch
            self.progress(task, len(results), len(jobs))
        return results

    def aside(self) -> "Runner":
        """A runner on the same store and workers, whose work is neither logged here nor shown."""
        return Runner(self.store, self.compute, _latest=self._latest)

    @property
    def log(self) -> dict[str, dict[str, int]]:
        """The manifest's ``stages``."""
        return {
            stage: {"computed": sum(done.values()), "reused": len(done) - sum(done.values())}
            for stage, done in self.computed.items()
        }


def _in_turn(
    function: Callable[..., Result], jobs: Sequence[Arguments], store: Store
) -> list[Result]:
    runner = Runner(store, ComputeOptions(workers=1))
    return [function(*job, runner.aside()) for job in jobs]


def _keyed(content: bytes, key: str) -> Any:
    if isinstance(result := decode(content), Stored):
        vars(result)["key"] = key
    return result


def _describe(label: Hashable) -> str:
    if label is None:
        return ""
    return f"{', '.join(map(str, label)) if isinstance(label, tuple) else label}: "
