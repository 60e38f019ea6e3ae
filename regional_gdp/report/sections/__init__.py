"""The sections of the page, in order.

A section is three files of one name here, and a line below:

- ``.py``: ``data(publication)`` gives what it adds to the shared data, or None to leave it out;
- ``.js``: calls ``section(name, (content, own) => ...)`` to fill its part of the page;
- ``.toml``: its words under ``[en]`` and ``[es]``, with at least ``tab``, ``title`` and ``intro``.

One that draws on the shared data alone needs no ``.py``.
"""

from collections.abc import Callable
from typing import Any

from regional_gdp.report.publication import Publication
from regional_gdp.report.sections import (
    checks,
    contributions,
    correlations,
    cycles,
    figures,
    official,
    overview,
    per_head,
    recessions,
    region,
    revisions,
    sectors,
    subregions,
    trends,
)


def _shared_only(_: Publication) -> dict[str, Any]:
    return {}


SECTIONS: dict[str, Callable[[Publication], dict[str, Any] | None]] = {
    "overview": overview.data,
    "figures": figures.data,
    "history": _shared_only,
    "contributions": contributions.data,
    "correlations": correlations.data,
    "region": region.data,
    "compare": _shared_only,
    "official": official.data,
    "sectors": sectors.data,
    "subregions": subregions.data,
    "per_head": per_head.data,
    "revisions": revisions.data,
    "recessions": recessions.data,
    "cycles": cycles.data,
    "trends": trends.data,
    "checks": checks.data,
}
