"""What programs may rely on. `public_surface.toml` may gain entries, and never loses one.

Asset keys, jobs and sensors are pinned in orchestration/test_definitions.py.
"""

import dataclasses
import inspect
import tomllib
import typing
from pathlib import Path

import pandas as pd
import pytest
import typer

import regional_gdp
from regional_gdp.cli import app
from regional_gdp.pipeline.settings import Settings
from regional_gdp.simulation import simulate
from regional_gdp_tests.economies import release, small

PINNED = tomllib.loads(Path(__file__).with_name("public_surface.toml").read_text("utf-8"))


def arguments(function):
    """Each as `name`, `name=default`, or with a leading `*` if it is given by keyword only."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY)
        + "**" * (p.kind is p.VAR_KEYWORD)
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def commands():
    return {
        name: [p.opts[0] if p.param_type_name == "option" else "ARGUMENT" for p in command.params]
        for name, command in typer.main.get_command(app).commands.items()
    }


def sections(kind=Settings, name="top"):
    hints = typing.get_type_hints(kind)
    found = {name: [field.name for field in dataclasses.fields(kind)]}
    for key in found[name]:
        for inner in (hints[key], *typing.get_args(hints[key])):
            if dataclasses.is_dataclass(inner) and inner is not kind:
                found |= sections(inner, key)
    return found


def in_any_order(names):
    return {key: sorted(own) for key, own in names.items()}


def columns(method):
    tables = small()
    tables["regions"]["coast"] = ["east", "east", "west", "west"]
    tables["quarterly"] = pd.DataFrame({"region": ["R1"], "period": "2025Q3", "qoq": 0.5})
    settings = {"selection": {"core": ["employment"]}} if method == "metcap" else {}
    return {name: list(table) for name, table in release(tables, method=method, **settings).items()}


def test_the_public_names_are_the_pinned_ones():
    assert set(regional_gdp.__all__) == {*PINNED["functions"], *PINNED["errors"]}
    for name in PINNED["errors"]:
        assert issubclass(getattr(regional_gdp, name), regional_gdp.RegionalGdpError)


@pytest.mark.parametrize("name", PINNED["functions"])
def test_a_function_keeps_its_arguments_and_its_result_its_fields(name):
    function = getattr(regional_gdp, name)
    assert arguments(function) == PINNED["functions"][name]
    result = typing.get_type_hints(function)["return"]
    offered = {*dir(result), *(field.name for field in dataclasses.fields(result))}
    assert set(PINNED["results"][name]) <= offered


def test_commands_keep_their_arguments_and_flags():
    assert in_any_order(commands()) == in_any_order(PINNED["commands"])


def test_settings_keep_their_names():
    assert in_any_order(sections()) == in_any_order(PINNED["settings"])


def test_a_release_keeps_its_tables_and_columns():
    found = {}
    for method in ("pooled", "iter", "metcap"):
        found |= columns(method)
    assert found == PINNED["tables"]


def test_sectors_subregions_and_population_keep_their_tables_and_columns():
    given = simulate(2, first_year=2020, indicators=0, vintages=1, detail=True).latest
    tables = regional_gdp.estimate(**given, method="national").tables
    found = {name: list(table) for name, table in tables.items() if name not in PINNED["tables"]}
    assert found == PINNED["finer_tables"]
