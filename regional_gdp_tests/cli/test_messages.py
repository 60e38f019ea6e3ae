"""What the commands tell someone who has not read the manual."""

import os
import subprocess
import sys
from importlib.metadata import version

import pandas as pd
import pytest

from regional_gdp.simulation import simulate
from regional_gdp_tests.economies import small, write_folder


@pytest.fixture
def accounts(tmp_path):
    return write_folder(tmp_path / "in", {name: small()[name] for name in ("annual", "national")})


def test_a_warning_that_many_regions_share_hides_no_other(command, tmp_path):
    tables = simulate(12, first_year=2019, indicators=1).latest
    folder = write_folder(tmp_path / "in", {name: tables[name] for name in ("annual", "national")})
    region = tables["annual"]["region"].iloc[0]
    (folder / "regional-gdp.toml").write_text(
        f'adjustments = [{{region = "{region}", period = "2025Q3", percent = -1, reason = "Fire"}}]'
    )
    told = command("estimate", folder, "--out", "out", "--no-report").err
    assert told.count("no usable indicators") == 1 and "and 4 more" in told and "Fire" in told
    warnings = (pd.read_csv("out/notes.csv")["severity"] == "warning").sum()
    assert f"Warnings: {warnings}. " in told


def test_the_next_command_can_be_pasted(command, accounts):
    assert '--project "mi país"' in command("init", "mi país").err
    told = command("add", accounts, "--vintage", "2026-01-30", "--project", "mi país").err
    assert 'Next: regional-gdp run --vintage 2026-01-30 --project "mi país"' in told


def test_estimate_says_what_it_misses_of_a_project(command, accounts, tmp_path):
    write_folder(tmp_path / "p/vintages/2026-01-29", {"indicators": small()["indicators"]})
    vintage = accounts.rename(tmp_path / "p/vintages/2026-01-30")
    assert "inherits indicators" in command("estimate", vintage, "--out", "o", "--no-report").err
    assert "p is a project" in command("estimate", "p", "--out", "o", code=2).err


def test_a_scenario_of_under_a_year_is_shown_by_quarter(command, accounts, tmp_path):
    (tmp_path / "path.csv").write_text("period,qoq\n2026Q1,-7.5\n")
    said = command("scenario", "path.csv", "--inputs", accounts, "--out", "out").out
    assert "2026Q1" in said and said.count("-7.5") == 4


def test_a_scenario_warns_that_a_published_quarter_is_not_replaced(command, accounts, tmp_path):
    (tmp_path / "path.csv").write_text("period,qoq\n2025Q4,-1\n2026Q1,-1\n")
    told = command("scenario", "path.csv", "--inputs", accounts, "--out", "out").err
    assert "Warning: 2025Q4: Official figures stand" in told


def test_a_vintage_that_only_the_settings_name_is_traced_to_them(command, accounts, tmp_path):
    (tmp_path / "vintages").mkdir()
    accounts.rename(tmp_path / "vintages/2026-01-30")
    settings = 'refresh = {policy = "freeze", vintage = "2025-10-29"}'
    (tmp_path / "regional-gdp.toml").write_text(settings)
    assert "refresh.vintage: There is no vintage 2025-10-29" in command("run", code=2).err


def test_the_version_is_the_installed_one(command):
    assert command("--version").out.split() == ["regional-gdp", version("regional-gdp")]


def test_a_general_setting_written_under_a_section_is_sent_to_the_top(command, accounts):
    (accounts / "regional-gdp.toml").write_text("[balancing]\nhorizon = 2\n")
    assert "Move horizon to the top" in command("estimate", accounts, "--out", "o", code=2).err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe otherwise")
def test_a_closed_pipe_costs_a_release_nothing(accounts, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "regional_gdp", "estimate", accounts, "--out", tmp_path / "out"]
    code = subprocess.run(line, stdout=writer, stderr=writer, check=False).returncode
    os.close(writer)
    assert code == 0 and (tmp_path / "out/report.html").is_file()
