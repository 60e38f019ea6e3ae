"""The commands, as a user meets them: output, files and exit codes."""

import io
import subprocess
import sys

import pandas as pd
import pytest

from regional_gdp.project.release import Release
from regional_gdp.workflows import starting
from regional_gdp_tests.economies import (
    constraint_gaps,
    economy,
    read_release,
    rows_of,
    small,
    write_folder,
)
from regional_gdp_tests.workflows.projects import FIRST, SECOND, contents

QUICK = ("--method", "national", "--no-report")


@pytest.fixture
def inputs(tmp_path):
    return write_folder(tmp_path / "in", small())


def test_estimate_writes_a_release_that_adds_up_and_prints_the_latest_quarter(command, inputs):
    output = command("estimate", inputs, "--out", "out", "--no-report")
    out = inputs.parent / "out"
    tables = read_release(out)
    assert max(constraint_gaps(tables)) < 1e-9
    pd.testing.assert_frame_equal(
        pd.read_parquet(out / "gdp.parquet"), tables["gdp"].assign(source=""), check_exact=True
    )
    assert "2025Q4" in output.out
    assert "(simulated)" in output.out
    assert "adjusted indicators" in output.err
    assert Release(out).manifest["stages"]["adjusted_indicators"] == {"computed": 12, "reused": 0}
    assert not (out / "report.html").exists()
    assert "byte for byte" in command("verify", out).out


def test_estimate_replaces_its_own_files_and_no_others(command, inputs):
    before = contents(inputs)
    assert (
        "annual.csv, national.csv"
        in command("estimate", inputs, "--out", inputs, *QUICK, code=2).err
    )
    assert contents(inputs) == before
    out = inputs.parent / "out"
    command("estimate", inputs, "--out", out, "--no-report")
    (out / "mine.txt").write_bytes(b"mine")
    command("estimate", inputs, "--out", out, *QUICK)
    assert (out / "mine.txt").exists()
    assert not (out / "trackers.csv").exists()
    (out / "gdp.csv").write_bytes(b"edited")
    assert "gdp.csv" in command("estimate", inputs, "--out", out, *QUICK, code=2).err
    assert (out / "gdp.csv").read_bytes() == b"edited"


def test_estimate_does_not_put_its_tables_among_inputs_of_another_format(command, tmp_path):
    for name in ("annual", "national"):
        small()[name].to_parquet(tmp_path / f"{name}.parquet")
    before = contents(tmp_path)
    assert "annual.parquet" in command("estimate", ".", "--out", ".", *QUICK, code=2).err
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_no_command_clears_away_the_results_of_another(command, inputs, tmp_path):
    (tmp_path / "slump.csv").write_text("period,qoq\n2026Q1,-1\n", "utf-8")
    scenario = ("scenario", "slump.csv", "--inputs", inputs, "--out", "out", "--method", "national")
    command(*scenario)
    command(*scenario)
    command("estimate", inputs, "--out", "release", *QUICK)
    before = contents(tmp_path / "out")
    for other in (("explain", "release", "release"), ("estimate", inputs, *QUICK)):
        assert "results of `scenario`" in command(*other, "--out", "out", code=2).err
    assert contents(tmp_path / "out") == before


def test_a_mistake_exits_2_and_a_failed_check_1_and_neither_publishes(command, inputs):
    tables = small()
    annual = tables["annual"]
    write_folder(inputs, {"annual": pd.concat([annual, annual.iloc[[3]].assign(volume=1.5)])})
    assert "annual.csv, row" in command("estimate", inputs, "--out", "out", *QUICK, code=2).err
    annual.loc[annual["year"] == 2024, "volume"] *= 2
    write_folder(inputs, {"annual": annual})
    assert "discrepancy" in command("estimate", inputs, "--out", "out", *QUICK, code=1).err
    assert not (inputs.parent / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("estimate", "nowhere", "--out", "out"), "nowhere"),
        (("estimate", "in", "--out", "out", "--method", "best"), "Choose from metcap"),
        (("estimate", "in", "--out", "out", "--settings", "none.toml"), "no such settings file"),
        (("estimate", "in", "--out", "in/annual.csv", *QUICK), "is a file"),
        (("adjust", "none.csv"), "none.csv"),
        (("run",), "is not a project"),
        (("demo", "in"), "is not empty"),
        (("verify", "./in"), "is not a release"),
    ],
)
def test_a_users_mistake_is_explained(command, inputs, arguments, message):
    assert message in command(*arguments, code=2).err


