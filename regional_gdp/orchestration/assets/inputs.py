"""The input tables and the settings, as assets that are observed by vintage."""

from collections.abc import Iterator

import dagster as dg

from regional_gdp.inputs import TABLES
from regional_gdp.orchestration.assets.provenance import ABSENT, DATA_VERSION, sightings, version_of
from regional_gdp.orchestration.keys import GROUP, INPUTS
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.orchestration.resources import Launch
from regional_gdp.pipeline.settings_file import SETTINGS_FILE, recorded_settings
from regional_gdp.project.sources import Sources
from regional_gdp.store.encoding import fingerprint

_DESCRIPTIONS = {
    "annual": "The annual regional accounts.",
    "national": "The nation's quarterly GDP.",
    "indicators": "The monthly and quarterly indicators, as published.",
    "settings": f"{SETTINGS_FILE}. A signed vintage keeps the settings that it was signed with.",
}


def input_assets() -> list[dg.AssetSpec]:
    """They are not observable source assets, whose every look at the files would take a run."""
    return [
        dg.AssetSpec(
            key,
            description=_DESCRIPTIONS.get(name, f"The optional table {name}, if there is one."),
            partitions_def=VINTAGES,
            group_name=GROUP,
        )
        for name, key in INPUTS.items()
    ]


def input_versions(sources: Sources) -> dict[dg.AssetKey, str]:
    """A table's is its file's SHA-256, as in the manifest."""
    versions = {INPUTS[table]: sources.hashes.get(table, ABSENT) for table in TABLES}
    return versions | {INPUTS["settings"]: fingerprint(recorded_settings(sources.settings))}


def observations(
    launch: Launch, vintage: str, instance: dg.DagsterInstance
) -> Iterator[dg.AssetObservation]:
    """Of the inputs that have changed since they were last seen, by a sensor or by a run."""
    sources, recorded = launch.sources(vintage), launch.recorded_sources(vintage)
    settings = INPUTS["settings"]
    versions = input_versions(sources) | {settings: input_versions(recorded)[settings]}
    seen = sightings(instance, vintage, versions)
    for name, key in INPUTS.items():
        if versions[key] == (version_of(seen[key][0]) if seen[key] else ABSENT):
            continue
        shown: dict = {"file": "none"}
        if key == settings:
            shown = {"settings": dg.MetadataValue.json(recorded_settings(recorded.settings))}
        elif file := sources.files.get(name):
            shown = {"file": file.name, "bytes": len(file.content)}
        tags = {DATA_VERSION: versions[key]}
        yield dg.AssetObservation(key, partition=vintage, metadata=shown, tags=tags)
