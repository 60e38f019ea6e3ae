"""The tables of docs/cycles.md, in Markdown: Spain against the 2011 paper, the US against truth.

Run `python -m benchmarks.cycle_evidence DATA`, where DATA holds the folders spain and us.
`--update docs/cycles.md` puts the tables into that page, and `--store DIR` keeps stage results.
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import pandas as pd

from benchmarks.accuracy import markdown, update
from regional_gdp import business_cycles, common_trends
from regional_gdp.analysis.cycles.chronology import match
from regional_gdp.analysis.cycles.dating import KINDS, Turn
from regional_gdp.analysis.cycles.panel import NATION
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.release import Release
from regional_gdp.workflows.estimating import estimate_folder

Estimate = Callable[..., Release]

# Cuevas, Quilis and Espasa (2011): the cluster in table 9, and from table 10 the relative
# volatility and the correlation with Spain at lag 0. Every region's is highest at that lag.
PAPER = pd.DataFrame.from_dict(
    {
        "ES61": (1, 0.95, 0.99),
        "ES24": (2, 0.93, 0.97),
        "ES12": (2, 1.10, 0.97),
        "ES53": (1, 1.12, 0.97),
        "ES70": (1, 1.09, 0.97),
        "ES13": (1, 1.04, 0.97),
        "ES42": (2, 0.86, 0.97),
        "ES41": (2, 0.79, 0.96),
        "ES51": (1, 0.96, 0.98),
        "ES43": (2, 0.84, 0.96),
        "ES11": (2, 0.85, 0.91),
        "ES30": (1, 1.11, 0.95),
        "ES62": (1, 1.09, 0.96),
        "ES22": (1, 0.96, 0.97),
        "ES21": (1, 1.24, 0.96),
        "ES23": (2, 1.10, 0.92),
        "ES52": (1, 1.29, 0.98),
    },
    orient="index",
    columns=["cluster", "relative_amplitude", "correlation"],
)
PAPER_AMPLITUDE, PAPER_END = 1.32, "2011Q4"
US_CASES = (
    *(("national", False), ("metcap", False), ("metcap", True)),
    *(("pooled", False), ("pooled", True)),
)


def spanish_recessions(estimate: Estimate) -> str:
    release = estimate("spain", "metcap")
    found = business_cycles(release.table("gdp"), release.table("national"))
    dating = found.dating.query("sample == 'all' and basis == 'level'").set_index("national_period")

    def regions(period: str) -> str:
        if period not in dating.index:
            return "none"
        row = dating.loc[period]
        return f"{row['period']} ({row['low']} to {row['high']}), {row['share_of_regions']:.0%}"

    rows = [
        (r.peak, r.trough, f"{r.depth:.1f}", r.recovered, regions(r.peak), regions(r.trough))
        for r in found.recessions[found.recessions["region"] == NATION].itertuples()
    ]
    pooled = (f"The regions' {turn} (±1σ), and their share" for turn in ("peak", "trough"))
    return markdown(("Peak", "Trough", "Depth, %", "Peak regained", *pooled), rows)


def paper(estimate: Estimate) -> str:
    """The paper's 17 communities, in the years that it shares with our data and in all of ours."""
    cases = {
        f"`cqe2011`, to {PAPER_END}": ("cqe2011", PAPER_END, "all"),
        f"`metcap`, to {PAPER_END}": ("metcap", PAPER_END, "all"),
        "`metcap`, without shocks": ("metcap", "9999", "without_shocks"),
        "`metcap`, all quarters": ("metcap", "9999", "all"),
    }
    rows = [("The paper", PAPER_AMPLITUDE, *_ranges(PAPER), "", len(PAPER), "", "")]
    for name, (method, end, sample) in cases.items():
        release = estimate("spain", method)
        gdp = release.table("gdp")
        gdp = gdp[gdp["region"].isin(PAPER.index) & (gdp["period"] <= end)]
        features, clusters = (
            table[table["sample"] == sample].set_index("region")
            for table in (
                business_cycles(gdp, release.table("national")).features,
                common_trends(gdp, release.table("national")).clusters,
            )
        )
        own = features.loc[PAPER.index]
        same = int((clusters["cluster"].reindex(PAPER.index) == PAPER["cluster"]).sum())
        rows.append(
            (
                name,
                features.loc[NATION, "amplitude"],
                *_ranges(own),
                own["relative_amplitude"].corr(PAPER["relative_amplitude"]),
                int((own["verdict"] == "coincident").sum()),
                max(same, int(clusters["cluster"].count()) - same),
                clusters["silhouette"].mean(),
            )
        )
    headers = ("", "Spain's amplitude", "Relative amplitudes", "Correlations with Spain")
    more = ("Amplitudes' correlation with the paper's", "Coincident", "In the paper's group")
    return markdown((*headers, *more, "Mean silhouette"), rows)


