"""The words and numbers of one language. ``scripts/wording.js`` does the same in the page."""

import datetime
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd


def resource(path: str) -> str:
    return files("regional_gdp.report").joinpath(path).read_text(encoding="utf-8")


def rendered(template: str, **values: object) -> bytes:
    """A page, in which every value is text unless the template says otherwise."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(resource(template)).render(values).encode("utf-8")


@dataclass(frozen=True)
class Words:
    table: dict[str, Any]

    @classmethod
    def read(cls, language: str, path: str = "words.toml") -> "Words":
        return cls(tomllib.loads(resource(path))[language])

    def __call__(self, key: str, **values: object) -> str:
        """A phrase with its values filled in. ``<key>_one`` stands in for a ``count`` of 1."""
        if values.get("count") == 1 and f"{key}_one" in self.table:
            key = f"{key}_one"
        if isinstance(count := values.get("count"), int):
            values["count"] = self.number(count, 0)
        return str(self.table[key].format(**values))

    def listed(self, items: Iterable[object]) -> str:
        *others, last = map(str, items)
        return self("and", others=", ".join(others), last=last) if others else last

    def number(self, value: float, decimals: int = 1) -> str:
        if pd.isna(value):
            return "–"
        signs = {",": self("thousands"), ".": self("decimal"), "-": "−"}
        return f"{value:z,.{decimals}f}".translate(str.maketrans(signs))

    def signed(self, value: float, decimals: int = 1) -> str:
        return "+" * bool(round(value, decimals) > 0) + self.number(value, decimals)

    def band(self, low: float, high: float) -> str:
        return "–" if pd.isna(low) else self("range", low=self.number(low), high=self.number(high))

    def percent(self, value: float, decimals: int = 1) -> str:
        return self("percent", value=self.number(value, decimals))

    def quarter(self, period: pd.Period) -> str:
        return self("quarter", year=period.year, quarter=period.quarter)

    def quarter_in_full(self, period: pd.Period) -> str:
        ordinal = self.table["ordinals"][period.quarter - 1]
        return self("quarter_in_full", ordinal=ordinal, year=period.year)

    def moment(self, timestamp: str) -> str:
        """In the time zone that it was given in, if any."""
        at = datetime.datetime.fromisoformat(timestamp)
        month, time = self.table["months"][at.month - 1], f"{at:%H:%M %Z}".strip()
        return self("moment", day=at.day, month=month, year=at.year, time=time)
