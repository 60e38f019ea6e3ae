"""The tables of docs/accuracy.md, in Markdown.

Run `python benchmarks/accuracy.py DATA`, where DATA holds the folders spain, us and italy.
`--update docs/accuracy.md` puts the tables into that page, and `--store DIR` keeps stage results.
"""

import argparse
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest import (
    BASELINE,
    Backtest,
    BacktestOptions,
    backtest,
    read_outside,
    read_truth,
)
from regional_gdp.analysis.backtest.cuts import method_settings
from regional_gdp.analysis.backtest.options import AS_PUBLISHED
from regional_gdp.inputs import load_file
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.entries import FolderStore, MemoryStore
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions

METHODS = (BASELINE, "pooled", "metcap", "cqe2011", "cqe2015", "iter")
MAIN = METHODS[:3]
# Assumed from the publishers' usual calendars, in days; the data carry no release dates.
SPANISH_LAGS = {"AFI": 3, "EPA": 27, "PER": 24, "ICM": 29, "IPI": 37, "GAS": 40, "IAS": 52}
SPANISH_LAGS |= {"HIP": 55, "VIV": 70}
US_LAGS = {"employment": 21, "unemployment": 21, "payrolls": 21, "permits": 27, "wages": 85}
US_LAGS |= {"electricity_commercial": 55, "electricity_industrial": 55}

AHEAD = BacktestOptions(METHODS, ("annual", "past"), years_ahead=1)
TWO_AHEAD = BacktestOptions(MAIN, ("annual",))
FLASH = BacktestOptions(MAIN, ("flash",), flash_quarters=36, lag_days=US_LAGS)
OUTSIDE = BacktestOptions(MAIN, ("flash",), flash_quarters=1, lag_days=SPANISH_LAGS)
PAPERS = METHODS[2:]
PUBLISHED = replace(AHEAD, methods=PAPERS, as_published=True)
PUBLISHED_OUTSIDE = replace(OUTSIDE, methods=PAPERS, as_published=True)
CASES = {
    "Spain": ("spain", ()),
    "US": ("us", ()),
    "US without wages": ("us", ("wages",)),
    "Italy": ("italy", ()),
    "Spain, noise": ("spain", ()),
}
US = ("US", "US without wages")


def with_noise(inputs: Inputs) -> Inputs:
    """Each series replaced by a simulated random walk over the same periods, with 1% steps."""
    random = np.random.default_rng(0)
    series = {
        key: pd.Series(100 * np.exp(random.normal(0, 0.01, len(own)).cumsum()), own.index)
        for key, own in inputs.series.items()
    }
    meta = {name: replace(own, seasonally_adjusted=True) for name, own in inputs.meta.items()}
    return replace(inputs, series=series, meta=meta)


@dataclass
class Study:
    """Runs each backtest once, however many tables read it."""

    data: Path
    runner: Runner
    done: dict[tuple[str, str], Backtest] = field(default_factory=dict)

    def run(self, case: str, options: BacktestOptions, outside: str | None = None) -> Backtest:
        if (key := (case, repr(options))) not in self.done:
            country, without = CASES[case]
            folder, settings = self.data / country, parse_settings()
            inputs = folder_sources(folder, settings).inputs
            references = {}
            if (folder / "truth.csv").exists():
                references["truth"], _ = read_truth(
                    load_file(folder / "truth.csv"), inputs, settings
                )
            if outside:
                references["outside"], _ = read_outside(
                    load_file(folder / outside), inputs, settings
                )
            if "noise" in case:
                inputs = with_noise(inputs)
            options = replace(options, without=without)
            result = backtest(inputs, settings, options, self.runner, **references)
            for note in result.notes:
                print(f"{case}, {note.severity}: {note.reason}", file=sys.stderr)
            self.done[key] = result
        return self.done[key]

    def scores(
        self, case: str, options: BacktestOptions, query: str, **how: object
    ) -> pd.DataFrame:
        return self.run(case, options).scores(**how).query(query).set_index("method")


