"""Asking a release why a region got its rate."""

from dataclasses import replace

from regional_gdp.errors import InputError
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.notes.wording import Language
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.report import Publication
from regional_gdp.report.why import Why, why
from regional_gdp.simulation.geography import unlabelled
from regional_gdp.text import clean, fold
from regional_gdp.workflows.reporting import report_options


def ask_why(
    release: Release,
    project: Project | None,
    region: str,
    period: str | None = None,
    language: Language | None = None,
) -> Why:
    options = report_options(release, project)
    publication = Publication(release, replace(options, language=language or options.language))
    given = release.table("regions").set_index("region")["name"].to_dict()
    return why(publication, region_code(region, given, publication.names.to_dict()), period)


def region_code(label: str, *names: dict[str, str]) -> str:
    """The region with this code or name, or the only one whose name holds it."""
    gazetteers = [Gazetteer({c: unlabelled(n) for c, n in own.items()}, None) for own in names]
    for gazetteer in gazetteers:
        if (code := gazetteer.find(unlabelled(clean(label)))) in gazetteer.names:
            return str(code)
    holding = {c for own in names for c, name in own.items() if fold(label) in fold(name)}
    if len(holding) == 1 and not code:
        return holding.pop()
    if code:
        raise InputError(f"{label} is the nation, whose rate is given. Name one of its regions.")
    raise InputError(gazetteers[0].no_match(label))
