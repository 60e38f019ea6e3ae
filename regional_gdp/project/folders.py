"""A project: its settings, its vintages, and where their builds and releases are."""

import datetime
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from regional_gdp.errors import InputError
from regional_gdp.inputs import TABLES, find_tables
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import SETTINGS_FILE, parse_settings, read_settings
from regional_gdp.project.files import PREVIOUS, recover, staged, swap_in
from regional_gdp.project.release import MANIFEST, Release
from regional_gdp.store.entries import FolderStore

_VINTAGE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(-[A-Za-z0-9][A-Za-z0-9_-]{0,39})?")


def vintage_date(name: str) -> datetime.date:
    """The day of a vintage. Only names that pass here are ever joined to a path."""
    if (date := _date_of(name)) is None:
        raise InputError(
            f"{name!r} is not a vintage name. Use a date, YYYY-MM-DD, with a suffix of letters and "
            "digits if need be: 2025-10-30 or 2025-10-30-flash."
        )
    return date


def _date_of(name: str) -> datetime.date | None:
    match = _VINTAGE.fullmatch(name)
    try:
        return datetime.date.fromisoformat(match[1]) if match else None
    except ValueError:
        return None


def _created(build: Release) -> str:
    try:
        return str(build.manifest["created"])
    except InputError:
        return ""


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def open(cls, root: Path) -> "Project":
        if not ((root / SETTINGS_FILE).is_file() or (root / "vintages").is_dir()):
            raise InputError(
                f"{root.resolve()} is not a project: it has no {SETTINGS_FILE} and no vintages "
                "folder. Name a project with --project, or start one with `regional-gdp init DIR`."
            )
        return cls(root)

    @property
    def store(self) -> FolderStore:
        return FolderStore(self.root / ".store")

    def settings(self, method: str | None = None) -> Settings:
        path = self.root / SETTINGS_FILE
        return read_settings(path, method) if path.exists() else parse_settings(method=method)

    def vintages(self) -> list[str]:
        """Oldest first."""
        return [name for name in self._folders() if _date_of(name)]

    def misnamed_folders(self) -> list[str]:
        """Folders among the vintages that are passed over because of their name."""
        return [name for name in self._folders() if not _date_of(name)]

    def vintage(self, name: str | None = None) -> str:
        """The vintage of that name, which must exist, or else the newest."""
        vintages = self.vintages()
        if name is not None:
            vintage_date(name)
        if not vintages:
            raise InputError(
                "The project has no vintage. Add one with `regional-gdp add PATH --vintage V`."
            )
        if name is not None and name not in vintages:
            raise InputError(f"There is no vintage {name}. The newest: {', '.join(vintages[-5:])}.")
        return name or vintages[-1]

    def previous(self, vintage: str) -> str | None:
        return max((name for name in self.vintages() if name < vintage), default=None)

    def folder(self, vintage: str) -> Path:
        return self._under("vintages", vintage)

    def resolve(self, vintage: str) -> dict[str, Path]:
        """Each table's file: the vintage's own, or that of the latest earlier one that has it.

        The vintage need not exist yet; the result is then what it would inherit.
        """
        vintage_date(vintage)
        found: dict[str, Path] = {}
        for name in reversed([name for name in self.vintages() if name <= vintage]):
            if wanted := tuple(table for table in TABLES if table not in found):
                found |= find_tables(self.folder(name), wanted)
        return {table: found[table] for table in TABLES if table in found}

    def write_vintage(self, name: str, files: Mapping[str, bytes], replace: bool = False) -> Path:
        """Make a vintage appear whole. With ``replace``, ``files`` are all that it then holds."""
        folder = self.folder(name)
        with self.lock():
            if folder.exists() and not replace:
                raise InputError(f"The vintage {name} exists. Choose another name, as {name}-2.")
            with staged(folder, files) as complete:
                swap_in(complete, folder)
        return folder

    def build_folder(self, vintage: str, build: str) -> Path:
        return self._under("builds", vintage) / build

    def signed_folder(self, vintage: str, name: str) -> Path:
        """Where a signed release is kept once it has been replaced."""
        return self._under("builds", vintage) / "signed" / name

    def builds(self, vintage: str) -> list[Release]:
        """Every build of a vintage, oldest first, after any whose manifest cannot be read."""
        manifests = self._under("builds", vintage).glob(f"[!.]*/{MANIFEST}")
        builds = [Release(path.parent) for path in manifests]
        return sorted(builds, key=_created)

    def release_folder(self, vintage: str) -> Path:
        return self._under("releases", vintage)

    def release(self, vintage: str) -> Release | None:
        folder = self.release_folder(vintage)
        if not folder.exists() and any(folder.parent.glob(f"{PREVIOUS}*")):
            with self.lock():  # Waits for a run that is replacing it, or undoes a killed one.
                pass
        return Release(folder) if (folder / MANIFEST).exists() else None

    def last_signed(self, vintage: str, other_than: str = "") -> Release | None:
        """What the public last saw, up to a vintage. A signed release counts though replaced."""
        for name in reversed([name for name in self.vintages() if name <= vintage]):
            kept = (self._under("builds", name) / "signed").glob("[!.]*")
            signed = [
                (signature["at"], release)
                for release in (self.release(name), *map(Release, kept))
                if release and (signature := release.signature) and release.build != other_than
            ]
            if signed:
                return max(signed, key=lambda pair: pair[0])[1]
        return None

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Held while anything is put in place. The system frees it if its holder dies."""
        lock = FileLock(self.root.resolve() / ".locks" / "project", is_singleton=True)
        nested = lock.is_locked
        with lock:
            if not nested:
                for parent in ("vintages", "releases", "builds/*", "releases/[!.]*"):
                    for folder in self.root.glob(parent):
                        recover(folder)
            yield

    def _under(self, parent: str, vintage: str) -> Path:
        vintage_date(vintage)
        return self.root / parent / vintage

    def _folders(self) -> list[str]:
        paths = self.root.glob("vintages/[!.]*")
        return sorted(path.name for path in paths if path.is_dir())
