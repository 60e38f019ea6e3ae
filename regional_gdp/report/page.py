"""``report.html``: the template, styles, scripts and data, put together as one file."""

from dataclasses import asdict
from typing import Any

from regional_gdp.report.headline import cautions, headline
from regional_gdp.report.packing import compressed, exact, pack
from regional_gdp.report.publication import Publication
from regional_gdp.report.sections import SECTIONS
from regional_gdp.report.wording import Words, rendered, resource

_STYLES = ("page", "controls", "tables", "figures", "print")
_SCRIPTS = (
    *("data", "wording", "elements", "address", "tables", "scales", "export", "figures"),
    *("time-chart", "heat-grid", "map", "phases", "page"),
)
_RATES = ("qoq", "yoy", "qoq_low", "qoq_high", "yoy_low", "yoy_high")
_ANNUAL_RATES = ("growth", "growth_low", "growth_high", "official_growth", "carry_over")


def report_html(publication: Publication) -> bytes:
    sections = {
        name: own for name, data in SECTIONS.items() if (own := data(publication)) is not None
    }
    words = {name: Words.read(publication.language, f"sections/{name}.toml") for name in sections}
    data = _shared_data(publication) | {
        "sections": sections,
        "words": {"": publication.words.table} | {name: own.table for name, own in words.items()},
    }
    scripts = [resource(f"scripts/{name}.js") for name in _SCRIPTS]
    # A block each, so that no two sections can clash over a name.
    scripts += [f"{{\n{resource(f'sections/{name}.js')}}}\n" for name in sections]
    return rendered(
        "page.html",
        publication=publication,
        t=publication.words,
        headline=headline(publication, publication.latest_rows),
        cautions=cautions(publication),
        doubts=publication.notes[publication.notes["kind"] == "doubt"],
        sections=words,
        style="\n".join(resource(f"styles/{name}.css") for name in _STYLES),
        script="\n".join(scripts),
        data=compressed(data),
        notice=publication.map.notice if publication.map else "",
    )


def _shared_data(publication: Publication) -> dict[str, Any]:
    """What any section may draw on. ``scripts/data.js`` describes it."""
    quarters, decimals = publication.quarters, publication.level_decimals
    statuses = sorted(publication.table("gdp")["status"].unique())
    status = publication.by_quarter("gdp", "status").map(statuses.index)
    latest = publication.latest_rows.loc[publication.names.index]
    national = publication.national
    return {
        "codes": list(publication.names.index),
        "names": list(publication.names),
        "shares": exact(100 * publication.shares),
        "indicatorNames": {code: own.name for code, own in publication.indicators.items()},
        "firstYear": quarters[0].year,
        "quarters": len(quarters),
        "latest": int(quarters.get_loc(publication.latest)),
        "levelDecimals": decimals,
        "levelUnit": publication.unit,
        "statuses": statuses,
        "thin": latest["thin"].tolist(),
        "now": {column: exact(latest[column]) for column in (*_RATES, "coverage")},
        "gdp": {rate: pack(publication.by_quarter("gdp", rate)) for rate in _RATES}
        | {
            "volume": pack(publication.by_quarter("gdp", "volume"), decimals + 2),
            "coverage": pack(publication.by_quarter("gdp", "coverage"), 2),
            "status": status.T.to_numpy().tolist(),
        },
        "annual": {r: exact(publication.by_year("annual_growth", r)) for r in _ANNUAL_RATES}
        | {"gap": pack(publication.official_gaps, 2)},
        "nation": {
            "name": publication.nation,
            "flash": publication.flash,
            "volume": exact(100 * national["volume"] / national["volume"].mean()),
            "qoq": exact(national["qoq"]),
            "yoy": exact(national["yoy"]),
            "annual": pack(publication.national_years),
            "carryOver": pack(publication.national_carry_over),
        },
        "map": publication.map and asdict(publication.map),
        "imprint": " · ".join(publication.imprint),
    }
