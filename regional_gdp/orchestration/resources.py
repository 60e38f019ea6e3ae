"""What the steps of one run share: the project, the chosen method and each vintage's inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import dagster as dg

from regional_gdp.errors import InputError, RegionalGdpError
from regional_gdp.estimators import METHODS
from regional_gdp.estimators.tracking import RegionTracker
from regional_gdp.pipeline.chain import Preliminary, run_preliminary
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator, adjusted_indicators
from regional_gdp.pipeline.stages.raw_indicators import RawIndicators, SeriesKey, raw_indicators
from regional_gdp.pipeline.stages.trackers import selected_indicators, trackers
from regional_gdp.project.builds import with_models
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.project.sources import Sources, project_sources
from regional_gdp.store.runner import Runner
from regional_gdp.workflows.releasing import current_build, project_runner

OWN_METHOD = "from_settings"


@dataclass(frozen=True)
class RegionalStages:
    """The stages for some regions of one vintage, each run when first asked for.

    A step that runs without the earlier ones finds their results in the store, or computes them.
    """

    sources: Sources
    runner: Runner
    asked: tuple[str, ...]

    @cached_property
    def regions(self) -> list[str]:
        """Those asked for that the vintage has."""
        return [region for region in self.asked if region in self.sources.inputs.regions.index]

    @cached_property
    def raw(self) -> RawIndicators:
        sources = self.sources
        return raw_indicators(sources.inputs, sources.settings, self.runner, set(self.regions))

    @cached_property
    def adjusted(self) -> dict[SeriesKey, AdjustedIndicator]:
        sources = self.sources
        return adjusted_indicators(self.raw, sources.settings, self.runner, sources.models)

    @cached_property
    def trackers(self) -> dict[str, RegionTracker]:
        sources = self.sources
        if sources.settings.selection.core:
            return {region: self.preliminary.trackers[region] for region in self.regions}
        selected = selected_indicators(
            self.adjusted, sources.inputs.volume, sources.settings, self.runner
        )
        return trackers(selected, self.regions, sources.settings, self.runner, sources.models)

    @cached_property
    def preliminary(self) -> Preliminary:
        """Of every region: pooling and indicator selection read them all."""
        sources = self.sources
        return run_preliminary(sources.inputs, sources.settings, self.runner, sources.models)


@dataclass
class Launch:
    """One run's view of the project. Its steps share a process, so inputs are parsed once."""

    project: Project
    method: str | None
    _stages: dict[str, RegionalStages] = field(default_factory=dict)

    @cached_property
    def settings(self) -> Settings:
        return self.project.settings(self.method)

    def runner(self) -> Runner:
        return project_runner(self.project, self.settings)

    def stages(self, vintage: str, regions: list[str]) -> RegionalStages:
        if vintage not in self._stages:
            runner = self.runner()
            existing = self.project.vintage(vintage)
            sources = with_models(project_sources(self.project, existing, self.settings), runner)
            self._stages[vintage] = RegionalStages(sources, runner, tuple(regions))
        return self._stages[vintage]

    def built(self, vintage: str) -> Release:
        """The vintage by this launch's method: the release, or a newer build kept beside it."""
        build = current_build(self.project, self.project.vintage(vintage), self.settings)
        release, folder = self.project.release(vintage), self.project.build_folder(vintage, build)
        if release is not None and release.build == build:
            return release
        if folder.exists():
            return Release(folder)
        if release is None or release.manifest["method"] != self.settings.method:
            raise InputError(f"It is not built by {self.settings.method}. Launch balanced_gdp.")
        return release


Launched = dg.ResourceParam[Launch]


def launch_resource(project: Project) -> dg.ResourceDefinition:
    """The method is a resource's setting so that one choice holds for every step of a launch."""
    method = dg.Field(
        dg.Enum("Method", [dg.EnumValue(name) for name in (OWN_METHOD, *METHODS)]),
        default_value=OWN_METHOD,
        description="Any other method than the project's own gives a build, and no release.",
    )

    @dg.resource(config_schema={"method": method}, description=f"The project in {project.root}")
    def launch(context: dg.InitResourceContext) -> Launch:
        chosen = context.resource_config["method"]
        return Launch(project, None if chosen == OWN_METHOD else chosen)

    return launch


@contextmanager
def plain_failures(subject: str) -> Iterator[None]:
    """Fail the step with the sentence that the command line would print."""
    try:
        yield
    except RegionalGdpError as error:
        raise dg.Failure(f"{subject}: {error}", allow_retries=False) from None
