"""The tables on sectors of docs/accuracy.md, in Markdown.

Run `python -m benchmarks.sector_accuracy DATA`, where DATA holds the folders spain, us and
us-sectors. The options are those of `benchmarks.accuracy`.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import ANNUAL, FLASH_QOQ, FLASH_YOY, PAST, markdown, update
from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest import BASELINE, BacktestOptions, backtest, read_truth
from regional_gdp.analysis.backtest.cuts import cut, leave_out
from regional_gdp.disaggregation.walk import Walk
from regional_gdp.inputs import load_file, read_inputs
from regional_gdp.pipeline.chain import NOTHING_KEPT, run_stages
from regional_gdp.pipeline.finer.value_added import by_sector
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.store.entries import FolderStore, MemoryStore
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions

ACCOUNTS = ("annual", "national", "regions")
INDICATORS = ("indicators", "indicators_meta")
SECTORS = ("annual_sectors", "national_sectors")
METHODS = ("sectors", "pooled", "metcap")
SHOCK_YEARS = (2020, 2021, 2022)

US, AIDED, UNPAID = "US sectors", "US to 2022 with indicators", "the same without wages"
AHEAD, QUARTERS = "a year ahead", "past quarters"
EXERCISES = {AHEAD: ("annual", ANNUAL), QUARTERS: ("past", PAST)}
ROWS = [(US, AHEAD), (US, QUARTERS), (AIDED, QUARTERS), (UNPAID, QUARTERS), ("Spain", AHEAD)]


def with_random_walks(inputs: Inputs) -> Inputs:
    """Each national sector replaced by a simulated random walk, with steps as large as its own."""
    table, random = inputs.national_sectors, np.random.default_rng(0)

    def walk(volume: pd.Series) -> np.ndarray:
        steps = random.normal(0, np.log(volume).diff().std(), len(volume))
        return volume.iloc[0] * np.exp(steps.cumsum())

    volume = table.groupby("sector")["volume"].transform(walk)
    return replace(inputs, national_sectors=table.assign(volume=volume, nominal=volume))


@dataclass
class Study:
    data: Path
    runner: Runner
    methods: tuple[str, ...]
    done: dict[tuple, pd.DataFrame] = field(default_factory=dict)

    def _read(self, folders: dict[str, tuple[str, ...]]) -> Inputs:
        files = {n: self.data / f / f"{n}.csv" for f, names in folders.items() for n in names}
        return read_inputs({name: load_file(path) for name, path in files.items()})

    @cached_property
    def cases(self) -> dict[str, Inputs]:
        us = {"us-sectors": ACCOUNTS + SECTORS}
        aided = cut(self._read(us | {"us": INDICATORS}), 2022, pd.Period("2022Q4"))
        return {
            US: self._read(us),
            AIDED: aided,
            UNPAID: leave_out(aided, ["wages"]),
            "Spain": self._read({"spain": ACCOUNTS + INDICATORS, "spain/more": SECTORS}),
        }

    @cached_property
    def truth(self) -> pd.DataFrame:
        file = load_file(self.data / "us-sectors" / "truth.csv")
        return read_truth(file, self.cases[US], parse_settings())[0]

    def scores(self, inputs: Inputs, options: BacktestOptions) -> pd.DataFrame:
        truth = self.truth if inputs.nation == self.cases[US].nation else None
        return backtest(inputs, parse_settings(), options, self.runner, truth=truth).scores()

    def errors(self, case: str, exercise: str, change: Callable[[Inputs], Inputs]) -> pd.Series:
        """Each method's RMSE, by sample."""
        if (key := (case, exercise, change)) not in self.done:
            name, query = EXERCISES[exercise]
            # Spain's national sectors end in 2023.
            years = {"first_year": 2012, "last_year": 2022} if case == "Spain" else {}
            methods = ("sectors",) if case == US else self.methods
            options = BacktestOptions(methods, (name,), years_ahead=1, **years)
            self.done[key] = self.scores(change(self.cases[case]), options).query(query)
        return self.done[key].set_index(["sample", "method"])["rmse"]


def as_given(inputs: Inputs) -> Inputs:
    return inputs


def without_sectors(inputs: Inputs) -> Inputs:
    return leave_out(inputs, SECTORS)


