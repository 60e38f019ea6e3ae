"""Writing files so that a crash, a full disk or a second run never leaves half of one."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

# Named for the package, since clearing them up must never touch a file of the user's.
PARTIAL = ".regional-gdp-partial-"
PREVIOUS = ".regional-gdp-previous-"
_SYNC_THREADS = 8


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def json_bytes(value: object, indent: int | None = 2) -> bytes:
    return json.dumps(value, indent=indent, ensure_ascii=False).encode("utf-8") + b"\n"


def replace_file(path: Path, content: bytes) -> None:
    """Put a file in place by one rename."""
    partial = _partial_beside(path)
    try:
        _write({partial: content})
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def staged(target: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    """A hidden folder beside ``target`` that holds ``files``; what is left of it is removed."""
    folder = _partial_beside(target)
    try:
        folder.mkdir(parents=True)
        _write({folder / name: content for name, content in files.items()})
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def swap_in(folder: Path, target: Path) -> None:
    """Replace ``target`` by ``folder``, under the caller's lock.

    No portable call exchanges two folders, so the old one steps aside first. If the process dies
    in that instant, `recover` brings it back.
    """
    aside = _aside(target)
    if target.exists():
        target.rename(aside)
    try:
        folder.rename(target)
    finally:
        _settle(target)


def recover(parent: Path) -> None:
    """Undo what a killed run left in ``parent``, under the lock that its writers hold."""
    for aside in parent.glob(f"{PREVIOUS}*"):
        _settle(parent / aside.name.removeprefix(PREVIOUS))
    for partial in parent.glob(f"{PARTIAL}*"):
        if partial.is_dir():
            shutil.rmtree(partial, ignore_errors=True)
        else:
            partial.unlink(missing_ok=True)


def _settle(target: Path) -> None:
    aside = _aside(target)
    if not aside.exists():
        return
    if target.exists():
        # Renamed first, so that a half-deleted folder is never taken for one to bring back.
        shutil.rmtree(aside.rename(_partial_beside(target)), ignore_errors=True)
    else:
        aside.rename(target)


def _aside(target: Path) -> Path:
    return target.with_name(PREVIOUS + target.name)


def _partial_beside(target: Path) -> Path:
    return target.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}")


def _write(files: Mapping[Path, bytes]) -> None:
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    # Else a power cut could keep the rename and lose the content. The waits are mostly on the
    # disk, which serves them together.
    with ThreadPoolExecutor(_SYNC_THREADS) as pool:
        list(pool.map(_sync, files))


def _sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
