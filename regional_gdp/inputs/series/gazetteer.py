"""Recognising a region by its code or its name, and the places that are built in."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import takewhile

from regional_gdp.inputs.layout.vocabulary import TOTALS
from regional_gdp.text import fold, nearest, quoted

_FILLER = frozenset(
    [
        "a",
        "c",
        "d",
        "y",
        "de",
        "del",
        "di",
        "el",
        "la",
        "las",
        "of",
        "the",
        "and",
        "com",
        "comunidad",
        "comunitat",
        "autonoma",
        "foral",
        "principado",
        "region",
        "regione",
        "provincia",
        "ciudad",
        "illes",
        "islas",
    ]
)
_NUMBERING = re.compile(r"^\d+[\s.:)-]+(?=\D)|\s*\(?\*+\)?$")
_FOOTNOTE_MARK = re.compile(r"\s*(\((\w|\d\d|[A-Z]{2})\)|\[note \d+\]|\b\d[)/]|[¹²³⁴-⁹]+)$")
UNNAMED_NATION = "national"
# Regions are a built-in country's if it knows this share of them. None has this many places.
_KNOWN_SHARE, _MOST_BUILT_IN = 0.6, 200


def unnumbered(label: str) -> str:
    """``01 Andalucía`` without its number, and any label without a footnote's stars."""
    return _NUMBERING.sub("", label)


@lru_cache(maxsize=4096)
def name_keys(label: str) -> frozenset[str]:
    """What stays of a name in any spelling. ``Araba/Álava`` also goes by either half."""
    name = unnumbered(label)
    words = (set(fold(part).split()) for part in {name, *name.split("/")})
    return frozenset(" ".join(sorted(each - _FILLER or each)) for each in words if each)


class Directory:
    """Codes, found by any of their names. A name that two codes share finds neither."""

    def __init__(self, names: Mapping[str, Iterable[str]]) -> None:
        self._codes = set(names)
        self._by_spelling: dict[str, set[str]] = defaultdict(set)
        self._by_key: dict[str, set[str]] = defaultdict(set)
        for code, others in names.items():
            for name in filter(None, (code, *others)):
                self._by_spelling[self._spelling(name)].add(code)
                for key in name_keys(name):
                    self._by_key[key].add(code)

    @staticmethod
    def _spelling(label: str) -> str:
        # Spreadsheets turn the code 01 into 1.
        return label.lstrip("0") if label.isdecimal() else fold(label)

    def find(self, label: str) -> str | None:
        if label in self._codes:
            return label
        found = self._by_spelling.get(self._spelling(label)) or {
            code for key in name_keys(label) for code in self._by_key.get(key, ())
        }
        if not found and (bare := _FOOTNOTE_MARK.sub("", label)) not in (label, ""):
            return self.find(bare)
        return next(iter(found)) if len(found) == 1 else None


@dataclass(frozen=True)
class Country:
    code: str
    spellings: frozenset[str]
    names: dict[str, str]
    parts: dict[str, tuple[str, ...]]
    directory: Directory
    areas: dict[str, str]


@cache
def countries() -> dict[str, Country]:
    text = files(__package__).joinpath("gazetteer.toml").read_text(encoding="utf-8")
    known = {}
    for code, entry in tomllib.loads(text).items():
        parts = entry.get("parts", {})
        places = entry["regions"] | {k: v for within in parts.values() for k, v in within.items()}
        known[code] = Country(
            code,
            frozenset(fold(name) for name in [code, *entry["names"]]),
            {place: names[0] for place, names in places.items()},
            {region: tuple(within) for region, within in parts.items()},
            Directory(places),
            entry.get("areas", {}),
        )
    return known


def country_of(names: Mapping[str, str]) -> Country | None:
    """The built-in country that has most of these regions, given as codes with their names."""
    if len(names) >= _MOST_BUILT_IN:
        return None
    for country in countries().values():
        find = country.directory.find
        known = sum(bool(find(code) or find(name)) for code, name in names.items())
        if known > _KNOWN_SHARE * len(names):
            return country
    return None


def common_prefix(codes: Collection[str]) -> str:
    """The letters that open every code, as ``DE`` does in NUTS."""
    if len(codes) < 2 or any(" " in code or code != code.upper() for code in codes):
        return ""
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(min(codes), max(codes), strict=False))
    letters = re.match(r"[A-Z]*", "".join(letter for letter, _ in shared))
    return letters[0] if letters and letters[0] not in codes else ""


