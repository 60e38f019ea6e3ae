"""The files that the cycle analysis adds to a release: its tables, and a record of their making."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.project.files import json_bytes, sha256
from regional_gdp.project.release import Release
from regional_gdp.project.table_files import parse_table, table_files
from regional_gdp.report import CycleTables

RECORD = "cycles.json"
_FORMAT_VERSION = 1
_PREFIX, _SUFFIX = "cycles_", ".csv"


def cycle_files(
    release: Release, tables: Mapping[str, pd.DataFrame], options: CycleOptions, pairs_key: str
) -> dict[str, bytes]:
    """A table with no rows gets a file too, so that none is left over from other settings."""
    files = table_files({_PREFIX + name: table for name, table in tables.items()})
    record = {
        "format_version": _FORMAT_VERSION,
        "build": release.build,
        "settings": asdict(options),
        "pairs_key": pairs_key,
        "files": {name: sha256(content) for name, content in files.items()},
    }
    return files | {RECORD: json_bytes(record)}


def read_cycles(release: Release) -> CycleTables | None:
    """The tables as they were written for this build, or None if the analysis has not run."""
    if not (release.folder / RECORD).exists():
        return None
    name, tables = RECORD, {}
    try:
        record = json.loads((release.folder / RECORD).read_bytes())
        if (record["format_version"], record["build"]) != (_FORMAT_VERSION, release.build):
            raise ValueError("of another build")
        options, key = CycleOptions(**record["settings"]), record["pairs_key"]
        for name, digest in record["files"].items():
            if sha256(content := (release.folder / name).read_bytes()) != digest:
                raise ValueError("changed")
            tables[name.removeprefix(_PREFIX).removesuffix(_SUFFIX)] = parse_table(content)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{name} is missing, was changed, or is of another build. Delete it if it is there, "
            "and run `regional-gdp cycles` again."
        ) from None
    return CycleTables(tables, options, key)
