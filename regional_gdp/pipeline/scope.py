"""What the stages may see: data up to the vintage's day, over the years that can be balanced."""

import datetime
import difflib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from regional_gdp.accounts.groups import merge_groups
from regional_gdp.accounts.optional import until
from regional_gdp.accounts.screening.confirmations import INDICATORS
from regional_gdp.accounts.screening.impossible import refuse_impossible
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.estimators import estimators
from regional_gdp.estimators.regression.region import TRACKER
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.pipeline.places import for_regions
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.raw_indicators import PRODUCTION_INDEX, SeriesKey
from regional_gdp.simulation.geography import any_labelled


def is_simulated(inputs: Inputs, settings: Settings) -> bool:
    """The settings say so, or else the simulator's tables were taken out of their project."""
    return settings.simulated or any_labelled(inputs.regions["name"])


def in_scope(inputs: Inputs, settings: Settings, day: datetime.date | None = None) -> Inputs:
    inputs = refuse_impossible(inputs, day)
    if day is not None:
        inputs = _known_on(inputs, day)
    inputs = under_the_nation(inputs)
    return merge_groups(inputs, settings.groups.estimate) if settings.groups.estimate else inputs


def check_settings(settings: Settings, inputs: Inputs) -> tuple[Note, ...]:
    """Refuse an unknown region. An unknown indicator is a warning: a later vintage may have it."""
    settings = for_regions(settings, inputs)
    with_series = {region for region, _ in inputs.series}
    regions = {
        "corrections": [correction.region for correction in settings.corrections],
        "confirmations": [
            own.region
            for own in settings.confirmations
            if own.region and own.table in ("annual", INDICATORS) and own.region not in with_series
        ],
        "adjustments": [adjustment.region for adjustment in settings.adjustments],
        "quarterly.regions": list(settings.quarterly.regions),
        "balancing": [*settings.balancing.reliability, *settings.balancing.fixed],
    } | {
        f"indicators.{name}.regions": list(own.regions) for name, own in settings.indicators.items()
    }
    problems = [
        f"Settings, {where}: there is no region with the code {code!r}. {_nearest(code, inputs)}"
        for where, codes in regions.items()
        for code in codes
        if code not in inputs.regions.index and (where, code) != ("corrections", inputs.nation)
    ]
    if problems:
        raise InputError(*problems)
    made = {
        n for n, own in settings.indicators.items() for s in (own, *own.regions.values()) if s.add
    }
    named = {*settings.indicators, *settings.disaggregation.countercyclical} - {TRACKER}
    unknown = sorted(named - {*inputs.meta, *inputs.subregion_meta} - made - {PRODUCTION_INDEX})
    absent = (Note("scope.unknown_indicator", indicator=name) for name in unknown)
    return (*absent, *_unread(settings))


def _unread(settings: Settings) -> Iterator[Note]:
    """No error, since ``--method`` may choose a method that the file was not written for."""
    for method in estimators().values():
        for setting in set(method.reads) - set(settings.estimator.reads):
            section, _, name = setting.partition(".")
            own = getattr(settings, section)
            if name and getattr(own, name) != getattr(type(own), name):
                fields = {"setting": setting, "model": method.model, "method": method.name}
                yield Note("estimators.setting_unused", fields=fields)


def _nearest(code: str, inputs: Inputs) -> str:
    names = inputs.regions["name"].items()
    labels = [known if known == name else f"{known} ({name})" for known, name in names]
    nearest = difflib.get_close_matches(code, labels, n=3, cutoff=0.0)
    return f"The nearest: {', '.join(nearest)}."


def _known_on(inputs: Inputs, day: datetime.date) -> Inputs:
    """Accounts need their period to have ended; a survey may come out within its month."""
    year, quarter, month = (pd.Period(day, frequency) for frequency in "YQM")
    notes = list(inputs.notes)

    def dropped(what: str, periods: pd.Index, indicator: str = "") -> None:
        if len(periods):
            code = "scope.later_than_vintage"
            notes.append(Note(code, span(periods), indicator, what=what, day=day))

    national = inputs.national[inputs.national.index < quarter]
    years = inputs.volume.index[inputs.volume.index < year]
    if national.empty or years.empty:
        raise InputError(f"The accounts start after the vintage's day, {day}. Check its name.")
    dropped("National figures", inputs.national.index.difference(national.index))
    dropped("Annual figures", inputs.volume.index.difference(years))
    late = defaultdict(set)

    def known(every: dict[SeriesKey, pd.Series]) -> dict[SeriesKey, pd.Series]:
        series = {}
        for key, values in every.items():
            last = month if values.index.freqstr == "M" else quarter
            if values.index.asi8[-1] > last.ordinal:
                late[key[1], last.freqstr].update(values.index[values.index > last])
                values = values.loc[:last]
                values = values.loc[: values.last_valid_index()]
            if len(values):
                series[key] = values
        return series

    series, subregion_series = known(inputs.series), known(inputs.subregion_series)
    for (indicator, _), periods in late.items():
        dropped("Values", pd.PeriodIndex(list(periods)), indicator)
    shares = inputs.sector_shares
    if shares is not None and (future := shares["year"] >= day.year).any():
        dropped("Sector shares", pd.PeriodIndex(shares["year"][future].astype(str), freq="Y"))
        shares = shares[~future]
    inputs, lost = until(inputs, lambda table: pd.Period(day, table.frequency) - 1)
    for name, periods in lost.items():
        notes.append(Note("tables.later_than_vintage", span(periods), table=name, day=day))
    return replace(
        _with_years(inputs, years),
        group_volume=inputs.group_volume.loc[[p < year for p in inputs.group_volume.index]],
        national=national,
        series=series,
        subregion_series=subregion_series,
        sector_shares=shares,
        notes=tuple(notes),
    )


def under_the_nation(inputs: Inputs) -> Inputs:
    """Drop the years before the national series, in which there is nothing to balance to."""
    quarters, years = inputs.national.index, inputs.volume.index
    first = (quarters[0] + 3).asfreq("Y")
    kept = years[years >= first]
    if kept.empty or kept[0].asfreq("Q", "end") > quarters[-1]:
        raise InputError(
            f"The national series ({span(quarters)}) covers no whole year of the annual accounts "
            f"({span(years)}). Give series that overlap."
        )
    if lacking := [r for r, known in inputs.volume.loc[kept].notna().any().items() if not known]:
        raise InputError(f"annual: {', '.join(lacking)} has no figure in {span(kept)}. Add one.")
    groups = inputs.group_volume
    early = [year for year in groups.index if year < first]
    if not (dropped := {*years.difference(kept), *early}):
        return inputs
    if early:
        inputs = replace(inputs, group_volume=groups.drop(early).dropna(axis="columns", how="all"))
    note = Note("scope.before_the_nation", span(dropped), first=quarters[0])
    return replace(_with_years(inputs, kept), notes=(*inputs.notes, note))


def _with_years(inputs: Inputs, years: pd.PeriodIndex) -> Inputs:
    return replace(
        inputs,
        volume=inputs.volume.loc[years],
        nominal=inputs.nominal.loc[years],
        provisional=inputs.provisional.loc[years],
    )
