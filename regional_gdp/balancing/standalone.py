"""`balance`, for series that come from anywhere."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from regional_gdp.balancing.checks import accounting_checks, require_passed
from regional_gdp.balancing.constraints import accounts_constraints
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import positive
from regional_gdp.balancing.regions import Balance, balance_regions
from regional_gdp.errors import InputError, check_choice
from regional_gdp.periods import periods_per_year
from regional_gdp.shocks import shock_variance
from regional_gdp.text import listing
from regional_gdp.user_data import dated_columns, dated_series

_YEARS, _QUARTERS, _MONTHS = "Y-DEC", "Q-DEC", "M"
_PERIODS = {_YEARS: "years (2024)", _QUARTERS: "quarters (2024Q1)", _MONTHS: "months (2024-01)"}


def balance(
    preliminary: pd.DataFrame,
    annual: pd.DataFrame,
    total: pd.Series,
    *,
    nominal: pd.DataFrame | None = None,
    conversion: Literal["sum", "average", "mean"] = "sum",
    model: Literal["denton", "ras"] = "denton",
    chain_linked: bool | None = None,
    binding: Literal["national", "annual"] = "national",
    size_weighting: float = 0.5,
    rho: float = 1.0,
    reliability: Mapping[str, float] | None = None,
    fixed: Sequence[str] = (),
    shocks: bool = False,
    max_discrepancy: float = 5.0,
) -> Balance:
    """Adjust regional series to their annual figures and to a total, keeping their movements.

    `preliminary` is quarters (or months) by regions, `annual` is years by regions with NaN where
    there is no figure, and a year is the sum or average of its periods, as `conversion` says.
    Labels may be periods, dates or text, and years may be numbers.

    Without `nominal`, all are in one unit and the regions sum to `total`. With it (annual GDP at
    current prices), they are volumes on any base and are chain-linked, unless `chain_linked` is
    false. `shocks` lets corrections move faster when `total` moves violently. The other options
    are those of `BalancingOptions`.

    The balanced series are the result's `values`. Raises `InputError` for bad input, and
    `CheckError` if the constraints cannot be met.
    """
    check_choice("conversion", conversion, ("sum", "average", "mean"))
    check_choice("chain_linked", chain_linked, (True, False, None))
    check_choice("shocks", shocks, (True, False))
    options = BalancingOptions(
        model=model,
        chain_linked=nominal is not None if chain_linked is None else chain_linked,
        binding=binding,
        size_weighting=size_weighting,
        rho=rho,
        reliability=_reliability(reliability),
        fixed=_regions(fixed),
        max_discrepancy=max_discrepancy,
    )
    preliminary = _table(preliminary, "preliminary", (_QUARTERS, _MONTHS))
    totals = dated_series(total, "`total`").to_frame("the nation")
    _require_frequency(totals.index, "total", (preliminary.index.freqstr,))
    length = periods_per_year(preliminary.index) if conversion == "sum" else 1
    annual = _table(annual, "annual", (_YEARS,))
    positive(annual, annual.index, None, "annual figure", gaps=True)
    result = balance_regions(
        preliminary,
        accounts_constraints(annual / length, totals.iloc[:, 0]),
        None if nominal is None else _table(nominal, "nominal", (_YEARS,)),
        options,
        variance=_shocks(totals) if shocks else None,
    )
    require_passed(accounting_checks(result))
    return result


def _shocks(totals: pd.DataFrame) -> pd.Series:
    known = totals.dropna()
    positive(known, known.index, None, "value")
    return shock_variance(known.iloc[:, 0]) if len(known) > 1 else known.iloc[:0, 0]


def _reliability(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping | pd.Series | None):
        raise InputError(f'reliability is {given!r}. Give it by region, as in {{"North": 2}}.')
    return {} if given is None else dict(given)


def _regions(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    return tuple(given) if pd.api.types.is_list_like(given) else (given,)


def _table(given: pd.DataFrame, name: str, frequencies: tuple[str, ...]) -> pd.DataFrame:
    """Numbers as periods by regions, at one of the frequencies."""
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            f"`{name}` is not a table. Give a DataFrame, with periods in rows and a column for "
            "each region."
        )
    table = pd.concat(dated_columns(given, f"`{name}`"), axis=1)
    regions = table.columns.rename(given.columns.name)
    if regions.has_duplicates:
        repeated = listing(regions[regions.duplicated()].unique())
        raise InputError(f"`{name}` has more than one column for {repeated}. Keep one.")
    if regions.inferred_type.startswith("mixed"):
        raise InputError(
            f"`{name}` has the columns {listing(map(repr, regions))}. Use text for all."
        )
    _require_frequency(table.index, name, frequencies)
    return table.set_axis(regions, axis=1)


def _require_frequency(index: pd.PeriodIndex, name: str, frequencies: tuple[str, ...]) -> None:
    if index.freqstr not in frequencies:
        raise InputError(
            f"The rows of `{name}` are labelled {listing(index[:3])}. Label them with "
            f"calendar {' or '.join(_PERIODS[frequency] for frequency in frequencies)}."
        )
