"""Recessions, volatility and common cycles: sections 3 and 5 of the paper."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regional_gdp.analysis.cycles import phases
from regional_gdp.analysis.cycles.bandpass import band_pass
from regional_gdp.analysis.cycles.comovement import cross_correlations, feature_table
from regional_gdp.analysis.cycles.dating import MIN_CYCLE
from regional_gdp.analysis.cycles.episodes import splice
from regional_gdp.analysis.cycles.panel import ALL, Panel, labelled, read_panel, spans
from regional_gdp.analysis.cycles.spread import spread_across_regions, spread_over_time
from regional_gdp.notes import Note, locate, notes_table
from regional_gdp.periods import span
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.pipeline.tables import stacked

# What is dated: GDP itself, whose contractions are recessions, or its deviation from trend.
LEVEL, CYCLE = "level", "cycle"


@dataclass(frozen=True, eq=False)
class BusinessCycles:
    """Tidy tables, described in docs/cycles.md. The nation is the region ``"national"``.

    ``sample`` is ``"all"`` or ``"without_shocks"``, and ``basis`` is ``"level"`` or ``"cycle"``.
    """

    recessions: pd.DataFrame = field(repr=False)
    volatility: pd.DataFrame = field(repr=False)
    dispersion: pd.DataFrame = field(repr=False)
    components: pd.DataFrame = field(repr=False)
    features: pd.DataFrame = field(repr=False)
    correlations: pd.DataFrame = field(repr=False)
    turning_points: pd.DataFrame = field(repr=False)
    timing: pd.DataFrame = field(repr=False)
    dating: pd.DataFrame = field(repr=False)
    diffusion: pd.DataFrame = field(repr=False)
    concordance: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)


def business_cycles(
    gdp: pd.DataFrame,
    national: pd.DataFrame,
    annual: pd.DataFrame | None = None,
    *,
    min_years: float = CycleOptions.min_years,
    max_years: float = CycleOptions.max_years,
    shocks: Sequence[str] | None = None,
    max_regions: int = CycleOptions.max_regions,
) -> BusinessCycles:
    """Date each region's recessions, and compare its cycle with the nation's.

    The frames are a release's or an estimate's tables of those names; ``annual`` only gives the
    regions' weights. Forecast quarters are left out. The cycle has periods of ``min_years`` to
    ``max_years``. ``shocks``, as ``["2020Q1 to 2021Q4"]``, replaces the shock periods found in
    national GDP. Past ``max_regions``, concordance is given with the nation only.
    """
    options = CycleOptions(min_years, max_years, spans(shocks), max_regions=max_regions)
    return measure_cycles(read_panel(gdp, national, annual, options), options)


def measure_cycles(panel: Panel, options: CycleOptions) -> BusinessCycles:
    parts = defaultdict(list)
    for sample, kept in panel.samples.items():
        for name, table in _sample_tables(panel, kept, options):
            parts[name].append(labelled(table, sample=sample))
    tables = {name: pd.concat(own, ignore_index=True) for name, own in parts.items()}
    classical = phases.date_phases(np.log(panel.levels), panel, panel.samples[ALL], MIN_CYCLE)
    notes = (*panel.notes, *_remarks(panel, classical, options))
    return BusinessCycles(
        recessions=phases.recession_table(classical, panel.levels),
        dispersion=spread_across_regions(panel.levels),
        notes=notes_table(locate(notes, stage="cycles")),
        **tables,
    )


def _sample_tables(
    panel: Panel, kept: pd.Series, options: CycleOptions
) -> Iterator[tuple[str, pd.DataFrame]]:
    levels = splice(panel.levels, kept)
    cycles = band_pass(levels, options.min_years, options.max_years)
    observed = cycles.where(kept, axis="index")
    correlations = cross_correlations(observed)
    yield "volatility", spread_over_time(panel.levels, kept)
    yield "components", stacked({"cycle": observed})
    yield "features", feature_table(observed, correlations)
    yield "correlations", correlations.unstack().rename("correlation").reset_index()

    paired = panel.regions if len(panel.regions) <= options.max_regions else panel.regions[:0]
    bases = ((LEVEL, np.log(levels), MIN_CYCLE), (CYCLE, cycles, provisional_quarters(options)))
    for basis, logs, open_quarters in bases:
        dated = phases.date_phases(logs, panel, kept, open_quarters)
        turns = phases.turn_table(dated)
        for name, table in (
            ("turning_points", turns),
            ("timing", phases.timing_table(dated, turns)),
            ("dating", phases.dating_table(dated)),
            ("diffusion", phases.diffusion_table(dated, panel.weights)),
            ("concordance", phases.concordance_table(dated, paired)),
        ):
            yield name, labelled(table, basis=basis)


def provisional_quarters(options: CycleOptions) -> int:
    """How far back the filter leans on forecasts: three eighths of its longest cycle."""
    return max(MIN_CYCLE, round(1.5 * options.max_years))


def _remarks(panel: Panel, classical: phases.Phases, options: CycleOptions) -> Iterator[Note]:
    quarters = panel.levels.index
    yield Note("cycles.balanced_together")
    provisional = span(quarters[-provisional_quarters(options) :])
    yield Note("cycles.provisional", provisional, quarters=MIN_CYCLE)
    if len(quarters) < 2 * 4 * options.max_years:
        yield Note("cycles.short_sample", quarters=len(quarters), years=options.max_years)
    for region, turns in classical.turns.items():
        if classical.contracting[region].iloc[0]:
            falling = quarters[: turns[0].at + 1] if turns else quarters
            yield Note("cycles.falling_at_start", span(falling), region=region)
    if len(panel.regions) > options.max_regions:
        yield Note("cycles.too_many_for_pairs", count=len(panel.regions), most=options.max_regions)
