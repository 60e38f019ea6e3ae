"""How often the screening catches a slip in a country's newest figures, and what a miss costs.

Run `python benchmarks/screening.py FOLDER` on a folder of inputs. Each series gets one slip of
each size, one at a time, in one of its three newest periods that a published quarter reads.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.raw_indicators import raw_indicators
from regional_gdp.pipeline.tables import growth
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions
from regional_gdp.workflows.estimating import folder_settings

# Each size's factors, of which one is drawn.
SIZES = {"10%": (0.9, 1.1), "30%": (0.7, 1.3), "×2": (2.0,), "×10": (10.0,)}
NEWEST = 3
SEED = 1


def trials(inputs: Inputs, settings: Settings, runner: Runner) -> Iterator[dict[str, object]]:
    """A row for each slip. ``moved`` is the most that a missed one changed any quarter's growth."""
    random = np.random.default_rng(SEED)
    clean = run_stages(inputs, settings, runner)
    for (region, name), series in inputs.series.items():
        if (region, name) not in clean.raw.series:
            continue
        read = series.loc[: inputs.national.index[-1].asfreq(series.index.freq, "end")].dropna()
        for size, factors in SIZES.items():
            period, slipped = read.index[-1 - random.integers(NEWEST)], series.copy()
            slipped[period] *= random.choice(factors)
            spoilt = replace(inputs, series=inputs.series | {(region, name): slipped})
            kept = raw_indicators(spoilt, settings, runner).series[region, name].observed
            row = {"indicator": name, "region": region, "size": size, "period": period}
            if period in kept:
                values = run_stages(spoilt, settings, runner).balanced.values
                moves = growth(values, 1) - growth(clean.balanced.values, 1)
                row["moved"] = moves.abs().max(axis=None)
            yield row | {"caught": period not in kept}


def summary(rows: pd.DataFrame, inputs: Inputs, alarms: list[str]) -> pd.DataFrame:
    caught = rows.pivot_table("caught", "indicator", "size")[list(SIZES)]
    values = pd.Series({key: series.count() for key, series in inputs.series.items()})
    return caught.map("{:.0%}".format).assign(
        worst_miss=rows.groupby("indicator")["moved"].max().round(2),
        false_alarms=[alarms.count(name) for name in caught.index],
        values=values.groupby(level=1).sum(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method")
    arguments = parser.parse_args()
    settings = folder_settings(arguments.folder, method=arguments.method)
    inputs = folder_sources(arguments.folder, settings).inputs
    runner = Runner(compute=ComputeOptions(workers=1))
    alarms = [doubt.indicator for doubt in raw_indicators(inputs, settings, runner).mended]
    rows = pd.DataFrame(trials(inputs, settings, runner))
    print(summary(rows, inputs, alarms).to_string())
    print(
        f"\nThe costliest misses, in points:\n{rows.nlargest(10, 'moved').to_string(index=False)}"
    )


if __name__ == "__main__":
    main()
