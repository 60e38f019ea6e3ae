"""From a settings file or mapping to `Settings`, and back to what a manifest records."""

import dataclasses
import datetime
import difflib
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from regional_gdp.errors import InputError
from regional_gdp.estimators import DEFAULT_METHOD, METHODS, estimators
from regional_gdp.estimators.interface import Estimator
from regional_gdp.inputs import read_toml
from regional_gdp.pipeline.settings import Settings

SETTINGS_FILE = "regional-gdp.toml"
FORMAT_VERSION = 1

# They change no figure, so they are no part of a build.
_PRESENTATION = ("cycles", "report", "compute")
# The deepest real setting, in one region's series, is six levels down.
_DEEPEST = 20
_METHOD_SECTIONS = ("tracker", "disaggregation", "balancing")


def read_settings(path: Path, method: str | None = None) -> Settings:
    try:
        given = read_toml(path.read_bytes(), path.name)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such settings file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    settings = parse_settings(given, method, source=path.name)
    return dataclasses.replace(settings, report=settings.report.read_from(path.parent))


def parse_settings(
    given: Mapping[str, Any] | None = None, method: str | None = None, *, source: str = "settings"
) -> Settings:
    """Lay what the user gave over the method's own choices. ``method`` beats the one given."""
    given = _plain(given or {}, source)
    if (version := given.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"{source}: format_version is {version!r}, and this version of regional-gdp reads "
            f"{FORMAT_VERSION}. Upgrade regional-gdp."
        )
    name = str(method or given.get("method", DEFAULT_METHOD)).strip().lower()
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    chosen = estimators()[name]
    published = _as_published(chosen) if given.get("as_published") is True else {}
    merged = _overlay(_overlay(chosen.preset, published), given) | {"method": name}
    try:
        # Checked before the general seasonal settings are copied down, to name each slip once.
        _adapter().validate_python(merged)
        return _adapter().validate_python(_inherit(merged))
    except ValidationError as error:
        raise InputError(*(f"{source}, {_problem(e)}" for e in error.errors())) from None


def with_method(settings: Settings, method: str) -> Settings:
    """The same data settings under another method, with that method's own models.

    For comparing methods: tuning meant for one of them must not leak into the others.
    """
    if (method, False) == (settings.method, settings.as_published):
        return settings
    preset = parse_settings(method=method)
    undone = _as_published(settings.estimator) if settings.as_published else {}
    sections = {section: getattr(preset, section) for section in (*_METHOD_SECTIONS, *undone)}
    sections["tracker"] = dataclasses.replace(preset.tracker, indicator=settings.tracker.indicator)
    return dataclasses.replace(settings, method=preset.method, as_published=False, **sections)


def as_published(settings: Settings, asked: bool = True) -> Settings:
    """The same settings with our improvements on the paper switched off, if that is ``asked``."""
    if not asked:
        return settings
    if not (published := _as_published(settings.estimator)):
        papers = [name for name, method in estimators().items() if _as_published(method)]
        raise InputError(
            f"The method {settings.estimator.name} follows no paper, so it has no published form. "
            f"Choose from {', '.join(papers)}."
        )
    changed = parse_settings(_overlay(recorded_settings(settings), published))
    shown = {section: getattr(settings, section) for section in _PRESENTATION}
    return dataclasses.replace(changed, as_published=True, **shown)


def _as_published(method: Estimator) -> dict[str, Any]:
    """Balancing keeps its size weighting: equal corrections take small regions below zero."""
    if method.departures is None:
        return {}
    tracker = {"shrink": False} | ({"shocks": False} if "tracker.shocks" in method.reads else {})
    return {"shock_variance": False, "tracker": tracker, "disaggregation": {"log": False}}


def recorded_settings(settings: Settings) -> dict[str, Any]:
    """Every setting that can change a figure, as JSON that `parse_settings` reads back."""
    return _adapter().dump_python(settings, mode="json", exclude=set(_PRESENTATION))


@cache
def _adapter() -> TypeAdapter[Settings]:
    return TypeAdapter(Settings)


def _plain(value: Any, source: str, depth: int = 0) -> Any:
    """A copy in which TOML's unquoted dates are text, as vintages and periods are."""
    if depth > _DEEPEST:
        raise InputError(f"{source} has lists or tables nested too deep to be settings.")
    if isinstance(value, Mapping):
        return {key: _plain(item, source, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, source, depth + 1) for item in value]
    return value.isoformat() if isinstance(value, datetime.date) else value


def _overlay(base: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in given.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _overlay(base[key], value) if nested else value
    return merged


def _inherit(given: dict[str, Any]) -> dict[str, Any]:
    """An indicator starts from the general settings, and a series from its indicator's."""
    indicators = {}
    for name, own in given.get("indicators", {}).items():
        shared = _overlay({"seasonal": given.get("seasonal", {})}, own)
        regions = shared.pop("regions", {})
        by_region = {region: _overlay(shared, series) for region, series in regions.items()}
        indicators[name] = shared | {"regions": by_region}
    return given | {"indicators": indicators}


def _problem(error: Any) -> str:
    path = error["loc"]
    where = ".".join(f"#{part + 1}" if isinstance(part, int) else part for part in path)
    if error["type"] == "unexpected_keyword_argument":
        known = _known_settings(path[:-1])
        nearest = difflib.get_close_matches(str(path[-1]).lower(), known, n=1)
        advice = f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(known)}."
        if not nearest and path[-1] in _known_settings(()):
            advice = f"Move {path[-1]} to the top of the file, above the first [section]."
        return f"{where}: there is no such setting. {advice}"
    if error["type"] == "missing":
        return f"{where}: this is missing. Add it."
    if error["type"] == "value_error":
        return f"{where or 'top level'}: {error['ctx']['error']}"
    expected = {"tuple_type": "Give a list, in [ ]", "dataclass_type": "Give a [section]"}
    return f"{where}: found {error['input']!r}. {expected.get(error['type'], error['msg'])}."


def _known_settings(path: tuple[str | int, ...]) -> list[str]:
    kind: Any = Settings
    for part in path:
        if dataclasses.is_dataclass(kind):
            kind = typing.get_type_hints(kind)[str(part)]
        else:  # A table or list of sections: step into its items.
            kind = next(arg for arg in typing.get_args(kind) if dataclasses.is_dataclass(arg))
    return [field.name for field in dataclasses.fields(kind)]
