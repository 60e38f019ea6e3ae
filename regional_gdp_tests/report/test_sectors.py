"""What the report and the workbook say of sectors, against the release's own tables."""

import pytest

from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.report import Publication
from regional_gdp.report.sectors import leaders
from regional_gdp.workflows.reporting import REPORT, write_report
from regional_gdp_tests.report.releases import released
from regional_gdp_tests.report.test_workbook import opened, values
from regional_gdp_tests.sectors.country import LAST_YEAR, tables

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def by_sector(tmp_path_factory):
    strike = {"region": "R2", "period": "2024Q3", "percent": -3, "reason": "A strike"}
    return released(tmp_path_factory.mktemp("sectors"), tables(), adjustments=[strike])


def test_the_leaders_are_those_of_the_tables(by_sector):
    found = leaders(Publication(by_sector, ReportSettings()), "qoq")
    annual = tables()["annual_sectors"].pivot(index=["year", "region"], columns="sector")["volume"]
    fastest = (annual.loc[LAST_YEAR] / annual.loc[LAST_YEAR - 1]).idxmax()
    assert found["annual"].to_dict() == fastest.to_dict()
    assert set(found["slowest"]) == {"R2"}


def test_the_workbook_has_each_cells_growth(by_sector):
    rows = by_sector.table("value_added").query("period == '2024Q3' and sector != 'other'")
    expected = rows.pivot(index="region", columns="sector", values="qoq")
    found = values(opened(by_sector)["Sectors q-o-q"]).loc[expected.index, expected.columns]
    assert found.to_numpy(dtype=float) == pytest.approx(expected.to_numpy(), rel=1e-12)


def test_the_page_draws_a_regions_sectors(by_sector, visit):
    write_report(by_sector, None, ReportSettings())
    page = visit(by_sector.folder / REPORT, address="#sectors&sectors.region=R2")
    shown = page.inner_text("section#sectors")
    assert "R2: what each sector adds" in shown and f"Fastest in {LAST_YEAR}" in shown
