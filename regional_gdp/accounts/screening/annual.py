"""Doubts about the annual accounts, and about the optional tables that are laid out like them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regional_gdp.accounts.completeness import LEAST_COVERED, covered_share
from regional_gdp.accounts.optional import OptionalTable, panel
from regional_gdp.accounts.screening.moves import quantile
from regional_gdp.accounts.screening.national import UNIT_CHANGE, is_seasonal
from regional_gdp.accounts.tables import Inputs
from regional_gdp.arrays import Array
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.shocks import MAD_TO_SD

# A region's growth is apart from the others' at this many standard deviations, and this far.
APART_SCORE, APART_SIZE = 8.0, np.log(1.1)
# No region's GDP is so erratic that this much, in a calm year, needs no second look.
ALWAYS_APART = np.log(1.3)
# A plant that opens can double a small area's industry.
SMALL_AREA = np.log(4)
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
    yield from _apart(inputs.volume, inputs.nominal, "annual", APART_SIZE, nation)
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


def optional_doubts(table: OptionalTable, frame: pd.DataFrame) -> Iterator[Note]:
    if not table.time:
        return
    by = [key for key in table.keys if key != "parent"]
    columns = {name: panel(frame, name, by) for name in table.figures if frame[name].notna().any()}
    small = table.name in ("annual_sectors", "national_sectors")
    least = SMALL_AREA if small else np.log(2) if table.name == "subregions" else APART_SIZE
    for name, rates in columns.items():
        if name in ("qoq", "yoy"):
            levels = (1 + rates / 100).cumprod()
            yield from _apart(levels, None, table.name, least, label=name)
    first, second = (columns.get(name) for name in ("volume", "nominal"))
    if first is not None:
        yield from _apart(first, second, table.name, least)
        if table.time == "period":
            for labels, series in first.where(first > 0).items():
                if is_seasonal(series):
                    where = _place(labels, first.columns.names, f"{table.name} volume")
                    yield Note("gdp_doubts.seasonal", "", *where)
    for name in columns.keys() & (
        {"population"} if first is not None else {"nominal", "population"}
    ):
        yield from _apart(columns[name], None, table.name, least, label=name)


def _apart(
    volume: pd.DataFrame,
    nominal: pd.DataFrame | None,
    table: str,
    least: float,
    nation: pd.Series | None = None,
    label: str = "volume",
) -> Iterator[Note]:
    """Growth far from that of the other columns, unless volume and value bear each other out."""
    real = _Gaps(volume, least, nation)
    if nominal is None or nominal.equals(volume):
        yield from real.doubts(real.far, table, label)
        return
    value = _Gaps(nominal.reindex_like(volume), least, nation)
    together = (value.gap * real.gap > real.gap**2 / 2) & (np.abs(real.gap) < 3 * least)
    wrong = real.far & ~together
    yield from real.doubts(wrong, table, label)
    # Prices swing too, most of all where oil is.
    alone = value.far & ~wrong & (np.abs(value.gap - np.nan_to_num(real.gap)) > 2 * least)
    yield from value.doubts(alone, table, "nominal")


class _Gaps:
    """Each column's log growth less the median column's, and where that is too far."""

    def __init__(self, levels: pd.DataFrame, least: float, nation: pd.Series | None) -> None:
        self.levels = levels
        logs = np.log(levels.where(levels > 0))
        self.growth: Array = (logs - logs.ffill().shift()).to_numpy()
        spans = logs.notna().cumsum().shift().apply(lambda seen: seen.groupby(seen).cumcount() + 1)
        reference = 0 if nation is None else nation.reindex(levels.index).to_numpy()
        # The reference breaks a tie, so that one of two regions is not blamed for the other's.
        others = np.c_[self.growth, np.broadcast_to(reference, len(levels))]
        if levels.shape[1] == 1:
            others = others[:, 1:]
        self.usual = quantile(others.T, 0.5)
        self.gap = self.growth - self.usual[:, None] * spans.fillna(1).to_numpy()
        size = np.abs(self.gap)
        scale = np.fmax(MAD_TO_SD * quantile(size, 0.5), least / APART_SCORE)
        turmoil = np.fmax(1, MAD_TO_SD * quantile((size / scale).T, 0.5, lower=True))[:, None]
        limit = np.minimum(APART_SCORE * scale, max(ALWAYS_APART, 2 * least)) * turmoil
        self.far = size > np.minimum(limit + np.abs(self.usual)[:, None] / 2, UNIT_CHANGE)

    def doubts(self, wrong: np.ndarray, table: str, figure: str) -> Iterator[Note]:
        for column in np.flatnonzero(wrong.any(axis=0)):
            previous = np.nan
            for row in np.flatnonzero(wrong[:, column]):
                # One wrong figure makes two wrong growth rates.
                size, returns = (
                    self.gap[row, column],
                    abs(self.gap[row, column] / previous + 1) < 0.5,
                )
                previous = np.nan if returns else size
                if returns:
                    continue
                what = table if figure == table else f"{table} {figure}"
                where = _place(self.levels.columns[column], self.levels.columns.names, what)
                growth, usual = 100 * np.expm1([self.growth[row, column], self.usual[row]])
                code = "screening.population" if table == "population" else "gdp_doubts.apart"
                yield Note(code, self.levels.index[row], *where, growth=growth, usual=usual)


def _place(labels: object, names: list[str | None], what: str) -> tuple[str, str]:
    """A note's indicator and region."""
    own = dict(zip(names, labels if isinstance(labels, tuple) else (labels,), strict=True))
    sector = own.pop("sector", "")
    return f"{what} {sector}".strip(), str(next(iter(own.values()), ""))


def _in_another_unit(inputs: Inputs) -> Iterator[Note]:
    """A region whose nominal GDP is, in every year, a thousand or a million times too large."""
    sizes = inputs.nominal.median()
    if len(sizes) < 2:
        return
    shares = sizes / sizes.sum()
    region, covered = shares.idxmax(), covered_share(inputs)
    if covered is None:
        suspect = len(sizes) > 2 and shares[region] > 0.95
    else:
        rest = 1 - inputs.nominal.loc[covered[0], region] / inputs.nominal.loc[covered[0]].sum()
        mended = np.log10(covered[1] * (rest + (1 - rest) / np.array([1e3, 1e6])))
        whole = np.abs(mended - 3 * np.round(mended / 3)) < np.log10(1 + UNCOVERED)
        suspect = abs(covered[1] - 1) > UNCOVERED and whole.any()
    if suspect:
        years = span(inputs.nominal[region].dropna().index)
        yield Note("gdp_doubts.region_unit", years, NOMINAL, region, share=shares[region])
