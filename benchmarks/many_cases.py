"""One benchmark over many cases, by which every modelling constant is chosen and judged.

    python -m benchmarks.many_cases DATA [--update docs/accuracy.md] [--store DIR]
    python -m benchmarks.many_cases DATA --choose uncertainty.roughness.FROM_YEARS=[0.2,0.3] ...

With `--choose`, each case is scored with the candidate constants that did best on all the others.
Interval scores are relative to those of release cfb4ad1, which reference_scores.csv records.
"""

import argparse
import ast
import importlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.accuracy import MAIN, markdown, update
from benchmarks.cases import Case, country, europe, us_sectors
from regional_gdp.analysis.backtest import BASELINE, BacktestOptions, backtest
from regional_gdp.analysis.backtest.scores import interval_score
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.store.entries import FolderStore, MemoryStore, Store
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions

REFERENCE = Path(__file__).with_name("reference_scores.csv")
KEY = ["test", "case", "method"]
# Bands too narrow are a wrong result and bands too wide only a dull one, so the margin is upwards.
LEAST_COVERAGE = 0.91
# No country of this many regions may lose more than this to the method `national`.
MANY_REGIONS, WORST_RATIO = 5, 1.06

PAST = BacktestOptions(MAIN, ("past",))
LATEST = BacktestOptions(MAIN[:1], ("flash",), flash_quarters=6, annual_lag_days=180)
AHEAD = BacktestOptions(MAIN, ("annual",), years_ahead=1)


def studies(data: Path, test: str) -> Iterator[tuple[Case, BacktestOptions]]:
    if test == "past":
        for case in (country(data, "us"), *us_sectors(data, indicators=True)):
            yield case, PAST
    elif test == "latest":
        yield from ((case, LATEST) for case in us_sectors(data, indicators=False))
    elif test == "europe":
        # With no indicators, `metcap` is `national`.
        yield from ((case, replace(AHEAD, methods=MAIN[:2])) for case in europe(data))
    else:
        yield from ((country(data, name), AHEAD) for name in ("spain", "italy", "us"))


TESTS = {
    "past": "Past quarters: the US and its 20 sectors",
    "latest": "The latest quarter: 20 US sectors, no indicators",
    "europe": "A year ahead: 23 European countries, no indicators",
    "indicators": "A year ahead: Spain, Italy and the US",
}


def outcomes(cases: list[tuple[Case, BacktestOptions]], runner: Runner) -> pd.DataFrame:
    """Each quarterly or annual rate, with its band and its outcome."""
    settings = parse_settings()
    tables = []
    for case, options in cases:
        rows = backtest(case.inputs, settings, options, runner, truth=case.truth).cases
        scored = (rows["measure"] != "yoy") & (rows["exercise"] != "revision")
        tables.append(rows[scored].assign(case=case.name))
    return pd.concat(tables, ignore_index=True)


def case_scores(rows: pd.DataFrame) -> pd.DataFrame:
    """By test, case and method."""
    outcome = rows["outcome"]
    losses = rows[KEY].assign(
        coverage=outcome.between(rows["low"], rows["high"]),
        interval_score=interval_score(rows["low"], rows["high"], outcome),
        rmse=(rows["estimate"] - outcome) ** 2,
        nation_rmse=(rows["nation"] - outcome) ** 2,
    )
    scores = losses.groupby(KEY).mean()
    scores[["rmse", "nation_rmse"]] **= 0.5
    return scores.assign(regions=rows.groupby(KEY)["region"].nunique())


def compared(scores: pd.DataFrame) -> pd.DataFrame:
    reference = pd.read_csv(REFERENCE, index_col=KEY).reindex(scores.index)
    baseline = scores.xs(BASELINE, level="method")["rmse"].reindex(scores.index.droplevel("method"))
    return scores.assign(
        relative=scores["interval_score"] / reference["interval_score"],
        coverage_before=reference["coverage"],
        ratio=scores["rmse"] / baseline.to_numpy(),
        plain_ratio=scores["nation_rmse"] / baseline.to_numpy(),
    )


def coverage_table(scores: pd.DataFrame) -> str:
    rows = []
    for test, method in itertools.product(TESTS, MAIN):
        if len(own := scores.query(f"test == '{test}' and method == '{method}'")):
            now, before = (
                f"{own[name].mean():.0%} ({own[name].min():.0%}-{own[name].max():.0%})"
                for name in ("coverage", "coverage_before")
            )
            label = TESTS[test] * (method == BASELINE)
            rows.append([label, f"`{method}`", now, before, own["relative"].mean()])
    return markdown(["Test", "Method", "Coverage", "First release", "Interval score"], rows)


def europe_table(scores: pd.DataFrame) -> str:
    pooled = scores.loc["europe"].xs("pooled", level="method")
    rows = []
    for label, column in (("The nation's rate", "plain_ratio"), ("`pooled`", "ratio")):
        large = pooled.loc[pooled["regions"] >= MANY_REGIONS, column]
        ends = (f"{large[name]:.2f} ({name})" for name in (large.idxmin(), large.idxmax()))
        rows.append([label, pooled[column].mean(), *ends])
    return markdown(["RMSE over that of `national`", "Mean", "Best", "Worst"], rows)


