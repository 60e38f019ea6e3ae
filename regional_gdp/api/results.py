"""What the Python functions return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from regional_gdp.analysis.explanation import Explanation, Side
from regional_gdp.analysis.revision_sentences import sentences
from regional_gdp.api import charts
from regional_gdp.display import Summarised
from regional_gdp.errors import InputError, check_choice
from regional_gdp.notes.wording import LANGUAGES, Language
from regional_gdp.project.release import Release
from regional_gdp.report.publication import Publication
from regional_gdp.store.entries import MemoryStore
from regional_gdp.workflows.asking_why import ask_why, region_code
from regional_gdp.workflows.explaining import published_side

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 60


@dataclass(frozen=True)
class Unwritten(Release):
    """A release that is held in memory. ``facts`` are what is read of its manifest."""

    tables: Mapping[str, pd.DataFrame]
    facts: dict[str, Any]

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return self.facts

    @property
    def signature(self) -> None:
        return None

    def has(self, table: str) -> bool:
        return table in self.tables

    def table(self, name: str) -> pd.DataFrame:
        return self.tables[name]


@dataclass(frozen=True, eq=False)
class Estimate:
    """The tables of a release.

    Attributes:
        method: The method that ran.
        gdp: Volume, growth and bands, by region and quarter.
        annual: The official annual figures, and those published.
        checks: Each accounting check, with its gap.
        notes: All that was dropped, filled, replaced or doubted.
        tables: Every table, by its file's name without the ending.
    """

    method: str
    gdp: pd.DataFrame = field(repr=False)
    annual: pd.DataFrame = field(repr=False)
    checks: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    _release: Release = field(repr=False)
    # What it was made from, unless the release has that. None for a scenario too.
    _made_from: Side | None = field(repr=False, default=None)
    _store: MemoryStore = field(repr=False, default_factory=MemoryStore)

    def summary(self) -> str:
        """The latest quarter by region, under any doubts."""
        table = self._latest().to_string(max_rows=_MOST_ROWS, float_format="{:z.1f}".format)
        return "\n".join([*self._heading(), "", table])

    def plot(
        self,
        kind: Literal["ranking", "region", "drivers"] = "ranking",
        region: str | None = None,
        *,
        period: str | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw quarterly growth with matplotlib.

        Args:
            kind: The `ranking` of all regions with their bands, one `region` over time with its
                band, or the `drivers` of one region's rate.
            region: Its code or name.
            period: The quarter of a ranking or of drivers; by default the latest. For a region
                over time, the first quarter shown; by default four years before the latest.
            ax: The axes to draw on; by default those of a new figure.
        """
        check_choice("kind", kind, ("ranking", "region", "drivers"))
        publication = Publication(self._release)
        if kind == "ranking":
            return charts.ranking(publication, period, ax)
        if region is None:
            raise InputError(f'Name a region, as in plot("{kind}", "{publication.names.iloc[0]}").')
        if kind == "drivers":
            return charts.drivers(publication, ask_why(self._release, None, region, period), ax)
        code = region_code(region, publication.names.to_dict())
        return charts.region(publication, code, period, ax)

    def _repr_html_(self) -> str:
        table = self._latest().to_html(max_rows=_MOST_ROWS, float_format="{:z.1f}".format)
        return "".join(f"<p>{escape(line)}</p>" for line in self._heading()) + table

    def _heading(self) -> list[str]:
        publication = Publication(self._release)
        notes, nation = publication.notes, publication.national.loc[publication.latest]
        doubts = notes[notes["kind"] == "doubt"]
        places = doubts[["region", "indicator", "period"]].to_numpy()
        return [
            *["SIMULATED data: no figure here is an official statistic."] * publication.simulated,
            *(
                f"Doubt ({' '.join(filter(None, place))}): {reason}"
                for place, reason in zip(places, doubts["reason"], strict=True)
            ),
            f"GDP growth in {publication.latest}, percent. Method: {publication.method}.",
            f"The nation: {nation['qoq']:z.1f} on the quarter, {nation['yoy']:z.1f} on the year. "
            f"Warnings in `notes`: {(notes['kind'] == 'warning').sum()}.",
        ]

    def _latest(self) -> pd.DataFrame:
        columns = ["name", "qoq", "qoq_low", "qoq_high", "yoy", "status"]
        return Publication(self._release).latest_rows[columns]

    def _side(self) -> Side:
        if self._made_from is None and isinstance(self._release, Unwritten):
            raise InputError("This is a scenario. Give the estimate that it was made from.")
        return self._made_from or published_side(self._release)


@dataclass(frozen=True, eq=False)
class Revisions(Summarised):
    """Why growth rates moved between two estimates, in points.

    Attributes:
        table: By region, period and measure: the rate before and after, and a column per cause.
        by_indicator: The two causes that are indicators, split among them.
    """

    table: pd.DataFrame = field(repr=False)
    by_indicator: pd.DataFrame = field(repr=False)

    def summary(self, region: str | None = None, language: Language = "en") -> str:
        """The main cause and the largest revisions, of all regions or of one."""
        check_choice("language", language, LANGUAGES)
        code = region and region_code(
            region, self.table.groupby("region")["name"].first().to_dict()
        )
        return "\n".join(sentences(Explanation(self.table, self.by_indicator), code, language))


@dataclass(frozen=True, eq=False)
class Scores(Summarised):
    """How each method did out of sample.

    Attributes:
        scores: By exercise, measure, kind of year and method: errors, their ratio to those of
            the baseline, and the bands' coverage.
        cases: Each estimate beside its outcome.
        notes: What was assumed or skipped.
        recommendation: What the scores rest on and what they say, ending with the advice.
    """

    scores: pd.DataFrame = field(repr=False)
    cases: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)
    recommendation: tuple[str, ...] = field(repr=False)

    def summary(self) -> str:
        """Each method's error over the baseline's, and the recommendation."""
        keys = ["exercise", "measure", "horizon", "sample"]
        ratios = self.scores.pivot(index=keys, columns="method", values="ratio")
        return "\n".join([ratios.to_string(float_format="{:.2f}".format), "", *self.recommendation])
