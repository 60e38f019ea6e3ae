"""One estimate with no project, from a folder to a folder."""

from pathlib import Path

from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import SETTINGS_FILE, parse_settings, read_settings
from regional_gdp.project.builds import make_build
from regional_gdp.project.publishing import check_destination, write_release
from regional_gdp.project.release import Release
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.entries import FolderStore, MemoryStore
from regional_gdp.store.runner import Progress, Runner, no_progress


def folder_settings(folder: Path, path: Path | None = None, method: str | None = None) -> Settings:
    """The settings in ``path``, else in the folder's own settings file, else the defaults."""
    if path is None and (folder / SETTINGS_FILE).is_file():
        path = folder / SETTINGS_FILE
    return read_settings(path, method) if path else parse_settings(method=method)


def estimate_folder(
    folder: Path,
    out: Path,
    settings: Settings,
    *,
    store: Path | None = None,
    progress: Progress = no_progress,
) -> Release:
    check_destination(out, None)
    runner = Runner(FolderStore(store) if store else MemoryStore(), settings.compute, progress)
    return write_release(out, make_build(folder_sources(folder, settings), runner))
