"""Building and changing the project that the workflow tests share."""

from regional_gdp.project.table_files import csv_bytes
from regional_gdp.workflows.releasing import project_runner, release_vintage
from regional_gdp_tests.economies import rows_of, small

FIRST, SECOND, THIRD = "2025-10-30", "2026-01-30", "2026-02-27"


def build(project, vintage=SECOND, method=None, **options):
    settings = project.settings(method)
    return release_vintage(project, vintage, settings, project_runner(project, settings), **options)


def revised(name, column, factor, **where):
    """One table of the second vintage, with some values scaled, as a file."""
    table = small()[name]
    table.loc[rows_of(table, **where) if where else table.index, column] *= factor
    return {f"{name}.csv": csv_bytes(table)}


def set_settings(project, text):
    (project.root / "regional-gdp.toml").write_text(text, "utf-8")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
