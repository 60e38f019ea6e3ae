"""Measure regional-gdp beside its peers, in one run, on the same cores and data.

    python -m benchmarks FOLDER [PART ...]

FOLDER holds a country's annual.csv, national.csv and indicators.csv. Needs the `benchmark` extra
and Java 17. Each part runs in a process of its own, so none warms or crowds another.
"""

import argparse
import importlib
import multiprocessing
import os
import platform
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# By name: the module, its function, and whether that takes the folder.
PARTS = {
    "chain": ("whole_chain", "measure", True),
    "reuse": ("routine", "measure_reuse", True),
    "explained": ("routine", "measure_explained", True),
    "drivers": ("routine", "measure_drivers", True),
    "demo": ("routine", "measure_demo", False),
    "backtest": ("routine", "measure_backtest", True),
    "seasonal": ("seasonal", "measure", True),
    "tracker": ("tracker", "measure", True),
    "disaggregation": ("disaggregation", "measure", False),
    "cycles": ("cycles", "measure", False),
    "counties": ("scale", "measure_counties", False),
    "scale": ("scale", "measure", False),
    "europe": ("scale", "measure_europe", False),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in arguments.parts or PARTS:
        module, name, takes_folder = PARTS[part]
        measure = getattr(importlib.import_module(f"benchmarks.{module}"), name)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            results = process.submit(measure, *[arguments.folder] * takes_folder).result()
        print(
            f"\n{part}",
            *(f"  {key:<36}{value:.4g}" for key, value in results.items()),
            sep="\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
