"""Why the subregions' rates, and those per head, moved between two estimates.

As for the regions, one cause is replaced at a time, so the parts add up.
"""

from dataclasses import replace

import pandas as pd

from regional_gdp.analysis.explanation import Side, growth_rates
from regional_gdp.balancing import require_passed
from regional_gdp.errors import RegionalGdpError
from regional_gdp.pipeline.chain import Run, run_stages
from regional_gdp.pipeline.finer.per_head import per_head
from regional_gdp.pipeline.finer.subregions import Subregions, estimate_subregions
from regional_gdp.store.runner import Runner

Steps = list[tuple[str, pd.DataFrame | None]]


def explain_finer(before: Side, after: Side, runner: Runner) -> dict[str, pd.DataFrame]:
    """A table for each of the two that both estimates have, by the name of its file."""
    shared = [
        name
        for name in ("subregions", "population")
        if all(getattr(side.inputs, name) is not None for side in (before, after))
    ]
    if not shared:
        return {}
    old, new = (_estimated(side, runner.aside()) for side in (before, after))
    run, tables = new.run, {}
    if "subregions" in shared:
        path = _to_new_subregions(before, run, runner.aside())
        path.append(("indicators_and_settings", new.wide("values")))
        tables["explanation_subregions"] = _split(old.wide("values"), path)
    if "population" in shared:
        earlier = replace(run, inputs=replace(run.inputs, population=before.inputs.population))
        steps = ("gdp", per_head(earlier, new)), ("population", per_head(run, new))
        path = [(cause, figures.columns.get("volume")) for cause, figures in steps]
        start = per_head(old.run, old).columns.get("volume")
        tables["explanation_per_head"] = _split(start, path)
    return {name: table for name, table in tables.items() if len(table)}


def _estimated(side: Side, runner: Runner) -> Subregions:
    run = run_stages(side.inputs, side.settings, runner, side.kept)
    require_passed(run.balanced.checks)
    return estimate_subregions(run, side.settings, runner, side.kept)


def _to_new_subregions(before: Side, run: Run, runner: Runner) -> Steps:
    """Under the later regions: the earlier subregions, and then their later annual figures."""
    earlier = before.inputs
    inputs = replace(
        run.inputs,
        subregion_series=earlier.subregion_series,
        subregion_meta=earlier.subregion_meta,
    )
    path: Steps = []
    for cause, table in (("parent", earlier.subregions), ("subregions", inputs.subregions)):
        assert table is not None
        if path and table.equals(earlier.subregions):
            return [*path, (cause, path[0][1])]
        step = replace(inputs, subregions=table[table["parent"].isin(inputs.regions.index)])
        mixed = replace(run, inputs=step)
        try:
            found = estimate_subregions(mixed, before.settings, runner, before.kept)
            path.append((cause, found.wide("values")))
        except RegionalGdpError:  # The two editions cannot be mixed, so the next cause has both.
            path.append((cause, None))
    return path


def _split(start: pd.DataFrame | None, path: Steps) -> pd.DataFrame:
    if start is None or (end := path[-1][1]) is None:
        return pd.DataFrame()
    before, after = growth_rates(start).align(growth_rates(end), join="inner")
    table = pd.DataFrame({"before": before, "after": after, "revision": after - before})
    reached = before
    for cause, volumes in path:
        rates = reached if volumes is None else growth_rates(volumes).reindex(before.index)
        table[cause], reached = rates.fillna(reached) - reached, rates.fillna(reached)
    return table.reset_index()
