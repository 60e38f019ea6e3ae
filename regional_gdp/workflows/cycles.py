"""Adding business cycles and common trends to a release. The CLI and Dagster both come here."""

from dataclasses import dataclass, fields

import pandas as pd

from regional_gdp.analysis.cycles.business import BusinessCycles, measure_cycles
from regional_gdp.analysis.cycles.panel import Panel, read_panel
from regional_gdp.analysis.cycles.trends import DECIMALS, CommonTrends, fit_pairs, group_regions
from regional_gdp.errors import InputError
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import add_derived
from regional_gdp.project.release import Release
from regional_gdp.store.code_version import code_version
from regional_gdp.store.encoding import decode, encode, fingerprint
from regional_gdp.store.runner import Progress, no_progress
from regional_gdp.workflows.cycle_files import cycle_files, read_cycles
from regional_gdp.workflows.reporting import Refreshed, refresh_report

_STAGE = "cycles"


@dataclass(frozen=True, eq=False)
class Cycles:
    """``notes`` are those of both parts. ``reused`` says that no pair had to be fitted again."""

    business: BusinessCycles
    trends: CommonTrends
    notes: pd.DataFrame
    reused: bool
    refreshed: Refreshed


def add_cycles(
    release: Release,
    project: Project | None,
    options: CycleOptions,
    progress: Progress = no_progress,
) -> Cycles:
    """Write ``cycles_*.csv`` into the release, and add them to its report if it has one."""
    gdp, national, annual = (release.table(name) for name in ("gdp", "national", "annual"))
    panel = read_panel(gdp, national, annual, options)
    version = (code_version("analysis/cycles/__init__.py"), code_version("store/encoding.py"))
    within_limit = len(panel.regions) <= options.max_regions
    key = fingerprint((version, panel.levels, panel.shocks, within_limit))
    pairs, reused = _pairs(panel, options, key, release, project, progress)
    business, trends = measure_cycles(panel, options), group_regions(panel, pairs, options)
    notes = pd.concat([business.notes, trends.notes]).drop_duplicates(ignore_index=True)

    tables = {f.name: getattr(part, f.name) for part in (business, trends) for f in fields(part)}
    add_derived(release, cycle_files(release, tables | {"notes": notes}, options, key), project)
    return Cycles(business, trends, notes, reused, refresh_report(release, project, progress))


def _pairs(
    panel: Panel,
    options: CycleOptions,
    key: str,
    release: Release,
    project: Project | None,
    progress: Progress,
) -> tuple[pd.DataFrame, bool]:
    if project is None:
        kept = _held_pairs(release, key)
    else:
        stored = project.store.get(_STAGE, key)
        kept = None if stored is None else decode(stored)
    if kept is not None and len(kept):
        return kept, True
    pairs = fit_pairs(panel, options.max_regions, progress)
    if project is not None:
        project.store.put(_STAGE, key, encode(pairs))
    return pairs, False


def _held_pairs(release: Release, key: str) -> pd.DataFrame | None:
    """The pairs that the release holds, if they are intact and of the same data and code."""
    try:
        held = read_cycles(release)
    except InputError:
        return None
    return held.rows("pairs").round(DECIMALS) if held and held.pairs_key == key else None