def markdown(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return (
            str(value) if not isinstance(value, float) else "" if pd.isna(value) else f"{value:.2f}"
        )

    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def ratio(score: pd.Series) -> str:
    text = f"{score['ratio']:.2f}"
    if score["verdict"] == "too few years":
        return text
    text = {"better": f"**{text}**", "worse": f"*{text}*"}.get(score["verdict"], text)
    return f"{text} ({score['ratio_low']:.2f}-{score['ratio_high']:.2f})"


def ratios(
    study: Study, cases: Iterable[str], options: BacktestOptions, query: str, weighted: bool = False
) -> str:
    rows = []
    for sample in ("calm", "shock"):
        for case in cases:
            scores = study.scores(
                case, options, f"{query} and sample == '{sample}'", weighted=weighted
            )
            baseline = scores.loc[BASELINE]
            rows.append(
                [case, f"{baseline['years']} {sample}", baseline["nation_rmse"], baseline["rmse"]]
                + [ratio(scores.loc[method]) for method in options.methods[1:]]
            )
    names = [f"`{method}`" for method in options.methods]
    return markdown(["Case", "Years", "Nation's rate", f"{names[0]} RMSE", *names[1:]], rows)


def flash_by_horizon(study: Study) -> str:
    scores = study.scores("US", FLASH, f"{FLASH_QOQ} and sample == 'calm'", by=["horizon"])
    rows = [[f"`{BASELINE}`, RMSE", *scores.loc[BASELINE, "rmse"]]]
    rows += [[f"`{method}`, ratio", *scores.loc[method, "ratio"]] for method in MAIN[1:]]
    rows += [
        [f"`{method}`, right sign", *scores.loc[method, "right_sign"].map("{:.0%}".format)]
        for method in MAIN[1:]
    ]
    return markdown(["Quarters past the last annual figure", *map(str, range(1, 9))], rows)


def revisions(study: Study) -> str:
    rows = [
        [f"{measure}, {sample} years", *study.scores("US", FLASH, query).loc[list(MAIN), "mae"]]
        for measure in ("qoq", "yoy")
        for sample in ("calm", "shock")
        for query in [f"exercise == 'revision' and measure == '{measure}' and sample == '{sample}'"]
    ]
    return markdown(["Mean size of revision, US", *(f"`{method}`" for method in MAIN)], rows)


def balancing(study: Study) -> str:
    rows = []
    for case in ("Spain", "US", "Italy"):
        for sample in ("calm", "shock"):
            scores = study.scores(case, AHEAD, f"{ANNUAL} and sample == '{sample}'")
            pairs = scores.loc[list(METHODS), ["unbalanced_rmse", "rmse"]].to_numpy()
            rows.append([f"{case}, {sample}", *(f"{a:.2f} → {b:.2f}" for a, b in pairs)])
    return markdown(["RMSE a year ahead", *(f"`{method}`" for method in METHODS)], rows)


def bands(study: Study) -> str:
    tests = [
        ("US, past quarters", "US", AHEAD, PAST),
        ("US without wages, past quarters", "US without wages", AHEAD, PAST),
        ("US, flash day", "US", FLASH, FLASH_QOQ),
        ("US, flash day, year on year", "US", FLASH, FLASH_YOY),
        *((f"{case}, a year ahead", case, AHEAD, ANNUAL) for case in ("Spain", "US", "Italy")),
    ]
    rows = []
    for label, case, options, query in tests:
        for sample in ("all", "calm", "shock"):
            scores = study.scores(case, options, f"{query} and sample == '{sample}'")
            cells = scores.apply(
                lambda s: f"{s['coverage']:.0%} ({s['interval_score']:.1f})", axis=1
            )
            rows.append([label * (sample == "all"), sample, *(cells.get(m, "") for m in METHODS)])
    return markdown(["Case", "Years", *(f"`{method}`" for method in METHODS)], rows)


def airef(study: Study) -> str:
    table = study.run("Spain", OUTSIDE, "more/yardsticks.csv").outside.query("source == 'AIReF'")
    rows = []
    for (sample, measure, basis), group in table.groupby(["sample", "measure", "basis"]):
        scores = group.set_index("method")
        row = [sample, measure, basis, *(scores.at[BASELINE, n] for n in ("cases", "their_gap"))]
        for method in MAIN[1:]:
            own = scores.loc[method]
            row.append(f"{own['difference']:.2f}, {own['correlation']:.2f}, {own['same_side']:.0%}")
        rows.append(row)
    headers = ["Years", "Growth", "Our estimate", "Cases", "AIReF's gap"]
    return markdown([*headers, *(f"`{method}`" for method in MAIN[1:])], rows)


def published(study: Study) -> str:
    """Each paper's method as we run it, and then as it was published."""

    def row(label: str, figures: Mapping[str, float], decimals: int = 2) -> list[str]:
        pairs = [(figures[paper], figures[paper + AS_PUBLISHED]) for paper in PAPERS]
        return [label, *(" → ".join(f"{x:.{decimals}f}" for x in pair) for pair in pairs)]

    tests = [(case, "a year ahead", ANNUAL) for case in ("Spain", "US", "Italy")]
    rows = [
        row(
            f"{case}, {test}, {sample} years",
            study.scores(case, PUBLISHED, f"{query} and sample == '{sample}'")["ratio"],
        )
        for case, test, query in (*tests, ("US", "past quarters", PAST))
        for sample in ("calm", "shock")
    ]
    for case, _, _ in tests:
        largest = {name: largest_calm_gap(study, case, name) for name in PUBLISHED.compared}
        rows.append(row(f"{case}, largest calm quarter", largest, 1))
    table = study.run("Spain", PUBLISHED_OUTSIDE, "more/yardsticks.csv").outside
    table = table.query("source == 'AIReF' and basis == 'first'").set_index("method")
    rows += [
        row(f"From AIReF, {measure}, {sample} years", own["difference"])
        for (measure, sample), own in table.groupby(["measure", "sample"])
    ]
    return markdown(["Ours → as published", *(f"`{paper}`" for paper in PAPERS)], rows)


def largest_calm_gap(study: Study, case: str, method: str) -> float:
    """In points of quarterly growth, over or under the nation's, outside 2020-22."""
    settings = method_settings(parse_settings(), method)
    inputs = folder_sources(study.data / CASES[case][0], settings).inputs
    balanced = run_stages(inputs, settings, study.runner.aside()).balanced
    gaps = balanced.values.pct_change().sub(inputs.national["volume"].pct_change(), axis="index")
    return float(100 * gaps[~gaps.index.year.isin([2020, 2021, 2022])].abs().max(axis=None))


ANNUAL = "exercise == 'annual'"
PAST = "exercise == 'past' and measure == 'qoq'"
FLASH_QOQ = "exercise == 'flash' and measure == 'qoq'"
FLASH_YOY = "exercise == 'flash' and measure == 'yoy'"
TABLES: dict[str, Callable[[Study], str]] = {
    "ahead": lambda study: ratios(study, CASES, AHEAD, ANNUAL),
    "weighted": lambda study: ratios(study, ("Spain", "US", "Italy"), AHEAD, ANNUAL, weighted=True),
    "past": lambda study: ratios(study, US, AHEAD, PAST),
    "balancing": balancing,
    "two-ahead": lambda study: ratios(study, ("Spain", "US", "Italy"), TWO_AHEAD, "horizon == 2"),
    "flash": lambda study: ratios(study, ["US"], FLASH, FLASH_QOQ),
    "flash-yoy": lambda study: ratios(study, ["US"], FLASH, FLASH_YOY),
    "horizons": flash_by_horizon,
    "revisions": revisions,
    "bands": bands,
    "airef": airef,
    "published": published,
}


def update(page: Path, name: str, table: str) -> None:
    """Replace what stands between ``<!-- name -->`` and ``<!-- end -->``."""
    marked = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, found = marked.subn(lambda _: f"\n{table}\n\n", page.read_text(encoding="utf-8"), 1)
    if not found:
        raise SystemExit(f"{page} has no place for the table {name}.")
    page.write_text(text, encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--update", type=Path, metavar="PAGE")
    parser.add_argument("--store", type=Path, metavar="DIR")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    store = FolderStore(given.store) if given.store else MemoryStore()
    study = Study(given.data, Runner(store, ComputeOptions(workers=given.workers)))
    for name in given.tables:
        table = TABLES[name](study)
        print(f"{name}\n\n{table}\n", flush=True)
        if given.update:
            update(given.update, name, table)


if __name__ == "__main__":
    main()
