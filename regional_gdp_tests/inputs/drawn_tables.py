"""Made-up figures, drawn in a random layout with the furniture that offices put around them."""

import csv
import io
import random
from calendar import month_abbr
from dataclasses import dataclass, field

import pandas as pd

from regional_gdp_tests.inputs.samples import file, workbook

REGIONS = ["Northmark", "Isle of Vell", "Côte Rouge", "Upper Senn, Lakes", "Ostrava-East", "Tarn"]
SERIES = ["Employment", "Hotel nights", "Retail sales"]
TITLES = [
    "Regional accounts",
    "Table 3. Output by region, 2015 to 2024",
    "Base year 2020, chained",
    "Unit: thousands",
    "Released 14/03/2025",
    "Index, 2021=100",
]
FOOTNOTES = [
    ["Source: Statistical Office, 2024"],
    ["1", "Includes the islands, from 2019 on."],
    ["(p) provisional"],
    ["..", "not available"],
    ["© The office, 2025"],
    ["Last update", "2025-03-14"],
    ["2) Break in 2021, see the method, page 12"],
]
ROMAN = ["I", "II", "III", "IV"]
SPELLINGS = {
    "Y": [str, lambda p: f"{p}*", lambda p: f"Year {p}", lambda p: f"{p}JJ00"],
    "Q": [
        str,
        lambda p: f"{p.year}K{p.quarter}",
        lambda p: f"{p.quarter}. Quartal {p.year}",
        lambda p: f"{p.year}-T{p.quarter} (r)",
    ],
    "M": [
        str,
        lambda p: p.strftime("%Y%m"),
        lambda p: p.strftime("%YM%m"),
        lambda p: f"{month_abbr[p.month]} {p.year}",
        lambda p: p.strftime("%d/%m/%Y"),
    ],
}
PARTS = {
    "Q": [lambda p: f"Q{p.quarter}", lambda p: f"T {ROMAN[p.quarter - 1]}", lambda p: p.quarter],
    "M": [lambda p: month_abbr[p.month], lambda p: f"M{p.month:02}", lambda p: p.month],
}


