"""Dagster's backfill against ``run --all``, on Spain's data as six pseudo-vintages.

Only the national series are true vintages. The indicators and annual accounts are today's, cut 45
days and 12 months before each date: enough to test the machinery, and no more.
"""

import shutil

import pandas as pd
import pytest

from regional_gdp.cli import main
from regional_gdp.project.folders import Project
from regional_gdp.workflows.starting import init_project
from regional_gdp_tests.economies import write_folder
from regional_gdp_tests.orchestration.served import hide_from_the_sensor, served

STAGES = ("raw_indicators", "adjusted_indicators", "trackers", "unbalanced_gdp", "balanced_gdp")


def pseudo_vintages(folder):
    def read(name):
        return pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False)

    annual, indicators = read("annual"), read("indicators")
    year_ends = pd.to_datetime(annual["year"] + "-12-31")
    ends = {text: pd.Period(text).end_time.normalize() for text in indicators["period"].unique()}
    for month, national in read("more/national_vintages").groupby("vintage"):
        day = pd.Period(month).end_time.normalize()
        known = indicators["period"].map(ends) <= day - pd.Timedelta(days=45)
        tables = {
            "national": national.drop(columns="vintage"),
            "annual": annual[year_ends <= day - pd.DateOffset(months=12)],
            "indicators": indicators[known],
            "indicators_meta": read("indicators_meta"),
            "regions": read("regions"),
        }
        yield f"{day:%Y-%m-%d}", tables


@pytest.mark.slow
def test_a_backfill_in_any_order_gives_the_tables_and_build_ids_of_run_all(shared, tmp_path):
    by_command = init_project(tmp_path / "command")
    for vintage, tables in pseudo_vintages(shared / "data" / "spain"):
        write_folder(by_command.folder(vintage), tables)
    by_dagster = Project(shutil.copytree(by_command.root, tmp_path / "dagster"))
    vintages = by_command.vintages()
    shuffled = [vintages[position] for position in (5, 2, 0, 4, 1, 3)]

    hide_from_the_sensor(by_dagster)
    with served(by_dagster) as ui:
        ui.stop_sensor("follow_through")  # It would add six reports, which are not compared.
        ui.instance.add_dynamic_partitions("vintage", shuffled)
        assert ui.backfill(STAGES, seconds=3600) == "COMPLETED_SUCCESS"
    with pytest.raises(SystemExit, match="0"):
        main(["run", "--all", "--no-report", "--project", str(by_command.root)])

    for vintage in vintages:
        ours, theirs = by_dagster.release(vintage), by_command.release(vintage)
        assert ours.build == theirs.build
        assert ours.manifest["files"] == theirs.manifest["files"]
        assert not ours.damaged_files()
        assert ours.table("gdp")["region"].nunique() == 19
