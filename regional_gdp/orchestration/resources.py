"""What the steps of one run share: the project, the chosen method and each vintage's inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import dagster as dg
from pydantic import Field

from regional_gdp.errors import RegionalGdpError
from regional_gdp.estimators import METHODS
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.project.sources import Sources, project_sources, release_sources
from regional_gdp.store.runner import Runner
from regional_gdp.workflows.releasing import project_runner

OWN_METHOD = "from_settings"
TRIAL_TAG = "regional-gdp/trial"
_BACKFILL_TAG = "dagster/backfill"

Context = dg.AssetExecutionContext


@dataclass
class Launch:
    """One run's view of the project. Its steps share a process, so inputs are parsed once."""

    project: Project
    method: str | None = None
    _sources: dict[str, Sources] = field(default_factory=dict)
    _steps_done: int = 0
    _put_off: dg.Failure | None = None

    @cached_property
    def settings(self) -> Settings:
        """The project's own, whatever method is tried."""
        return self.project.settings()

    @cached_property
    def trial(self) -> Settings | None:
        tried = self.method not in (None, self.settings.method)
        return self.project.settings(self.method) if tried else None

    def runner(self) -> Runner:
        return project_runner(self.project, self.settings)

    def sources(self, vintage: str) -> Sources:
        """The vintage's inputs as they are now."""
        if vintage not in self._sources:
            existing = self.project.vintage(vintage)
            self._sources[vintage] = project_sources(self.project, existing, self.settings)
        return self._sources[vintage]

    def recorded_sources(self, vintage: str) -> Sources:
        """Those that its release is made from, which once it is signed no longer change."""
        signed = self.signed(vintage)
        return release_sources(signed) if signed else self.sources(vintage)

    def signed(self, vintage: str) -> Release | None:
        release = self.project.release(vintage)
        return release if release and release.signature else None

    def read_again(self) -> None:
        self._sources.clear()
        del self.settings

    def put_off(self, failure: dg.Failure) -> None:
        """Fail in the run's last step. Sooner, the release's later assets would show as failed."""
        self._put_off = failure

    @contextmanager
    def step(self, context: Context, subject: str) -> Iterator[None]:
        with plain_failures(subject):
            if self.trial:
                context.instance.add_run_tags(context.run.run_id, {TRIAL_TAG: self.trial.method})
            yield
        self._steps_done += 1
        if self._put_off and self._steps_done >= len(context.job_def.nodes):
            raise self._put_off


Launched = dg.ResourceParam[Launch]


def launch_resource(project: Project) -> dg.ConfigurableResource:
    """The project is no field of it, or a launch's config could point a run at any folder."""
    choices = (OWN_METHOD, *METHODS)

    class LaunchResource(dg.ConfigurableResource):
        """The method is a resource's setting, so that one choice holds for every step."""

        method: Literal[choices] = Field(  # type: ignore[valid-type]
            default=OWN_METHOD,
            description="Another method than the project's own is a trial: see other_builds.",
        )

        def create_resource(self, context: dg.InitResourceContext) -> Launch:
            return Launch(project, None if self.method == OWN_METHOD else self.method)

    return LaunchResource()


def in_backfill(context: Context) -> bool:
    """A backfill counts as failed, and goes no further with, any partition that it did not make."""
    return _BACKFILL_TAG in context.run.tags


def failure(subject: str, error: RegionalGdpError) -> dg.Failure:
    """The sentence that the command line would print."""
    return dg.Failure(f"{subject}: {error}", allow_retries=False)


@contextmanager
def plain_failures(subject: str) -> Iterator[None]:
    try:
        yield
    except RegionalGdpError as error:
        raise failure(subject, error) from None
