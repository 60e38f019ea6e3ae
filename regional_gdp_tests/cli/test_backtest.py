import pandas as pd
import pytest

from regional_gdp.cli import main
from regional_gdp.simulation import simulate

QUICK = ["--method", "pooled", "--exercise", "annual", "--years-ahead", "1"]


def write(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def make_project(root, vintages, step=1):
    """Simulated, with no indicators. A ``step`` of 4 keeps only each fourth quarter's vintage."""
    economy = simulate(3, first_year=2008, indicators=0, shock=False, vintages=vintages)
    for name in sorted(economy.vintages, reverse=True)[::step]:
        write(root / "vintages" / name, economy.vintages[name])
    truth = economy.truth.rename_axis(index="period", columns="region").stack()
    write(root, {"truth": truth.rename("volume").reset_index()})
    return economy


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["backtest", *map(str, arguments)])
        out, err = capsys.readouterr()
        return stopped.value.code, " ".join(out.split()), err

    return run


def test_a_folder_gets_tables_advice_and_tidy_files(tmp_path, command):
    make_project(tmp_path / "project", 1)
    folder, out = tmp_path / "project" / "vintages" / "2026-01-30", tmp_path / "scores"
    write(
        tmp_path,
        {
            "others": pd.DataFrame({"region": ["R1"], "period": "2024Q4"}).assign(
                measure="qoq", value=1
            )
        },
    )
    code, printed, _ = command(
        *(folder, "--method", "pooled", "--first-year", 2024, "--flash-quarters", 1, "--out", out),
        *("--truth", tmp_path / "project" / "truth.csv", "--outside", tmp_path / "others.csv"),
        *("--by", "region", "--by", "horizon,year", "--weighted"),
    )
    assert code == 0
    for text in ("Pseudo-vintages", "two years ahead", "past quarters", "by horizon", "Revisions"):
        assert text in printed
    assert printed.startswith("The data are SIMULATED")
    assert "Outside estimates" in printed
    assert printed.endswith("no reason to leave metcap.")
    cases, scores = (pd.read_csv(out / f"{name}.csv") for name in ("cases", "scores"))
    which = "exercise == 'past' and measure == 'qoq' and method == 'pooled'"
    errors = cases.query(which).eval("estimate - outcome")
    score = scores.query(f"{which} and weighting == 'plain' and sample == 'all'").iloc[0]
    assert (score["cases"], score["rmse"]) == (12, pytest.approx((errors**2).mean() ** 0.5))
    assert set(pd.read_csv(out / "scores_by_region.csv")["weighting"]) == {"plain", "gdp"}
    assert {path.name for path in folder.iterdir()} == {"annual.csv", "national.csv", "regions.csv"}


@pytest.mark.slow
def test_enough_stored_vintages_are_scored_as_they_stood(tmp_path, command):
    economy = make_project(tmp_path, 24, step=4)
    arguments = ("--project", tmp_path, *QUICK, "--out", tmp_path / "scores")
    code, printed, _ = command(*arguments)
    before = pd.read_csv(tmp_path / "scores" / "cases.csv")
    assert code == 0
    assert "Stored vintages:" in printed
    assert sorted(set(before["vintage"])) == [f"{year}-01-30" for year in range(2021, 2026)]

    national = economy.vintages["2022-01-30"]["national"].copy()
    national.loc[national.index[-4:], "volume"] *= 1.01
    write(tmp_path / "vintages" / "2022-01-30", {"national": national})
    command(*arguments)
    moved = pd.read_csv(tmp_path / "scores" / "cases.csv")["estimate"] - before["estimate"]
    assert list(moved[before["year"] == 2021]) == pytest.approx([0.995] * 6, abs=0.05)
    assert (moved[before["year"] != 2021] == 0).all()


@pytest.mark.slow
def test_too_few_stored_vintages_give_way_to_cuts_unless_they_are_asked_for(tmp_path, command):
    make_project(tmp_path, 3)
    _, printed, notes = command(tmp_path, *QUICK, "--first-year", 2024)
    assert "Pseudo-vintages:" in printed
    assert "The 3 stored vintages estimate 1 of the years" in notes
    _, printed, _ = command(tmp_path, "--method", "pooled", "--vintages", "stored")
    assert "Stored vintages:" in printed
    assert "on the day of the flash" in printed


@pytest.mark.slow
def test_an_unreadable_old_vintage_is_passed_over_with_a_warning(tmp_path, command):
    oldest = min(make_project(tmp_path, 3).vintages)
    (tmp_path / "vintages" / oldest / "national.csv").write_bytes(b"period,volume\nsoon,1\n")
    code, _, notes = command(tmp_path, *QUICK, "--first-year", 2024)
    assert code == 0
    assert f"Warning: The vintage {oldest} cannot be read" in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--lag", "employment"], "as employment=20"),
        (["--shock-years", "2022-2020"], "Give years as"),
        (["--exercise", "annual,future"], "no exercise 'future'"),
        (["--by", "year,sector"], "--by has 'sector'"),
        (["--out", __file__], "is a file"),
        (["--truth", "absent.csv"], "absent.csv cannot be read"),
        (["--vintages", "stored", "--last-year", "2015"], "No stored vintage serves"),
    ],
)
def test_a_mistake_exits_with_2_and_says_what_to_do(tmp_path, command, arguments, message):
    make_project(tmp_path, 1)
    code, _, error = command("--project", tmp_path, *arguments)
    assert code == 2
    assert message in error