def test_text_stays_text_in_csv_files(command, inputs):
    tables = {name: small()[name] for name in ("annual", "national")}
    tables["annual"]["region"] = tables["annual"]["region"].replace({"R1": "NA", "R2": "=SUM(A1)"})
    folder = write_folder(inputs.parent / "odd", tables)
    command("estimate", folder, "--out", folder / "out", *QUICK)
    assert b"\n'=SUM(A1),'=SUM(A1),2012Q1" in (folder / "out" / "gdp.csv").read_bytes()
    for table in ("gdp", "annual"):
        assert set(Release(folder / "out").table(table)["region"]) == {"NA", "=SUM(A1)", "R3", "R4"}


def test_adjust_prints_csv_and_nothing_else(command, tmp_path):
    rows = small()["indicators"]
    series = rows.loc[rows_of(rows, region="R1", indicator="industry"), ["period", "value"]]
    series.to_csv(tmp_path / "series.csv", index=False)
    adjusted = pd.read_csv(io.StringIO(command("adjust", "series.csv").out))
    assert list(adjusted) == ["period", "adjusted"]
    assert adjusted["period"].tolist() == series["period"].tolist()
    moves = adjusted["adjusted"].pct_change().abs().median()
    assert moves < 0.5 * series["value"].pct_change().abs().median()


def test_a_release_day_from_the_demo_to_the_signature(command, tmp_path, monkeypatch):
    monkeypatch.setattr(starting, "simulate", lambda **_: economy())
    assert "SIMULATED" in command("demo", "--no-report").err
    monkeypatch.setenv("REGIONAL_GDP_PROJECT", "demo")
    assert command("status").out.count("draft, current") == 2
    assert "is revised" in command("explain", FIRST, SECOND).out
    assert "mean absolute" in command("explain", "--all").out
    (tmp_path / "slump.csv").write_text("period,qoq\n2026Q1,-1\n2026Q2,-1\n", "utf-8")
    command("scenario", "slump.csv")
    assert (tmp_path / "demo/scenarios" / SECOND / "slump-metcap/gdp.csv").exists()
    command("sign", SECOND, "--by", "The signer")
    assert "signed by The signer" in command("status").out
    command("prune", "--days", 0)
    assert "signed release is current" in command("run", "--no-report").err
    assert "already signed" in command("sign", SECOND, code=2).err


def test_a_bad_vintage_does_not_hold_up_a_later_one(command, tmp_path):
    command("init", "p")
    assert "already is a project" in command("init", "p", code=2).err
    assert "no vintage" in command("run", "--project", "p", code=2).err
    write_folder(tmp_path / "p/vintages" / FIRST, {"annual": small()["annual"].iloc[:, :2]})
    write_folder(tmp_path / "p/vintages" / SECOND, small())
    assert f"Not built: {FIRST}" in command("run", "--all", "--project", "p", *QUICK, code=2).err
    assert [path.name for path in (tmp_path / "p/builds").iterdir()] == [SECOND]


def loaded_by(*arguments):
    script = (
        "import atexit, sys; from regional_gdp.cli import main;"
        "atexit.register(lambda: print(*sys.modules)); main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return set(subprocess.run(command, capture_output=True, check=True).stdout.decode().split())


def test_help_imports_nothing_heavy():
    assert not loaded_by("--help") & {"numpy", "pandas", "pydantic", "dagster"}


def test_estimate_imports_no_dagster(inputs):
    modules = loaded_by("estimate", inputs, "--out", inputs.parent / "out", *QUICK)
    assert "pandas" in modules
    assert not modules & {"dagster", "statsmodels"}


@pytest.mark.slow
def test_between_releases_the_quarter_in_progress_is_shown_as_a_forecast(command, inputs, tmp_path):
    command("init", "p")
    (tmp_path / "p" / "regional-gdp.toml").write_text(
        "horizon = 2\n[tracker]\nshrink = false", "utf-8"
    )
    command("add", inputs, "--vintage", SECOND, "--project", "p")
    rows = small()["indicators"]
    january = rows[rows["period"] == "2025-01"].assign(period="2026-01")
    new = write_folder(tmp_path / "new", {"indicators": january})
    command("add", new, "--append", "--vintage", "2026-02-27", "--project", "p")
    latest, forecast = command("run", "--no-report", "--project", "p").out.split("FORECAST of ")
    assert "GDP growth in 2025Q4" in latest and "forecast" not in latest
    assert forecast.startswith("2026Q1, with 33% of its indicators observed")
    assert forecast.count("forecast") == 5


def test_a_flash_is_marked_in_the_release_and_in_the_closing_table(command, inputs, tmp_path):
    command("init", "p")
    command("add", inputs, "--flash", "0.6", "--vintage", "2026-04-30", "--project", "p")
    nation = command("run", "--project", "p", *QUICK).out.splitlines()[-1]
    assert nation.split()[1:3] == ["Nation", "0.6"] and nation.split()[-1] == "flash"
    (path,) = tmp_path.glob("p/builds/*/*/national.csv")
    assert pd.read_csv(path).query("flash")["period"].tolist() == ["2026Q1"]
