"""A scenario that gives paths to some of the nation's sectors, with or without one for GDP.

The sectors that it does not name go on as usual, and GDP is what they all come to. If it gives GDP
too, they share what the named sectors leave of it.
"""

from dataclasses import replace

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.scenarios import extend_nation
from regional_gdp.errors import InputError
from regional_gdp.estimators.nation import national_path
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.sectors.accounts import SectorAccounts, sector_accounts
from regional_gdp.sectors.matching import ALL_SECTORS
from regional_gdp.text import fold, listing, quoted


def extend_sectors(
    inputs: Inputs, table: pd.DataFrame, source: str
) -> tuple[Inputs, pd.Series, tuple[Note, ...]]:
    """The inputs with their national sectors continued, and the path of GDP.

    ``table`` is as for `extend_nation`, with a column ``sector`` that is empty in GDP's rows.
    """
    official = inputs.national["volume"]
    labels = table.get("sector", pd.Series("", table.index)).fillna("")
    of_gdp = (labels == "") | labels.map(fold).isin(ALL_SECTORS)
    if of_gdp.all():
        return inputs, *extend_nation(official, table, source)

    last, known = official.index[-1], _accounts(inputs, official, source)
    codes = {label: _sector(known, label, source) for label in labels[~of_gdp].unique()}
    paths: dict[str, pd.Series] = {}
    notes: tuple[Note, ...] = ()
    for code, rows in table[~of_gdp].groupby(labels[~of_gdp].map(codes)):
        paths[code], told = extend_nation(known.guide[code], rows, f"{source} ({code})")
        notes += told[1:]
    end = max(path.index[-1] for path in paths.values())
    if of_gdp.any():
        usual_gdp, told = extend_nation(official, table[of_gdp], f"{source} (GDP)")
        notes, end = notes + told[1:], max(end, usual_gdp.index[-1])
    else:
        forecast = national_path(inputs, end.ordinal - last.ordinal, shocks=False).volume
        usual_gdp = pd.concat([official, forecast.loc[last + 1 : end]])
    ends = paths | {"GDP": usual_gdp}
    if short := [name for name, path in ends.items() if path.index[-1] < end]:
        raise InputError(
            f"{source} runs to {end}, but not for {listing(short)}. Give every path the same end."
        )

    usual = _accounts(_until(inputs, last), usual_gdp, source)
    sectors, gdp = _together(usual, pd.DataFrame(paths), last, of_gdp.any(), source)
    code = "scenario.sectors_and_gdp" if of_gdp.any() else "scenario.sectors"
    assumed = Note(code, span(gdp.index[gdp.index > last]), file=source, sectors=list(paths))
    return (
        _with_sectors(_until(inputs, last), usual, sectors),
        gdp.combine_first(official),
        (assumed, *notes),
    )


def _until(inputs: Inputs, last: pd.Period) -> Inputs:
    table = inputs.national_sectors
    assert table is not None
    return replace(inputs, national_sectors=table[table["period"] <= last])


def _accounts(inputs: Inputs, gdp: pd.Series, source: str) -> SectorAccounts:
    accounts, notes = sector_accounts(
        inputs, gdp.loc[inputs.volume.index[0].asfreq("Q", "start") :]
    )
    if accounts is None:
        raise InputError(
            f"{source} has paths by sector, which need the tables annual_sectors and "
            "national_sectors. Add them, or give GDP alone.",
            *(note.reason for note in notes),
        )
    return accounts


def _sector(accounts: SectorAccounts, label: str, source: str) -> str:
    matching = accounts.matching
    code = matching.sector_of(label)
    usable = [own for own, match in matching.sectors.items() if match.national]
    if (
        code not in usable
        or matching.activities.get(fold(label)) != matching.sectors[code].activities
    ):
        raise InputError(
            f"{source}: {quoted(label)} is not a sector that both the nation and the regions have. "
            f"Choose from {listing(usable, len(usable))}, or leave the cell empty for GDP."
        )
    return code


def _together(
    usual: SectorAccounts, given: pd.DataFrame, last: pd.Period, gdp_is_given: bool, source: str
) -> tuple[pd.DataFrame, pd.Series]:
    """Every sector and GDP, where ``usual`` has them as they would be with no path ``given``."""
    cells, guide = usual.cells, usual.guide
    year = cells.years.get_loc(min((last + 1).asfreq("Y") - 1, cells.years[-1]))
    money = pd.Series(cells.nominal[year].sum(axis=0), usual.sectors)
    relative = guide.div(usual.gdp, axis="index")
    shares = money * relative / relative.iloc[4 * year : 4 * year + 4].mean()
    whole = shares.sum(axis="columns") if cells.whole else cells.gdp[year].sum()
    named = shares.div(whole, axis="index")[given.columns]
    change = (named * (given / guide[given.columns] - 1)).sum(axis="columns")
    if not gdp_is_given:
        return guide.assign(**given), usual.gdp * (1 + change)
    rest = 1 - change / (1 - named.sum(axis="columns")).clip(lower=1e-12)
    others = guide.columns.difference(given.columns)
    if len(others) and len(wrong := rest.index[rest <= 0]):
        raise InputError(f"{source}: in {wrong[0]} the named sectors exceed GDP. Correct either.")
    return guide.mul(rest, axis="index").assign(**given), usual.gdp


def _with_sectors(inputs: Inputs, accounts: SectorAccounts, paths: pd.DataFrame) -> Inputs:
    """Each of the table's own series grows as its sector's path, from where it ends."""
    table = inputs.national_sectors
    assert table is not None
    table = table[table["volume"] > 0]
    ends = table.groupby("sector").tail(1).set_index("sector")
    added = []
    for code, match in accounts.matching.sectors.items():
        for label in match.national:
            path = paths[code].loc[ends.at[label, "period"] :]
            volume = (ends.at[label, "volume"] * path / path.iloc[0]).iloc[1:]
            added.append(
                volume.rename_axis("period").reset_index(name="volume").assign(sector=label)
            )
    extended = pd.concat([table, *added]).sort_values(["sector", "period"], ignore_index=True)
    return replace(inputs, national_sectors=extended)
