"""What is refused only when the tables are seen together. The readers refuse the rest."""

import datetime
from dataclasses import replace

import numpy as np

from regional_gdp.accounts.screening.annual import national_growth
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.periods import parse_period

# The readers' note of a row dated long after the rest of its table.
STRAY = "screening.stray"
_MONTHS_AHEAD = 6


def refuse_impossible(inputs: Inputs, day: datetime.date | None) -> Inputs:
    """The inputs without their notes of strays: each is refused, excluded by `day`, or harmless."""
    horizon = inputs.national.index[-1].asfreq("M", "end") + _MONTHS_AHEAD
    problems = []
    for note in inputs.notes:
        if note.code == STRAY:
            period = parse_period(note.period)
            if period.asfreq("M", "end") > horizon and not (day and period.end_time.date() > day):
                problems.append(note.reason)
    if _is_unchained(inputs):
        problems.append(
            "annual: each volume is a ratio to the year before (previous year = 100), not a "
            "level. Give chain-linked volumes, or multiply each region's ratios up, year by year."
        )
    if problems:
        raise InputError(*problems)
    return replace(inputs, notes=tuple(note for note in inputs.notes if note.code != STRAY))


def _is_unchained(inputs: Inputs) -> bool:
    """Whether the volumes themselves follow the nation's growth far better than their changes."""
    nation = national_growth(inputs)
    typical = inputs.volume.median(axis=1)
    base = 100 if typical.median() > 10 else 1
    errors = (
        (growth - nation).abs().reindex(nation.index).to_numpy()
        for growth in (typical / base - 1, typical.pct_change())
    )
    as_ratios, as_levels = np.array(list(errors))
    known = np.isfinite(as_ratios + as_levels)
    return bool(known.sum() > 2 and 2 * as_ratios[known].mean() < as_levels[known].mean())
