"""What is valid and yet probably a mistake, and how much of each indicator there is."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.notes import Note
from regional_gdp.periods import periods_per_year
from regional_gdp.shocks import robust_scale, shock_variance
from regional_gdp.text import listing

# A lasting step is a break if it is this many robust deviations of the usual move, and this large.
BREAK_SCORE = 8
BREAK_SIZE = np.log(1.1)
UNIT_SIZE = np.log(8)
ANNUAL_STEP = np.log(1.35)  # against the median region's growth in the same year
SHOCK = 4  # times a calm quarter's variance
RESCALED = 0.05
GROWTH_GAP = 1.5  # points between the regions' annual growth and the nation's
UNCOVERED = 0.03  # of national nominal GDP; the Extra-regio is seldom over 1%
SEASONAL = 1.5  # growth by quarter of the year, against the rest of its variation

_UNIT = "Has the unit changed?"
_REBASED = "Has the unit or the base year changed?"
_BREAK = "Is it a new base or definition?"
_WILD = "One value is far from its neighbours. Is its decimal mark misplaced?"
_APART = "GDP moves by over a third more than in the other regions. Is the figure right?"

Finding = tuple[str, str, str, str]  # series, period, what was found, region


def coverage(inputs: Inputs) -> pd.DataFrame:
    """A row for each series: its span, and the values missing inside it."""
    rows = [
        (region, indicator, series.index[0], series.index[-1], int(np.isnan(series.array).sum()))
        for (region, indicator), series in inputs.series.items()
    ]
    return pd.DataFrame(rows, columns=["region", "indicator", "first", "last", "missing"])


def find_slips(inputs: Inputs, previous: Inputs | None = None) -> tuple[Note, ...]:
    """Warnings, each naming all the regions in which the same thing was found."""
    findings = [*_steps(inputs), *_annual_steps(inputs), *_laggards(inputs), *_national(inputs)]
    findings += _uncovered(inputs)
    if previous is not None:
        findings += _changes(inputs, previous)
    regions: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for series, period, what, region in findings:
        regions[series, period, what].append(region)
    return tuple(
        Note(what, period, series, listing(filter(None, found)), "inputs", "warning")
        for (series, period, what), found in sorted(regions.items())
    )


def _all_series(inputs: Inputs) -> dict[tuple[str, str], pd.Series]:
    annual = {
        (region, f"annual {name}"): series
        for name, panel in (("volume", inputs.volume), ("nominal", inputs.nominal))
        for region, series in panel.items()
    }
    return (
        annual
        | {("", f"national {name}"): x for name, x in inputs.national.items()}
        | inputs.series
    )


def _step(size: float) -> str:
    if abs(size) > UNIT_SIZE:
        times = 10 ** abs(round(size / np.log(10)))
        return f"The level {'rises' if size > 0 else 'falls'} some {times:,} times. {_UNIT}"
    return f"The level steps {'up' if size > 0 else 'down'} and stays there. {_BREAK}"


def _steps(inputs: Inputs) -> Iterator[Finding]:
    """Lasting steps and lone wild values, but not an indicator's around a national shock."""
    shock = shock_variance(inputs.national["volume"]) > SHOCK
    shaken = {quarter + lag for quarter in shock.index[shock] for lag in range(-1, 4)}
    national = {("", f"national {name}"): x for name, x in inputs.national.items()}
    for (region, name), series in (inputs.series | national).items():
        values = series.to_numpy()
        if (values < 0).any():
            continue
        level = np.log(np.where(values > 0, values, np.nan))
        for position, what in _suspects(level, periods_per_year(series.index)):
            period = series.index[position]
            if period.asfreq("Q") not in shaken if region else not what.endswith(_BREAK):
                yield name, str(period), what, region


def _suspects(level: np.ndarray, year: int) -> Iterator[tuple[int, str]]:
    """Positions in a log series, `year` periods to the year, and what is wrong at each."""
    yearly = level[year:] - level[:-year]
    # The change in year-on-year growth is free of seasonality, and shows a step as one spike.
    move = np.diff(yearly)
    if np.isfinite(move).sum() < 2 * year:
        return
    least = max(BREAK_SCORE * robust_scale(move), BREAK_SIZE)
    excess, quiet_until = yearly - np.nanmedian(yearly), -1
    for n in np.flatnonzero(np.abs(move) > least).tolist():
        if n <= quiet_until:
            continue
        size, quiet_until = move[n], n + year + 1
        # The level against the year before the move, in shares of the move, for two more years.
        first, second = excess[n + 1 : n + 1 + year], excess[n + 1 + year : n + 1 + 2 * year]
        lasting = np.r_[first, first[: len(second)] + second] / size
        if _near_one(lasting):
            yield n + year + 1, _step(size)
        elif n < year and _near_one(-excess[: n + 1] / size):
            # A step in the first year shows only when it drops out of the year-on-year rate.
            yield n + 1, _step(-size)
        elif abs(size) > UNIT_SIZE and np.nanmax(np.abs(first[1:] / size), initial=0) < 0.3:
            yield n + year + 1, _WILD