def _ranges(features: pd.DataFrame) -> list[str]:
    columns = (features[name] for name in ("relative_amplitude", "correlation"))
    return [f"{column.min():.2f} to {column.max():.2f}" for column in columns]


def turning_points(estimate: Estimate, truth: pd.DataFrame, basis: str) -> str:
    """Turns outside the shock and the quarter before it, which any method would find."""
    rows = []
    for method, without_wages in US_CASES:
        release = estimate("us", method, without_wages)
        gdp, national = release.table("gdp"), release.table("national")
        both = set(gdp["period"]) & set(truth["period"])
        true, ours = (
            _turns(table[table["period"].isin(both)], national, basis) for table in (truth, gdp)
        )
        gaps = pd.Series(
            abs(turn.at - other.at)
            for region, turns in true.items()
            for turn, other in match(turns, ours.get(region, [])).items()
        )
        true_count, our_count = (sum(map(len, turns.values())) for turns in (true, ours))
        shares = [f"{(gaps <= most).sum() / true_count:.0%}" for most in (0, 1, 4)]
        name = f"`{method}`{' without `wages`' * without_wages}"
        rows.append((name, true_count, our_count, *shares, f"{1 - len(gaps) / our_count:.0%}"))
    found = ("Found in the same quarter", "Within a quarter", "Within a year")
    return markdown(("Method", "True turns", "Our turns", *found, "Ours that are false"), rows)


def _turns(gdp: pd.DataFrame, national: pd.DataFrame, basis: str) -> dict[str, list[Turn]]:
    found = business_cycles(gdp[["region", "period", "volume"]], national)
    where = "sample == 'without_shocks' and basis == @basis"
    kept = set(pd.PeriodIndex(found.diffusion.query(where)["period"], freq="Q").asi8)
    signs = {kind: sign for sign, kind in KINDS.items()}
    turns: dict[str, list[Turn]] = {}
    for row in found.turning_points.query(where).itertuples():
        if row.region != NATION and (at := pd.Period(row.period).ordinal) + 1 in kept:
            turns.setdefault(row.region, []).append(Turn(at, signs[row.turn]))
    return turns


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--update", type=Path, metavar="PAGE")
    parser.add_argument("--store", type=Path, metavar="DIR")
    given = parser.parse_args()
    truth = pd.read_csv(given.data / "us" / "truth.csv")
    with tempfile.TemporaryDirectory() as scratch:

        @cache
        def estimate(country: str, method: str, without_wages: bool = False) -> Release:
            left_out = {"indicators": {"wages": {"exclude": True}}} if without_wages else None
            out = Path(scratch) / f"{country}-{method}-{without_wages}"
            settings = parse_settings(left_out, method=method)
            store = given.store or Path(scratch) / "store"
            return estimate_folder(given.data / country, out, settings, store=store)

        tables = {
            "recessions": spanish_recessions(estimate),
            "paper": paper(estimate),
            "level": turning_points(estimate, truth, "level"),
            "cycle": turning_points(estimate, truth, "cycle"),
        }
    for name, table in tables.items():
        print(f"{name}\n\n{table}\n")
        if given.update:
            update(given.update, name, table)


if __name__ == "__main__":
    main()
