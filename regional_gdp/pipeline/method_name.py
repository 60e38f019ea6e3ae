"""What the settings' method is truly called, and where it departs from its paper."""

from collections.abc import Iterator

from regional_gdp.balancing import BalancingOptions
from regional_gdp.notes import Note
from regional_gdp.pipeline.settings import Settings


def method_name(settings: Settings) -> Note | str:
    method = settings.estimator
    title = method.title or method.name
    if method.departures is None:
        return title
    if settings.tracker.shrink:
        return Note("methods.shrunk", title=title)
    literal = not any(_improvements(settings))
    return Note("methods.as_published" if literal else "methods.modified", title=title)


def method_notes(settings: Settings) -> list[Note]:
    """The name, then each departure that is in force."""
    method, notes = settings.estimator, [Note("methods.is", name=method_name(settings))]
    if method.departures is None:
        return notes + [Note("methods.no_paper", method=method.name)] * settings.as_published
    departures = list(_improvements(settings))
    if settings.balancing.model == "denton" and settings.balancing.size_weighting:
        departures.append(Note("methods.size_weighting"))
    if "tracker.indicator" in method.reads and settings.tracker.indicator is None:
        departures.append(Note("methods.best_indicator"))
    departures += [*method.departures, Note("methods.safeguards"), Note("methods.own_adjustment")]
    return notes + [Note("methods.departure", note=departure) for departure in departures]


def _improvements(settings: Settings) -> Iterator[Note]:
    """The departures that ``as_published`` undoes, and models that are not the paper's."""
    method = settings.estimator
    in_force = {
        "methods.shrinking": settings.tracker.shrink,
        "methods.logs": settings.disaggregation.log,
        "methods.shock_variance": settings.shock_variance,
        "methods.tracker_shocks": settings.tracker.shocks and "tracker.shocks" in method.reads,
    }
    yield from (Note(code) for code, is_on in in_force.items() if is_on)
    for section, name, paper in (
        ("disaggregation", "model", None),
        ("balancing", "model", BalancingOptions.model),
        ("balancing", "chain_linked", BalancingOptions.chain_linked),
    ):
        used = getattr(getattr(settings, section), name)
        if used != (own := method.defaults.get(section, {}).get(name, paper)):
            choices = {"used": str(used).lower(), "paper": str(own).lower()}
            yield Note("methods.other_model", setting=f"{section}.{name}", fields=choices)
