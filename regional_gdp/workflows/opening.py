"""Opening what a command was pointed at: a project, or a folder of inputs."""

from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.inputs import find_tables
from regional_gdp.project.builds import with_models
from regional_gdp.project.folders import Project
from regional_gdp.project.sources import Sources, folder_sources, project_sources
from regional_gdp.store.runner import Progress, Runner
from regional_gdp.workflows.estimating import folder_settings
from regional_gdp.workflows.releasing import project_runner


def project_or_folder(named: Path | None, project: Path) -> Project | Path:
    """The folder that a command's argument names, which may be a project; else the project."""
    if named is None or (named / "vintages").is_dir():
        return Project.open(named or project)
    return named


def outside_project(folder: Path) -> str | None:
    """A warning if ``folder`` is a vintage that lacks tables when it is read on its own."""
    if (folder / "vintages").is_dir() and not find_tables(folder):
        raise InputError(f"{folder} is a project. Use `regional-gdp run --project`.")
    folder = folder.resolve()
    project = Project(folder.parent.parent)
    if folder.parent.name != "vintages" or folder.name not in project.vintages():
        return None
    files = project.resolve(folder.name)
    if inherited := [table for table, path in files.items() if path.parent != folder]:
        return (
            f"This vintage inherits {', '.join(inherited)} from earlier ones, which are not read "
            f"here. To use them: regional-gdp run --vintage {folder.name}"
        )
    return None


def open_sources(
    data: Project | Path, vintage: str | None, method: str | None, progress: Progress
) -> tuple[Sources, Runner]:
    """A project's vintage with the project's store, or a folder's inputs with none."""
    if isinstance(data, Project):
        settings = data.settings(method)
        runner = project_runner(data, settings, progress)
        return with_models(project_sources(data, data.vintage(vintage), settings), runner), runner
    settings = folder_settings(data, None, method)
    return folder_sources(data, settings), Runner(compute=settings.compute, progress=progress)
