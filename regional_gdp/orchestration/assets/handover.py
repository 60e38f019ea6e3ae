"""Telling the run that publishes a build what earlier runs computed for it.

That run finds their results in the store, and would otherwise log them all as reused.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from regional_gdp.project.folders import Project
from regional_gdp.store.encoding import decode, encode
from regional_gdp.store.runner import Runner

_SHELF = "handover"


def hand_over(project: Project, build: str, runner: Runner) -> None:
    work = [(stage, one) for stage, done in runner.computed.items() for one in done if done[one]]
    if work:
        with project.lock():
            project.store.put(_SHELF, build, encode((*_waiting(project, build), *work)))


@contextmanager
def taken_over(project: Project, build: str, runner: Runner) -> Iterator[None]:
    """The work is counted once: by the first run that goes on to make the build."""
    for stage, label in (waiting := _waiting(project, build)):
        runner.computed[stage][label] = True
    yield
    if waiting:
        project.store.put(_SHELF, build, encode(()))


def _waiting(project: Project, build: str) -> tuple[tuple[str, Hashable], ...]:
    stored = project.store.get(_SHELF, build)
    return () if stored is None else decode(stored)
