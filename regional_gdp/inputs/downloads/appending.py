"""Adding one of our own tables that holds only its newest periods to the table that is held."""

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.merging import FLASH, Draft
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import extent

APPENDABLE = (
    "annual",
    "national",
    "indicators",
    "annual_sectors",
    "national_sectors",
    "quarterly",
    "population",
)
_SERIES = ["region", "indicator"]


def append(draft: Draft, table: str, file: SourceFile) -> str:
    """A period that is held already takes the file's figure. Nothing is rescaled or dropped."""
    if table not in APPENDABLE:
        raise InputError(
            f"--append extends {', '.join(APPENDABLE)}, and {file.name} is {table}. Add it whole, "
            "in a second command with --update."
        )
    reading = draft.reading.of(file.name)
    held, new = draft.records(table), draft.records_in(table, file, reading)
    reading.finish()
    if new.empty:
        raise InputError(f"{file.name} has no figures to append.")
    spelling = {code.casefold(): code for code in held["indicator"].unique()}
    new["indicator"] = [spelling.get(code.casefold(), code) for code in new["indicator"]]
    _check_joins(held[held["indicator"] != FLASH], new[new["indicator"] != FLASH], reading)
    both = held.merge(new, on=[*_SERIES, "start"], suffixes=("_held", ""))
    if len(changed := both[both["value"] != both["value_held"]]):
        reading.note("project.appended_over", count=len(changed))
    for series, own in changed.groupby("indicator"):
        draft.brought[series] = set(own["start"])
    # The published quarter replaces its flash.
    held = held[~((held["indicator"] == FLASH) & held["start"].isin(new["start"]))]
    draft.put(table, pd.concat([held, new]).drop_duplicates([*_SERIES, "start"], keep="last"))
    return f"{table}: {len(new):,} figures appended, {extent(new)}, from {file.name}"


def holds_only_new_periods(draft: Draft, table: str, file: SourceFile) -> bool:
    """Whether a file that would replace a table shares no period of any series with it."""
    if table not in APPENDABLE or table not in draft.files:
        return False
    try:
        new = draft.records_in(table, file, Reading(draft.reading.options, file.name))
        ends = _ends(draft.records(table), new).dropna()
    except InputError:  # Either file's faults are told when it is read in earnest.
        return False
    return len(ends) > 0 and bool((ends["first"] > ends["last"]).all())


def _ends(held: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """For each new series, where it starts, and where the one that is held ends."""
    firsts = new.groupby(_SERIES).agg(first=("start", "min"), months=("months", "first"))
    lasts = held.groupby(_SERIES).agg(last=("start", "max"), held_months=("months", "first"))
    return firsts.join(lasts).reset_index()


def _check_joins(held: pd.DataFrame, new: pd.DataFrame, reading: Reading) -> None:
    ends = _ends(held, new)
    for at in ends[ends["last"].notna() & (ends["months"] != ends["held_months"])].itertuples():
        reading.problem(
            f"{at.indicator} of {at.region} has another frequency than the series held. Write "
            "months as 2025-10 and quarters as 2025Q4."
        )
    reading.finish()
    for code, faulty in (
        ("project.appended_series", ends["last"].isna()),
        ("project.appended_gap", ends["first"] > ends["last"] + ends["months"]),
    ):
        for at in ends[faulty].itertuples():
            reading.note(code, indicator=at.indicator, region=at.region)