@dataclass
class Drawing:
    """`truth` has each figure by region, series and period."""

    random: random.Random
    truth: dict = field(default_factory=dict)

    def __post_init__(self):
        pick = self.random.choice
        self.regions = self.random.sample(REGIONS, self.random.randint(2, 5))
        self.series = self.random.sample(SERIES, pick([1, 1, 2, 3]))
        frequency = pick("YQM")
        first = pd.Period(f"{self.random.randint(1995, 2020)}-{pick([1, 1, 7]):02}", frequency)
        self.periods = list(pd.period_range(first, periods=self.random.randint(3, 15)))
        self.periods = self.periods[:: pick([1, 1, -1])]
        self.spell = pick(SPELLINGS[frequency])
        self.part = pick(PARTS[frequency]) if frequency in PARTS and self.maybe() else None
        self.flags = pick([None, None, "beside", "under", "within"])
        self.missing = pick(["", "..", ":", "x", "-"])
        # Figures that could pass for years, months or codes are the hard ones.
        low, high, decimals = pick([(1900, 2099, 0), (1, 12, 0), (50, 9e4, 1), (-9, 9, 2)])
        for region in self.regions:
            for series in self.series:
                for period in self.periods:
                    if period in (self.periods[0], self.periods[-1]) or not self.maybe(0.08):
                        value = round(self.random.uniform(low, high), decimals)
                        self.truth[region, series, str(period)] = value

    def maybe(self, chance=0.4):
        return self.random.random() < chance

    def cells(self, region, series, period):
        """A figure, and its flag if flags have cells of their own."""
        value = self.truth.get((region, series, str(period)), self.missing)
        flag = "p" if period == max(self.periods) and value != self.missing else ""
        if self.flags == "within" and flag:
            return [(value, flag)]
        return [value, flag] if self.flags == "beside" else [value]

    def padded(self, heading):
        return [heading, ""] if self.flags == "beside" else [heading]

    def dating(self, periods, once):
        """Each period's cells: one, or a year, perhaps written only once, and its part."""
        if not self.part:
            return [[self.spell(period)] for period in periods]
        years = [period.year for period in periods]
        shown = [y if not once or y not in years[:n] else "" for n, y in enumerate(years)]
        return [[year, self.part(period)] for year, period in zip(shown, periods, strict=True)]

    def time_names(self):
        if self.part:
            return ["Year", {"Q": "Quarter", "M": "Month"}[self.periods[0].freqstr[0]]]
        return [self.random.choice(["Period", "", "Zeitraum"])]

    def code(self, region):
        return REGIONS.index(region) * 7 + 11

    def long(self):
        coded, value = self.maybe(), self.random.choice(["Value", "Amount"])
        rows = [[*["Nr"] * coded, "Area", "Measure", *self.time_names(), *self.padded(value)]]
        for region in self.regions:
            for series in self.series:
                dates = self.dating(self.periods, once=False)
                for period, cells in zip(self.periods, dates, strict=True):
                    labels = [*[self.code(region)] * coded, region, series]
                    rows.append([*labels, *cells, *self.cells(region, series, period)])
        return rows

    def down(self):
        names = self.time_names()
        columns = [(region, series) for region in self.regions for series in self.series]
        merged = self.maybe()
        top = [r if not merged or s == self.series[0] else "" for r, s in columns]
        rows = [[*names, *(cell for x in top for cell in self.padded(x))]]
        lower = [[series for _, series in columns]] * (len(self.series) > 1)
        for line in [*lower, *[["persons"] * len(columns)] * self.maybe()]:
            rows.append([*[""] * len(names), *(cell for x in line for cell in self.padded(x))])
        for period, cells in zip(
            self.periods, self.dating(self.periods, self.maybe()), strict=True
        ):
            rows.append([*cells, *(x for column in columns for x in self.cells(*column, period))])
        if self.maybe(0.2):
            rows.append(["Total", *[""] * (len(names) - 1), *self.padded(77777) * len(columns)])
        return rows

    def across(self):
        coded, sections = self.maybe(), len(self.series) > 1 and self.maybe()
        stubs = [*["Measure"] * (not sections), *["Code"] * coded, "Area"]
        lines = list(zip(*self.dating(self.periods, self.maybe()), strict=True))
        rows = [
            [*(stubs if n == 0 else [""] * len(stubs)), *(c for x in line for c in self.padded(x))]
            for n, line in enumerate(lines)
        ]
        change, once = self.maybe(0.2), self.maybe()
        rows[0] += ["Change (%)"] * change
        for series in self.series:
            rows += [[series]] * sections
            for region in self.regions:
                shown = "" if once and region != self.regions[0] else series
                labels = [*[shown] * (not sections), *[self.code(region)] * coded, region]
                figures = (x for p in self.periods for x in self.cells(region, series, p))
                rows.append([*labels, *figures, *[1.5] * change])
                if self.flags == "under":
                    rows.append([*[""] * len(stubs), *["A"] * len(self.periods)])
            rows += [[]] * self.maybe(0.2)
        return rows

    def blocks(self):
        rows = [["", *(cell for series in self.series for cell in self.padded(series))]]
        for period in self.periods:
            rows.append([self.spell(period)])
            for region in self.regions:
                rows.append(
                    [region, *(x for s in self.series for x in self.cells(region, s, period))]
                )
        return rows

    def table_per_series(self):
        """Each under its title, and each with its regions in another order."""
        rows, names = [], self.time_names()
        for series in self.series:
            order = self.random.sample(self.regions, len(self.regions))
            rows += [[series], [*names, *(cell for x in order for cell in self.padded(x))]]
            for period, cells in zip(self.periods, self.dating(self.periods, False), strict=True):
                rows.append([*cells, *(x for r in order for x in self.cells(r, series, period))])
            rows.append([])
        return rows

    def draw(self):
        layouts = [self.long, self.down, self.across, self.blocks, self.table_per_series]
        rows = self.random.choice(layouts)()
        titles = [[title] for title in self.random.sample(TITLES, self.random.randint(0, 3))]
        notes = self.random.sample(FOOTNOTES, self.random.randint(0, 3))
        rows = [*titles, *[[]] * self.maybe(), *rows, [], *notes]
        margin = [""] * self.maybe(0.2)
        return self.saved([[*margin, *row] for row in rows])

    def saved(self, rows):
        separator = self.random.choice(",;\t ")
        decimal = "," if separator == ";" else "."

        def written(cell):
            if isinstance(cell, tuple):
                return f"{written(cell[0])} {cell[1]}"
            return f"{cell:.10g}".replace(".", decimal) if isinstance(cell, float) else cell

        if separator == " ":
            typed = [[written(x) if isinstance(x, tuple) else x for x in row] for row in rows]
            return workbook({"Data": typed})
        text = io.StringIO()
        writer = csv.writer(text, delimiter=separator)
        for row in rows:
            if len(row) == 1 and row[0] in TITLES:  # as typed, with no quotes around its commas
                text.write(f"{row[0]}\r\n")
            else:
                writer.writerow(map(written, row))
        return file(text.getvalue().encode(self.random.choice(["utf-8", "cp1252", "utf-16"])))
