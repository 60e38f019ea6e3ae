"""The checks on ``balanced_gdp``: the accounts block a release, and quality only warns.

They are evaluated inside the asset's own step, so they read the vintage being built and no other.
"""

from collections.abc import Iterator

import dagster as dg
import pandas as pd

from regional_gdp.orchestration.metadata import Metadata, table
from regional_gdp.orchestration.partitions import VINTAGES
from regional_gdp.project.publishing import Published

# Each check's description, and the rows of checks.csv that it answers for.
_ACCOUNTING = {
    "adds_up_to_the_nation": (
        "In every quarter, the regions aggregate to national GDP.",
        ("national", "national_additive", "weights"),
    ),
    "meets_the_annual_accounts": (
        "Each year's quarters average to the official figure, once reconciled with the nation.",
        ("annual", "reconciliation", "group"),
    ),
    "plausible": (
        "GDP is positive, and the regions' annual figures are not absurdly far from the nation's.",
        ("positive", "discrepancy"),
    ),
}
# Each check's description, and the stages whose warnings in notes.csv it shows.
_QUALITY = {
    "input_quality": ("No warning about the input files.", ("inputs", "raw_indicators")),
    "seasonal_quality": ("No warning about a seasonal adjustment.", ("adjusted_indicators",)),
    "fit_quality": ("No warning about a tracker or regression.", ("trackers", "unbalanced_gdp")),
    "balancing_quality": ("No warning about balancing, and no judgement.", ("balanced_gdp",)),
}
_RELEASED = "released"
_NOT_RELEASED = {
    "kept signed": "The signed release stands, and differs from this build.",
    "overtaken": "The inputs changed during the run, so this build is not the release.",
}


def check_specs(asset: str) -> list[dg.AssetCheckSpec]:
    described = {name: description for name, (description, _) in (_ACCOUNTING | _QUALITY).items()}
    described[_RELEASED] = "A build by the project's own method is the vintage's release."
    return [
        dg.AssetCheckSpec(
            name,
            asset=asset,
            description=description,
            blocking=name in _ACCOUNTING,
            partitions_def=VINTAGES,
        )
        for name, description in described.items()
    ]


def accounting_results(checks: pd.DataFrame) -> Iterator[dg.AssetCheckResult]:
    for name, (_, kinds) in _ACCOUNTING.items():
        rows = checks[checks["check"].isin(kinds) & checks["blocking"]]
        failed = rows.loc[~rows["passed"], ["check", "region", "period", "gap", "tolerance"]]
        metadata: Metadata = {
            "constraints": len(rows),
            "largest_gap": float(rows["gap"].abs().max()),
            "failed": table(failed.to_dict("records")),
        }
        yield dg.AssetCheckResult(check_name=name, passed=failed.empty, metadata=metadata)


def quality_results(published: Published) -> Iterator[dg.AssetCheckResult]:
    notes = published.release.table("notes")
    warnings = notes[notes["severity"] == "warning"]
    for name, (_, stages) in _QUALITY.items():
        rows = warnings.loc[warnings["stage"].isin(stages)].drop(columns=["stage", "severity"])
        yield dg.AssetCheckResult(
            check_name=name,
            passed=rows.empty,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"count": len(rows), "warnings": table(rows.to_dict("records"))},
        )
    yield dg.AssetCheckResult(
        check_name=_RELEASED,
        passed=published.outcome not in _NOT_RELEASED,
        severity=dg.AssetCheckSeverity.WARN,
        description=_NOT_RELEASED.get(published.outcome),
        metadata={"outcome": published.outcome},
    )
