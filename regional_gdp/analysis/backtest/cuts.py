"""Taking later knowledge out of the data and out of the settings."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES, OptionalTable, given_tables, until
from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.options import AS_PUBLISHED, BASELINE, FLASH_DAYS
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.pipeline.settings import RefreshSettings, Settings
from regional_gdp.pipeline.settings_file import as_published, parse_settings, with_method
from regional_gdp.pipeline.stages.raw_indicators import SeriesKey

# On the day of the flash, this leaves two of the quarter's months, and no quarterly figure.
DEFAULT_LAG_DAYS = 45


def flash_day(quarter: pd.Period) -> datetime.date:
    day: datetime.date = quarter.end_time.date()
    return day + datetime.timedelta(days=FLASH_DAYS)


def last_published(day: datetime.date, lag_days: int, frequency: str) -> pd.Period:
    """The latest period that ended at least ``lag_days`` before ``day``."""
    return pd.Period(day - datetime.timedelta(days=lag_days - 1), frequency) - 1


def publication_lags(inputs: Inputs, given: Mapping[str, int]) -> tuple[dict[str, int], list[Note]]:
    """Each indicator's lag: the one given, else its metadata's, else the default.

    A lag given for an optional table is passed on under the table's name.
    """
    require_indicators(given, inputs)
    described = inputs.meta | inputs.subregion_meta
    known = {name: given.get(name, meta.lag_days) for name, meta in described.items()}
    lags = {name: DEFAULT_LAG_DAYS if lag is None else lag for name, lag in known.items()}
    notes = []
    for table, _ in given_tables(inputs):
        if table.lag_days is not None:
            days = given.get(table.name, table.lag_days)
            notes.append(Note("backtest.table_lag", table=table.name, days=days))
            if table.name == "national_sectors":
                late = days > FLASH_DAYS
                notes.append(Note("sectors.after_the_flash" if late else "sectors.with_the_flash"))
    if lacking := [name for name, lag in known.items() if lag is None]:
        notes.append(Note("backtest.lags_assumed", names=lacking, days=DEFAULT_LAG_DAYS))
    return {**given, **lags}, notes


def cut(
    inputs: Inputs, last_year: int, last_quarter: pd.Period, lags: Mapping[str, int] | None = None
) -> Inputs:
    """Annual figures to ``last_year`` and national ones to ``last_quarter``.

    With ``lags``, indicators stand as on the day of that quarter's flash; without, they and the
    nation's sectors end with the quarter. The regions' official quarters always stand as on that
    day, and the optional annual tables end with ``last_year``, or earlier if they have a lag.
    """
    annual = inputs.volume.index.year <= last_year
    volume = inputs.volume[annual]
    if lacking := list(volume.columns[volume.isna().all()]):
        raise InputError(f"There is no annual figure yet for {', '.join(lacking)}.")
    day = flash_day(last_quarter)

    def published(every: dict[SeriesKey, pd.Series]) -> dict[SeriesKey, pd.Series]:
        series = {}
        for (region, name), values in every.items():
            lag = FLASH_DAYS if lags is None else lags[name]
            known = values.loc[: last_published(day, lag, values.index.freqstr[0])]
            if (last := known.last_valid_index()) is not None:
                series[region, name] = known.loc[:last]
        return series

    def last_of(table: OptionalTable) -> pd.Period:
        lag = (lags or {}).get(table.name, table.lag_days) or 0
        if lags is None and "region" not in table.keys:
            lag = FLASH_DAYS
        latest = last_quarter if table.time == "period" else pd.Period(str(last_year), "Y")
        return min(latest, last_published(day, lag, table.frequency))

    shares = inputs.sector_shares
    groups = inputs.group_volume.loc[[p.year <= last_year for p in inputs.group_volume.index]]
    return replace(
        until(inputs, last_of)[0],
        volume=volume,
        nominal=inputs.nominal[annual],
        provisional=inputs.provisional[annual],
        group_volume=groups.dropna(axis="columns", how="all"),
        national=inputs.national.loc[:last_quarter],
        series=published(inputs.series),
        subregion_series=published(inputs.subregion_series),
        sector_shares=None if shares is None else shares[shares["year"] <= last_year],
    )


def leave_out(inputs: Inputs, indicators: Collection[str]) -> Inputs:
    """The inputs without these indicators, or optional tables."""
    tables: dict[str, Any] = dict.fromkeys(OPTIONAL_TABLES.keys() & indicators)
    return replace(
        inputs,
        **tables,
        series={key: values for key, values in inputs.series.items() if key[1] not in indicators},
        meta={name: meta for name, meta in inputs.meta.items() if name not in indicators},
    )


def require_indicators(names: Collection[str], inputs: Inputs) -> None:
    held = [*inputs.meta, *(table.name for table, _ in given_tables(inputs))]
    if unknown := [name for name in names if name not in held]:
        known = ", ".join(held) or "none"
        raise InputError(f"There is no indicator {', '.join(unknown)}. The data have: {known}.")


def without_hindsight(settings: Settings) -> tuple[Settings, list[Note]]:
    """Drop what the analyst made from the figures themselves. Settings carry no date."""
    dropped = {
        "adjustments": bool(settings.adjustments),
        "corrections": bool(settings.corrections),
        "kept seasonal models": settings.refresh.policy != "identify",
    }
    notes = [Note("backtest.hindsight", what=what) for what, found in dropped.items() if found]
    blind = replace(settings, adjustments=(), corrections=(), refresh=RefreshSettings(), horizon=0)
    if _is_tuned(blind):
        notes.append(Note("backtest.tuned"))
    return blind, notes


def method_settings(settings: Settings, method: str) -> Settings:
    """The baseline takes none of the user's settings, so that none can weaken it."""
    if method == BASELINE:
        return parse_settings(method=BASELINE)
    name = method.removesuffix(AS_PUBLISHED)
    return as_published(with_method(settings, name), name != method)


def _is_tuned(settings: Settings) -> bool:
    preset = parse_settings(method=settings.method)
    sections = ("seasonal", "indicators", "selection", "tracker", "disaggregation", "balancing")
    return any(getattr(settings, section) != getattr(preset, section) for section in sections)
