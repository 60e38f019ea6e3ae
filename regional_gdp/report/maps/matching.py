"""Finding each region's shape, in the user's map or in the one that is built in."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, load_file
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.report.maps.boundaries import Boundary, Ring, read_layers
from regional_gdp.report.maps.layout import RegionMap, lay_out
from regional_gdp.report.wording import resource
from regional_gdp.text import listing

_SPAIN_CREDIT = "© Instituto Geográfico Nacional, CC BY 4.0"


def region_map(names: Mapping[str, str], path: Path | None = None) -> RegionMap | None:
    """The map of these regions, given by code. With no ``path``: Spain's if they are, else none."""
    places = Gazetteer(names, None)
    if path is None:
        return _spain(places)
    layers = read_layers(load_file(path))
    rings = max((_match(shapes, places) for shapes in layers), key=len)
    if not rings:
        labels = next(shapes for shapes in layers if shapes)[0].labels.values()
        raise InputError(
            f"No shape in the map {path.name} has the code or name of a region. Its first has "
            f"{listing(labels) or 'no id or property'}; the regions are {listing(names, 4)}. Give "
            "each shape its region's code or name, as its id or as a property."
        )
    return lay_out(rings)


def _spain(places: Gazetteer) -> RegionMap | None:
    if places.country is None or places.country.code != "ES":
        return None
    (shapes,) = read_layers(SourceFile("spain.json", resource("maps/spain.json").encode("utf-8")))
    rings = _match(shapes, places)
    # Provinces, or a few regions alone, would make a map of scraps.
    if len(rings) < 0.75 * max(len(shapes), len(places.names)):
        return None
    return replace(lay_out(rings), credit=_SPAIN_CREDIT, notice=resource("maps/NOTICE"))


def _match(shapes: list[Boundary], places: Gazetteer) -> dict[str, list[Ring]]:
    """Each region's rings, by the property that finds most regions; the others fill its gaps.

    Numbers fill no gap: a shape's area or rank may equal some region's code by chance.
    """
    found: dict[str, dict[int, str]] = defaultdict(dict)
    for position, shape in enumerate(shapes):
        for key, label in shape.labels.items():
            if (code := places.find(label)) in places.names:
                found[key][position] = code
    matched: dict[int, str] = {}
    for key in sorted(found, key=lambda key: -len(set(found[key].values()))):
        taken = set(matched.values())
        for position, code in found[key].items():
            if code not in taken and not (taken and shapes[position].labels[key].isdecimal()):
                matched.setdefault(position, code)
    rings: dict[str, list[Ring]] = defaultdict(list)
    for position, code in matched.items():
        rings[code] += shapes[position].rings
    return dict(rings)
