"""``report.html``: the template, styles, scripts and data, put together as one file."""

from dataclasses import asdict
from typing import Any

import jinja2

from regional_gdp.report.headline import headline
from regional_gdp.report.packing import compressed, pack
from regional_gdp.report.publication import STATUSES, THIN_COVERAGE, Publication
from regional_gdp.report.sections import SECTIONS
from regional_gdp.report.wording import Words, resource

_STYLES = ("page", "controls", "tables", "figures", "print")
_SCRIPTS = (
    *("data", "wording", "elements", "tables", "scales", "export", "figures"),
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
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(resource("page.html")).render(
        publication=publication,
        t=publication.words,
        headline=headline(publication),
        sections=words,
        style="\n".join(resource(f"styles/{name}.css") for name in _STYLES),
        script="\n".join(scripts),
        data=compressed(data),
        notice=publication.map.notice if publication.map else "",
    )
    return page.encode("utf-8")


def _shared_data(publication: Publication) -> dict[str, Any]:
    """What any section may draw on. ``scripts/data.js`` describes it."""
    quarters, decimals = publication.quarters, publication.level_decimals
    status = publication.by_quarter("gdp", "status").map(STATUSES.index)
    national = publication.national
    return {
        "codes": list(publication.names.index),
        "names": list(publication.names),
        "shares": pack(100 * publication.shares, 2),
        "indicatorNames": {code: own.name for code, own in publication.indicators.items()},
        "firstYear": quarters[0].year,
        "quarters": len(quarters),
        "latest": int(quarters.get_loc(publication.latest)),
        "levelDecimals": decimals,
        "thinCoverage": THIN_COVERAGE,
        "statuses": STATUSES,
        "gdp": {rate: pack(publication.by_quarter("gdp", rate)) for rate in _RATES}
        | {
            "volume": pack(publication.by_quarter("gdp", "volume"), decimals),
            "coverage": pack(publication.by_quarter("gdp", "coverage"), 2),
            "status": status.T.to_numpy().tolist(),
        },
        "annual": {r: pack(publication.by_year("annual_growth", r)) for r in _ANNUAL_RATES}
        | {"gap": pack(publication.official_gaps, 2)},
        "nation": {
            "name": publication.nation,
            "volume": pack(100 * national["volume"] / national["volume"].mean(), 2),
            "qoq": pack(national["qoq"], 2),
            "yoy": pack(national["yoy"], 2),
            "annual": pack(publication.national_years),
            "carryOver": pack(publication.national_carry_over),
        },
        "map": publication.map and asdict(publication.map),
        "imprint": " · ".join(publication.imprint),
    }