def ratios(study: Study, change: Callable[[Inputs], Inputs]) -> str:
    """Each method's RMSE over its own with no sector tables, where `sectors` is the baseline."""
    rows = []
    for sample in ("calm", "shock"):
        for case, exercise in ROWS:
            ours, plain = (
                study.errors(case, exercise, c)[sample] for c in (change, without_sectors)
            )
            plain["sectors"] = plain[BASELINE]
            rows.append([case, exercise, sample, *(ours / plain).reindex(study.methods)])
    return markdown(["Case", "Exercise", "Years", *(f"`{m}`" for m in study.methods)], rows)


def flash(study: Study) -> str:
    rows = []
    for when, days in (("With the flash, as in Spain", 30), ("Later, as in the US", 90)):
        lags = {"national_sectors": days}
        options = BacktestOptions(("sectors",), ("flash",), flash_quarters=44, lag_days=lags)
        scores = study.scores(study.cases[US], options).query("method == 'sectors'")
        rows.append([when, str(days)])
        for query in (FLASH_QOQ, FLASH_YOY):
            rows[-1] += list(scores.query(query).set_index("sample")["ratio"][["calm", "shock"]])
    rates = [f"{rate}, {sample}" for rate in ("qoq", "yoy") for sample in ("calm", "shock")]
    return markdown(["National sectors come out", "Days", *rates], rows)


def cells(study: Study) -> str:
    """The cells' RMSE, weighted by size, over that of each following its sector to its years."""
    truth = pd.read_csv(study.data / "us-sectors" / "truth_sectors.csv")
    truth = truth.pivot(index="period", columns=["sector", "region"])
    rows = []
    for case, method in ((US, "sectors"), (AIDED, "metcap"), (AIDED, "pooled")):
        run = run_stages(study.cases[case], parse_settings(method=method), study.runner)
        tables = by_sector(run, study.runner, NOTHING_KEPT).tables
        ours = tables["value_added"].pivot(index="period", columns=["sector", "region"])
        estimates = ours["volume"], _following(tables, run.balanced.values.index)
        errors = [np.log((own / truth["volume"]).where(own > 0)).diff() for own in estimates]
        weight = truth["nominal"].shift().where(np.isfinite(errors[0] + errors[1]))
        weight = weight.div(weight.sum(axis="columns"), axis="index")
        shock = weight.index.str[:4].astype(int).isin(SHOCK_YEARS)
        first, second = (
            (weight * own**2).sum(axis="columns").groupby(shock).sum() for own in errors
        )
        other = np.sqrt((ours["contribution"]["other"] ** 2).mean(axis=None))
        rows.append([case, f"`{method}`", *np.sqrt(first / second), other])
    return markdown(["Case", "GDP by", "Calm", "Shock", "Size of `other`, points"], rows)


def _following(tables: dict[str, pd.DataFrame], quarters: pd.PeriodIndex) -> pd.DataFrame:
    national = tables["national_value_added"].pivot(index="period", columns="sector")["volume"]
    paths = {}
    for sector, rows in tables["annual_value_added"].query("official > 0").groupby("sector"):
        annual = rows.pivot(index="year", columns="region", values="official")
        annual.index = pd.PeriodIndex(annual.index.astype(str), freq="Y")
        walk = Walk(annual, national[sector].set_axis(quarters), np.ones(len(quarters)))
        values = walk.benchmark(walk.nation.repeat(annual.shape[1], axis=1))
        paths[sector] = pd.DataFrame(values, national.index, annual.columns)
    return pd.concat(paths, axis="columns", names=["sector"])


TABLES: dict[str, Callable[[Study], str]] = {
    "sectors": lambda study: ratios(study, as_given),
    "sector-noise": lambda study: ratios(study, with_random_walks),
    "sector-flash": flash,
    "sector-cells": cells,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--methods", nargs="+", default=METHODS)
    parser.add_argument("--update", type=Path, metavar="PAGE")
    parser.add_argument("--store", type=Path, metavar="DIR")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    store = FolderStore(given.store) if given.store else MemoryStore()
    study = Study(
        given.data, Runner(store, ComputeOptions(workers=given.workers)), tuple(given.methods)
    )
    for name in given.tables:
        table = TABLES[name](study)
        print(f"{name}\n\n{table}\n", flush=True)
        if given.update and name != "sector-noise":  # The page has it as a sentence.
            update(given.update, name, table)


if __name__ == "__main__":
    main()
