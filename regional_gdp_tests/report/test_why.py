"""The answer to "why this figure", in words, in the report and in the workbook."""

import io
import re

import openpyxl
import pytest

from regional_gdp import estimate, why
from regional_gdp.errors import InputError
from regional_gdp.report import Publication, workbook_bytes
from regional_gdp.simulation import simulate
from regional_gdp.workflows.asking_why import ask_why
from regional_gdp_tests.cli.conftest import command  # noqa: F401
from regional_gdp_tests.economies import economy, small
from regional_gdp_tests.estimators.test_regressions import noise, with_indicators
from regional_gdp_tests.report.releases import released


@pytest.fixture(scope="module")
def slump(tmp_path_factory):
    """R3's jobs fall by 3% in the last quarter, its wages are not out, and R4 has no indicator."""
    truth = economy().truth
    jobs, wages = (truth * noise(1, 0.001)).iloc[:, :3], (truth * noise(2, 0.002)).iloc[:-2, :3]
    jobs.loc["2025Q4", "R3"] *= 0.97
    tables = with_indicators(small(), jobs=jobs, wages=wages)
    tables["regions"]["name"] = ["Alta", "Baja", "Comunitat Valenciana", "Melilla"]
    return released(tmp_path_factory.mktemp("slump"), tables), jobs


def test_it_gives_the_rate_the_nation_and_what_the_main_indicator_did(slump):
    release, jobs = slump
    answer = ask_why(release, None, "R3")
    text, rate = " ".join(answer.paragraphs).replace("−", "-"), release.wide("gdp", "qoq")["R3"]
    assert f"is put at {rate.iloc[-1]:.2f}%" in text
    assert f"jobs changed by {100 * jobs['R3'].pct_change().iloc[-1]:.1f}% here" in text
    assert "adding nothing: wages" in text
    assert answer.table.query("measure == 'qoq'")["points"].sum() == pytest.approx(rate.iloc[-1])
    assert answer.footnotes[-2].endswith("METCAP, shrunk towards the nation.")


def test_a_region_with_no_indicator_is_told_so(slump):
    assert "has no usable indicators" in ask_why(slump[0], None, "Melilla").paragraphs[1]


def test_it_names_sectors_without_value_added_and_gives_the_reason_for_a_rate_that_was_set():
    tables = simulate(2, first_year=2020, indicators=0, vintages=1, detail=True).latest
    given = {n: tables[n] for n in ("annual", "national", "annual_sectors", "national_sectors")}
    rate = {"region": "R1", "period": "2025Q4", "qoq": -1.0, "reason": "A plant closed"}
    settings = {"method": "sectors", "sectors": {"value_added": False}, "adjustments": [rate]}
    answer = why(estimate(**given, sectors=tables["sectors"], settings=settings), "R1")
    assert "A plant closed" in " ".join(answer.paragraphs)
    assert "Mix: Food and drink" in set(answer.table["label"])


@pytest.mark.parametrize("label", ["R3", "r3", "comunitat valenciana", "Valencia"])
def test_a_region_is_found_by_code_name_or_part_of_its_name(slump, label):
    assert ask_why(slump[0], None, label).region == "R3"


@pytest.mark.parametrize("period", ["2012Q2", "2020T2", "2020", "2025"])
def test_any_quarter_or_year_is_explained_in_spanish_with_no_english(slump, period):
    answer = ask_why(slump[0], None, "R3", period, "es")
    text = " ".join([*answer.paragraphs, *answer.footnotes, *answer.cells])
    assert not re.search(r"\b(the|and|points|nation)\b|\d\.\d|–", text)


@pytest.mark.parametrize(
    ("region", "period", "message"),
    [
        ("Mellila x", None, "none of the regions.*Melilla"),
        ("R1", "2031Q1", "Give 2012Q2 to 2025Q4, or 2013 to 2025"),
        ("R1", "2024-03", "no drivers for 2024-03"),
        ("R1", "soon", "soon"),
    ],
)
def test_a_wrong_region_or_period_says_what_there_is(slump, region, period, message):
    with pytest.raises(InputError, match=message):
        ask_why(slump[0], None, region, period)


def test_a_forecast_is_called_one(release):
    assert "is forecast at" in ask_why(release, None, "R1", "2026Q2").paragraphs[0]


def test_the_command_prints_sentences_and_a_table(command, slump):  # noqa: F811
    printed = command("why", "Baja", "--release", slump[0].folder).out
    assert printed.startswith("Baja: GDP growth in the fourth quarter of 2025")
    assert re.search(r"wages .* 0\.00\*", printed)


def test_the_workbooks_drivers_add_up_to_the_published_rates(slump):
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(Publication(slump[0]))))
    rows = [row for row in book["Drivers"].values if row[0] == "R3"]
    expected = [slump[0].wide("gdp", rate)["R3"].iloc[-1] for rate in ("qoq", "yoy")]
    assert [sum(filter(None, row[5:])) for row in rows[:2]] == pytest.approx(expected, abs=1e-4)
    assert [row[3] for row in rows] == ["2025 Q4", "2025 Q4", "2025"]
