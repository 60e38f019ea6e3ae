"""What the estimates are held against."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from regional_gdp.accounts.official_quarters import official_quarters
from regional_gdp.accounts.optional import panel
from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.growth import KEY, log_growth, tidy
from regional_gdp.notes import Note
from regional_gdp.pipeline.settings import Settings

CASE_COLUMNS = [
    *("exercise", "measure", "horizon", "method", "vintage", "period", "year", "shock", "region"),
    *("weight", "estimate", "low", "high", "unbalanced", "nation", "outcome"),
    *("contracting", "above_nation"),
]


def known_outcomes(inputs: Inputs, truth: pd.DataFrame | None) -> pd.DataFrame:
    """Official annual growth, and quarterly growth where there is a truth."""
    tables = [tidy("annual", outcome=log_growth(inputs.volume, "annual"))]
    if truth is not None:
        tables += [tidy(measure, outcome=log_growth(truth, measure)) for measure in ("qoq", "yoy")]
    return pd.concat(tables)[[*KEY, "outcome"]]


def official_truth(inputs: Inputs, settings: Settings) -> tuple[pd.DataFrame | None, list[Note]]:
    """With no truth file, the institutes' own levels are the outcome for their regions.

    A series that is doubted, as one that is still seasonal, is no outcome.
    """
    if inputs.quarterly is None or (levels := inputs.quarterly.dropna(subset="volume")).empty:
        return None, []
    notes = official_quarters(inputs, settings.quarterly, settings.confirmations).notes
    doubts = [note for note in notes if note.doubt]
    if (levels := levels[~levels["region"].isin([doubt.region for doubt in doubts])]).empty:
        return None, doubts
    taken = Note("quarters.as_outcome", regions=set(levels["region"]))
    return panel(levels, "volume"), [taken, *doubts]


def without_the_given(cases: pd.DataFrame, inputs: Inputs) -> tuple[pd.DataFrame, list[Note]]:
    """A past quarter that the estimate was given is no test of it."""
    if inputs.quarterly is None:
        return cases.reset_index(drop=True), []
    official = pd.MultiIndex.from_frame(inputs.quarterly[["region", "period"]].astype(str))
    given = pd.MultiIndex.from_frame(cases[["region", "period"]].astype(str)).isin(official)
    kept = cases[~(given & (cases["exercise"] == "past"))]
    return kept.reset_index(drop=True), [Note("quarters.in_a_backtest")]


def make_cases(
    estimates: pd.DataFrame, outcomes: pd.DataFrame, inputs: Inputs, shock_years: Collection[int]
) -> pd.DataFrame:
    """Each estimate that has an outcome, beside it.

    The exercise ``revision`` holds each flash estimate against the same method's final one.
    """
    final = estimates["exercise"] == "past"
    official = tidy("annual", volume=inputs.volume)[["year", "region"]]
    past = estimates[final & (estimates["measure"] != "annual")].merge(official)
    revised = past[[*KEY, "method", "estimate"]].rename(columns={"estimate": "outcome"})
    flash = estimates["exercise"] == "flash"
    first = estimates[flash & estimates["real_time"]].assign(exercise="revision")
    cases = pd.concat(
        [pd.concat([estimates[~final], past]).merge(outcomes), first.merge(revised)],
        ignore_index=True,
    )
    cases["shock"] = cases["year"].isin(shock_years)
    cases["weight"] = _weights(inputs.nominal, cases)
    return cases.reindex(columns=CASE_COLUMNS)


def _weights(nominal: pd.DataFrame, cases: pd.DataFrame) -> np.ndarray:
    """The region's share of nominal GDP in the year before, or in the nearest year that has it."""
    filled = nominal.ffill().bfill()
    shares = filled.div(filled.sum(axis="columns"), axis="index")
    rows = np.clip(cases["year"] - 1 - shares.index[0].year, 0, len(shares) - 1)
    return np.asarray(shares.to_numpy()[rows, shares.columns.get_indexer(cases["region"])])
