"""Which code made a result: a hash of the source that each stage runs, and of its libraries."""

import hashlib
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

PACKAGE = Path(__file__).resolve().parents[1]

# The asset keys, in order. Each is a module of ``pipeline/stages``.
STAGES = ("raw_indicators", "adjusted_indicators", "trackers", "unbalanced_gdp", "balanced_gdp")

# What a stage takes from the settings or from another stage reaches its keys as data, so the
# imports of those modules are not followed.
_DATA = re.compile(r"pipeline/(settings|models|stages/\w+)\.py")
_IMPORT = re.compile(r"^ *from regional_gdp([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LOADS_BY_NAME = re.compile(r'import_module\(f"\{__name__\}\.')


@cache
def stage_version(stage: str) -> str:
    return _digest(imported(f"pipeline/stages/{stage}.py", _DATA) | imported("store/encoding.py"))


@cache
def code_version(file: str = "project/builds.py") -> str:
    """Of all that a module runs; by default, all the code that can change a release's tables."""
    return _digest(imported(file))


@cache
def library_versions() -> dict[str, str]:
    names = ("regional-gdp", "numpy", "scipy", "pandas", "pyarrow", "statsmodels")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def imported(file: str, last: re.Pattern[str] | None = None) -> set[str]:
    """A module and all of ours that it imports, however indirectly, as paths in the package."""
    found, waiting = {file}, [file]
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += [name for name in new if not (last and last.fullmatch(name))]
    return found


@cache
def _imports(file: str) -> frozenset[str]:
    """Read as text, which is much quicker than parsing. A package's data files count too."""
    source, folder = _source(file).decode() * file.endswith(".py"), (PACKAGE / file).parent
    found = set(folder.rglob("*.toml") if file.endswith("/__init__.py") else ())
    if _LOADS_BY_NAME.search(source):
        found |= set(folder.glob("*.py"))
    for module, names in _IMPORT.findall(source):
        path = PACKAGE.joinpath(*module.split("."))
        if not path.is_dir():
            found.add(path.with_suffix(".py"))
            continue
        # A name from a package is a module in it, or else comes through its __init__.
        inside = {p.stem: p if p.suffix else p / "__init__.py" for p in path.iterdir()}
        found |= {inside.get(name, inside["__init__"]) for name in re.findall(r"\w+", names)}
    found.discard(PACKAGE / "__init__.py")
    return frozenset(path.relative_to(PACKAGE).as_posix() for path in found if path.exists())


def _digest(files: set[str]) -> str:
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {pd.__version__}".encode())
    for file in sorted(files):
        digest.update(file.encode() + hashlib.sha256(_source(file)).digest())
    return digest.hexdigest()[:16]


@cache
def _source(file: str) -> bytes:
    # A checkout with Windows line ends is the same code.
    return (PACKAGE / file).read_bytes().replace(b"\r\n", b"\n")
