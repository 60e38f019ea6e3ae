"""Redoing a build from its manifest and stored inputs, and comparing the figures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.project.builds import make_build
from regional_gdp.project.files import sha256
from regional_gdp.project.release import Release
from regional_gdp.project.sources import release_sources
from regional_gdp.project.table_files import parse_table
from regional_gdp.store.code_version import code_version, library_versions
from regional_gdp.store.runner import Progress, Runner, no_progress
from regional_gdp.store.workers import ComputeOptions

# Another processor may round differently, and an optimiser carries that into the sixth digit.
TOLERANCE = 1e-6
_FIGURES = {
    "gdp": ["region", "period"],
    "annual": ["region", "year"],
    "national": ["period"],
    "subregion_gdp": ["region", "period"],
    "subregion_annual": ["region", "year"],
    "per_head": ["region", "period"],
    "value_added": ["region", "sector", "period"],
    "annual_value_added": ["region", "sector", "year"],
    "national_value_added": ["sector", "period"],
}


@dataclass(frozen=True)
class Verification:
    """``problems`` is empty if the release is intact and its figures come out again.

    ``software`` says so in words, if other software than the release's made the comparison.
    """

    problems: tuple[str, ...]
    intact: bool
    identical: bool
    software: str


def verify(
    release: Release, compute: ComputeOptions, progress: Progress = no_progress
) -> Verification:
    """The store is not asked: what it holds is what is being checked."""
    _ = release.signature  # Raises if it is damaged, or is of another build.
    if damaged := release.damaged_files():
        problems = tuple(f"{name} is missing, or was changed after publishing." for name in damaged)
        return Verification(problems, intact=False, identical=False, software="")
    sources = release_sources(release)
    files = make_build(sources, Runner(compute=compute, progress=progress))
    software = _other_software(release)
    differences: list[str] = []
    for table, keys in _FIGURES.items():
        if (name := f"{table}.csv") not in release.manifest["files"]:
            continue
        if name not in files:
            differences.append(f"{name} does not come out again.")
            continue
        redone = parse_table(files[name])
        differences += _differences(name, parse_table(release.read(name)), redone, keys)
        if not differences and (name := f"{table}.parquet") in files:
            differences += _differences(name, release.table(table), redone, keys)
    if not software and sources.build != release.build:
        differences.append("The manifest's settings and inputs do not give its build id.")
    identical = all(
        sha256(files.get(name, b"")) == digest for name, digest in release.manifest["files"].items()
    )
    return Verification(tuple(differences), True, identical, software)


def _other_software(release: Release) -> str:
    code, then, now = (
        release.manifest["code"]["version"],
        release.manifest["libraries"],
        library_versions(),
    )
    if code == code_version():
        return ""
    changed = [
        name
        for name in dict.fromkeys(("regional-gdp", *now))
        if name in then and then[name] != now[name]
    ]
    older = changed and _numbers(now[changed[0]]) < _numbers(then[changed[0]])
    versions = "".join(f", {name} {then[name]} (now {now[name]})" for name in changed)
    return (
        f"{'Older' if older else 'Newer'} software made this comparison than made the release, "
        f"which was built by code {code} (now {code_version()}){versions}. A difference may come "
        "from the software; to rule that out, verify with the version that built it."
    )


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


def _differences(
    name: str, published: pd.DataFrame, redone: pd.DataFrame, keys: list[str]
) -> Iterator[str]:
    published, redone = published.set_index(keys), redone.set_index(keys)
    if not published.index.equals(redone.index):
        yield f"{name} comes out with other rows."
        return
    for column in published.select_dtypes("number"):
        old, new = published[column].to_numpy(dtype=float), redone[column].to_numpy(dtype=float)
        close = np.isclose(new, old, rtol=TOLERANCE, atol=100 * TOLERANCE, equal_nan=True)
        if not close.all():
            worst = int(np.argmax(np.where(close, 0, np.nan_to_num(abs(new - old), nan=np.inf))))
            where = " ".join(map(str, np.atleast_1d(published.index[worst])))
            yield (
                f"{name}: {(~close).sum()} values of {column} differ, most for {where}: "
                f"published {old[worst]:.8g}, redone {new[worst]:.8g}."
            )
