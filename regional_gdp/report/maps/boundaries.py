"""Reading the polygons of a GeoJSON (RFC 7946) or TopoJSON file."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile, decode_text

Ring = NDArray[np.float64]
_ADVICE = "Give a GeoJSON or TopoJSON file with a polygon for each region."


@dataclass(frozen=True)
class Boundary:
    """``labels`` has its id and its properties as text; ``rings`` its outlines and holes."""

    labels: dict[str, str]
    rings: list[Ring]


def read_layers(file: SourceFile) -> list[list[Boundary]]:
    """A GeoJSON file has one layer, and a TopoJSON file one for each of its objects."""
    try:
        document = json.loads(decode_text(file.content, file.name))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"The map {file.name} is not JSON ({error}). {_ADVICE}") from None
    try:
        layers = _topology(document) if document["type"] == "Topology" else [_features(document)]
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise InputError(f"The map {file.name} is damaged, or is no map. {_ADVICE}") from None
    layers = [[shape for shape in layer if shape.rings] for layer in layers]
    if not any(layers):
        raise InputError(f"The map {file.name} has no polygons. {_ADVICE}")
    return layers


def _features(document: dict[str, Any]) -> list[Boundary]:
    features = [document] if document["type"] == "Feature" else document["features"]
    return [
        _shape(feature, [_points(ring) for ring in _rings(feature["geometry"], "coordinates")])
        for feature in features
    ]


def _topology(document: dict[str, Any]) -> list[list[Boundary]]:
    arcs = [_points(arc) for arc in document["arcs"]]
    if transform := document.get("transform"):
        arcs = [arc.cumsum(axis=0) * transform["scale"] + transform["translate"] for arc in arcs]

    def outline(ring: list[int]) -> Ring:
        return np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])

    return [
        [
            _shape(geometry, [outline(ring) for ring in _rings(geometry, "arcs")])
            for geometry in layer.get("geometries", [layer])
        ]
        for layer in document["objects"].values()
    ]


def _rings(geometry: dict[str, Any] | None, key: str) -> list[Any]:
    geometry = geometry or {}
    match geometry:
        case {"type": "Polygon"}:
            return [ring for ring in geometry[key] if ring]
        case {"type": "MultiPolygon"}:
            return [ring for polygon in geometry[key] for ring in polygon if ring]
        case {"type": "GeometryCollection"}:
            return [ring for part in geometry["geometries"] for ring in _rings(part, key)]
    return []


def _points(positions: list[list[float]]) -> Ring:
    points = np.array([(x, y) for x, y, *_ in positions], dtype=float)
    if not np.isfinite(points).all():
        raise ValueError("a coordinate is not a number")
    return points


def _shape(feature: dict[str, Any], rings: list[Ring]) -> Boundary:
    values = (feature.get("properties") or {}) | {"": feature.get("id")}
    labels = {key: str(value) for key, value in values.items() if isinstance(value, str | int)}
    return Boundary(labels, [ring for ring in rings if np.ptp(ring, axis=0).all()])
