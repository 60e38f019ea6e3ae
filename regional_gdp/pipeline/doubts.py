"""What each doubted indicator value would have done to the figures, had it been let in."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.confirmations import Confirmation
from regional_gdp.balancing import require_passed
from regional_gdp.errors import CheckError, RegionalGdpError
from regional_gdp.notes import Note
from regional_gdp.pipeline.chain import NOTHING_KEPT, Run, run_to_volumes
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.tables import growth
from regional_gdp.store.runner import Runner

# Each costs an estimate, so only the newest few are tried alone, and the rest together.
TRIED_ALONE = 3
NEGLIGIBLE = 0.05  # points


def with_effects(run: Run, runner: Runner, kept: KeptModels = NOTHING_KEPT) -> Run:
    """The same run, with the effect written into each doubt that was mended.

    A failed check leaves no release to hold the doubts that may explain it, so its error does.
    """
    try:
        require_passed(run.balanced.checks)
    except CheckError as error:
        lines = [f"Doubt: {note.place}: {note}" for note in run.raw.notes if note.doubt]
        raise CheckError("\n".join([*lines, str(error)])) from None
    mended = sorted(run.raw.mended, key=lambda doubt: doubt.period, reverse=True)
    trials = [[doubt] for doubt in mended[:TRIED_ALONE]] + [mended[TRIED_ALONE:]]
    told = {}
    for doubts in filter(None, trials):
        given = _taken_as_given(doubts, run, runner, kept)
        for doubt in doubts:
            effect = _effect(doubt, run, given, alone=len(doubts) == 1)
            told[doubt] = replace(
                doubt, fields=tuple((dict(doubt.fields) | {"effect": effect}).items())
            )
    notes = tuple(told.get(note, note) for note in run.raw.notes)
    return replace(run, raw=replace(run.raw, notes=notes))


def _taken_as_given(
    doubts: list[Note], run: Run, runner: Runner, kept: KeptModels
) -> pd.DataFrame | None:
    """Growth on the quarter, or None if such figures allow no estimate."""
    confirmed = (
        Confirmation("trial", region=d.region, indicator=d.indicator, period=d.period.split(",")[0])
        for d in doubts
    )
    settings = replace(run.settings, confirmations=(*run.settings.confirmations, *confirmed))
    try:
        with np.errstate(all="ignore"):
            rates = growth(run_to_volumes(run.inputs, settings, runner.aside(), kept), 1)
    except (RegionalGdpError, ArithmeticError, ValueError):
        return None
    return rates if np.isfinite(rates.iloc[1:]).all(axis=None) else None


def _effect(doubt: Note, run: Run, given: pd.DataFrame | None, *, alone: bool) -> Note:
    if given is None:
        return Note("screening.fatal_effect")
    published = growth(run.balanced.values, 1)
    moved = (given - published).abs()
    if doubt.region in moved:
        moved = moved[[doubt.region]]
    quarter, region = moved.stack().idxmax()
    if moved.loc[quarter, region] < NEGLIGIBLE:
        return Note("screening.no_effect", least=NEGLIGIBLE)
    return Note(
        "screening.effect" if alone else "screening.joint_effect",
        place=run.inputs.regions.loc[region, "name"],
        quarter=quarter,
        # Rounded, so that a release's notes do not hang on a solver's last digits.
        given=round(given.loc[quarter, region], 1),
        published=round(published.loc[quarter, region], 1),
    )
