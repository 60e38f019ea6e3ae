"""Tables that a release has only where the inputs allow. Balancing wrote them; this shows them."""

from collections.abc import Iterator

import dagster as dg

from regional_gdp.errors import InputError
from regional_gdp.orchestration.assets.derived import vintage_spec
from regional_gdp.orchestration.assets.provenance import ABSENT
from regional_gdp.orchestration.panels.release import of_table
from regional_gdp.orchestration.resources import Context, Launched

# A table of the release becomes an asset of the same name by a line here.
RELEASE_TABLES = {
    "value_added": "Value added by region and sector, where the inputs have sectors.",
    "subregion_gdp": "Quarterly GDP of provinces or counties, which adds up to their region's.",
    "per_head": "GDP per head, where the inputs have population.",
}


def table_assets() -> dg.AssetsDefinition:
    @dg.multi_asset(
        specs=[vintage_spec(dg.AssetKey(name), text) for name, text in RELEASE_TABLES.items()],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.multi_run(1),
    )
    def release_tables(context: Context, launch: Launched) -> Iterator[dg.MaterializeResult]:
        with launch.step(context, context.partition_key):
            if (release := launch.project.release(context.partition_key)) is None:
                raise InputError("It has no release. Launch balanced_gdp.")
            for key in sorted(context.selected_asset_keys):
                name = key.path[-1]
                version = release.manifest["files"].get(f"{name}.csv", ABSENT)
                yield dg.MaterializeResult(
                    asset_key=key,
                    metadata={"build": release.build} | of_table(release, name),
                    data_version=dg.DataVersion(version),
                )

    return release_tables