class Gazetteer:
    """The regions of one vintage and their nation, found by code or by name."""

    def __init__(self, names: Mapping[str, str], nation: str | None) -> None:
        self.names = dict(names)
        self.country = country_of(names)
        self._directory = Directory({code: [name] for code, name in names.items()})
        prefix = common_prefix(names)
        built_in = self.country.code if self.country else ""
        self.nation = nation or built_in or (prefix if len(prefix) > 1 else UNNAMED_NATION)
        self._totals = TOTALS | {fold(self.nation), fold(prefix or self.nation)}
        self._ours: dict[str, str] = {}  # built-in code to this vintage's
        self.parents: dict[str, str] = {}  # of the subregions, once they are learnt
        self.subregions: dict[str, str] = {}  # their names
        self._subregions = Directory({})
        self.twins: list[tuple[str, str]] = []  # regions that are one built-in place
        if self.country:
            self._totals |= self.country.spellings
            for code, name in names.items():
                if place := self._place(name) or self._place(code):
                    if place in self._ours:
                        self.twins.append((self._ours[place], code))
                    self._ours[place] = code
                    if name == code == place:
                        self.names[code] = self.country.names[place]

    def learn_nation(self, labels: Iterable[str]) -> None:
        """Where the regions do not tell their nation, take a country that another table names."""
        spelled = {fold(label) for label in labels if self.find(label) is None}
        named = [country for country in countries().values() if spelled & country.spellings]
        if self.nation == UNNAMED_NATION and len(named) == 1:
            self.nation = named[0].code
            self._totals |= named[0].spellings

    def learn_subregions(self, names: Mapping[str, str], parents: Mapping[str, str]) -> None:
        """An only child that has its parent's code is no place apart."""
        self.parents = {code: parent for code, parent in parents.items() if code != parent}
        self.subregions = {code: names[code] for code in self.parents}
        built_in = {code: self.part_of(names[code]) or self.part_of(code) for code in self.parents}
        self._subregions = Directory(
            {code: [names[code], part[1] if part else ""] for code, part in built_in.items()}
        )

    def _place(self, label: str) -> str | None:
        return self.country.directory.find(label) if self.country else None

    def find(self, label: str) -> str | None:
        """The code of the region or nation that a label names."""
        if label in self.names:
            return label
        if fold(unnumbered(label)) in self._totals:
            return self.nation
        found = self._directory.find(label) or self._ours.get(self._place(label) or "")
        if found is None and (both := re.fullmatch(r"(\S+?)(?: - |: ?| )(.+)", label)):
            # "ES61 Andalucía" is sure only if code and name agree.
            return both[1] if both[1] in self.names and self.find(both[2]) == both[1] else None
        return found

    def code_or_part(self, label: str) -> str:
        """A region's code, a subregion's, or a province's name; "" if it is none of them."""
        if code := label if label in self.parents else self.find(label):
            return code
        province = (self.part_of(label) or ("", ""))[1]
        return self._subregions.find(province or label) or province

    def whole_of(self, code: str) -> str | None:
        """The region that a subregion or a province, as `code_or_part` gives it, adds up to."""
        if code in self.parents or self.find(code):
            return self.parents.get(code)
        return (self.part_of(code) or (None,))[0]

    def share_known(self, labels: Collection[str]) -> float:
        """The share of labels that name a region, a province or the nation; 0 if only totals."""
        known = [label for label in labels if self.code_or_part(label)]
        return len(known) / len(labels) if any(fold(x) != "total" for x in known) else 0.0

    def is_foreign(self, label: str) -> bool:
        """Whether a label is the code of a country other than the nation."""
        is_code = bool(re.fullmatch("[A-Z]{2}", label))
        return is_code and self.nation not in (label, UNNAMED_NATION)

    def part_of(self, label: str) -> tuple[str, str] | None:
        """The region that a province lies in, and the province's own name."""
        place = self._place(label)
        for whole, parts in self.country.parts.items() if self.country else ():
            if self.country and place in parts and whole in self._ours:
                return self._ours[whole], self.country.names[place]
        return None

    def parts(self, region: str) -> list[set[str]]:
        """Each way to add up to a region: from its built-in provinces, or its subregions."""
        ways = [
            {self.code_or_part(self.country.names[part]) for part in parts}
            for whole, parts in (self.country.parts.items() if self.country else ())
            if self.country and self._ours.get(whole) == region
        ]
        children = {code for code, parent in self.parents.items() if parent == region}
        return [*ways, children] if children else ways

    def wholes_with_parts(self) -> dict[str, list[str]]:
        """The regions all of whose built-in parts are regions too."""
        return {
            self._ours[whole]: [self._ours[part] for part in parts]
            for whole, parts in (self.country.parts.items() if self.country else ())
            if {whole, *parts} <= self._ours.keys()
        }

    def no_match(self, label: str) -> str:
        """Say that a label names no region, and what it may have meant."""
        codes = {name: code for code, name in self.names.items()} | {c: c for c in self.names}
        near = dict.fromkeys(codes[name] for name in nearest(label, codes))
        shown = [c if self.names[c] == c else f"{self.names[c]} ({c})" for c in near]
        hint = f" Nearest: {', '.join(shown)}." if shown else ""
        return f"{quoted(label)} is none of the regions in annual.{hint}"
