"""What `status` says of each vintage and of its release."""

import numpy as np
import pytest

from regional_gdp.project import sources
from regional_gdp.project.files import json_bytes
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.workflows import status
from regional_gdp.workflows.releasing import sign_release
from regional_gdp.workflows.status import project_status
from regional_gdp_tests.economies import rows_of, small
from regional_gdp_tests.workflows.projects import FIRST, SECOND, THIRD, revised, set_settings


def test_status_says_what_changed(project):
    project.write_vintage(THIRD, revised("national", "volume", 1.002, period="2025Q4"))
    _, second, third = project_status(project)
    assert "national: 2025Q4 new" in " ".join(second.changes)
    assert second.release == "draft, current"
    assert (third.changes, third.release) == (("national: 2025Q4 revised",), "none")


def test_new_settings_and_software_outdate_drafts_and_no_signed_release(project, monkeypatch):
    day = sign_release(project, FIRST, "The signer").signature["at"][:10]
    set_settings(project, "balancing.size_weighting = 1")
    for module in (sources, status):
        monkeypatch.setattr(module, "code_version", lambda: "newer")
    first, second = project_status(project)
    assert first.release == f"signed by The signer on {day}"
    assert second.release == "draft, out of date (settings, software)"
    with (project.folder(FIRST) / "annual.csv").open("ab") as file:
        file.write(b"\n")
    assert project_status(project)[0].release.endswith(f"{day}; annual changed since")


def test_a_setting_that_newer_software_adds_is_no_change_of_settings(project):
    release = project.release(SECOND)
    older = release.manifest | {"build": "older", "code": {"version": "older"}}
    del older["settings"]["sectors"]
    (release.folder / "manifest.json").write_bytes(json_bytes(older))
    assert project_status(project)[1].release == "draft, out of date (software)"


@pytest.mark.parametrize("decimals", [1, 3, 12])
@pytest.mark.parametrize("revision", [1, 1.01])
def test_a_new_base_year_is_a_rebasing_and_hides_no_revision(project, decimals, revision):
    annual = small()["annual"]
    base = annual[annual["year"] == 2014].set_index("region")["volume"]
    annual["volume"] *= 100 / annual["region"].map(base)
    annual.loc[rows_of(annual, region="R2", year=2024), "volume"] *= revision
    project.write_vintage(THIRD, {"annual.csv": csv_bytes(annual.round({"volume": decimals}))})
    expected = "annual: volume rebased in 4 regions" + "; 2024 revised" * (revision != 1)
    assert project_status(project)[2].changes == (expected,)


def test_a_revision_of_every_year_is_no_rebasing(project):
    annual = small()["annual"]
    annual["volume"] *= np.exp(np.random.default_rng(0).normal(0.02, 0.01, len(annual)))
    files = {"annual.csv": csv_bytes(annual)} | revised("national", "volume", 1.2)
    project.write_vintage(THIRD, files | revised("indicators", "value", 0.8, indicator="industry"))
    assert project_status(project)[2].changes == (
        "annual: 2012 to 2024 revised",
        "indicators: 4 series rebased",
        "national: volume rebased",
    )
