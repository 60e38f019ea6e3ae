"""A file whose name is nearly ours is never passed over in silence."""

import pytest

from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.misnamed import unread_in_folder
from regional_gdp.project.sources import folder_sources, project_sources
from regional_gdp.workflows.checking import check_folder
from regional_gdp.workflows.estimating import estimate_folder
from regional_gdp.workflows.starting import init_project
from regional_gdp_tests.economies import small, write_folder

SETTINGS = parse_settings(method="national")


def accounts(folder):
    return write_folder(folder, {name: small()[name] for name in ("annual", "national")})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("regional_gdp.toml", "regional-gdp.toml"),
        ("regional-gdp.toml.txt", "regional-gdp.toml"),
        ("settings.toml", "regional-gdp.toml"),
        ("indicator.csv", "indicators.csv"),
        ("Indicators (2).xlsx", "indicators.xlsx"),
        ("indicators_2025-10.csv", "indicators.csv"),
        ("indicators.csv.csv", "indicators.csv"),
        ("indicators.txt", "indicators.csv"),
        ("indicator_meta.csv", "indicators_meta.csv"),
        ("region.csv", "regions.csv"),
        *((name, None) for name in ("annual (1).csv", "truth.csv", "notes.txt", "sources.toml")),
        *((name, None) for name in ("~$indicators.xlsx", "regions.geojson", "pyproject.toml")),
    ],
)
def test_a_near_name_gets_a_warning_with_the_expected_one(tmp_path, name, expected):
    for file in (name, "annual.csv"):
        (tmp_path / file).write_text("horizon = 1", "utf-8")
    found = [(note.severity, note["expected"]) for note in unread_in_folder(tmp_path, SETTINGS)]
    assert found == [("warning", expected)] * bool(expected)


def test_a_settings_file_that_is_in_force_under_another_name_gets_none(tmp_path):
    (tmp_path / "settings.toml").write_text("horizon = 1", "utf-8")
    assert unread_in_folder(tmp_path, parse_settings({"horizon": 1}, "national")) == []


def test_the_warning_reaches_the_release_the_check_and_a_projects_vintage(tmp_path):
    project = init_project(tmp_path / "project")
    folder = accounts(project.folder("2026-01-30"))
    (folder / "indicator.csv").write_bytes(b"")
    release = estimate_folder(folder, tmp_path / "out", SETTINGS)
    assert "project.misnamed" in set(release.table("notes")["code"])
    assert check_folder(folder).notes[0].code == "project.misnamed"
    (project.root / "regional_gdp.toml").write_bytes(b"horizon = 1")
    notes = project_sources(project, folder.name, SETTINGS).inputs.notes
    assert [note["file"] for note in notes[:2]] == ["regional_gdp.toml", "indicator.csv"]


def test_a_missing_table_points_to_the_file_that_was_meant(tmp_path):
    (accounts(tmp_path) / "annual.csv").rename(tmp_path / "anual.csv")
    with pytest.raises(InputError, match=r"anual\.csv was not read.*name it annual\.csv"):
        _ = folder_sources(tmp_path, SETTINGS).inputs
