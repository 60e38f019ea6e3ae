"""Adding the cycle analysis to a release: its files, its cache and its place in the report."""

import pandas as pd
import pytest

from regional_gdp import business_cycles, common_trends
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.pipeline.settings import ReportSettings
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.workflows import cycles
from regional_gdp.workflows.cycle_files import read_cycles
from regional_gdp.workflows.cycles import add_cycles
from regional_gdp.workflows.estimating import estimate_folder
from regional_gdp.workflows.reporting import write_report
from regional_gdp_tests.report.releases import page_data, squares
from regional_gdp_tests.workflows.projects import FIRST, build, contents, set_settings

pytestmark = pytest.mark.slow

SECTIONS = {"recessions", "cycles", "trends"}
DEFAULTS = CycleOptions()


@pytest.fixture
def release(project):
    return project.release(FIRST)


def sections(release):
    return SECTIONS & set(page_data((release.folder / "report.html").read_bytes())["sections"])


def test_the_files_hold_what_the_library_gives_and_no_report_is_started(release, project):
    shown = []
    add_cycles(release, project, DEFAULTS, lambda *step: shown.append(step))
    tables = [release.table(name) for name in ("gdp", "national", "annual")]
    for name, expected in (
        ("features", business_cycles(*tables).features),
        ("clusters", common_trends(*tables).clusters),
    ):
        found = pd.read_csv(release.folder / f"cycles_{name}.csv")
        pd.testing.assert_frame_equal(found.astype(expected.dtypes), expected)
    # Six pairs of four regions, with and without the shock.
    assert shown[-1] == ("pairs of regions", 12, 12)
    assert not (release.folder / "report.html").exists() and not release.damaged_files()


@pytest.mark.parametrize("in_project", [True, False])
def test_pairs_are_fitted_again_only_if_their_data_change(
    release, project, monkeypatch, in_project
):
    project = project if in_project else None
    assert not add_cycles(release, project, DEFAULTS).reused
    first = contents(release.folder)
    with monkeypatch.context() as patch:
        patch.delattr(cycles, "fit_pairs")
        assert add_cycles(release, project, CycleOptions(max_years=6, groups=3)).reused
        add_cycles(release, project, DEFAULTS)
    assert all(contents(release.folder)[name] == first[name] for name in first if "cycles" in name)
    assert not add_cycles(release, project, CycleOptions(shocks=())).reused


def test_past_the_limit_no_pairs_are_left_over(release, project):
    add_cycles(release, project, DEFAULTS)
    result = add_cycles(release, project, CycleOptions(max_regions=3))
    assert read_cycles(release).rows("pairs").empty
    assert result.notes["reason"].str.contains("4 regions are over the limit of 3").any()


def test_a_report_gains_the_sections_in_its_own_language(release, project):
    write_report(release, project, ReportSettings("es"))
    assert not sections(release)
    report = add_cycles(release, project, DEFAULTS).refreshed.report
    assert sections(release) == SECTIONS and b"Ciclos comunes" in report.read_bytes()


def test_a_report_that_cannot_be_made_again_loses_no_table(release, project):
    (project.root / "map.json").write_text(squares(["R1"]), "utf-8")
    write_report(release, project, ReportSettings(map="map.json"))
    (project.root / "map.json").unlink()
    (warning,) = add_cycles(release, project, DEFAULTS).refreshed.warnings
    assert "out of date" in warning and "map.json" in warning
    assert len(read_cycles(release).rows("recessions"))


@pytest.mark.parametrize("name", ["cycles_features.csv", "cycles.json"])
def test_a_changed_file_is_kept_out_of_the_report_until_it_is_made_again(release, project, name):
    add_cycles(release, project, DEFAULTS)
    (release.folder / name).write_bytes(b"[]")
    (warning,) = write_report(release, project).warnings
    assert name in warning and not sections(release)
    (release.folder / name).unlink()
    add_cycles(release, project, DEFAULTS)
    assert sections(release) == SECTIONS


def test_a_new_build_does_not_show_the_cycles_of_the_old(release, project):
    add_cycles(release, project, DEFAULTS)
    set_settings(project, "method = 'national'")
    rebuilt = build(project, FIRST).release
    assert not write_report(rebuilt, project).warnings and not sections(rebuilt)


def test_spain_has_the_recessions_that_began_in_2008_and_2020(shared, tmp_path):
    """Spain's GDP first fell in 2008Q3 and in 2020Q1, and fell again in 2011 to 2013 (INE)."""
    release = estimate_folder(shared / "data" / "spain", tmp_path, parse_settings())
    found = add_cycles(release, None, DEFAULTS).business
    national = found.recessions[found.recessions["region"] == "national"]
    assert national["peak"].tolist() == ["2008Q2", "2010Q4", "2019Q4"]
    assert national["trough"].str[:4].tolist() == ["2009", "2013", "2020"]
    peaks = found.dating.query("sample == 'all' and basis == 'level' and turn == 'peak'")
    assert peaks["national_period"].tolist() == national["peak"].tolist()
