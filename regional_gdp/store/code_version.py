"""Which code made a result: a hash of the source that each stage runs, and of its libraries."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

PACKAGE = Path(__file__).resolve().parents[1]

_EVERY_STAGE = ("periods", "notes", "shocks", "user_data", "store/encoding")
# Breaks and adjustments reach their stage with their periods still as text.
_PERIODS = ("text",)

# The asset keys, in order, with the source that computes each. What a stage takes from an
# earlier one reaches its key as data, so the earlier stage's source is not listed again.
STAGE_SOURCES = {
    "raw_indicators": ("indicators", *_PERIODS, "pipeline/stages/raw_indicators"),
    "adjusted_indicators": ("indicators", "seasonal", "pipeline/stages/adjusted_indicators"),
    "trackers": ("indicators", "tracker", "disaggregation", "pipeline/stages/trackers"),
    "unbalanced_gdp": (
        "indicators",
        "tracker",
        "disaggregation",
        "pipeline/stages/unbalanced_gdp",
        "pipeline/national_path",
        "pipeline/regressions",
        "pipeline/pooling",
    ),
    "balanced_gdp": (
        "indicators",
        "balancing",
        "disaggregation",
        *_PERIODS,
        "pipeline/stages/balanced_gdp",
        "uncertainty",
    ),
}
STAGES = tuple(STAGE_SOURCES)


@cache
def stage_version(stage: str) -> str:
    return source_hash((*_EVERY_STAGE, *STAGE_SOURCES[stage]))


@cache
def code_version() -> str:
    """Of all the code that can change a release's tables."""
    stages = {source for sources in STAGE_SOURCES.values() for source in sources}
    return source_hash((*_EVERY_STAGE, *stages, "accounts", "inputs", "pipeline", "project"))


@cache
def library_versions() -> dict[str, str]:
    names = ("regional-gdp", "numpy", "scipy", "pandas", "pyarrow", "statsmodels")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def source_hash(sources: tuple[str, ...]) -> str:
    """Each source is a module or a package, relative to this package."""
    files = {
        file.relative_to(PACKAGE).as_posix() for source in sources for file in _modules(source)
    }
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {pd.__version__}".encode())
    for file in sorted(files):
        digest.update(file.encode() + _file_hash(file))
    return digest.hexdigest()[:16]


def _modules(source: str) -> list[Path]:
    return [*PACKAGE.glob(f"{source}/**/*.py"), *PACKAGE.glob(f"{source}.py")]


@cache
def _file_hash(file: str) -> bytes:
    # A checkout with Windows line ends is the same code.
    return hashlib.sha256((PACKAGE / file).read_bytes().replace(b"\r\n", b"\n")).digest()
