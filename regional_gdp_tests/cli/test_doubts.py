"""Doubts, as the person who signs meets them."""

import json

import pytest

from regional_gdp_tests.accounts.screening.slips import edited, slipped
from regional_gdp_tests.economies import small, write_folder

VINTAGE = "2026-01-30"


@pytest.fixture
def released(command, tmp_path):
    def release(tables):
        command("init", ".")
        added = command("add", write_folder(tmp_path / "new", tables), "--vintage", VINTAGE)
        return added, command("run", "--no-report")

    return release


def signature(tmp_path):
    return json.loads((tmp_path / "releases" / VINTAGE / "signature.json").read_text("utf-8"))


@pytest.mark.slow
def test_a_value_that_is_kept_out_leads_every_output_and_stays_in_the_signature(
    released, command, tmp_path
):
    added, ran = released(slipped(10, "2025-12", region="R2", indicator="employment"))
    for output in (added, command("check"), ran, command("status"), command("sign", VINTAGE)):
        told = [x for x in output.err.splitlines() if x.startswith(("Doubt", "Warning", "Note"))]
        assert told[0].startswith("Doubt: ") and "employment; R2; 2025-12" in told[0]
    (doubt,) = signature(tmp_path)["doubts"]
    assert doubt["region"] == "R2" and "Taken as given" in doubt["reason"]
    assert "open doubts: 1" in command("status").out
    command("verify")


@pytest.mark.slow
def test_a_doubt_about_gdp_is_signed_only_with_a_reason(released, command, tmp_path):
    released(edited(small(), "national", "volume", 1.054, "2025Q4"))
    assert "--accept REASON" in command("sign", VINTAGE, code=2).err
    assert "no reason" in command("sign", VINTAGE, "--accept", " ", code=2).err
    assert not (tmp_path / "releases" / VINTAGE / "signature.json").exists()
    command("sign", VINTAGE, "--accept", "The institute confirms it")
    kept = signature(tmp_path)
    assert kept["accepted"] == "The institute confirms it"
    assert [doubt["period"] for doubt in kept["doubts"]] == ["2025Q4"]


def test_check_refuses_a_mistyped_year_and_blames_no_other_region(command, tmp_path):
    tables = small()
    tables["annual"].loc[12, "year"] = 2042
    said = command("check", write_folder(tmp_path / "in", tables), code=2).err
    assert "annual.csv, row 14: 2042" in said and "R2" not in said
