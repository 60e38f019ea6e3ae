"""The analyst's word that a doubted figure is right."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError, check_choice
from regional_gdp.notes import Note
from regional_gdp.periods import parse_span

INDICATORS = "indicators"
TABLES = (INDICATORS, "annual", "national", *(n for n, t in OPTIONAL_TABLES.items() if t.time))


@dataclass(frozen=True)
class Confirmation:
    """What it does not name, it covers in full: every region, or every period."""

    reason: str
    table: str = INDICATORS
    region: str | None = None
    indicator: str | None = None
    period: str | None = None

    def __post_init__(self) -> None:
        check_choice("table", self.table, TABLES)
        if not self.reason.strip():
            raise InputError("reason is empty. Say why: it is shown in the release.")
        if self.table == INDICATORS and not self.indicator:
            raise InputError(f"name the indicator, or a table: {', '.join(TABLES[1:])}.")
        if self.period is not None:
            parse_span(self.period, "period")

    def covers(self, table: str, region: str, indicator: str, periods: Iterable[pd.Period]) -> bool:
        """A doubt that has no `region` or no `periods` is about them all, so any may be named."""
        if table != self.table or (table == INDICATORS and indicator != self.indicator):
            return False
        if region and self.region not in (None, "", region):
            return False
        if self.period is None or not (periods := list(periods)):
            return True
        first, last = parse_span(self.period)
        return any(
            p.start_time <= last.end_time and first.start_time <= p.end_time for p in periods
        )

    @property
    def unused(self) -> Note:
        """What the release says if it answers no doubt."""
        what = self.indicator or self.table
        return Note("screening.nothing_to_confirm", self.period or "", what, self.region or "")

    def note(self, doubt: Note) -> Note:
        """What the release says in place of the doubt."""
        return Note(
            "screening.confirmed", doubt.period, doubt.indicator, doubt.region, why=self.reason
        )
