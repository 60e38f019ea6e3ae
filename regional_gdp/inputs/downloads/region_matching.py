"""Which of a download's places are the project's regions, and under which codes."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import UNNAMED_NATION, Gazetteer, country_of
from regional_gdp.text import listing

_NUTS = re.compile(r"[A-Z]{2}[0-9A-Z]{1,3}")


class NotInDownload(InputError):
    """The download lacks a label that the source asks for."""


def as_patterned(places: np.ndarray, patterns: Sequence[str]) -> np.ndarray:
    """Built-in places as their codes, if the download has names and the patterns fit only codes."""
    labels = {label: label for label in set(places)}
    if not patterns or any(_fits(label, patterns) for label in labels):
        return places
    if (country := country_of(labels)) is None:
        return places
    codes = {label: country.directory.find(label) or label for label in labels}
    return np.array([codes[label] for label in places], dtype=object)


def _fits(code: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(code, pattern) for pattern in patterns)


def place_codes(
    names: dict[str, str], source: Source, gazetteer: Gazetteer | None, reading: Reading
) -> tuple[dict[str, str], dict[str, str]]:
    """Each place's code, for the places that are kept, and the names of those that are new."""
    places = [x for x in names if not source.only or _fits(x, source.only)]
    if not places:
        raise NotInDownload(
            f"{reading.file} has no region like {listing(source.only)}, only {listing(names)}."
        )
    if source.is_national:
        return {_the_nation(places, gazetteer, reading): ""}, {}
    if source.region:
        code = gazetteer.code_or_part(source.region) if gazetteer else source.region
        if gazetteer and not code:
            raise InputError(gazetteer.no_match(source.region))
        return dict.fromkeys(places, code or ""), {}
    if gazetteer is None:
        if source.table == "annual":
            _refuse_several_levels(places, reading)
        return _first_regions({place: names[place] for place in places}, reading)
    gazetteer.learn_nation(places)
    codes = {place: gazetteer.code_or_part(place or gazetteer.nation) for place in places}
    if not source.only:
        # The publisher's codes may not be the project's, but the words for them may be.
        worded = {x: gazetteer.code_or_part(names[x]) for x in places if names[x] and not codes[x]}
        coded = set(codes.values())
        if gazetteer.names.keys() - coded:
            codes |= {place: code for place, code in worded.items() if code not in coded}
    strangers = [place for place, code in codes.items() if not code]
    if source.table == "annual" and source.only:
        return codes | {x: x for x in strangers}, {x: names[x] for x in strangers if names[x]}
    if len(strangers) == len(places):
        raise InputError(f"{reading.file}: {gazetteer.no_match(strangers[0])}")
    if strangers:
        _note_strangers(strangers, set(codes.values()), gazetteer, reading)
    wanted = {x: code for x, code in codes.items() if code}
    return {
        x: c for x, c in wanted.items() if source.table != "annual" or c != gazetteer.nation
    }, {}


def _refuse_several_levels(places: Sequence[str], reading: Reading) -> None:
    """Eurostat's tables hold every level of NUTS, and often every country."""
    codes = {place for place in places if _NUTS.fullmatch(place)}
    nested = [code for code in sorted(codes) if code[:-1] in codes]
    if nested and len(codes) > len(places) / 2:
        country = reading.options.nation or nested[0][:2]
        raise InputError(
            f"{reading.file} has regions within regions, such as {nested[0]} in {nested[0][:-1]}. "
            f'Choose one level: --only "{country}[!Z]?" takes NUTS 2 without the Extra-regio, '
            f'"{country}[!Z]" NUTS 1 and "{country}[!Z]??" NUTS 3.'
        )


def _first_regions(
    names: dict[str, str], reading: Reading
) -> tuple[dict[str, str], dict[str, str]]:
    """A project's first regions keep the publisher's codes. Built-in names get NUTS codes."""
    codes = {place: place for place in names}
    if not any(names.values()) and (country := country_of(codes)):
        named = (place for place in names if not place[-1:].isdigit())
        codes |= {place: country.directory.find(place) or place for place in named}
        parts = {part for code in codes.values() for part in country.parts.get(code, ())}
        if within := [place for place, code in codes.items() if code in parts]:
            reading.note("downloads.parts_left_out", places=within)
            codes = {place: code for place, code in codes.items() if code not in parts}
    return codes, {place: name for place, name in names.items() if name}


def _the_nation(places: Sequence[str], gazetteer: Gazetteer | None, reading: Reading) -> str:
    known = gazetteer or Gazetteer({}, reading.options.nation)
    found = [place for place in places if known.find(place or known.nation) == known.nation]
    if found or (
        len(places) == 1 and not known.find(places[0]) and not known.is_foreign(places[0])
    ):
        return (found or places)[0]
    code = "" if known.nation == UNNAMED_NATION else f" ({known.nation})"
    raise InputError(
        f"{reading.file}: which of {listing(places)} is the nation{code}? "
        "Choose with --where, or set nation under [inputs]."
    )


def _note_strangers(
    strangers: Sequence[str], matched: set[str], gazetteer: Gazetteer, reading: Reading
) -> None:
    """Downloads hold other places too. That matters only if one of ours is left without."""
    if without := sorted(gazetteer.names.keys() - matched):
        regions = [gazetteer.names[code] for code in without]
        reading.note("downloads.strangers_unmatched", places=strangers, regions=regions)
    else:
        reading.note("downloads.strangers_left_out", places=strangers)
