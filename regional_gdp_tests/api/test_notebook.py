"""The Python functions give what the commands give, and their results show and plot."""

import shlex
import sys
from pathlib import Path

import matplotlib as mpl
import pandas as pd
import pytest
import typer
from matplotlib import pyplot
from numpy.testing import assert_allclose

import regional_gdp as rg
from regional_gdp.cli import TASKS, app
from regional_gdp.workflows.explaining import explain_release
from regional_gdp_tests.cli.conftest import command  # noqa: F401
from regional_gdp_tests.economies import economy, rows_of, small
from regional_gdp_tests.workflows.conftest import built_project  # noqa: F401
from regional_gdp_tests.workflows.projects import FIRST, SECOND

mpl.use("agg")
SLUMP = pd.DataFrame({"period": ["2026Q1", "2026Q2"], "qoq": [-1.125, -0.5]})


@pytest.fixture(scope="module")
def result():
    yield rg.estimate(**small(1), method="pooled")
    pyplot.close("all")


def test_a_summary_names_the_quarter_the_method_and_each_region(result):
    for shown in (result.summary(), result._repr_html_()):
        assert "SIMULATED" in shown
        assert "GDP growth in 2025Q4, percent. Method: A model pooled" in shown
        assert all(region in shown for region in ("R1", "R2", "R3", "R4"))


def test_a_doubt_leads_the_summary_and_a_name_is_never_markup():
    tables = small(1)
    tables["regions"]["name"] = ["<script>", "B", "C", "D"]
    tables["indicators"].loc[
        rows_of(tables["indicators"], region="R2", period="2025-10"), "value"
    ] *= 10
    shown = rg.estimate(**tables, method="pooled")._repr_html_()
    assert shown.index("Doubt (R2") < shown.index("GDP growth in")
    assert "<script>" not in shown


def test_the_charts_draw_the_published_figures(result):
    latest = result.gdp.query("period == '2025Q4'").set_index("region")["qoq"]
    assert_allclose(result.plot().lines[0].get_xdata(), latest.sort_values())
    over_time = result.plot("region", "R2", period="2024T1")
    assert_allclose(over_time.lines[-1].get_ydata(), result.gdp.query("region == 'R2'")["qoq"][-8:])
    assert over_time.get_title("left").endswith("(simulated)")
    nation = result.tables["national"]["qoq"].iloc[-1]
    bars = result.plot("drivers", "R2").patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(latest["R2"] - nation)


def test_an_adjustment_and_a_disaggregation_plot():
    quarters = economy().truth["R1"]
    adjusted = rg.adjust(quarters)
    assert_allclose(adjusted.plot().lines[1].get_ydata(), adjusted.adjusted)
    split = rg.disaggregate(
        quarters.groupby(quarters.index.asfreq("Y")).sum(), economy().truth["R2"]
    )
    assert_allclose(split.plot().lines[1].get_ydata(), split.values)
    assert split._repr_html_().startswith("<pre>Temporal disaggregation")


def test_without_matplotlib_the_error_names_the_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(rg.InputError, match=r"regional-gdp\[plot\]"):
        result.plot()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: result.plot("map"), "ranking"),
        (lambda result: result.plot("region"), "Name a region"),
        (lambda result: result.plot(period="1990Q1"), "2012Q2 to 2025Q4"),
        (lambda result: rg.why(result.gdp, "R1"), "A DataFrame was given"),
        (lambda result: rg.why(result, "R1", language="fr"), "language"),
        (lambda result: rg.scenario(result, [1, 2]), "Give a pandas DataFrame"),
        (lambda result: rg.explain(result, rg.scenario(result, SLUMP)), "is a scenario"),
        (lambda _: rg.open_release("no/such/folder"), "no"),
    ],
)
def test_a_mistake_is_an_input_error(result, call, message):
    with pytest.raises(rg.InputError, match=message):
        call(result)


def test_a_scenario_follows_the_path_and_can_be_asked_why(result):
    slump = rg.scenario(result, SLUMP)
    assert_allclose(slump.tables["national"]["qoq"][-2:], SLUMP["qoq"], atol=1e-9)
    assert "is forecast at" in rg.why(slump, "R1", "2026Q1").summary()


@pytest.mark.slow
def test_opened_releases_are_explained_as_the_command_explains_them(built_project):  # noqa: F811
    before, after = rg.open_release(built_project.root, FIRST), rg.open_release(built_project.root)
    assert after.gdp.equals(built_project.release(SECOND).table("gdp"))
    revisions = rg.explain(before, after)
    _, expected = explain_release(built_project.release(SECOND), built_project)
    assert_allclose(revisions.table["national"], expected.table["national"], atol=1e-9)
    assert revisions.summary("R1", "es").startswith("Causa principal")


def test_a_release_of_format_1_opens_and_shows():
    (folder, *_) = sorted((Path(__file__).parents[1] / "stored/format_1/releases").glob("2*"))
    opened = rg.open_release(folder)
    assert "GDP growth in" in opened.summary()
    with pytest.raises(rg.InputError, match="before releases had drivers"):
        rg.why(opened, opened.gdp["region"].iloc[0])


def test_a_backtest_takes_frames_and_a_truth():
    truth = economy().truth.rename_axis(index="period", columns="region").stack().rename("volume")
    scored = rg.backtest(
        **small(1), truth=truth.reset_index(), methods="pooled", exercises=["past"]
    )
    assert set(scored.scores["method"]) == {"national", "pooled"}
    assert "SIMULATED" in scored.summary()
    assert scored.recommendation[-1].startswith("Weighing all of this")


def test_help_groups_every_command_by_task_with_an_example_that_parses(command):  # noqa: F811
    listed, commands = command("--help").out, typer.main.get_command(app).commands
    assert all(f"{task}:" in listed for task in TASKS)
    for name, own in commands.items():
        example = command(name, "--help").out.split("Example: ")[1]
        assert f"\n  {name} " in listed
        own.make_context(name, shlex.split(example)[2:])
