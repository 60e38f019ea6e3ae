"""The assets, run through the project's own definitions and store."""

import base64
import re
import shutil
from xml.etree import ElementTree

import dagster as dg
import pandas as pd
import pytest

from regional_gdp import estimate
from regional_gdp.estimators import METHODS
from regional_gdp.orchestration.panels import stages
from regional_gdp.orchestration.panels.plots import line_chart
from regional_gdp.orchestration.panels.tables import table
from regional_gdp.project import sources
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.workflows.releasing import sign_release
from regional_gdp_tests.economies import small
from regional_gdp_tests.orchestration.deployment import by_method, checked, failure, shown
from regional_gdp_tests.orchestration.record import plain
from regional_gdp_tests.workflows.projects import FIRST, SECOND, THIRD, build, revised, set_settings

BALANCE = {"assets": ["balanced_gdp"]}


def whole(vintage):
    return f"R1|{vintage}", f"R4|{vintage}"


def add_vintage(deployment, files):
    deployment.project.write_vintage(THIRD, files)
    deployment.instance.add_dynamic_partitions("vintage", [THIRD])


def test_a_vintage_from_an_empty_store_has_the_numbers_of_estimate(deployment, built_project):
    shutil.rmtree(deployment.project.store.root)
    regional = deployment.launch("estimate_regions", *whole(SECOND))
    assert {made["computed"] for made in shown(regional, "adjusted_indicators").values()} == {3}
    balanced = deployment.launch("release", SECOND, **BALANCE)

    release = deployment.project.release(SECOND)
    # A project's bands also learn from how its earlier vintages were revised.
    assert "first_growth" in release.manifest["inputs"]
    ours, alone = release.table("gdp"), estimate(**small()).gdp
    figures = [column for column in alone if not column.endswith(("_low", "_high"))]
    pd.testing.assert_frame_equal(ours[figures], alone[figures], check_dtype=False, atol=1e-9)
    by_the_command = built_project.release(SECOND)
    assert release.build == by_the_command.build
    assert release.manifest["files"] == by_the_command.manifest["files"]
    # What the regional run computed counts for the draft, and for no later run.
    counts = [(n["computed"], n["reused"]) for n in release.manifest["stages"].values()]
    assert counts == [(12, 0), (12, 0), (4, 0), (4, 0), (1, 0)]
    rows = shown(balanced, "balanced_gdp")[SECOND]["stages"]
    assert [row["computed"] for row in rows] == ["12", "12", "4", "4", "1"]
    again = shown(deployment.launch("release", SECOND, **BALANCE), "balanced_gdp")[SECOND]
    assert {row["computed"] for row in again["stages"]} == {"0"}


def test_one_revised_series_shows_as_computed_in_its_region_alone(deployment):
    add_vintage(deployment, revised("indicators", "value", 1.02, region="R2", indicator="hotels"))
    result = deployment.launch("estimate_regions", *whole(THIRD))
    counts = [(m["computed"], m["reused"]) for m in shown(result, "adjusted_indicators").values()]
    assert counts == [(0, 3), (1, 2), (0, 3), (0, 3)]
    assert shown(result, "adjusted_indicators")[f"R2|{THIRD}"]["recomputed"] == "hotels"
    results = [made["result"] for made in shown(result, "trackers").values()]
    assert results == ["reused", "computed", "reused", "reused"]


def test_a_partition_shows_its_models_loadings_fit_and_plots(deployment, built_project):
    key = f"R3|{SECOND}"
    result = deployment.launch("estimate_regions", key)
    raw, adjusted, tracker, unbalanced = (
        shown(result, asset)[key]
        for asset in ("raw_indicators", "adjusted_indicators", "trackers", "unbalanced_gdp")
    )
    release = built_project.release(SECOND)
    own = {
        name: release.table(name).query("region == 'R3'")
        for name in ("seasonal_models", "loadings", "regressions")
    }
    assert raw["name"] == "Region 3 (simulated)"
    assert ("hotels", "2012-01", "2025-12") in [tuple(row.values())[:3] for row in raw["series"]]
    models = own["seasonal_models"]
    assert [row["transform"] for row in adjusted["models"]] == list(models["transform"])
    assert [float(row["Ljung-Box p"]) for row in adjusted["tests"]] == pytest.approx(
        list(models["ljung_box_p"]), rel=1e-3
    )
    loadings = [float(row["correlation with factor"]) for row in tracker["loadings"]]
    assert loadings == pytest.approx(list(own["loadings"]["loading"]), rel=1e-3)
    fit = {row["item"]: row["value"] for row in unbalanced["regressions"]}
    assert fit["r_squared"] == f"{own['regressions']['r_squared'].item():.4g}"
    assert [made["plot"].count("![") for made in (adjusted, tracker, unbalanced)] == [3, 1, 1]


