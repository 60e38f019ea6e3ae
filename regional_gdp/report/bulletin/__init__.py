"""``bulletin.html``: two pages for the press. It runs no script, so its charts are drawn here."""

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.pipeline.official_quarters import ADJUSTMENT, UNNAMED
from regional_gdp.report.bulletin import charts, tables
from regional_gdp.report.headline import headline, thin_coverage
from regional_gdp.report.publication import Publication
from regional_gdp.report.wording import Words, rendered, resource
from regional_gdp.simulation.geography import unlabelled

# More rows than this do not fit a page, so only the largest regions are listed.
_MOST_LISTED = 52
_MOST_SOURCES = 12


def bulletin_html(publication: Publication) -> bytes:
    words = publication.words_of("bulletin/words.toml")
    left_out = _left_out(publication)
    shown = publication.latest_rows.drop(left_out)
    listed = shown[shown.index.isin(publication.shares[shown.index].nlargest(_MOST_LISTED).index)]
    doubts = int((publication.notes["kind"] == "doubt").sum())
    remarks = (
        thin_coverage(words, shown),
        _official(shown, words),
        left_out and words("left_out", names=words.listed(publication.names[left_out])),
        len(listed) < len(shown) and words("largest_listed", count=len(listed)),
        doubts and words("in_doubt", count=doubts),
    )
    return rendered(
        "bulletin/page.html",
        publication=publication,
        t=words,
        own=publication.options.texts,
        headline=headline(publication, shown),
        map=publication.map and charts.shaded_map(publication.map, shown, words),
        ranking=charts.ranking(publication, listed, words),
        remarks=[remark for remark in remarks if remark],
        tables=tables.tables(publication, listed, words),
        method=_method(publication, words),
        style=resource("bulletin/style.css"),
    )


def _official(rows: pd.DataFrame, words: Words) -> str:
    """Credits the institutes whose own figures stand among the estimates."""
    if "source" not in rows:
        return ""
    own = rows.dropna(subset="source").sort_values("name")
    names = [
        name if source == UNNAMED else f"{name} ({source})"
        for name, source in zip(own["name"], own["source"], strict=True)
        if source not in ("", ADJUSTMENT)
    ]
    if len(names) > _MOST_SOURCES:
        names = [words("regions_counted", count=len(names))]
    return words("official", names=words.listed(names)) if names else ""


def _left_out(publication: Publication) -> list[str]:
    given = publication.table("regions").set_index("region")["name"].map(unlabelled)
    places, codes = Gazetteer(given.to_dict(), None), set()
    translated = dict(zip(publication.names, publication.names.index, strict=True))
    for label in publication.options.leave_out:
        if (code := places.find(label) or translated.get(label)) not in places.names:
            raise InputError(f"Settings, report.leave_out: {places.no_match(label)}")
        codes.add(code)
    if len(codes) == len(given):
        raise InputError("Settings, report.leave_out: it names every region. Keep at least one.")
    return [code for code in publication.names.index if code in codes]


def _method(publication: Publication, words: Words) -> dict[str, str]:
    """Each paragraph of the closing note, under its heading."""
    used = _indicators_used(publication)
    official = publication.by_year("annual", "official").dropna(how="all")
    sources = [words("accounts", year=official.index[-1], to=words.quarter(publication.latest))]
    if used:
        names = [publication.indicators[c].name if c in publication.indicators else c for c in used]
        if len(names) > _MOST_SOURCES:
            names[_MOST_SOURCES:] = [words("more", count=len(names) - _MOST_SOURCES)]
        sources.append(words("indicators", names="; ".join(names)))
    publishers = {own.source for code, own in publication.indicators.items() if code in used}
    if publishers := publishers - {""}:
        sources.append(words("publishers", names="; ".join(sorted(publishers)[:_MOST_SOURCES])))
    how = "method_indicators" if used else "method_accounts"
    uncertainty = [words("uncertainty_means")]
    if (publication.notes["code"] == "bands.unchecked").any():
        uncertainty.append(words("unchecked"))
    return {
        words("method"): words(how, name=publication.method),
        words("sources"): " ".join(sources),
        words("uncertainty"): " ".join(uncertainty),
    }


def _indicators_used(publication: Publication) -> list[str]:
    if not (publication.has("indicators") and publication.table("gdp")["coverage"].any()):
        return []
    table = publication.table("indicators")
    return list(table["indicator"][table["adjusted"].notna()].unique())
