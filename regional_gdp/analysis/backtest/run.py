"""A backtest from start to end: choose the origins, estimate from each, and only then score."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest import cuts
from regional_gdp.analysis.backtest.options import BASELINE, BacktestOptions
from regional_gdp.analysis.backtest.origins import (
    SHORTEST_HISTORY,
    Origin,
    flash_origins,
    flash_quarters,
    scored_years,
    stored_origins,
    year_end_origins,
)
from regional_gdp.analysis.backtest.outcomes import (
    known_outcomes,
    make_cases,
    official_truth,
    without_the_given,
)
from regional_gdp.analysis.backtest.outside import compare_outside
from regional_gdp.analysis.backtest.replay import replay
from regional_gdp.analysis.backtest.scores import YEARS_FOR_A_VERDICT, score
from regional_gdp.errors import InputError
from regional_gdp.notes import Note, locate
from regional_gdp.periods import span
from regional_gdp.pipeline.scope import in_scope, is_simulated
from regional_gdp.pipeline.settings import Settings
from regional_gdp.shocks import find_shock_years
from regional_gdp.store.runner import Runner

Stored = Mapping[str, Callable[[], Inputs]]


@dataclass(frozen=True)
class Backtest:
    """Growth is 100 times the change in logs, and errors are in points of it.

    Attributes:
        stored: Whether the estimates come from stored vintages, or from cuts of the latest data.
        cases: Each estimate beside its outcome, by method, period and region.
        outside: The comparison with outside estimates, if any were given.
        simulated: Whether the data are.
    """

    stored: bool
    shock_years: tuple[int, ...]
    cases: pd.DataFrame
    outside: pd.DataFrame | None
    notes: tuple[Note, ...]
    simulated: bool = False

    def scores(self, by: Sequence[str] = (), *, weighted: bool = False) -> pd.DataFrame:
        """Overall, or ``by`` any of region, year and horizon; plain or weighted by GDP."""
        return score(self.cases, by, weighted=weighted)

    def describe(self) -> list[str]:
        """What the scores rest on."""
        basis = (
            "Stored vintages: each estimate has the data as they stood on its day."
            if self.stored
            else "Pseudo-vintages: today's revised data, cut at each year's end or, for a flash, "
            "by publication lags. Real-time errors are likely to be larger."
        )
        shocks = span(pd.Period(str(year), "Y") for year in self.shock_years) or "none"
        return [
            *["The data are SIMULATED: these scores say nothing of any country."] * self.simulated,
            basis,
            f"Shock years, shown apart: {shocks}.",
            f"Errors are in points of growth; a ratio is to the RMSE of the method {BASELINE}.",
        ]


def backtest(
    inputs: Inputs,
    settings: Settings,
    options: BacktestOptions,
    runner: Runner,
    *,
    truth: pd.DataFrame | None = None,
    stored: Stored | None = None,
    outside: pd.DataFrame | None = None,
) -> Backtest:
    """Score methods out of sample.

    ``inputs`` are the latest data and ``stored`` loads each of a project's vintages, all before
    any groups are formed. ``truth`` is quarterly GDP, as quarters by regions. ``outside`` has
    others' estimates, whose quarters get a real-time estimate of ours whatever the exercises.
    """
    cuts.require_indicators(options.without, inputs)
    settings, notes = cuts.without_hindsight(settings)
    quoted = set() if outside is None else set(outside["period"][outside["measure"] != "annual"])
    latest = in_scope(inputs, settings)
    truth, taken = official_truth(latest, settings) if truth is None else (truth, [])
    origins, remarks = _usable_stored(inputs, stored or {}, options, quoted)
    if not (from_store := bool(origins)):
        origins, assumed = _pseudo_origins(inputs, options, truth is not None, quoted)
        remarks += assumed
    past = "past" in options.exercises
    if (past and truth is not None) or quoted or "flash" in options.exercises:
        origins.append(Origin("past", inputs.national.index[-1], 0, "latest", lambda: inputs))
    if past and truth is None:
        remarks.append(Note("backtest.no_truth"))
    _require_something(len(origins), inputs)
    replayed = replay(origins, settings, options, runner, len(inputs.regions))

    shock_years = options.shock_years
    if shock_years is None:
        shock_years = find_shock_years(inputs.national["volume"])
    estimates = replayed.estimates[replayed.estimates["year"].map(options.scores)]
    outcomes = known_outcomes(latest, truth)
    cases = make_cases(estimates, outcomes, latest, shock_years)
    chosen = cases["exercise"].replace("revision", "flash").isin(options.exercises)
    cases, given = without_the_given(cases[chosen], cuts.leave_out(latest, options.without))
    _require_something(len(cases), inputs, [*replayed.notes, *given])
    notes += [*taken, *given, *remarks, *replayed.notes, *_provisional(latest, cases)]
    compared = None
    if outside is not None:
        compared, remarks = compare_outside(outside, estimates, outcomes, latest, shock_years)
        notes += remarks
    simulated = is_simulated(inputs, settings)
    located = locate(notes, stage="backtest")
    return Backtest(from_store, shock_years, cases, compared, located, simulated)


def _usable_stored(
    inputs: Inputs, stored: Stored, options: BacktestOptions, quoted: Collection[pd.Period]
) -> tuple[list[Origin], list[Note]]:
    """No origins, unless the stored vintages are asked for or are enough for a verdict."""
    if options.vintages == "pseudo":
        return [], []
    found, unread = stored_origins(stored)
    origins = [
        origin
        for origin in found
        if options.scores(origin.period.year)
        and (origin.exercise == "flash" or origin.horizon <= options.years_ahead)
    ]
    known = {o.period for o in origins if o.exercise == "annual"} & set(inputs.volume.index)
    if options.vintages == "auto" and len(known) < YEARS_FOR_A_VERDICT:
        note = Note(
            "backtest.few_vintages", count=len(stored), years=len(known), least=YEARS_FOR_A_VERDICT
        )
        return [], [*unread, note] if len(stored) > 1 else []
    origins = [o for o in origins if o.exercise in options.exercises or o.period in quoted]
    if options.vintages == "stored" and not origins:
        raise InputError(
            "No stored vintage serves these exercises and years. Use pseudo-vintages.",
            *(note.reason for note in unread),
        )
    return origins, unread


def _pseudo_origins(
    inputs: Inputs, options: BacktestOptions, has_truth: bool, quoted: Collection[pd.Period]
) -> tuple[list[Origin], list[Note]]:
    years, notes = scored_years(inputs, options)
    lags, assumed = cuts.publication_lags(cuts.leave_out(inputs, options.without), options.lag_days)
    origins = []
    if "annual" in options.exercises:
        origins += year_end_origins(inputs, years, options.years_ahead)
        if cuts.leave_out(inputs, options.without).national_sectors is not None:
            notes.append(Note("sectors.to_the_years_end"))
    quarters = inputs.national.index
    flashes = flash_quarters(years, options.flash_quarters * ("flash" in options.exercises))
    first = inputs.volume.index[0].year + SHORTEST_HISTORY
    others = {q for q in quoted if q in quarters and q.year >= first and options.scores(q.year)}
    lags |= dict.fromkeys(options.without, 0)
    origins += flash_origins(inputs, flashes, lags, options.annual_lag_days, has_truth)
    # Kept out of the flash's scores, which an outside file must not change.
    extra = flash_origins(inputs, others - flashes, lags, options.annual_lag_days, False)
    origins += [replace(origin, exercise="quoted") for origin in extra]
    return origins, notes + assumed * bool(flashes or others)


def _provisional(inputs: Inputs, cases: pd.DataFrame) -> list[Note]:
    years = inputs.provisional.index[inputs.provisional.any(axis="columns")]
    if (scored := years[years.year.isin(cases["year"])]).empty:
        return []
    return [Note("backtest.provisional", span(scored))]


def _require_something(count: int, inputs: Inputs, notes: Sequence[Note] = ()) -> None:
    if not count:
        raise InputError(
            f"There is nothing to score. The annual figures cover {span(inputs.volume.index)}; a "
            f"year can be scored once it has its own figure and enough before it (9, or "
            f"{SHORTEST_HISTORY} in a short sample), and a quarter needs a truth file. Choose "
            "other years or exercises.",
            *(note.reason for note in notes),
        )
