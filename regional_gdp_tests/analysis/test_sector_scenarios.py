"""Scenarios by sector, on the simulated country whose GDP is the sum of its cells."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.analysis.sector_scenarios import extend_sectors
from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.runner import Runner
from regional_gdp.workflows.scenarios import write_scenario
from regional_gdp_tests.economies import STORE, read, wide, write_folder
from regional_gdp_tests.sectors.country import cells, tables, tidy_release

SLUMP = "period,sector,qoq\n2024Q4,hotels,-30\n2025Q1,hotels,0\n"


def scenario(folder, text, method="sectors"):
    (folder / "path.csv").write_text(text)
    sources = folder_sources(write_folder(folder / "in", tables()), parse_settings(method=method))
    return write_scenario(folder / "path.csv", sources, Runner(STORE), folder / "out")


def path(*rows):
    table = pd.DataFrame(rows, columns=["period", "sector", "qoq"])
    return table.assign(period=[pd.Period(period) for period in table["period"]])


def test_a_slump_hits_each_region_by_its_share_and_leaves_the_past_alone(tmp_path):
    result, before = scenario(tmp_path, SLUMP), tidy_release()
    past = wide(before["gdp"])
    national = result["national"].set_index("period")["volume"]
    assert_allclose(national[past.index], tables()["national"]["volume"], rtol=1e-12)
    # Assumed quarters count in what is taken for a shock, which moves the past a little.
    assert_allclose(wide(result["gdp"]).loc[past.index], past, rtol=5e-4)
    share = before["annual_value_added"].query("sector == 'hotels' and year == 2023")["share"]
    growth = wide(result["gdp"], "qoq").loc["2024Q4"]
    assert growth.corr(share.set_axis(growth.index)) < -0.99
    assert growth.max() - growth.min() > 0.8 * 30 * (share.max() - share.min())
    assert_allclose(cells(result, "qoq").loc["2024Q4", "hotels"], -30, atol=0.5)
    assert (tmp_path / "out" / "value_added.csv").exists()


@pytest.mark.slow
def test_a_method_with_no_mix_says_that_all_regions_fall_alike(tmp_path):
    assert "scenario.no_mix" in set(scenario(tmp_path, SLUMP, "national")["notes"]["code"])


def test_with_a_path_for_gdp_the_other_sectors_make_up_the_difference():
    inputs, _ = read(tables())
    assumed, gdp, _ = extend_sectors(
        inputs, path(("2024Q4", "Hotels", -30), ("2024Q4", "", 0)), "f"
    )
    assert gdp.iloc[-1] == pytest.approx(inputs.national["volume"].iloc[-1])
    growth = assumed.national_sectors.pivot(index="period", columns="sector").pct_change().iloc[-1]
    weights = (
        tables()["national_sectors"].query("period == '2024Q3'").set_index("sector")["nominal"]
    )
    assert growth["volume", "hotels"] == pytest.approx(-0.3)
    # These weights are at the quarter's own prices, and ours at the year before's.
    assert growth["volume"] @ weights / weights.sum() == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("2024Q4", "mines", 1)], '"mines" is not a sector.*Choose from cars, farms'),
        ([("2025Q1", "cars", 1)], r"f \(cars\) has no qoq for 2024Q4"),
        ([("2024Q4", "cars", 1), ("2025Q1", "cars", 1), ("2024Q4", "", 1)], "but not for GDP"),
        ([("2024Q4", "cars", 900), ("2024Q4", "GDP", 0)], "exceed GDP"),
    ],
)
def test_a_faulty_path_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        extend_sectors(read(tables())[0], path(*rows), "f")


def test_paths_by_sector_need_the_sector_tables():
    inputs, _ = read({name: tables()[name] for name in ("annual", "national")})
    with pytest.raises(InputError, match="need the tables annual_sectors and national_sectors"):
        extend_sectors(inputs, path(("2024Q4", "cars", 1)), "f")
