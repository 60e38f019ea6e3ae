"""Writing our own tables as tidy CSV that can be read in one way only."""

import numpy as np
import pandas as pd

from regional_gdp.inputs.files import SourceFile
from regional_gdp.periods import to_period

# A record of any table. The accounts' `indicator` is annual.volume, national.nominal and so on.
COLUMNS = ["region", "indicator", "months", "start", "value", "provisional"]


def write_table(table: str, records: pd.DataFrame) -> SourceFile:
    stamps = pd.MultiIndex.from_frame(records[["months", "start"]])
    codes, distinct = stamps.factorize()
    periods = np.array([str(to_period(*stamp)) for stamp in distinct], dtype=object)
    records = records.assign(period=periods[codes], value=[as_written(x) for x in records["value"]])
    if table == "indicators":
        tidy = records.sort_values(["region", "indicator", "start"])
        return to_csv(table, tidy[["region", "indicator", "period", "value"]])
    wide = records.pivot(index=["region", "period"], columns="indicator", values="value")
    wide = wide.rename(columns=lambda name: name.partition(".")[2])
    measures = ["volume", "nominal", *(["flash"] if "flash" in wide else [])]
    wide = wide.reindex(columns=measures)
    if table == "national":
        return to_csv(table, wide.reset_index().drop(columns="region"))
    provisional = records.groupby(["region", "period"])["provisional"].any()
    wide["provisional"] = provisional.map({True: "yes", False: "no"})
    return to_csv(table, wide.reset_index().rename(columns={"period": "year"}))


def to_csv(table: str, frame: pd.DataFrame) -> SourceFile:
    """Labels that a spreadsheet would run as formulas get the apostrophe that it hides."""
    labels = frame.columns.intersection(
        ["region", "indicator", "name", "deflator", "parent", "sector", "source"]
    )
    for name in labels:
        risky = {x: f"'{x}" for x in frame[name].dropna().unique() if x.startswith((*"=+-@",))}
        frame = frame.assign(**{name: frame[name].replace(risky)}) if risky else frame
    return SourceFile(f"{table}.csv", frame.to_csv(index=False, lineterminator="\n").encode())


def as_written(value: float) -> str:
    """In full, and never with exactly three decimals, which could pass for thousands."""
    text = repr(float(value)).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
