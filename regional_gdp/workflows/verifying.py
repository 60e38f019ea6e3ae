"""Redoing a build from its manifest and stored inputs, and comparing the figures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.project.builds import make_build
from regional_gdp.project.files import sha256
from regional_gdp.project.release import Release
from regional_gdp.project.sources import release_sources
from regional_gdp.project.table_files import parse_table
from regional_gdp.store.code_version import code_version
from regional_gdp.store.runner import Progress, Runner, no_progress
from regional_gdp.store.workers import ComputeOptions

# Another processor may round differently, and an optimiser carries that into the sixth digit.
TOLERANCE = 1e-6
_FIGURES = {"gdp": ["region", "period"], "annual": ["region", "year"], "national": ["period"]}


@dataclass(frozen=True)
class Verification:
    """``problems`` is empty if the release is intact and its figures come out again."""

    problems: tuple[str, ...]
    identical: bool
    same_software: bool


def verify(
    release: Release, compute: ComputeOptions, progress: Progress = no_progress
) -> Verification:
    """The store is not asked: what it holds is what is being checked."""
    _ = release.signature  # Raises if it is damaged, or is of another build.
    same_software = release.manifest["code"]["version"] == code_version()
    if damaged := release.damaged_files():
        problems = tuple(f"{name} is missing, or was changed after publishing." for name in damaged)
        return Verification(problems, False, same_software)
    sources = release_sources(release)
    files = make_build(sources, Runner(compute=compute, progress=progress))
    differences = []
    for table, keys in _FIGURES.items():
        name = f"{table}.csv"
        redone = parse_table(files[name])
        differences.append(_difference(name, parse_table(release.read(name)), redone, keys))
        if (name := f"{table}.parquet") in files:
            differences.append(_difference(name, release.table(table), redone, keys))
    if same_software and sources.build != release.build:
        differences.append("The manifest's settings and inputs do not give its build id.")
    identical = all(
        sha256(files.get(name, b"")) == digest for name, digest in release.manifest["files"].items()
    )
    return Verification(tuple(filter(None, differences)), identical, same_software)


def _difference(name: str, published: pd.DataFrame, redone: pd.DataFrame, keys: list[str]) -> str:
    published, redone = published.set_index(keys), redone.set_index(keys)
    if not published.index.equals(redone.index):
        return f"{name} comes out with other rows."
    for column in published.select_dtypes("number"):
        old, new = published[column].to_numpy(dtype=float), redone[column].to_numpy(dtype=float)
        close = np.isclose(new, old, rtol=TOLERANCE, atol=100 * TOLERANCE, equal_nan=True)
        if not close.all():
            worst = int(np.argmax(np.where(close, 0, np.nan_to_num(abs(new - old), nan=np.inf))))
            where = " ".join(map(str, np.atleast_1d(published.index[worst])))
            return (
                f"{name}: {(~close).sum()} values of {column} differ, most for {where}: "
                f"published {old[worst]:.8g}, redone {new[worst]:.8g}."
            )
    return ""
