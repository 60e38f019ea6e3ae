"""What official quarters add on the day of the flash: the table of docs/official-quarters.md.

Run `python -m benchmarks.official_quarters DATA/us`. The states' published quarters are handed to
the backtest as the table ``quarterly``, which it cuts at the quarter before each flash.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.accuracy import US_LAGS, markdown
from regional_gdp.analysis.backtest import BASELINE, BacktestOptions, cuts, read_truth
from regional_gdp.analysis.backtest.origins import flash_origins, flash_quarters
from regional_gdp.analysis.backtest.outcomes import known_outcomes, make_cases
from regional_gdp.analysis.backtest.replay import replay
from regional_gdp.inputs import SourceFile, load_file, read_inputs
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.sources import folder_files
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions

CALM = range(2014, 2020)
WITHOUT = ("electricity_commercial", "electricity_industrial")


def main(folder: Path) -> None:
    published, settings = load_file(folder / "truth.csv"), parse_settings()
    files = folder_files(folder) | {"quarterly": SourceFile("quarterly.csv", published.content)}
    inputs = cuts.leave_out(read_inputs(files), WITHOUT)
    outcomes = known_outcomes(inputs, read_truth(published, inputs, settings)[0])
    ten, rows = inputs.regions.index[2::5], inputs.quarterly
    options, runner = BacktestOptions(("pooled",)), Runner(compute=ComputeOptions(workers=1))
    given = {"All": rows, "None": None, "Ten": rows[rows["region"].isin(ten)]}
    table = []
    for name, quarterly in given.items():
        own = replace(inputs, quarterly=quarterly)
        origins = flash_origins(own, flash_quarters(CALM, 4 * len(CALM)), US_LAGS, 365, False)
        replayed = replay(origins, settings, options, runner, len(own.regions))
        cases = make_cases(replayed.estimates, outcomes, own, ())
        cases["square"] = (cases["estimate"] - cases["outcome"]) ** 2
        ratios = []
        for scored in (cases, cases[~cases["region"].isin(ten)]):
            rmse = scored.groupby(["method", "measure"])["square"].mean() ** 0.5
            ratios += [f"{x:.3f}" for x in (rmse["pooled"] / rmse[BASELINE])[["qoq", "yoy"]]]
        table.append([name, *ratios])
        print(*table[-1], flush=True)
    headers = ["States with official quarters", "qoq", "yoy", "The other 41, qoq", "yoy"]
    print(markdown(headers, table))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
