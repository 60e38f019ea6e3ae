import re
from importlib import resources

import pytest

from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings_file import (
    parse_settings,
    read_settings,
    recorded_settings,
    with_method,
)

TEXT = """method = "iter"
[[adjustments]]
region = "A"
period = "2020Q1"
percent = 1
reason = "Cerró"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_file_is_read_however_an_editor_saved_it(tmp_path, encoding, line_end):
    path = tmp_path / "regional-gdp.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    settings = read_settings(path)
    assert (settings.method, settings.adjustments[0].reason) == ("iter", "Cerró")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"metod": "iter"}, "metod: there is no such setting. Did you mean method?"),
        ({"indicators": {"A": {"seasonal": {"eastern": True}}}}, "Did you mean easter?"),
        ({"method": "best"}, "There is no method 'best'. Choose from metcap"),
        ({"horizon": -1}, "horizon is -1"),
        ({"horizon": "soon"}, "horizon: found 'soon'"),
        ({"selection": {"core": "AFI"}}, "selection.core: found 'AFI'. Give a list"),
        ({"balancing": 3}, "balancing: found 3. Give a [section]"),
        ({"adjustments": [{"region": "A", "period": "2020Q1", "percent": 1}]}, "#1.reason"),
        ({"format_version": 2}, "Upgrade regional-gdp"),
    ],
)
def test_a_slip_is_named_with_its_remedy(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_settings(given)


def test_a_series_inherits_from_its_indicator_and_that_from_the_general_settings():
    own = {"deflator": "P", "regions": {"R": {"seasonal": {"transform": "level"}}}}
    given = {"seasonal": {"easter": False, "transform": "log"}, "indicators": {"A": own}}
    settings = parse_settings(given)
    series = settings.of_series("R", "A")
    assert (series.deflator, series.seasonal.easter, series.seasonal.transform) == (
        "P",
        False,
        "level",
    )
    assert settings.of_series("S", "A").seasonal == settings.of_series("R", "B").seasonal


def test_parts_of_methods_can_be_mixed_but_never_leak_into_a_comparison():
    mixed = parse_settings({"method": "metcap", "balancing": {"model": "ras"}, "horizon": 2})
    assert (mixed.tracker.model, mixed.balancing.model) == ("dynamic", "ras")
    assert with_method(mixed, "national") == parse_settings({"horizon": 2}, "national")


def test_every_example_in_a_new_projects_settings_is_valid_and_is_recorded_whole(tmp_path):
    template = (resources.files("regional_gdp.workflows") / "regional-gdp.toml").read_text("utf-8")
    path = tmp_path / "regional-gdp.toml"
    path.write_text(re.sub(r"(?m)^# (?=\[|[\w.]+ = )", "", template), "utf-8")
    settings = read_settings(path)
    assert settings.corrections
    assert settings.report.language == "es"
    recorded = recorded_settings(settings)
    assert recorded_settings(parse_settings(recorded)) == recorded


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 3000 + "]" * 3000,
        "a = " + "{a = " * 3000 + "1" + "}" * 3000,
        "[indicators" + ".a" * 3000 + "]",
        "method = " + "[" * 100 + "]" * 100,
    ],
    ids=["lists", "tables", "sections", "readable"],
)
def test_settings_nested_without_end_are_refused_in_words(tmp_path, text):
    (path := tmp_path / "deep.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"deep\.toml has lists or tables nested too deep"):
        read_settings(path)