def test_one_region_adjusts_no_other_regions_series(deployment):
    shutil.rmtree(deployment.project.store.root)
    assert deployment.launch("estimate_regions", f"R2|{FIRST}", assets=["trackers"]).success
    assert len(list(deployment.project.store.root.glob("adjusted_indicators/*/*"))) == 3


def test_a_run_parses_each_vintage_once(deployment, monkeypatch):
    parsed, read_inputs = [], sources.read_inputs
    monkeypatch.setattr(sources, "read_inputs", lambda *a: parsed.append(a) or read_inputs(*a))
    result = deployment.launch("estimate_regions", f"R1|{FIRST}", f"R4|{SECOND}")
    assert len(shown(result, "unbalanced_gdp")) == 8
    assert len(parsed) == 2


def test_a_runs_range_is_not_listed_again_for_each_region(deployment, monkeypatch):
    listed, list_range = [], dg.MultiPartitionsDefinition.get_partition_keys_in_range

    def counted(self, key_range, *arguments, **options):
        listed.append(key_range)
        return list_range(self, key_range, *arguments, **options)

    monkeypatch.setattr(dg.MultiPartitionsDefinition, "get_partition_keys_in_range", counted)
    result = deployment.launch("estimate_regions", *whole(SECOND), assets=["raw_indicators"])
    assert len(shown(result, "raw_indicators")) == 4
    assert len(listed) < 4


def test_a_run_of_many_regions_says_that_it_has_no_plots(deployment, monkeypatch):
    monkeypatch.setattr(stages, "MANY_REGIONS", 3)
    result = deployment.launch("estimate_regions", *whole(SECOND), assets=["trackers"])
    assert shown(result, "trackers")[f"R1|{SECOND}"]["plot"].startswith("None in a run of over 3")


@pytest.mark.slow
@pytest.mark.parametrize(
    "method",
    [m if m == "national" else pytest.param(m, marks=pytest.mark.slow) for m in METHODS][1:],
)
def test_a_method_chosen_at_launch_gives_a_build_with_its_report_and_no_release(deployment, method):
    result = deployment.launch("estimate_regions", *whole(SECOND), config=by_method(method))
    assert method in shown(result, "other_builds")[SECOND]["not_the_release"]
    (tried,) = deployment.project.builds(SECOND)
    assert tried.manifest["method"] == method and (tried.folder / "report.html").exists()
    assert deployment.project.release(SECOND) is None


@pytest.mark.slow
def test_a_tracker_shows_the_indicators_that_selection_left_it(deployment):
    set_settings(deployment.project, 'selection.core = ["employment"]')
    deployment.reload()
    key = f"R2|{SECOND}"
    tracker = shown(deployment.launch("estimate_regions", key, assets=["trackers"]), "trackers")[
        key
    ]
    used = build(deployment.project).release.table("loadings").query("region == 'R2'")["indicator"]
    assert tracker["indicators"] == ", ".join(used) and len(used) < 3


def test_an_unknown_method_is_refused_at_launch(deployment):
    with pytest.raises(dg.DagsterInvalidConfigError, match="poled"):
        deployment.launch("release", SECOND, config=by_method("poled"))


def test_the_checks_read_only_the_vintage_being_built(deployment):
    result = deployment.launch("release", SECOND, **BALANCE)
    checks = checked(result)
    assert {name for name, check in checks.items() if check.blocking} == {
        "inputs_readable",
        "adds_up_to_the_nation",
        "meets_the_annual_accounts",
        "plausible",
    }
    assert all(check.passed and check.partition == SECOND for check in checks.values())
    assert deployment.project.release(FIRST) is None


