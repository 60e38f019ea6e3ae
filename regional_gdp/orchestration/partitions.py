"""The partitions: vintages, which the sensor adds, by regions, which are read at load."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from urllib.parse import unquote

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.inputs import load_file
from regional_gdp.pipeline.settings import Settings
from regional_gdp.project.folders import Project
from regional_gdp.project.sources import Sources

VINTAGES = dg.DynamicPartitionsDefinition(name="vintage")

# Dagster stores an event for each partition, so past this many the record is kept lean.
MANY_REGIONS = 100

RANGE_START = "dagster/asset_partition_range_start"
RANGE_END = "dagster/asset_partition_range_end"

# What Dagster forbids in a key is written as in a URL, so that any region code can be one.
_FORBIDDEN = re.compile(r"[%|,\[\]\x00-\x1f]|\.(?=\.\.)")
_DEFINE_REGIONS = ("annual", "regions")


def region_partitions(regions: Sequence[str]) -> dg.MultiPartitionsDefinition:
    keys = dg.StaticPartitionsDefinition([_escaped(region) for region in regions])
    return dg.MultiPartitionsDefinition({"region": keys, "vintage": VINTAGES})


def partition_key(region: str, vintage: str) -> str:
    return f"{_escaped(region)}|{vintage}"


def keys_by_vintage(keys: Iterable[str]) -> dict[str, dict[str, str]]:
    """``region|vintage`` keys by vintage, oldest first, and then by region."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for key in keys:
        region, vintage = key.split("|")
        found[vintage][unquote(region)] = key
    return dict(sorted(found.items()))


def whole_vintage(regions: Sequence[str], vintage: str) -> dict[str, str]:
    """The tags of one run over every region of a vintage."""
    return {
        RANGE_START: partition_key(regions[0], vintage),
        RANGE_END: partition_key(regions[-1], vintage),
    }


def project_regions(project: Project) -> list[str]:
    """The regions of all vintages. Every run loads this, so the indicators are not read.

    What cannot be read is passed over: the sensor says why, and could not if loading failed.
    """
    settings = settings_or_defaults(project)
    regions: set[str] = set()
    read = set()
    for vintage in project.vintages():
        with suppress(InputError, OSError):
            paths = project.resolve(vintage)
            defining = tuple(paths.get(table) for table in _DEFINE_REGIONS)
            if defining not in read:
                tables = (table for table in paths if table in (*_DEFINE_REGIONS, "national"))
                files = {table: load_file(paths[table]) for table in tables}
                regions.update(Sources(files, settings, vintage).inputs.regions.index)
                read.add(defining)
    return sorted(regions)


def settings_or_defaults(project: Project) -> Settings:
    try:
        return project.settings()
    except InputError:
        return Settings()


def _escaped(region: str) -> str:
    return _FORBIDDEN.sub(lambda found: f"%{ord(found[0]):02X}", region)
