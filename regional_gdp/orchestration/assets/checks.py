"""The checks on a release: its inputs and accounts block it, and its quality only warns.

They are evaluated inside the asset's own step, so they read the vintage being built and no other.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import dagster as dg
import pandas as pd
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationTargetMaterializationData as Target,
)

from regional_gdp.errors import RegionalGdpError
from regional_gdp.orchestration.keys import BALANCED, EXPLANATION
from regional_gdp.orchestration.panels.release import doubts_of, note_rows
from regional_gdp.orchestration.panels.tables import Metadata, table
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.orchestration.resources import Context
from regional_gdp.project.release import Release
from regional_gdp.project.sources import Sources

READABLE = dg.AssetCheckKey(BALANCED, "inputs_readable")
EXPLAINED = dg.AssetCheckKey(EXPLANATION, "explained")

# The rows of checks.csv that each check answers for. Any other row is for `plausible`.
_ACCOUNTS = {
    "adds_up_to_the_nation": (
        "national",
        "national_additive",
        "weights",
        "parent",
        "sector_national",
    ),
    "meets_the_annual_accounts": (
        "annual",
        "reconciliation",
        "group",
        "subregion_annual",
        "sector_annual",
        "sector_reconciliation",
    ),
}
# The stages whose warnings in notes.csv each check shows. Any other is for `balancing_quality`.
_QUALITY = {
    "input_quality": ("inputs", "raw_indicators"),
    "seasonal_quality": ("adjusted_indicators",),
    "fit_quality": ("trackers", "unbalanced_gdp"),
}
_BLOCKING = {
    READABLE.name: "The vintage's files and the settings can be read.",
    "adds_up_to_the_nation": "Regions, sectors and subregions add up to their totals.",
    "meets_the_annual_accounts": "Each year's quarters average to the reconciled official figure.",
    "plausible": "GDP is positive, the annual figures are near the nation's, and all else adds up.",
}
_WARNING = {
    "no_doubts": "No figure in the inputs is doubted.",
    "input_quality": "No warning about the input files.",
    "seasonal_quality": "No warning about a seasonal adjustment.",
    "fit_quality": "No warning about a tracker or regression.",
    "balancing_quality": "No warning about balancing, and no judgement.",
    "released": "The release is what the inputs, settings and software now give.",
}


@dataclass(frozen=True)
class Result:
    passed: bool
    description: str | None = None
    metadata: Metadata = field(default_factory=dict)


Results = dict[dg.AssetCheckKey, Result]


def release_specs() -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(
            name,
            asset=BALANCED,
            description=description,
            blocking=name in _BLOCKING,
            partitions_def=VINTAGES,
        )
        for name, description in (_BLOCKING | _WARNING).items()
    ]


def of_release(release: Release, sources: Sources | None) -> Results:
    """``sources`` are the vintage's as they are now, if they can be read."""
    results = _of_tables(release.table("checks"), release.table("notes"))
    if sources is not None and sources.build == release.build:
        return results | {_key("released"): Result(True)}
    stands = "The signed release" if release.signature else "An earlier draft"
    return results | {
        _key("released"): Result(False, f"{stands} stands, and is not the latest build.")
    }


def of_failed_build(checks: pd.DataFrame, notes: pd.DataFrame, error: RegionalGdpError) -> Results:
    results = _of_tables(checks, notes)
    if all(results[_key(name)].passed for name in _BLOCKING):
        results[_key("plausible")] = Result(False, str(error))
    nothing = Result(False, "The build failed a check, so it was not published.")
    return results | {_key("released"): nothing, EXPLAINED: nothing}


def of_unreadable(standing: Release | None, error: RegionalGdpError) -> Results:
    unchecked = Result(False, "Nothing could be built from the inputs. See inputs_readable.")
    results = {_key(name): unchecked for name in _BLOCKING | _WARNING} | {EXPLAINED: unchecked}
    if standing is not None:
        results |= of_release(standing, None)
    problems = table([{"problem": line} for line in str(error).splitlines()])
    return results | {READABLE: Result(False, str(error), {"problems": problems})}


def evaluations(
    context: Context, results: Results
) -> Iterator[dg.Output | dg.AssetCheckEvaluation]:
    """Of the checks that the run has planned.

    An `AssetCheckResult` would be stored with no partition in a run that was launched for a range,
    as all of a backfill's are.
    """
    vintage = context.partition_key
    steps = context.job_def.asset_layer.asset_graph.assets_defs
    planned = {key for step in steps for key in step.check_keys}
    outputs = {s.key: name for name, s in context.assets_def.check_specs_by_output_name.items()}
    targets = {key: _target(context, key) for key in {key.asset_key for key in results}}
    for key, result in results.items():
        if key not in planned:
            continue
        if key in context.selected_asset_check_keys:
            yield dg.Output(None, outputs[key])
        blocking = key.name in _BLOCKING
        yield dg.AssetCheckEvaluation(
            asset_key=key.asset_key,
            check_name=key.name,
            passed=result.passed,
            metadata={"vintage": vintage} | result.metadata,
            target_materialization_data=targets[key.asset_key],
            severity=dg.AssetCheckSeverity.ERROR if blocking else dg.AssetCheckSeverity.WARN,
            description=result.description,
            blocking=blocking,
            partition=vintage,
        )


def _target(context: Context, asset: dg.AssetKey) -> Target | None:
    own = dg.AssetRecordsFilter(asset, asset_partitions=[context.partition_key])
    for made in context.instance.fetch_materializations(own, limit=1).records:
        return Target(storage_id=made.storage_id, run_id=made.run_id, timestamp=made.timestamp)
    return None


def _key(name: str) -> dg.AssetCheckKey:
    return dg.AssetCheckKey(BALANCED, name)


def _of_tables(checks: pd.DataFrame, notes: pd.DataFrame) -> Results:
    results = {READABLE: Result(True)}
    blocking, warnings = checks[checks["blocking"]], notes[notes["severity"] == "warning"]
    for name, rows in _shared_out(blocking, "check", _ACCOUNTS, "plausible").items():
        failed = rows.loc[~rows["passed"], ["check", "region", "period", "gap", "tolerance"]]
        shown = {"constraints": len(rows), "largest_gap": float(rows["gap"].abs().max())}
        shown_failed = {"failed": table(failed.to_dict("records"))}
        results[_key(name)] = Result(failed.empty, metadata=shown | shown_failed)
    doubts = {"no_doubts": doubts_of(notes)}
    for name, rows in (
        doubts | _shared_out(warnings, "stage", _QUALITY, "balancing_quality")
    ).items():
        results[_key(name)] = Result(
            rows.empty, None, {"count": len(rows), "warnings": note_rows(rows)}
        )
    return results


def _shared_out(
    rows: pd.DataFrame, column: str, kinds: Mapping[str, tuple[str, ...]], rest: str
) -> dict[str, pd.DataFrame]:
    owners = {kind: name for name, own in kinds.items() for kind in own}
    owner = rows[column].map(lambda kind: owners.get(kind, rest))
    return {name: rows[owner == name] for name in (*kinds, rest)}
