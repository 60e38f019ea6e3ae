"""Starting a project: an empty one, or one with a simulated economy."""

from importlib import resources
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings_file import SETTINGS_FILE
from regional_gdp.pipeline.tables import stacked
from regional_gdp.project.files import replace_file
from regional_gdp.project.folders import Project
from regional_gdp.project.table_files import csv_bytes
from regional_gdp.simulation import Economy, simulate

_DEMO = b"# SIMULATED data: no figure in this project is an official statistic.\n"
SIMULATED = _DEMO + b"simulated = true\n\n"


def init_project(root: Path, heading: bytes = b"") -> Project:
    if (root / SETTINGS_FILE).exists():
        raise InputError(f"{root} already is a project. Choose another folder.")
    (root / "vintages").mkdir(parents=True, exist_ok=True)
    template = resources.files("regional_gdp.workflows") / SETTINGS_FILE
    replace_file(root / SETTINGS_FILE, heading + template.read_bytes())
    return Project(root)


def demo_project(root: Path) -> Project:
    """The simulated project. The folder must be empty, or hold an earlier demo."""
    settings = root / SETTINGS_FILE
    if not (settings.is_file() and settings.read_bytes().startswith(_DEMO)):
        if root.exists() and (root.is_file() or any(root.iterdir())):
            raise InputError(f"{root} is not empty, and is no demo. Name another folder.")
        init_project(root, SIMULATED)
    project = Project(root)
    economy = simulate(detail=True)
    add_economy(project, economy)
    truth = stacked({"volume": economy.truth})
    replace_file(root / "truth.csv", csv_bytes(truth))  # For the backtest's scores alone.
    return project


def add_economy(project: Project, economy: Economy) -> None:
    """Write the vintages that the project lacks, each with only the files that changed."""
    inherited: dict[str, bytes] = {}
    for vintage, tables in economy.vintages.items():
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        if not project.folder(vintage).exists():
            changed = {name: data for name, data in files.items() if inherited.get(name) != data}
            project.write_vintage(vintage, changed)
        inherited = files
