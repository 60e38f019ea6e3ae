"""What sectors add to the time of an estimate, and how that grows with the regions.

    python -m benchmarks.sectors FOLDER [INDICATORS]

FOLDER holds a country's accounts and its two sector tables, and INDICATORS its indicators. Times
are the CPU seconds of whole commands on one worker, with no report: the least of three runs.
"""

import argparse
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import COMMAND

ACCOUNTS = ("annual", "national")
SECTORS = ("annual_sectors", "national_sectors")
INDICATORS = ("indicators", "indicators_meta")
COPIES = 10

Tables = dict[str, pd.DataFrame]


def read(folder: Path, names: tuple[str, ...]) -> Tables:
    options = {"keep_default_na": False, "na_values": [""]}
    return {name: pd.read_csv(folder / f"{name}.csv", **options) for name in names}


def multiplied(tables: Tables) -> Tables:
    """Each region split into simulated parts of unequal sizes."""
    shares = np.random.default_rng(0).dirichlet(np.full(COPIES, 5))

    def split(table: pd.DataFrame) -> pd.DataFrame:
        figures = table[["volume", "nominal"]]
        return pd.concat(
            table.assign(region=table["region"] + f"_{n}", **(figures * share))
            for n, share in enumerate(shares)
        )

    return {name: split(own) if "region" in own else own for name, own in tables.items()}


def seconds(tables: Tables, runs: int = 3) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "inputs"
        folder.mkdir()
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        (folder / "regional-gdp.toml").write_text("compute.workers = 1\n")
        clock = [_spent()]
        for run in range(runs):
            options = ("--out", f"{scratch}/{run}", "--no-report")
            subprocess.run(
                [*COMMAND, "estimate", folder, *options], check=True, capture_output=True
            )
            clock.append(_spent())
    return float(np.diff(clock).min())


def _spent() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("indicators", type=Path, nargs="?")
    given = parser.parse_args()
    accounts, sectors = read(given.folder, ACCOUNTS), read(given.folder, SECTORS)
    cases = {"no indicators": accounts, f"{COPIES} times the regions": multiplied(accounts)}
    added = {}
    for name, tables in cases.items():
        plain = seconds(tables)
        more = seconds(tables | (sectors if tables is accounts else multiplied(sectors))) - plain
        print(f"{name}: GDP {plain:.2f} s, sectors add {more:.2f} s ({more / plain:.2f})")
        added[name] = more
    few, many = added.values()
    print(f"{COPIES} times the regions add {many / few:.1f} times as much")
    if given.indicators:
        aided = seconds(accounts | read(given.indicators, INDICATORS), runs=1)
        print(f"with indicators: GDP {aided:.2f} s, of which sectors would add {few / aided:.2f}")


if __name__ == "__main__":
    main()
