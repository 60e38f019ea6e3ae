"""The sentences that open the report and the bulletin. They claim no more than the bands allow."""

from dataclasses import dataclass

import pandas as pd

from regional_gdp.report.publication import Publication
from regional_gdp.report.wording import Words

_MOST_NAMED = 4
# A band is clear of zero only if it shows so at one decimal.
_CLEAR = 0.05


@dataclass(frozen=True)
class Headline:
    title: str
    lead: str


def headline(publication: Publication, rows: pd.DataFrame) -> Headline:
    """``rows`` are those of ``latest_rows`` that the page shows."""
    words = publication.words
    rose, fell = int((rows["qoq_low"] >= _CLEAR).sum()), int((rows["qoq_high"] <= -_CLEAR).sum())
    nation = publication.national.loc[publication.latest]
    way = "mixed" if rose and fell else "rose" if rose else "fell"
    if len(publication.names) in (rose, fell):
        way += "_all"
    elif 2 * (rose + fell) < len(rows):
        # A count of the few that are clear would read as if the others had stood still.
        sign = "flat" if abs(nation["qoq"]) < _CLEAR else "rose" if nation["qoq"] > 0 else "fell"
        way = f"nation_{sign}"
    counts = {"rose": rose, "fell": fell, "total": len(rows)}
    title = words(
        f"title_{way}",
        quarter=words.quarter_in_full(publication.latest),
        rate=words.percent(abs(nation["qoq"])),
        **{name: words.number(count, 0) for name, count in counts.items()},
    )
    rates = {rate: words.percent(nation[rate]) for rate in ("qoq", "yoy")}
    lead = [words("lead_flash" if publication.flash else "lead_nation", **rates)]
    if unsure := len(rows) - rose - fell:
        lead.append(words("lead_unsure" if rose or fell else "lead_unsure_all", count=unsure))
    if len(publication.names) > 1:
        lead += _against_the_nation(words, rows, nation["qoq"])
    if publication.flash:
        title = words("title_flash", title=title)
    return Headline(title, " ".join(lead))


def cautions(publication: Publication) -> list[tuple[str, str]]:
    """What to bear in mind, each with the section of the report that has the details."""
    words, found = publication.words, []
    if thin := thin_coverage(words, publication.latest_rows):
        found.append((thin, "figures"))
    gaps = publication.official_gaps.abs().max(axis="columns").dropna()
    if len(gaps):
        when = _named(words, gaps.index, "years_counted")
        found.append((words("caution_gap", when=when, gap=words.number(gaps.max(), 2)), "figures"))
    for ahead in publication.in_progress:
        observed = 100 * publication.by_quarter("gdp", "coverage").loc[ahead].mean()
        facts = {"quarter": words.quarter(ahead), "observed": words.percent(observed, 0)}
        found.append((words("caution_in_progress", **facts), "figures"))
    if warnings := int((publication.notes["kind"] == "warning").sum()):
        found.append((words("caution_warnings", count=warnings), "checks"))
    return found


def thin_coverage(words: Words, rows: pd.DataFrame) -> str:
    if not rows["thin"].any():
        return ""
    if not rows["coverage"].any():
        return words("caution_no_indicators")
    return words("caution_thin", where=_named(words, rows["name"][rows["thin"]].sort_values()))


def _against_the_nation(words: Words, rows: pd.DataFrame, nation: float) -> list[str]:
    sentences = []
    if len(ranked := rows[~rows["thin"]]) > 1:
        first, last = (
            f"{row.name} ({words.percent(row.qoq)})" for row in ranked.iloc[[0, -1]].itertuples()
        )
        sentences.append(
            words("lead_range_sure" if rows["thin"].any() else "lead_range", first=first, last=last)
        )
    sides = {"above": rows["qoq_low"] > nation, "below": rows["qoq_high"] < nation}
    apart = {side: _named(words, rows["name"][own]) for side, own in sides.items() if own.any()}
    return [*sentences, words("lead_" + ("_".join(apart) or "alike"), **apart)]


def _named(words: Words, items: pd.Series | pd.Index, counted: str = "regions_counted") -> str:
    return words.listed(items) if len(items) <= _MOST_NAMED else words(counted, count=len(items))
