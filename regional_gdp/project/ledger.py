"""Which files in a folder are ours to replace: those that we wrote, and nobody changed since."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.project.files import json_bytes, replace_file, sha256
from regional_gdp.project.release import MANIFEST, Release

LEDGER = ".written.json"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Ledger:
    """The hashes under which each file would be ours. ``analysis`` is the command that owns them.

    The stored ledger has what no manifest lists: analyses, derived files and any in transit.
    """

    folder: Path
    hashes: Mapping[str, list[str]] = field(default_factory=dict)
    analysis: str | None = None

    @classmethod
    def read(cls, folder: Path) -> "Ledger":
        """One that cannot be read claims nothing, so nothing is overwritten."""
        try:
            stored = json.loads((folder / LEDGER).read_bytes())
            if stored["format_version"] == _FORMAT_VERSION:
                return cls(folder, dict(stored["files"]), stored["analysis"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return cls(folder)

    def with_manifest(self) -> "Ledger":
        try:
            listed = Release(self.folder).manifest["files"]
        except InputError:
            return self
        return self._with(listed | {MANIFEST: sha256((self.folder / MANIFEST).read_bytes())})

    def owns(self, name: str) -> bool:
        path = self.folder / name
        inside = path.resolve().is_relative_to(self.folder.resolve())
        return inside and path.is_file() and sha256(path.read_bytes()) in self.hashes.get(name, ())

    def require_room(self, files: Mapping[str, bytes]) -> None:
        if theirs := [n for n in files if (self.folder / n).exists() and not self.owns(n)]:
            raise InputError(
                f"{self.folder} holds {', '.join(theirs)}, which regional-gdp did not write or "
                "which changed since. Nothing was overwritten. Move that away, or choose another "
                "folder."
            )

    def record(self, files: Mapping[str, bytes]) -> None:
        """Called before the files are written, so that either state of each is known in a crash."""
        hashes = self._with({name: sha256(content) for name, content in files.items()}).hashes
        stored = {"format_version": _FORMAT_VERSION, "analysis": self.analysis, "files": hashes}
        replace_file(self.folder / LEDGER, json_bytes(stored))

    def remove_all_but(self, names: Collection[str]) -> None:
        for name in self.hashes.keys() - names:
            if self.owns(name):
                (self.folder / name).unlink()

    def _with(self, digests: Mapping[str, str]) -> "Ledger":
        more = {name: sorted({*self.hashes.get(name, ()), own}) for name, own in digests.items()}
        return replace(self, hashes={**self.hashes, **more})
