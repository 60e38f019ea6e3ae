"""GDP per head: its growth, and its level against the nation's."""

from dataclasses import dataclass, field

import pandas as pd

from regional_gdp.accounts.optional import panel
from regional_gdp.accounts.population import by_quarter
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.chain import Run
from regional_gdp.pipeline.finer.subregions import Subregions
from regional_gdp.pipeline.tables import growth, stacked

STAGE = "per_head"


@dataclass(frozen=True)
class PerHead:
    """The columns of ``per_head.csv``, each as quarters by places; none without a population."""

    columns: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        if not self.columns:
            return {}
        return {"per_head": stacked(self.columns).dropna(subset="volume", ignore_index=True)}


def per_head(run: Run, subregions: Subregions) -> PerHead:
    if run.inputs.population is None:
        return PerHead()
    balanced, nation = run.balanced, run.inputs.nation
    people, notes = by_quarter(
        panel(run.inputs.population, "population"), balanced.values.index[-1]
    )
    people = people.reindex(balanced.values.index).dropna(axis="columns", how="all")
    volume, money = balanced.values, balanced.current_prices
    places = subregions.places.index.difference(volume.columns)
    if len(places.intersection(people.columns)):
        volume = volume.join(subregions.wide("values")[places])
        money = money.join(subregions.wide("current_prices")[places])
        only = subregions.only_children
        only = only[only.isin(people.columns) & ~only.index.isin(people.columns)]
        people = people.join(people[only].set_axis(only.index, axis="columns"))
    if len(lacking := volume.columns.difference(people.columns)):
        notes.append(Note("per_head.no_population", places=lacking))
    counted = people[volume.columns.intersection(people.columns)]
    if counted.empty:
        return PerHead(notes=locate(notes, stage=STAGE))
    volume = volume[counted.columns] / counted
    columns = {
        "population": counted,
        "volume": volume,
        "qoq": growth(volume, 1),
        "yoy": growth(volume, 4),
    }
    if len(money):
        regions = balanced.values.columns
        if nation in people:
            average = money[regions].sum(axis="columns") / people[nation]
        else:
            if not (covered := regions.intersection(people.columns)).equals(regions):
                notes.append(Note("per_head.partial_nation"))
            total, heads = (x[covered].sum(axis="columns", skipna=False) for x in (money, people))
            average = total / heads
        columns["nominal"] = money[counted.columns] / counted
        columns["relative"] = 100 * columns["nominal"].div(average, axis=0)
    else:
        notes.append(Note("per_head.no_current_prices"))
    return PerHead(columns, locate(notes, stage=STAGE))
