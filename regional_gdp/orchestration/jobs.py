"""The jobs. One job cannot hold both region × vintage assets and vintage ones."""

import dagster as dg

from regional_gdp.orchestration.keys import BALANCED, EXPLANATION, REGIONAL, REPORT

# For the runs of a new release. dagster.yaml keeps a place free for them, too.
FIRST_IN_QUEUE = {"dagster/priority": "10"}

_METHOD = "To try a method, add the config `resources: {launch: {config: {method: pooled}}}`."

ESTIMATE_REGIONS = dg.define_asset_job(
    "estimate_regions",
    dg.AssetSelection.assets(*REGIONAL),
    description=f"The four regional stages. Each vintage is then released by itself. {_METHOD}",
)
RELEASE = dg.define_asset_job(
    "release",
    dg.AssetSelection.assets(BALANCED, EXPLANATION, REPORT),
    description=f"A vintage's draft and its report, computing what the store lacks. {_METHOD}",
)
WRITE_REPORT = dg.define_asset_job(
    "write_report",
    dg.AssetSelection.assets(EXPLANATION, REPORT),
    description="The explanation, report and workbook of a vintage that is already built.",
)
