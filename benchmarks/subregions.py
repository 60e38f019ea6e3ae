"""Subregions against a direct estimate, where the true quarters are known.

    python -m benchmarks.subregions FOLDER REGIONS COLUMN [METHOD ...]

FOLDER holds a country's inputs and truth.csv. The groups in COLUMN of the file REGIONS become the
regions, and the country's regions their subregions.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from regional_gdp import estimate
from regional_gdp.balancing import aggregate_accounts


def two_levels(tables: dict[str, pd.DataFrame], parents: pd.Series) -> dict[str, pd.DataFrame]:
    annual = tables["annual"]
    wide = annual.pivot(index="year", columns="region")
    groups = {
        parent: pd.concat(
            aggregate_accounts(wide["volume"], wide["nominal"], list(members.index)), axis="columns"
        )
        for parent, members in parents.groupby(parents)
    }
    return tables | {
        "annual": pd.concat(groups, names=["region"]).reset_index(),
        "subregions": annual.assign(parent=annual["region"].map(parents)),
    }


def errors(gdp: pd.DataFrame, truth: pd.DataFrame) -> tuple[float, float]:
    """The RMSE of past quarters' growth in log points, and the share inside their 90% band."""
    rows = (
        gdp[gdp["status"].isin(["benchmarked", "provisional"])].merge(truth).dropna(subset="true")
    )
    error = 100 * np.log((100 + rows["qoq"]) / (100 + rows["true"]))
    return np.sqrt((error**2).mean()), rows["true"].between(
        rows["qoq_low"], rows["qoq_high"]
    ).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("regions", type=Path)
    parser.add_argument("column")
    parser.add_argument("methods", nargs="*", default=["national", "metcap", "pooled"])
    arguments = parser.parse_args()
    names = ("annual", "national", "indicators", "indicators_meta", "truth")
    tables = {name: pd.read_csv(arguments.folder / f"{name}.csv") for name in names}
    truth = tables.pop("truth")
    truth = truth[["region", "period"]].assign(
        true=100 * truth.groupby("region")["volume"].pct_change()
    )
    nested = two_levels(
        tables, pd.read_csv(arguments.regions, index_col="region")[arguments.column]
    )
    print("| Method | Direct | As subregions | Inside the 90% band |\n|---|---|---|---|")
    for method in arguments.methods:
        direct, _ = errors(estimate(**tables, method=method).gdp, truth)
        error, inside = errors(estimate(**nested, method=method).tables["subregion_gdp"], truth)
        print(f"| `{method}` | {direct:.3f} | {error:.3f} | {inside:.0%} |", flush=True)


if __name__ == "__main__":
    main()
