"""Finding the slips in a vintage's indicators."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.jumps import Hearing, Jump
from regional_gdp.accounts.screening.moves import Moves, split_moves
from regional_gdp.accounts.screening.slips import Slip
from regional_gdp.accounts.screening.witnesses import Witness
from regional_gdp.accounts.screening.year_to_date import year_to_date
from regional_gdp.indicators.frequency import side_by_side

Key = tuple[str, str]  # region, indicator

# A plant that closes can take this much from a steady series, with no other series to show it.
SLIGHT = np.log(1.075)


def find_slips(
    series: Mapping[Key, pd.Series], national: pd.Series
) -> tuple[list[Slip], list[Witness]]:
    """The slips, in the order in which to mend them, and what the indicators say of the nation.

    `national` is its quarterly GDP, which can vouch for a jump that the regions share.
    """
    grouped: dict[tuple[str, str], dict[str, pd.Series]] = defaultdict(dict)
    for region, name in sorted(series):
        values = series[region, name]
        # One that never moves would pass for a witness that nothing happened.
        if np.nanmin(cells := values.to_numpy()) < np.nanmax(cells):
            grouped[name, values.index.freqstr][region] = values
    panels = [_Panel(name, side_by_side(own)) for (name, _), own in sorted(grouped.items())]
    nation = Witness.of_nation(national)
    found: list[Slip] = []

    def mended(slips: list[list[Slip]]) -> list[_Panel]:
        found.extend(slip for own in slips for slip in own)
        return [panel.mended(own) for panel, own in zip(panels, slips, strict=True)]

    # Each kind is mended before the next is looked for, since it would pass for many of those.
    panels = mended([list(year_to_date(panel.values, panel.name)) for panel in panels])
    panels = mended([list(panel.shared_slips(panels, nation)) for panel in panels])
    found += [slip for panel in panels for slip in panel.own_slips(panels, nation)]
    return found, [panel.witnesses[0] for panel in panels]


@dataclass(frozen=True)
class _Panel:
    """One indicator, periods by regions. Pairs hold the shared part, then the regions' own."""

    name: str
    values: pd.DataFrame

    @cached_property
    def moves(self) -> tuple[Moves, Moves]:
        return split_moves(self.values)

    @cached_property
    def witnesses(self) -> list[Witness]:
        return [Witness.of_indicator(part) for part in self.moves]

    def mended(self, slips: list[Slip]) -> "_Panel":
        if not slips:
            return self
        columns = dict(self.values.items())
        for slip in slips:
            columns[slip.region] = slip.mend(columns[slip.region])
        return _Panel(self.name, pd.DataFrame(columns))

    def shared_slips(self, panels: list["_Panel"], nation: Witness) -> Iterator[Slip]:
        own = self.moves[1]
        for jump in self._hearing(panels, nation, shared=True).jumps():
            # Regions that were rebased together were each rebased by its own ratio.
            edge = own.jump[jump.rows[0]] if jump.onset else -own.jump[jump.rows[-1] + 1]
            for column in np.flatnonzero((jump.size + edge) / jump.size > 0.5).tolist():
                for slip in self._slip(replace(jump, column=column, size=jump.size + edge[column])):
                    if slip.kind != "slight" or len(own.regions) == 1:
                        yield replace(slip, everywhere=len(own.regions) > 1)

    def own_slips(self, panels: list["_Panel"], nation: Witness) -> Iterator[Slip]:
        for jump in self._hearing(panels, nation, shared=False).jumps():
            yield from self._slip(jump)

    def _hearing(self, panels: list["_Panel"], nation: Witness, *, shared: bool) -> Hearing:
        others = [panel.witnesses for panel in panels if panel.name != self.name]
        regional, national = [own for _, own in others], [nation, *(part for part, _ in others)]
        return Hearing(*self.moves, shared, regional, national, nation)

    def _slip(self, jump: Jump) -> Iterator[Slip]:
        series, own = self.values.iloc[:, jump.column], self.moves[1]
        periods, value = tuple(series.index[list(jump.rows)]), series.iloc[jump.rows[0]]
        if abs(jump.size) < SLIGHT:
            ratio = _rounded(np.exp(jump.size))
            yield Slip("slight", str(series.name), self.name, periods[:1], ratio=ratio)
        elif not jump.lasting:
            expected = _rounded(own.figure(jump.rows[0], jump.column, -jump.size))
            yield Slip("value", str(series.name), self.name, periods, value, expected)
        elif own.units is None:  # A balance has no unit to change, and may well stay changed.
            ratio = _ratio(jump.size, own.scale[jump.rows[0], jump.column])
            yield Slip("step", str(series.name), self.name, periods, value, ratio=ratio)


def _ratio(size: float, scale: float) -> float:
    """A power of ten if it may be one. Else rounded, so that other regions hardly alter it."""
    tens = round(size / np.log(10))
    if tens and abs(size - tens * np.log(10)) < (5 if tens % 3 == 0 else 3) * scale:
        return 10.0**tens
    return _rounded(np.exp(size))


def _rounded(figure: float) -> float:
    return float(f"{figure:.3g}")
