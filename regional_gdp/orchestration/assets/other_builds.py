"""Builds that are not the release: trials of another method, and corrections to what is signed."""

import dagster as dg

from regional_gdp.orchestration.assets.provenance import DATA_VERSION
from regional_gdp.orchestration.keys import GROUP, OTHER_BUILDS, UNBALANCED
from regional_gdp.orchestration.panels.release import of_build
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.orchestration.resources import Launch
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project.release import Release
from regional_gdp.workflows.releasing import release_vintage
from regional_gdp.workflows.reporting import REPORT, write_report


def other_builds_asset() -> dg.AssetSpec:
    return dg.AssetSpec(
        OTHER_BUILDS,
        deps=[UNBALANCED],
        description="NOT the release: a trial of another method, or a correction to a signed "
        "vintage. Each is kept in builds/, with its own report.",
        partitions_def=VINTAGES,
        group_name=GROUP,
    )


def try_method(launch: Launch, vintage: str, settings: Settings) -> dg.AssetMaterialization:
    build = release_vintage(launch.project, vintage, settings, launch.runner()).release
    return other_build(launch, build)


def other_build(launch: Launch, build: Release) -> dg.AssetMaterialization:
    """It gets its report here, since the assets that follow are the release's."""
    method = build.manifest["method"]
    what = f"A trial of the method {method}"
    if method == launch.settings.method:
        what = "A correction to the signed release; `run --replace-signed` would publish it"
    shown: dict = {"not_the_release": f"{what}."}
    if not (build.folder / REPORT).exists():
        try:
            write_report(build, launch.project, launch.settings.report)
        # The figures are safe by now, and must be recorded.
        except Exception as error:
            shown["no_report"] = str(error) or type(error).__name__
    return dg.AssetMaterialization(
        OTHER_BUILDS,
        description=shown["not_the_release"],
        partition=build.manifest["vintage"],
        metadata=shown | of_build(build, launch.project),
        tags={DATA_VERSION: build.build},
    )
