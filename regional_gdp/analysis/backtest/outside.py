"""Others' estimates beside ours, as gaps to the nation.

An outside figure is tied to the national figure of its day, which has since been revised. Its
gap to that figure is what can be compared.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.growth import KEY, from_percent
from regional_gdp.analysis.backtest.scores import NO_CALL, same_side
from regional_gdp.notes import Note

GROUP = ["source", "measure", "basis", "sample", "method"]
SCORES = ["cases", "periods", "their_gap", "our_gap", "difference", "correlation", "same_side"]
SCORES += ["outcomes", "their_rmse", "our_rmse"]


def compare_outside(
    outside: pd.DataFrame,
    estimates: pd.DataFrame,
    outcomes: pd.DataFrame,
    inputs: Inputs,
    shock_years: Collection[int],
) -> tuple[pd.DataFrame, list[Note]]:
    """A row for each source, measure, sample and method, against our ``first`` and ``final``.

    ``outside`` has ``source, measure, period, region, value``, in percent. Gaps and their
    difference are root mean squares. Where outcomes are known, both sides' errors are given.
    """
    theirs, notes = _with_own_nation(outside, inputs.nation)
    annual = estimates["measure"] == "annual"
    basis = {
        "first": estimates["real_time"] | (annual & (estimates["horizon"] == 1)),
        "final": (estimates["exercise"] == "past") & ~annual,
    }
    ours = pd.concat(estimates[rows].assign(basis=name) for name, rows in basis.items())
    pairs = theirs.merge(ours, on=KEY).merge(outcomes, on=KEY, how="left")
    if lost := len(theirs) - len(pairs.drop_duplicates(["source", *KEY])):
        notes.append(Note("backtest.outside_unmatched", count=lost))
    pairs = pairs.assign(
        sample=np.where(pairs["year"].isin(shock_years), "shock", "calm"),
        theirs=pairs["value"] - pairs["their_nation"].fillna(pairs["nation"]),
        ours=pairs["estimate"] - pairs["nation"],
        true=pairs["outcome"] - pairs["nation"],
    )
    rows = [(*labels, *_agreement(group)) for labels, group in pairs.groupby(GROUP)]
    return pd.DataFrame(rows, columns=GROUP + SCORES), notes


def _with_own_nation(outside: pd.DataFrame, nation: str) -> tuple[pd.DataFrame, list[Note]]:
    table = outside.assign(
        period=outside["period"].astype(str), value=from_percent(outside[["value"]])["value"]
    )
    national = table[table["region"] == nation].drop(columns="region")
    regional = table[table["region"] != nation].merge(
        national.rename(columns={"value": "their_nation"}), how="left"
    )
    gives_nation = regional["source"].isin(national["source"])
    notes = [
        Note("backtest.outside_without_nation", source=source)
        for source in regional["source"][~gives_nation].unique()
    ]
    lacking = gives_nation & regional["their_nation"].isna()
    for source, rows in regional[lacking].groupby("source"):
        periods = ", ".join(sorted(set(rows["period"])))
        notes.append(Note("backtest.outside_left_out", periods, count=len(rows), source=source))
    return regional[~lacking], notes


def _agreement(pairs: pd.DataFrame) -> tuple[float, ...]:
    theirs, ours, true = pairs["theirs"], pairs["ours"], pairs["true"]
    varied = len(pairs) > 2 and min(theirs.std(), ours.std()) > NO_CALL
    return (
        len(pairs),
        pairs["period"].nunique(),
        _rms(theirs),
        _rms(ours),
        _rms(ours - theirs),
        theirs.corr(ours) if varied else np.nan,
        same_side(ours, theirs).mean(),
        true.count(),
        _rms(theirs - true),
        _rms(ours - true),
    )


def _rms(values: pd.Series) -> float:
    return float((values**2).mean() ** 0.5)