def _near_one(ratios: np.ndarray) -> bool:
    ratios = ratios[np.isfinite(ratios)]
    return bool(len(ratios) and np.mean(np.abs(ratios - 1) < 0.35) > 0.8)


def _annual_steps(inputs: Inputs) -> Iterator[Finding]:
    for name, panel in (("volume", inputs.volume), ("nominal", inputs.nominal)):
        growth = np.log(panel).diff().dropna(how="all")
        apart = growth.sub(growth.median(axis=1), axis=0).abs() > ANNUAL_STEP
        for row, column in zip(
            *np.nonzero((apart | (growth.abs() > UNIT_SIZE)).to_numpy()), strict=True
        ):
            size = growth.iat[row, column]
            what = _step(size) if abs(size) > UNIT_SIZE else _APART
            yield f"annual {name}", str(growth.index[row]), what, growth.columns[column]


def _laggards(inputs: Inputs) -> Iterator[Finding]:
    ends = {key: series.index[-1].asfreq("M") for key, series in inputs.series.items()}
    latest: dict[str, pd.Period] = {}
    for (_, indicator), end in ends.items():
        latest[indicator] = max(end, latest.get(indicator, end))
    for (region, indicator), end in ends.items():
        if latest[indicator].ordinal - end.ordinal > 6:
            last = str(inputs.series[region, indicator].index[-1])
            yield indicator, last, "It ends here, over half a year before other regions'.", region


def _national(inputs: Inputs) -> Iterator[Finding]:
    volume = inputs.national["volume"]
    growth = np.log(volume).diff().dropna()
    if len(growth) >= 16:
        pattern = growth.groupby(growth.index.quarter).transform("median")
        if pattern.std() > max(SEASONAL * robust_scale((growth - pattern).to_numpy()), 0.003):
            yield "national volume", "", "It looks seasonal. Give the adjusted series.", ""
    by_year = volume.groupby(volume.index.asfreq("Y"))
    nation = by_year.mean()[by_year.size() == 4].pct_change()
    weights = inputs.nominal.shift()
    regions = (inputs.volume.pct_change() * weights).sum(axis=1, skipna=False) / weights.sum(axis=1)
    for year, gap in (100 * (regions - nation)).dropna().items():
        if abs(gap) > GROWTH_GAP:
            what = f"The regions' growth is {gap:+.1f} points from the nation's. Are both real?"
            yield "annual volume", str(year), what, ""


def _uncovered(inputs: Inputs) -> Iterator[Finding]:
    """Balancing uses shares, so it would spread a forgotten region over the others unnoticed."""
    nominal = inputs.national["nominal"]
    nation = nominal.groupby(nominal.index.asfreq("Y")).sum(min_count=4)
    ratios = (inputs.nominal.sum(axis=1, skipna=False) / nation).dropna()
    if ratios.empty:
        return
    # The units may differ by thousands, and quarters may be at annual rates.
    logs = np.log10(ratios.iloc[-1] * np.array([1, 4]))
    share = 10 ** min(logs - 3 * np.round(logs / 3), key=abs)
    if 0.5 < share < 1 - UNCOVERED:
        what = f"The regions add up to {share:.0%} of national nominal GDP. Is one missing?"
        yield "annual nominal", str(ratios.index[-1]), what, ""


def _changes(inputs: Inputs, previous: Inputs) -> Iterator[Finding]:
    now = _all_series(inputs)
    for (region, name), old in _all_series(previous).items():
        new, old = now.get((region, name)), old.dropna()
        if old.empty:
            continue
        if new is None or (new := new.dropna()).empty:
            yield name, "", "It was in the last vintage and is gone.", region
        elif new.index.dtype != old.index.dtype:
            yield name, "", "Its frequency is not that of the last vintage.", region
        else:
            if len(lost := old.index.difference(new.index)):
                period = str(lost[0]) if len(lost) == 1 else f"{lost[0]} to {lost[-1]}"
                yield name, period, "It is shorter than in the last vintage.", region
            ratio = (new / old.where(old != 0)).dropna()
            if len(ratio) and abs(ratio.median() - 1) > RESCALED:
                times = float(f"{ratio.median():.2g}")
                what = f"It is about {times:,.12g} times the last vintage's. {_REBASED}"
                yield name, "", what, region
