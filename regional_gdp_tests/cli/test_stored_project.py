"""A simulated project as format 1 stored it. Every later version must open it whole.

It has an unbuilt vintage, a merged download, frozen seasonal models and a signed release.
"""

import shutil
from pathlib import Path

import pytest

from regional_gdp import open_release
from regional_gdp.accounts.optional import OPTIONAL_TABLES, given_tables
from regional_gdp.cli import main
from regional_gdp.project.folders import Project
from regional_gdp.project.sources import release_sources
from regional_gdp_tests.economies import constraint_gaps, read_release
from regional_gdp_tests.workflows.projects import contents

STORED = Path(__file__).parents[1] / "stored" / "format_1"
FIRST, SIGNED = "2025-10-30", "2026-01-30"


@pytest.fixture
def project(tmp_path):
    return Project.open(shutil.copytree(STORED, tmp_path / "stored"))


def test_its_release_and_build_are_intact_with_their_inputs_and_signature(project):
    for release in (project.release(SIGNED), *project.builds(SIGNED)):
        assert release.damaged_files() == []
        assert release.simulated
        assert release.signature["by"] == "Test suite"
        assert max(constraint_gaps(read_release(release.folder))) < 1e-9
        sources = release_sources(release)
        assert len(sources.models.seasonal) == len(sources.inputs.series) == 4
        assert sources.settings.adjustments[0].percent == -0.4
        assert "rescaled" in sources.inputs.notes[0].reason


def test_it_can_be_reported_explained_and_carried_on(project, command):
    here = ("--project", project.root)
    signed = project.release(SIGNED).read("gdp.csv")
    assert "signed by Test suite" in command("status", *here).out
    command("report", *here)
    assert "is revised" in command("explain", FIRST, SIGNED, *here).out
    download = project.folder(SIGNED) / "raw" / "gdp.csv"
    command("add", download, "--flash", "0.3", "--vintage", "2026-04-30", *here)
    command("run", "--all", "--no-report", *here)
    assert project.release("2026-04-30").manifest["latest_quarter"] == "2026Q1"
    assert project.release(SIGNED).read("gdp.csv") == signed


@pytest.mark.slow
def test_no_command_touches_its_signed_release_and_verify_names_newer_software(project, capsys):
    release = project.release(SIGNED)
    before = contents(release.folder)
    for arguments in (["status"], ["run", "--no-report"], ["explain"], ["verify"]):
        with pytest.raises(SystemExit) as stop:
            main([*arguments, "--project", str(project.root)])
        out, err = capsys.readouterr()
        # Whether the figures come out again depends on what has been improved since.
        assert stop.value.code == 0 or (arguments == ["verify"] and "is intact, but" in err)
    assert out.startswith("Newer software made this comparison")
    assert contents(release.folder) == before


@pytest.mark.slow
def test_a_project_with_every_optional_table_opens_whole_and_carries_on(tmp_path, command):
    """It has a signed release with a doubt, a confirmation and a rate set outright."""
    project = Project.open(shutil.copytree(STORED.with_name("all_tables"), tmp_path / "stored"))
    release, here = project.release(SIGNED), ("--project", project.root)
    before, inputs = contents(release.folder), release_sources(release).inputs
    assert release.damaged_files() == []
    assert release.signature["doubts"]
    assert len(list(given_tables(inputs))) == len(OPTIONAL_TABLES)
    assert {"value_added", "subregion_gdp", "per_head"} <= open_release(project.root).tables.keys()
    assert "is put at" in command("why", "R1", *here).out
    command("add", "--flash", "0.3", "--vintage", "2026-04-30", *here)
    command("run", "--no-report", *here)
    assert project.release("2026-04-30").has("official_quarters")
    assert contents(release.folder) == before
