"""Doubts about the annual accounts, and about the optional tables that are laid out like them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.accounts.completeness import LEAST_COVERED, covered_share
from regional_gdp.accounts.optional import OptionalTable, panel
from regional_gdp.accounts.screening.gaps import Gaps, apart, place
from regional_gdp.accounts.screening.national import UNIT_CHANGE, is_seasonal
from regional_gdp.accounts.tables import Inputs
from regional_gdp.notes import Note
from regional_gdp.periods import span

# The least gap to the other regions' growth that is doubted. One plant can double a small
# region's industry, and a harvest can move a nation's farming by a quarter.
APART_SIZE = float(np.log(1.1))
_LEAST: dict[str, float] = {
    "annual_sectors": np.log(4),
    "subregions": np.log(1.5),
    "national_sectors": np.log(1.4),
}
# Between the regions' annual growth and the nation's: worth a warning, and worth a doubt.
GROWTH_GAP, WIDE_GAP = 0.015, 0.05
# Of national nominal GDP. The Extra-regio is seldom over 1%.
UNCOVERED, OVERCOVERED = 0.03, 1.15

VOLUME, NOMINAL = "annual volume", "annual nominal"


def growth_gaps(inputs: Inputs) -> pd.Series:
    """By year, the regions' growth less the nation's."""
    weights = inputs.nominal.shift()
    regions = (inputs.volume.pct_change() * weights).sum(axis=1, skipna=False) / weights.sum(axis=1)
    return (regions - national_growth(inputs)).dropna()


def national_growth(inputs: Inputs) -> pd.Series:
    volume = inputs.national["volume"]
    return volume.groupby(volume.index.asfreq("Y")).sum(min_count=4).pct_change()


def annual_doubts(inputs: Inputs) -> Iterator[Note]:
    nation = np.log1p(national_growth(inputs))
    yield from apart(inputs.volume, inputs.nominal, "annual", APART_SIZE, nation)
    prices = np.log(inputs.nominal / inputs.volume).diff().median(axis=1)
    for year, size in prices[prices.abs() > UNIT_CHANGE].head(1).items():
        yield Note("gdp_doubts.unit", year, NOMINAL, times=float(f"{np.exp(size):.2g}"))
    yield from _in_another_unit(inputs)


def mismatches(inputs: Inputs, gaps: pd.Series) -> Iterator[Note]:
    """Where regions and nation disagree, and no one figure is to blame."""
    if len(wide := gaps[gaps.abs() > GROWTH_GAP]):
        worst = wide[wide.abs().idxmax()]
        code = "gdp_doubts.wide_gap" if abs(worst) > WIDE_GAP else "screening.growth_gap"
        yield Note(code, span(wide.index), VOLUME, gap=100 * worst)
    year, share = covered_share(inputs) or ("", 1.0)
    # Well above the nation, the sum is read as a tiny share in a unit a thousand times larger.
    if share < 0.01 or share > OVERCOVERED:
        yield Note("gdp_doubts.overcovered", year, NOMINAL)
    elif share < 1 - UNCOVERED:
        code = "gdp_doubts.uncovered" if share < LEAST_COVERED else "screening.uncovered"
        yield Note(code, year, NOMINAL, share=share)


def optional_doubts(table: OptionalTable, frame: pd.DataFrame, inputs: Inputs) -> Iterator[Note]:
    """Official quarters can be kept out, and are screened in `accounts.official_quarters`."""
    if "nominal" not in table.figures:
        return
    by = [key for key in table.keys if key != "parent"]
    columns = {name: panel(frame, name, by) for name in table.figures if frame[name].notna().any()}
    least = _LEAST.get(table.name, APART_SIZE)
    national = np.log(inputs.national["volume"])
    nation = national.diff() if table.time == "period" else np.log1p(national_growth(inputs))
    volume, nominal = columns.pop("volume", None), columns.pop("nominal", None)
    if volume is not None:
        yield from apart(volume, nominal, table.name, least, nation)
    elif nominal is not None:
        yield from Gaps.of_levels(nominal, least, nation).doubts(f"{table.name} nominal")
    if volume is not None and table.time == "period":
        for column, (_, series) in enumerate(volume.where(volume > 0).items()):
            if is_seasonal(series):
                yield Note("gdp_doubts.seasonal", "", *place(volume, column, table.name))


def _in_another_unit(inputs: Inputs) -> Iterator[Note]:
    """A region whose nominal GDP is, in every year, a thousand or a million times too large."""
    shares = inputs.nominal.median() / inputs.nominal.median().sum()
    region = shares.idxmax()

    def adds_up(divisor: float) -> bool:
        nominal = inputs.nominal.assign(**{region: inputs.nominal[region] / divisor})
        covered = covered_share(replace(inputs, nominal=nominal))
        return covered is not None and abs(covered[1] - 1) < UNCOVERED

    if covered_share(inputs) is None:
        suspect = len(shares) > 2 and shares[region] > 0.95
    else:
        suspect = len(shares) > 1 and not adds_up(1) and (adds_up(1e3) or adds_up(1e6))
    if suspect:
        years = span(inputs.nominal[region].dropna().index)
        yield Note("gdp_doubts.region_unit", years, NOMINAL, region, share=shares[region])
