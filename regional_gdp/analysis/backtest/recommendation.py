"""What the scores say, in plain words. No gain is claimed whose interval includes 1."""

import numpy as np
import pandas as pd

from regional_gdp.analysis.backtest.options import AS_PUBLISHED, BASELINE
from regional_gdp.analysis.backtest.scores import YEARS_FOR_A_VERDICT, score

# The tests that are weighed, the closest to what users publish first.
TESTS = {
    "the latest quarter on the day of the flash": "exercise == 'flash' and measure == 'qoq'",
    "annual growth a year ahead": "exercise == 'annual' and horizon == 1",
    "annual growth two years ahead": "exercise == 'annual' and horizon == 2",
    "past quarters": "exercise == 'past' and measure == 'qoq'",
}
HONEST_COVERAGE = (0.85, 0.95)
# Shock years are too few for an interval, but an error this much smaller is not nothing.
CLEAR_IN_SHOCKS = 0.8


def recommend(cases: pd.DataFrame, own: str) -> list[str]:
    """A few sentences, ending with the advice. ``own`` is the method that the user publishes."""
    tests = {name: rows for name, query in TESTS.items() if len(rows := cases.query(query))}
    if not tests:
        return ["Revisions alone do not show accuracy. Add the exercise annual, or a truth file."]
    if cases["method"].nunique() == 1:
        return [f"Only {BASELINE} was scored. Add a method to compare with it."]
    calm = {name: rows[~rows["shock"]] for name, rows in tests.items()}
    enough = [name for name, rows in calm.items() if rows["year"].nunique() >= YEARS_FOR_A_VERDICT]
    if not enough:
        name, rows = next(iter(tests.items()))
        best = _ranked(rows).iloc[0]
        return [
            f"For {name}, the smallest error is {best.name}'s ({best['rmse']:.2f} points).",
            f"That may be luck: a verdict needs {YEARS_FOR_A_VERDICT} calm years, and these have "
            f"{calm[name]['year'].nunique()}. These scores give no reason to leave {own}.",
        ]
    lines = [_finding(name, calm[name]) for name in enough]
    evidence = _together({name: tests[name] for name in enough})
    gains = [_ranked(calm[name])["verdict"].eq("better").any() for name in enough]
    if evidence["shock"].any():
        shocked = _ranked(evidence[evidence["shock"]])
        lines.append(_in_shocks(shocked))
        gains.append(shocked["ratio"].min() < CLEAR_IN_SHOCKS)
    chosen, advice = _advice(evidence, own, any(gains))
    return [*lines, _bands(chosen, tests[enough[0]]), f"Weighing all of this: {advice}"]


def _together(tests: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """All tests as one, in which each counts alike, and a shock year as much as a calm one.

    So each error is taken over the baseline's in its own test and kind of year.
    """
    cases = pd.concat(tests, names=["test"]).reset_index("test").reset_index(drop=True)
    error, baseline = cases["estimate"] - cases["outcome"], cases["method"] == BASELINE
    usual = (error**2).where(baseline).groupby([cases["test"], cases["shock"]]).transform("mean")
    count = baseline.groupby(cases["test"]).transform("sum")
    return cases.assign(
        estimate=error / np.sqrt(usual.clip(lower=1e-12) * count),
        outcome=0.0,
        period=cases["test"] + cases["period"].astype(str),
        exercise="all",
        measure="all",
    )


def _ranked(cases: pd.DataFrame, against: str = BASELINE) -> pd.DataFrame:
    table = score(cases, against=against).query("sample == 'all'")
    return table.set_index("method").sort_values("ratio", kind="stable")


def _ratio(row: pd.Series) -> str:
    return (
        f"{row.name} ({row['ratio']:.2f}, from {row['ratio_low']:.2f} to {row['ratio_high']:.2f})"
    )


def _finding(test: str, cases: pd.DataFrame) -> str:
    table = _ranked(cases)
    better, worse = (
        ", ".join(_ratio(row) for _, row in table[table["verdict"] == verdict].iterrows())
        for verdict in ("better", "worse")
    )
    gain = f"{BASELINE} is beaten by {better}" if better else f"no method clearly beats {BASELINE}"
    return f"For {test}, in calm years, {gain}." + f" Clearly worse: {worse}." * bool(worse)


def _in_shocks(table: pd.DataFrame) -> str:
    best = table.iloc[0]
    if best.name == BASELINE:
        return f"In shock years no method has a smaller error than {BASELINE}."
    proven = "" if best["verdict"] == "better" else ", which so few years cannot confirm"
    return (
        f"In shock years the smallest error is {best.name}'s, {best['ratio']:.2f} times "
        f"{BASELINE}'s{proven}."
    )


def _advice(cases: pd.DataFrame, own: str, some_gain: bool) -> tuple[str, str]:
    """The method advised and why. Leaving one's own takes a clear gain over that method itself."""
    table = _ranked(cases)
    winners = table[table["verdict"] == "better"]
    best = str(winners.index[0]) if len(winners) else BASELINE
    remark = ""
    if winners.empty and not some_gain:
        remark = " On these data the indicators add nothing that can be shown."
    elif own in winners.index:
        remark = f" Over all tests, {_ratio(winners.loc[own])} beats {BASELINE}."
    if own == best:
        return own, f"keep {own}.{remark}"
    if own not in table.index:
        return best, f"of those tried, take {best}; your own, {own}, was not tried.{remark}"
    rivals = _ranked(cases, against=own)
    gains = rivals[rivals["verdict"] == "better"]
    if gains.empty:
        return own, f"keep {own}, which no method clearly beats.{remark}"
    choice = gains.iloc[0]
    setting = f'method = "{choice.name.removesuffix(AS_PUBLISHED)}"'
    setting += " and as_published = true" * choice.name.endswith(AS_PUBLISHED)
    return str(choice.name), (
        f"use {choice.name} ({setting} in the settings). Its error is "
        f"{1 - choice['ratio']:.0%} smaller than {own}'s.{remark}"
    )


def _bands(method: str, cases: pd.DataFrame) -> str:
    coverage = _ranked(cases).loc[method, "coverage"]
    low, high = HONEST_COVERAGE
    verdict = "too narrow" if coverage < low else "too wide" if coverage > high else "about right"
    return f"The 90% bands of {method} held {coverage:.0%} of outcomes: {verdict}."
