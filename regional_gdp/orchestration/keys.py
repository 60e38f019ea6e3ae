"""The asset keys, and what each stage reads."""

import dagster as dg

from regional_gdp.inputs import TABLES
from regional_gdp.pipeline.settings import Settings

# The UI folds each of several groups into one box, so there is but one.
GROUP = "regional_gdp"

INPUTS = {name: dg.AssetKey(["inputs", name]) for name in (*TABLES, "settings")}
RAW = dg.AssetKey("raw_indicators")
ADJUSTED = dg.AssetKey("adjusted_indicators")
TRACKERS = dg.AssetKey("trackers")
UNBALANCED = dg.AssetKey("unbalanced_gdp")
BALANCED = dg.AssetKey("balanced_gdp")
EXPLANATION = dg.AssetKey("explanation")
REPORT = dg.AssetKey("report")
CYCLES = dg.AssetKey("cycles")
OTHER_BUILDS = dg.AssetKey("other_builds")
LATEST_RELEASE = dg.AssetKey("latest_release")

REGIONAL = (RAW, ADJUSTED, TRACKERS, UNBALANCED)

_FOR_INDICATORS_ALONE = ("indicators", "indicators_meta", "sector_shares")


def inputs_read(stage: dg.AssetKey, settings: Settings) -> list[dg.AssetKey]:
    """Balancing reads all but the indicators, so a new table needs a line only to enter sooner."""
    merging = ["regions", "annual"] if settings.groups.estimate else []
    tables = {
        RAW: [*_FOR_INDICATORS_ALONE, "annual_sectors", *merging],
        TRACKERS: ["annual"] if settings.selection.core else [],
        UNBALANCED: [
            "annual",
            "national",
            "annual_sectors",
            "national_sectors",
            "sectors",
            "quarterly",
        ],
        BALANCED: [table for table in TABLES if table not in _FOR_INDICATORS_ALONE],
    }
    return [INPUTS[name] for name in (*tables.get(stage, ()), "settings")]
