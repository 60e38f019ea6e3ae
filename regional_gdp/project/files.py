"""Writing files so that a crash, a full disk or a second run never leaves half of one."""

import ctypes
import hashlib
import json
import os
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from regional_gdp.errors import InputError

# Named for the package, since clearing them up must never touch a file of the user's.
PARTIAL = ".regional-gdp-partial-"
PREVIOUS = ".regional-gdp-previous-"
_SYNC_THREADS = 8
# Windows' sharing and lock violations.
_IN_USE = (32, 33)
# Linux's AT_FDCWD and RENAME_EXCHANGE.
_HERE, _EXCHANGE = -100, 2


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

    Where the system cannot exchange the two in one step, the old one steps aside first. If the
    process dies in that instant, `recover` brings it back.
    """
    if _exchange(folder, target):
        return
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


def recover_one(target: Path) -> None:
    """As `recover`, for one folder among others that are not under the caller's lock."""
    _settle(target)
    for partial in target.parent.glob(f"{_partial_prefix(target)}*"):
        shutil.rmtree(partial, ignore_errors=True)


def stepped_aside(target: Path) -> bool:
    return _aside(target).exists()


def require_closed(paths: Iterable[Path]) -> None:
    """Windows moves no file that a program has open, nor its folder. Find out before starting."""
    for path in paths:
        try:
            os.rename(path, path)  # noqa: PTH104
        except OSError as error:
            if getattr(error, "winerror", None) in _IN_USE:
                # Beside an open workbook, Excel holds one of its own, which the user cannot see.
                shown = path.with_name(path.name.removeprefix("~$"))
                raise InputError(
                    f"{shown} is open in another program, such as Excel, so it cannot be replaced. "
                    "Nothing was lost: close the file, and run this again."
                ) from None


def _exchange(first: Path, second: Path) -> bool:
    """Exchange two folders in one step, if the system and the disk can."""
    call = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return bool(call and call(_HERE, bytes(first), _HERE, bytes(second), _EXCHANGE) == 0)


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
    return target.with_name(_partial_prefix(target) + uuid.uuid4().hex[:8])


def _partial_prefix(target: Path) -> str:
    return PARTIAL + sha256(os.fsencode(target.name))[:8]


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
