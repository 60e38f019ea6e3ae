"""Reading what estimates are compared with: a quarterly truth, and others' estimates."""

from pathlib import PurePath

import pandas as pd

from regional_gdp.accounts.groups import groups_of
from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.growth import MEASURES
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, match_regions, read_table
from regional_gdp.notes import Note
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings import Settings


def read_truth(
    file: SourceFile, inputs: Inputs, settings: Settings
) -> tuple[pd.DataFrame, list[Note]]:
    """From ``region, period, volume`` to gapless quarters by regions."""
    table = read_table(file, ("region", "period", "volume"), options=settings.inputs).dropna()
    table, notes = _by_code(table, file, inputs, settings)
    table = table[table["region"] != inputs.nation]
    if table.empty:
        raise InputError(f"{file.name} has no figure for any region estimated. Give another file.")
    _refuse(file, table, _frequency(table) != "Q", "is not a quarter. Give quarterly GDP")
    _refuse(file, table, table["volume"] <= 0, "is not above 0. Give GDP in levels, not growth")
    _refuse(file, table, table.duplicated(["region", "period"]), "is there twice. Keep one")
    truth = table.astype({"period": "period[Q]"}).pivot(
        index="period", columns="region", values="volume"
    )
    return truth.reindex(pd.period_range(truth.index[0], truth.index[-1])), notes


def read_outside(
    file: SourceFile, inputs: Inputs, settings: Settings
) -> tuple[pd.DataFrame, list[Note]]:
    """``region, period, measure, value`` and optionally ``source``: volume growth in percent."""
    columns = ("region", "period", "measure", "value")
    table = read_table(file, columns, ("source",), settings.inputs).dropna(subset="value")
    table, notes = _by_code(table, file, inputs, settings)
    sources = table.get("source", pd.Series("", table.index)).fillna("")
    table["source"] = sources.replace("", PurePath(file.name).stem)
    table["measure"] = table["measure"].str.lower()
    table.loc[(table["measure"] == "yoy") & (_frequency(table) == "Y"), "measure"] = "annual"
    if others := sorted(set(table["measure"]) - set(MEASURES)):
        notes.append(Note("backtest.only_growth", file=file.name, measures=others))
    table = table[table["measure"].isin(MEASURES)]
    if table.empty:
        raise InputError(f"{file.name} has no growth rate. Use the measures {', '.join(MEASURES)}.")
    needed = table["measure"].map(lambda measure: "Y" if measure == "annual" else "Q")
    advice = "does not fit its measure. Give a quarter for qoq and yoy, and a year for annual"
    _refuse(file, table, _frequency(table) != needed, advice)
    _refuse(file, table, table["value"] <= -100, "falls by 100% or more. Give growth in percent")
    twice = table.duplicated(["source", "measure", "period", "region"])
    _refuse(file, table, twice, "is there twice. Keep one")
    return table, notes


def _by_code(
    table: pd.DataFrame, file: SourceFile, inputs: Inputs, settings: Settings
) -> tuple[pd.DataFrame, list[Note]]:
    """Regions as codes, without those that are estimated only as part of a group."""
    estimated = in_scope(inputs, settings).regions.index
    groups = {group: group for group in estimated.difference(inputs.regions.index)}
    named = set(table["region"]) - {*estimated, *inputs.regions.index, *inputs.regions["name"]}
    for grouping, group in groups_of(inputs.regions):
        if group in named:
            raise InputError(
                f"{file.name}: {group} is a group of regions. To score groups, put "
                f'estimate = "{grouping}" under [groups] in the settings; else leave its rows out.'
            )
    try:
        codes = match_regions(inputs, sorted(set(table["region"]) - groups.keys())) | groups
    except InputError as error:
        raise InputError(*(f"{file.name}: {problem}" for problem in error.problems)) from None
    table = table.assign(region=table["region"].map(codes))
    kept = table["region"].isin([*estimated, inputs.nation])
    return table[kept], [] if kept.all() else [Note("backtest.grouped_regions", file=file.name)]


def _frequency(table: pd.DataFrame) -> pd.Series:
    return pd.Series([period.freqstr[0] for period in table["period"]], table.index, dtype="str")


def _refuse(file: SourceFile, table: pd.DataFrame, wrong: pd.Series, what: str) -> None:
    if wrong.any():
        first = table[wrong.to_numpy()].iloc[0]
        more = f" ({wrong.sum() - 1} more rows are alike.)" if wrong.sum() > 1 else ""
        raise InputError(
            f"{file.name}, row {first.name}: {first['region']} {first['period']} {what}.{more}"
        )
