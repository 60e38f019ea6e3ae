"""A partition's data version, and those of what it was made from, as Dagster's event tags.

From these Dagster finds what is out of date. It would write them itself, but alike for all the
partitions of a run, and as if each had been made from the latest inputs, as no signed one is.
"""

from collections.abc import Collection, Mapping, Sequence

import dagster as dg

DATA_VERSION = "dagster/data_version"
CODE_VERSION = "dagster/code_version"
# The version of a table or a region that a vintage does not have.
ABSENT = "absent"

_LOOKED_BACK = 20
# For an input that was never seen in the state that was used: any later sighting is news.
_BEFORE_ALL = 1


def version_of(record: dg.EventLogRecord) -> str | None:
    event = record.asset_observation or record.asset_materialization
    return (event.tags or {}).get(DATA_VERSION) if event else None


def version_tags(data: str, code: str) -> dict[str, str]:
    return {DATA_VERSION: data, CODE_VERSION: code}


def made_from(parent: dg.AssetKey, version: str, event: int) -> dict[str, str]:
    name = parent.to_user_string()
    return {
        f"dagster/input_data_version/{name}": version,
        f"dagster/input_event_pointer/{name}": str(event),
    }


def sightings(
    instance: dg.DagsterInstance, vintage: str, keys: Collection[dg.AssetKey]
) -> dict[dg.AssetKey, Sequence[dg.EventLogRecord]]:
    """Each input's observations, newest first. Most optional tables are not worth a query."""
    found: dict[dg.AssetKey, Sequence[dg.EventLogRecord]] = dict.fromkeys(keys, ())
    for key in found.keys() & instance.get_asset_keys():
        own = dg.AssetRecordsFilter(key, asset_partitions=[vintage])
        found[key] = instance.fetch_observations(own, limit=_LOOKED_BACK).records
    return found


def made_from_inputs(
    seen: Mapping[dg.AssetKey, Sequence[dg.EventLogRecord]], used: Mapping[dg.AssetKey, str]
) -> dict[str, str]:
    tags: dict[str, str] = {}
    for key, version in used.items():
        same = (record.storage_id for record in seen[key] if version_of(record) == version)
        tags |= made_from(key, version, next(same, _BEFORE_ALL))
    return tags


def last_made(instance: dg.DagsterInstance, key: dg.AssetKey) -> int:
    """The latest event of an asset, which is no earlier than that of any of its partitions."""
    records = instance.fetch_materializations(key, limit=1).records
    return records[0].storage_id if records else _BEFORE_ALL
