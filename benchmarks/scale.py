"""Time and memory as simulated regions multiply, each with 26 years and 7 indicators."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.processes import COMMAND, cost
from benchmarks.whole_chain import VINTAGE, project_of
from regional_gdp.simulation import simulate
from regional_gdp.simulation.surveys import SURVEYS

SIZES = (190, 1900)
EUROPE, COUNTIES = 1200, 3100


def simulated_folder(regions: int, folder: Path) -> Path:
    folder.mkdir()
    for name, table in simulate(regions, vintages=1).latest.items():
        table.to_parquet(folder / f"{name}.parquet")
    return folder


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def measure() -> dict[str, float]:
    """Whole processes on all cores, each from an empty store."""
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        folders = {size: simulated_folder(size, Path(scratch) / str(size)) for size in SIZES}
        for method in ("metcap", "pooled"):
            for size, folder in folders.items():
                out, store = folder / method, folder / f"{method}-store"
                options = ("--out", out, "--store", store, "--method", method, "--no-report")
                spent = cost(*COMMAND, "estimate", folder, *options)
                results[f"{method}_{size}_seconds"] = spent.seconds
                results[f"{method}_{size}_gigabytes"] = spent.gigabytes
            small, large = (results[f"{method}_{size}_seconds"] for size in SIZES)
            results[f"{method}_time_ratio"] = large / small
            results[f"{method}_{size}_release_megabytes"] = megabytes(out)
            results[f"{method}_{size}_store_megabytes"] = megabytes(store)
    return results


def measure_counties() -> dict[str, float]:
    """As many regions as the United States has counties, and a tenth, all back-calculated."""
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        settings = Path(scratch) / "settings.toml"
        settings.write_text(
            "".join(f"[indicators.{own.code}]\nback_calculate = true\n" for own in SURVEYS)
        )
        for size in (COUNTIES // 10, COUNTIES):
            folder = simulated_folder(size, Path(scratch) / str(size))
            _start_late(folder / "indicators.parquet")
            options = ("--out", folder / "release", "--settings", settings, "--no-report")
            spent = cost(*COMMAND, "estimate", folder, *options)
            results |= {f"{size}_{name}": figure for name, figure in vars(spent).items()}
    return results | {"time_ratio": spent.seconds / results[f"{COUNTIES // 10}_seconds"]}


def _start_late(indicators: Path) -> None:
    """Half the regions lose their years before 2010, so that there is something to fill."""
    rows = pd.read_parquet(indicators)
    late = rows["region"].isin(rows["region"].unique()[::2]) & (rows["indicator"] != "prices")
    rows[~late | (rows["period"] >= "2010")].to_parquet(indicators)


def measure_europe() -> dict[str, float]:
    """As many regions as NUTS 3, through Dagster from an empty store, and then their report."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = simulated_folder(EUROPE, Path(scratch) / "inputs")
        project = project_of(folder, Path(scratch) / "project")
        dagster = cost(sys.executable, "-m", "benchmarks.through_dagster", project.root, VINTAGE)
        report = cost(*COMMAND, "report", "--project", project.root)
        page = project.release_folder(VINTAGE) / "report.html"
        return {
            "dagster_seconds": dagster.seconds,
            "dagster_gigabytes": dagster.gigabytes,
            "report_seconds": report.seconds,
            "report_gigabytes": report.gigabytes,
            "report_megabytes": page.stat().st_size / 1e6,
        }
