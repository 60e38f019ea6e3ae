"""The content-addressed store of stage results. It is a cache: deleting it loses nothing."""

import hashlib
import os
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

_FORMAT = b"regional-gdp store 1\n"
_DIGEST_SIZE = hashlib.sha256().digest_size
_DAY = 86_400


class Store(Protocol):
    def get(self, stage: str, key: str) -> bytes | None: ...

    def put(self, stage: str, key: str, content: bytes) -> None: ...


class MemoryStore:
    """For runs that must write nothing."""

    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], bytes] = {}

    def get(self, stage: str, key: str) -> bytes | None:
        return self._entries.get((stage, key))

    def put(self, stage: str, key: str, content: bytes) -> None:
        self._entries[stage, key] = content


@dataclass(frozen=True)
class Pruned:
    removed: int
    kept: int
    freed_bytes: int


@dataclass(frozen=True)
class FolderStore:
    """One file per result, with a checksum. Any number of processes may share it."""

    root: Path

    def get(self, stage: str, key: str) -> bytes | None:
        """The entry, or None where it is absent or damaged, so that it is computed again."""
        path = self._path(stage, key)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        content = stored[len(_FORMAT) + _DIGEST_SIZE :]
        if not stored.startswith(_seal(key, content)):
            return None
        with suppress(OSError):
            os.utime(path)  # Pruning goes by last use.
        return content

    def put(self, stage: str, key: str, content: bytes) -> None:
        path = self._path(stage, key)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(_seal(key, content) + content)
            # Windows refuses while another run reads the entry, which then is there already.
            with suppress(PermissionError):
                partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def prune(self, unused_days: float) -> Pruned:
        """Remove the entries that no run has used for so many days."""
        cutoff = time.time() - unused_days * _DAY
        removed = kept = freed = 0
        for path in self.root.glob("*/??/*"):
            with suppress(FileNotFoundError):
                status = path.stat()
                if status.st_mtime > cutoff:
                    kept += 1
                    continue
                path.unlink()
                removed += 1
                freed += status.st_size
        return Pruned(removed, kept, freed)

    def _path(self, stage: str, key: str) -> Path:
        return self.root.joinpath(stage, key[:2], key[2:40])


def _seal(key: str, content: bytes) -> bytes:
    # The key is sealed in too: a sound entry under another's name is damage as well.
    digest = hashlib.sha256(key.encode())
    digest.update(content)
    return _FORMAT + digest.digest()
