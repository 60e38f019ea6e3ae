"""The commands ``report`` and ``cycles``, as a user meets them."""

import re

import pandas as pd
import pytest

from regional_gdp_tests.economies import small, write_folder
from regional_gdp_tests.report.releases import page_data, squares

ESTIMATE = ("estimate", "in", "--out", "out", "--method", "national")


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    return write_folder(tmp_path / "in", small(0))


@pytest.mark.slow
def test_report_remembers_its_language_and_map(command, tmp_path):
    command(*ESTIMATE, "--no-report")
    (tmp_path / "map.json").write_text(squares(["R1", "R2", "R3", "R4"]), "utf-8")
    command("report", "out", "--language", "es", "--map", "map.json")
    report, workbook, bulletin = map(tmp_path.joinpath, command("report", "out").out.splitlines())
    assert b"Nota de prensa" in bulletin.read_bytes()
    assert b'lang="es"' in report.read_bytes() and page_data(report.read_bytes())["map"]
    assert workbook.name == "gdp.xlsx" and workbook.is_file()


def test_a_bad_map_is_a_warning_to_estimate_and_a_mistake_to_report(command, inputs, tmp_path):
    (inputs / "regional-gdp.toml").write_text("[report]\nmap = 'lost.json'", "utf-8")
    assert "the figures are written, but the report is not" in command(*ESTIMATE).err
    assert "lost.json" in command("report", "out", "--map", "lost.json", code=2).err
    assert (tmp_path / "out" / "gdp.csv").exists()


@pytest.mark.slow
def test_cycles_waits_to_be_asked_prints_the_recessions_and_joins_the_report(command, tmp_path):
    command(*ESTIMATE)
    assert not list(tmp_path.glob("out/cycles*"))
    output = command("cycles", "out")
    recessions = pd.read_csv(tmp_path / "out" / "cycles_recessions.csv")
    national = recessions[recessions["region"] == "national"]
    assert national["depth"].min() < -10  # The simulated pandemic.
    for row in national.itertuples():
        assert re.search(rf"Nation +{row.peak} +{row.trough}\*? +{row.depth:.1f}", output.out)
    assert "partly by construction" in output.err and "provisional" in output.err
    assert b'<section id="trends">' in (tmp_path / "out" / "report.html").read_bytes()
    assert "Reused the pairs" in command("cycles", "out").err


def test_cycles_takes_the_newest_release_of_a_project_and_its_settings(command, tmp_path):
    command("init", ".")
    (tmp_path / "regional-gdp.toml").write_text("method = 'national'\ncycles.groups = 3", "utf-8")
    for vintage in ("2026-01-30", "2026-02-27"):
        command("add", "in", "--vintage", vintage)
    assert "has no release" in command("cycles", code=2).err
    command("run", "--all", "--no-report")
    assert re.search(r"^3\. .* of GDP", command("cycles").out, re.MULTILINE)
    assert [path.parent.name for path in tmp_path.glob("releases/*/cycles.json")] == ["2026-02-27"]


def test_a_bad_cycle_setting_is_a_mistake(command, tmp_path):
    command(*ESTIMATE, "--no-report")
    (tmp_path / "bad.toml").write_text("[cycles]\nshocks = ['the pandemic']", "utf-8")
    assert "2020Q1 to 2021Q4" in command("cycles", "out", "--settings", "bad.toml", code=2).err


@pytest.mark.slow
def test_a_map_is_found_beside_the_settings_that_name_it(command, inputs, tmp_path):
    settings = "method = 'national'\nreport.map = 'map.json'"
    command("init", "p")
    for folder in (inputs, tmp_path / "p"):
        (folder / "regional-gdp.toml").write_text(settings, "utf-8")
        (folder / "map.json").write_text(squares(["R1", "R2", "R3", "R4"]), "utf-8")
    assert "The report is" in command(*ESTIMATE).err
    command("add", "in", "--vintage", "2026-01-30", "--project", "p")
    assert "The report is" in command("run", "--project", "p").err
    (tmp_path / "p").rename(tmp_path / "moved")
    assert "Warning" not in command("sign", "2026-01-30", "--by", "A", "--project", "moved").err
    for folder in ("out", "moved/releases/2026-01-30"):
        assert page_data((tmp_path / folder / "report.html").read_bytes())["map"]
