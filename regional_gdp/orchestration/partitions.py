"""The partitions: vintages, which the sensor adds, by regions, which are read at load."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any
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


class _RegionsByVintage(dg.MultiPartitionsDefinition):
    """Dagster lists a run's whole range for each partition given metadata, which is quadratic."""

    _last: tuple[dg.PartitionKeyRange, Sequence[str]] | None = None

    # The signature is that of Dagster's code, from which its type stub differs.
    def get_partition_keys_in_range(  # type: ignore[override]
        self, partition_key_range: dg.PartitionKeyRange, dynamic_partitions_store: Any = None
    ) -> Sequence[str]:
        if (last := self._last) and last[0] == partition_key_range:
            return list(last[1])
        keys = super().get_partition_keys_in_range(partition_key_range, dynamic_partitions_store)
        # What lies between two vintages can change, so only a range within one is kept.
        if len(regions_by_vintage(partition_key_range)) == 1:
            self._last = partition_key_range, tuple(keys)
        return keys


def region_partitions(regions: Sequence[str]) -> dg.MultiPartitionsDefinition:
    keys = dg.StaticPartitionsDefinition([_escaped(region) for region in regions])
    return _RegionsByVintage({"region": keys, "vintage": VINTAGES})


def partition_key(region: str, vintage: str) -> str:
    return f"{_escaped(region)}|{vintage}"


def regions_by_vintage(keys: Iterable[str]) -> dict[str, list[str]]:
    """The regions that ``region|vintage`` keys name, oldest vintage first."""
    regions = defaultdict(list)
    for key in keys:
        region, vintage = key.split("|")
        regions[vintage].append(unquote(region))
    return dict(sorted(regions.items()))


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
    settings = Settings()
    with suppress(InputError):
        settings = project.settings()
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


def _escaped(region: str) -> str:
    return _FORBIDDEN.sub(lambda found: f"%{ord(found[0]):02X}", region)