def reliability_table(rows: pd.DataFrame) -> str:
    """For each range of probabilities: their mean, and how often the event then happened."""
    edges = [0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1]
    columns = {}
    for test in ("past", "latest"):
        own = rows[rows["test"] == test]
        events = {
            "a fall": (own["contracting"], own["outcome"] < 0),
            "above the nation": (own["above_nation"], own["outcome"] > own["nation"]),
        }
        for name, (said, seen) in events.items():
            bins = pd.DataFrame({"said": said, "seen": seen}).groupby(
                pd.cut(said, edges, include_lowest=True), observed=False
            )
            columns[f"{test.capitalize()}: {name}"] = [
                f"{mean.said:.0%} → {mean.seen:.0%} ({count:,})" if count else ""
                for mean, count in zip(bins.mean().itertuples(), bins.size(), strict=True)
            ]
    ranges = [f"{low:.0%}-{high:.0%}" for low, high in itertools.pairwise(edges)]
    return markdown(["Probability", *columns], zip(ranges, *columns.values(), strict=True))


def left_out(candidates: Mapping[str, pd.DataFrame], loss: Callable[..., tuple]) -> pd.DataFrame:
    """Each case's scores under the candidate with the least `loss` on the other cases."""
    picked = []
    for case in next(iter(candidates.values())).index.unique("case"):
        losses = {name: loss(own.drop(case, level="case")) for name, own in candidates.items()}
        best = min(losses, key=losses.__getitem__)
        picked.append(candidates[best].xs(case, level="case", drop_level=False).assign(chosen=best))
    return pd.concat(picked).sort_index()


def band_loss(scores: pd.DataFrame) -> tuple[float, float]:
    return max(LEAST_COVERAGE - scores["coverage"].mean(), 0), scores["relative"].mean()


def annual_band_loss(scores: pd.DataFrame) -> tuple[float]:
    return (scores["relative"].mean(),)


def point_loss(scores: pd.DataFrame) -> tuple[float, float]:
    pooled = scores.xs("pooled", level="method")
    worst = pooled.loc[pooled["regions"] >= MANY_REGIONS, "ratio"].max()
    return max(worst - WORST_RATIO, 0), pooled["ratio"].mean()


LOSSES = {"bands": band_loss, "score": annual_band_loss, "points": point_loss}


def patched(constants: Mapping[str, object]) -> ExitStack:
    """Constants are named from the package down, as ``uncertainty.gaps.EXPOSURE``."""
    stack = ExitStack()
    for name, value in constants.items():
        module, _, constant = f"regional_gdp.{name}".rpartition(".")
        value = np.array(value) if isinstance(value, list) else value
        stack.enter_context(patch.object(importlib.import_module(module), constant, value))
    return stack


class IndicatorStore:
    """Keeps the stages that prepare indicators. The later ones' keys cannot see a patch."""

    def __init__(self, store: Store) -> None:
        self.store = store

    def get(self, stage: str, key: str) -> bytes | None:
        return self.store.get(stage, key)

    def put(self, stage: str, key: str, content: bytes) -> None:
        if not stage.endswith("_gdp"):
            self.store.put(stage, key, content)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--tests", nargs="+", choices=TESTS, default=list(TESTS))
    parser.add_argument("--choose", nargs="+", default=[], metavar="CONSTANT=[VALUES]")
    parser.add_argument("--by", choices=LOSSES, default="bands")
    parser.add_argument("--update", type=Path, metavar="PAGE")
    parser.add_argument("--scores", type=Path, metavar="CSV", help="write every case's scores")
    parser.add_argument("--store", type=Path, metavar="DIR")
    given = parser.parse_args()
    store = IndicatorStore(FolderStore(given.store) if given.store else MemoryStore())
    # Other processes would not see a patch.
    runner = Runner(store, ComputeOptions(workers=1 if given.choose else None))
    cases = {test: list(studies(given.data, test)) for test in given.tests}
    grid = {name: ast.literal_eval(v) for name, v in (text.split("=") for text in given.choose)}

    candidates = {}
    for values in itertools.product(*grid.values()):
        with patched(dict(zip(grid, values, strict=True))):
            rows = pd.concat(outcomes(own, runner).assign(test=t) for t, own in cases.items())
        candidates[str(values)] = compared(case_scores(rows))
    scores = left_out(candidates, LOSSES[given.by]) if grid else candidates["()"]
    tables = {"many-cases": coverage_table(scores)}
    if "europe" in cases:
        tables["europe"] = europe_table(scores)
    if grid:
        print(scores["chosen"].groupby("case").first().value_counts().to_string(), "\n")
    elif {"past", "latest"} <= cases.keys():
        tables["reliability"] = reliability_table(rows)
    for name, table in tables.items():
        print(f"{name}\n\n{table}\n")
        if given.update:
            update(given.update, name, table)
    if given.scores:
        scores.round(4).to_csv(given.scores)


if __name__ == "__main__":
    main()
