"""Reading back what an instance has stored, by partition, as the UI does."""

import asyncio
import warnings
from dataclasses import dataclass

import dagster as dg
from dagster._core.event_api import PartitionKeyFilter
from dagster._core.loader import LoadingContextForTest

from regional_gdp.orchestration.assets.checks import EXPLAINED, release_specs
from regional_gdp.orchestration.partitions import VINTAGES

with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
    CHECKS = [*(spec.key for spec in release_specs()), EXPLAINED]


def plain(metadata):
    """A table is a list of its rows."""
    return {
        name: [row.data for row in value.records]
        if isinstance(value, dg.TableMetadataValue)
        else value.value
        for name, value in metadata.items()
    }


@dataclass
class Record:
    instance: dg.DagsterInstance

    def latest(self, asset, partition=None):
        own = dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=partition and [partition])
        records = self.instance.fetch_materializations(own, limit=1).records
        return records[0].asset_materialization if records else None

    def shown(self, asset, partition=None):
        return plain(self.latest(asset, partition).metadata)

    def version(self, asset, partition):
        return self.latest(asset, partition).tags["dagster/data_version"]

    def colour(self, asset, vintage):
        """MATERIALIZED is green and FAILED red."""
        status = self.instance.get_status_by_partition(dg.AssetKey(asset), [vintage], VINTAGES)
        return status[vintage] and status[vintage].name

    def checks(self, vintage):
        """The status of each check that has one for the vintage's latest materialization."""
        loading = LoadingContextForTest(self.instance)
        stored = self.instance.event_log_storage.get_latest_asset_check_execution_by_key(
            CHECKS, PartitionKeyFilter(key=vintage)
        )

        async def statuses():
            return {
                key.name: (await record.resolve_status(loading)).name
                for key, record in stored.items()
                if await record.targets_latest_materialization(loading)
            }

        return asyncio.run(statuses())
