"""What is made from the regions' finished figures, and can move none of them."""

from dataclasses import dataclass

import pandas as pd

from regional_gdp.balancing import require_passed
from regional_gdp.notes import notes_table
from regional_gdp.pipeline.chain import NOTHING_KEPT, Run
from regional_gdp.pipeline.finer.per_head import PerHead, per_head
from regional_gdp.pipeline.finer.subregions import Subregions, estimate_subregions
from regional_gdp.pipeline.finer.value_added import BySector, by_sector
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.settings import Settings
from regional_gdp.store.runner import Runner


@dataclass(frozen=True)
class Finer:
    subregions: Subregions
    per_head: PerHead
    sectors: BySector

    def added_to(self, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """A release's tables with these, and with their checks and notes."""
        tables = tables | self.subregions.tables() | self.per_head.tables() | self.sectors.tables
        notes = notes_table((*self.subregions.notes, *self.per_head.notes, *self.sectors.notes))
        checks = [("checks", self.subregions.checks()), ("checks", self.sectors.checks)]
        for name, more in (("notes", notes), *checks):
            if len(more):
                tables[name] = pd.concat([tables[name], more], ignore_index=True)
        return tables


def finer_figures(
    run: Run, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> Finer:
    """``settings`` are whole: the run's own have lost what they say of subregions."""
    require_passed(run.balanced.checks)
    subregions = estimate_subregions(run, settings, runner, kept)
    return Finer(subregions, per_head(run, subregions), by_sector(run, runner, kept))