def test_a_failed_accounting_check_blocks_the_release(deployment):
    add_vintage(deployment, revised("annual", "volume", 1.5, region="R1", year=2018))
    result = deployment.launch("release", THIRD)
    assert "`discrepancy` fails" in failure(result)
    assert [n for n, c in checked(result).items() if c.blocking and not c.passed] == ["plausible"]
    assert plain(checked(result)["plausible"].metadata)["failed"][0]["period"] == "2018"
    assert not result.get_asset_materialization_events()
    assert deployment.project.builds(THIRD) == []


def test_the_asset_checks_cover_every_blocking_constraint(deployment):
    result = deployment.launch("release", SECOND, **BALANCE)
    counted = [
        c.metadata["constraints"].value
        for c in checked(result).values()
        if "constraints" in c.metadata
    ]
    assert sum(counted) == deployment.project.release(SECOND).table("checks")["blocking"].sum()


def test_a_warning_fails_a_quality_check_and_blocks_nothing(deployment):
    judgement = "region = 'R2'\nperiod = '2025Q3'\npercent = -0.4\nreason = 'A plant closed'"
    set_settings(deployment.project, f"[[adjustments]]\n{judgement}")
    result = deployment.launch("release", SECOND, **BALANCE)
    check = checked(result)["balancing_quality"]
    assert (check.passed, check.severity) == (False, dg.AssetCheckSeverity.WARN)
    assert "A plant closed" in str(plain(check.metadata)["warnings"])
    assert result.success and deployment.project.release(SECOND)


@pytest.mark.slow
def test_a_signed_release_stands_and_a_check_says_so(deployment):
    deployment.launch("release", SECOND, **BALANCE)
    signed = sign_release(deployment.project, SECOND, "tester")
    set_settings(deployment.project, "horizon = 1")
    result = deployment.launch("release", SECOND, **BALANCE)
    assert result.success and not checked(result)["released"].passed
    assert deployment.project.release(SECOND).build == signed.build


def test_a_region_that_the_vintage_lacks_is_said_to_be_absent(deployment):
    tables = {
        name: small()[name].replace("R4", "R|9") for name in ("annual", "regions", "indicators")
    }
    add_vintage(deployment, {f"{name}.csv": csv_bytes(table) for name, table in tables.items()})
    deployment.reload()
    result = deployment.launch("estimate_regions", f"R4|{THIRD}", f"R%7C9|{THIRD}")
    made = shown(result, "unbalanced_gdp")
    assert made[f"R4|{THIRD}"] == {"result": "The vintage does not have this region."}
    assert made[f"R%7C9|{THIRD}"]["name"] == "Region 4 (simulated)"


def test_bad_input_fails_with_the_commands_message(deployment):
    add_vintage(deployment, {"national.csv": b"period,volume\n2024Q1,100\n2024Q1,101\n"})
    for result in (
        deployment.launch("estimate_regions", f"R1|{THIRD}"),
        deployment.launch("release", THIRD),
    ):
        assert f"{THIRD}/national.csv, row" in failure(result)


def test_a_partition_added_by_hand_cannot_leave_the_project(deployment):
    deployment.instance.add_dynamic_partitions("vintage", ["../x"])
    assert "is not a vintage name" in failure(deployment.launch("release", "../x"))
    assert "is not a vintage name" in failure(deployment.launch("estimate_regions", "R1|../x"))


def test_a_reversed_range_fails_and_does_not_pass_for_done(deployment):
    result = deployment.launch("estimate_regions", f"R4|{SECOND}", f"R1|{SECOND}")
    assert "Swap its ends" in failure(result)


def test_names_stay_text_in_tables_and_plots():
    assert table([{"name": "<script>|![x](y)"}]).records[0].data == {"name": "<script>|![x](y)"}
    constant = pd.Series(1.0, pd.period_range("2020-01", periods=3, freq="M"))
    image = re.search(r"base64,(.*)\)", line_chart("<script>", {"a&b": constant}))[1]
    svg = ElementTree.fromstring(base64.b64decode(image))
    assert {"<script>", "a&b"} <= {element.text for element in svg}
