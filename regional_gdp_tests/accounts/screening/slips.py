"""Making slips in the small simulated economy, and reading what the screening says of them."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.pipeline.stages.raw_indicators import raw_indicators
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, read, rows_of, small

REGIONS = ("R1", "R2", "R3", "R4")


def first_quick(cases):
    """The first case is for `make test`, and the others for the full suite."""
    first, *others = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*first), *(pytest.param(*case, marks=pytest.mark.slow) for case in others)]


def edited(tables, table, column, change, first="", last="9999", **where):
    """The tables with a factor, or a function, applied to some figures."""
    frame = tables[table].copy()
    time = frame["year" if "year" in frame else "period"].astype(str)
    rows = time.between(str(first), str(last)) & (rows_of(frame, **where) if where else True)
    assert rows.any()
    figures = frame.loc[rows, column]
    frame.loc[rows, column] = change(figures) if callable(change) else figures * change
    return tables | {table: frame}


def slipped(change, first, last="9999", tables=None, **where):
    return edited(tables or small(), "indicators", "value", change, first, last, **where)


def until(tables, month, quarter=None):
    """As they stood when `month` was the newest, with annual accounts to two years before."""
    month = pd.Period(month)
    quarter = str(quarter or (month + 1).asfreq("Q") - 1)
    return tables | {
        "indicators": tables["indicators"][tables["indicators"]["period"] <= str(month)],
        "national": tables["national"][tables["national"]["period"] <= quarter],
        "annual": tables["annual"][tables["annual"]["year"] <= month.year - 2],
    }


def screened(tables, **settings):
    return raw_indicators(*read(tables, settings), Runner(STORE))


def doubts(tables, **settings):
    """Each as its short code, region, indicator and period."""
    notes = screened(tables, **settings).notes
    return [(n.code.split(".")[1], n.region, n.indicator, n.period) for n in notes if n.doubt]


def drawn(seed, *choices):
    random = np.random.default_rng(seed)
    return [options[random.integers(len(options))] for options in choices]


def months(first, last):
    return list(pd.period_range(first, last, freq="M").astype(str))
