"""Replacing a release in a folder of the user's, so that a reader finds the old one or the new.

The caller holds the folder's lock.
"""

import os
import shutil
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

from regional_gdp.project.files import (
    recover,
    recover_one,
    require_closed,
    staged,
    stepped_aside,
    swap_in,
)
from regional_gdp.project.ledger import LEDGER, Ledger
from regional_gdp.project.release import MANIFEST, Release

_INCOMING = ".regional-gdp-incoming"
# A folder with more in it is a place of work, where other programs may be writing.
_MOST_TO_CARRY = 500


def overwrite(folder: Path, files: Mapping[str, bytes]) -> None:
    """All that is not of the old release stays as it is."""
    ours = Ledger.read(folder).with_manifest()
    held = list(islice(folder.rglob("*"), _MOST_TO_CARRY + 1))
    whole = len(held) <= _MOST_TO_CARRY and _can_move(folder)
    require_closed(held if whole else (folder / name for name in ours.hashes))
    ours.require_room(files)
    if whole:
        with staged(folder, files) as complete:
            for path in held:
                name = path.relative_to(folder).as_posix()
                if name != LEDGER and not ours.owns(name):
                    _link(path, complete / name)
            shutil.copymode(folder, complete)
            swap_in(complete, folder)
        return
    # Staged first, so that a full disk strikes before the standing release is touched.
    with staged(folder / _INCOMING, files) as complete:
        replace(ours, analysis=None).record(files)
        complete.rename(folder / _INCOMING)
    _move_in(folder)


def was_interrupted(folder: Path) -> bool:
    return stepped_aside(folder) or (folder / _INCOMING).exists()


def recover_folder(folder: Path) -> None:
    """Undo what a killed run left, or finish it if the old release had begun to go."""
    recover_one(folder)
    if (folder / _INCOMING).exists():
        _move_in(folder)
    if folder.is_dir():
        recover(folder)


def _can_move(folder: Path) -> bool:
    """Not from under the user's shell, nor a mounted disk, nor where its parent forbids it."""
    in_use = Path.cwd().is_relative_to(folder) or os.path.ismount(folder)
    return not in_use and os.access(folder.parent, os.W_OK)


def _move_in(folder: Path) -> None:
    """For a folder that must stay. All old files go before a new one comes, so none are mixed.

    There is no manifest in between, and it can be done again from any point.
    """
    incoming = Release(folder / _INCOMING)
    if (incoming.folder / MANIFEST).exists():
        (folder / MANIFEST).unlink(missing_ok=True)
        names = list(incoming.manifest["files"])
        waiting = [name for name in names if (incoming.folder / name).exists()]
        Ledger.read(folder).remove_all_but(set(names) - set(waiting))
        for name in (*waiting, MANIFEST):
            (folder / name).parent.mkdir(exist_ok=True)
            (incoming.folder / name).replace(folder / name)
    (folder / LEDGER).unlink(missing_ok=True)
    shutil.rmtree(incoming.folder)


def _link(path: Path, target: Path) -> None:
    """The very file, where the disk allows, so that a program that has it open loses nothing."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() and not path.is_symlink():
        target.mkdir(exist_ok=True)
        shutil.copymode(path, target)
        return
    try:
        os.link(path, target, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(path, target, follow_symlinks=False)
