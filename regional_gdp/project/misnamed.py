"""Files that are passed over, with names so near ours that they were meant to be read."""

from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.inputs.files import EXTENSIONS, TABLES, table_of
from regional_gdp.notes import Note
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import SETTINGS_FILE, read_settings, recorded_settings
from regional_gdp.project.folders import Project
from regional_gdp.text import fold

_ALIKE = 0.8
_SETTINGS_NAMES = (fold(Path(SETTINGS_FILE).stem), "settings", "config")


def unread_in_folder(folder: Path, settings: Settings) -> list[Note]:
    return [*_misnamed_settings(folder, settings), *_misnamed_tables(folder)]


def unread_in_vintage(project: Project, vintage: str, settings: Settings) -> list[Note]:
    return [*_misnamed_settings(project.root, settings), *_misnamed_tables(project.folder(vintage))]


def _misnamed_tables(folder: Path) -> Iterator[Note]:
    """A spare copy beside the table itself is no mistake."""
    paths = _files(folder)
    held = {table_of(path.name) for path in paths}
    tables = {fold(table): table for table in TABLES}
    for path in paths:
        suffix = path.suffix.lower()
        if table_of(path.name) or suffix not in (*EXTENSIONS, ".txt", ""):
            continue
        if (meant := _meant(path, tuple(tables))) and tables[meant] not in held:
            expected = tables[meant] + (suffix if suffix in EXTENSIONS else ".csv")
            yield Note("project.misnamed", file=path.name, expected=expected)


def _misnamed_settings(folder: Path, settings: Settings) -> Iterator[Note]:
    """None for a file that says what is in force, as one given by ``--settings`` does."""
    for path in _files(folder):
        odd = path.name != SETTINGS_FILE and ".toml" in path.name.lower()
        is_backup = path.name.startswith(SETTINGS_FILE) and (folder / SETTINGS_FILE).exists()
        if odd and not is_backup and _meant(path, _SETTINGS_NAMES) and not _says(path, settings):
            yield Note("project.misnamed", file=path.name, expected=SETTINGS_FILE)


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!.~]*") if path.is_file())


def _meant(path: Path, names: tuple[str, ...]) -> str | None:
    """Numbers are dropped: they are a date, or a browser's count of copies."""
    words = [word for word in fold(path.name.partition(".")[0]).split() if not word.isdigit()]
    return next(iter(get_close_matches(" ".join(words), names, 1, _ALIKE)), None)


def _says(path: Path, settings: Settings) -> bool:
    try:
        return recorded_settings(read_settings(path, settings.method)) == recorded_settings(
            settings
        )
    except InputError:
        return False
