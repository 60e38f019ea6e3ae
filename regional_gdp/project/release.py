"""A release on disk: its manifest, and reading its files back as they were published.

A build, a project's release and the output of ``estimate`` are all folders of this one form.
"""

import io
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile
from regional_gdp.notes import Note, read_doubts
from regional_gdp.project.files import sha256
from regional_gdp.project.table_files import parse_table
from regional_gdp.simulation.geography import any_labelled

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SIGNATURE = "signature.json"
SEASONAL_MODELS = "seasonal_models.json"
INPUTS = "inputs"

_MANIFEST_FIELDS = (
    *("build", "vintage", "method", "nation", "latest_quarter", "created"),
    *("stages", "inputs", "settings", "code", "libraries", "files"),
)


@dataclass(frozen=True)
class Release:
    folder: Path

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return self._record(MANIFEST, _MANIFEST_FIELDS)

    @property
    def build(self) -> str:
        return str(self.manifest["build"])

    @cached_property
    def simulated(self) -> bool:
        if "simulated" in self.manifest:
            return bool(self.manifest["simulated"])
        return any_labelled(self.table("regions")["name"])  # Older manifests do not say.

    @property
    def signature(self) -> dict[str, str] | None:
        """Who signed it and when (``by``, ``at``, ``build``), or None for a draft."""
        if not (path := self.folder / SIGNATURE).exists():
            return None
        signature = self._record(SIGNATURE, ("by", "at", "build"))
        if signature["build"] != self.build:
            raise InputError(
                f"{path} is of another build: {signature['build']}, not {self.build}. Restore the "
                "release that was signed, or delete the signature and sign again."
            )
        return signature

    def has(self, table: str) -> bool:
        return any(f"{table}.{suffix}" in self.manifest["files"] for suffix in ("csv", "parquet"))

    def table(self, name: str) -> pd.DataFrame:
        """A table as it was published."""
        if f"{name}.parquet" in self.manifest["files"]:
            return pq.read_table(io.BytesIO(self.read(f"{name}.parquet"))).to_pandas()
        return parse_table(self.read(f"{name}.csv"))

    def wide(self, table: str, column: str) -> pd.DataFrame:
        """One column of a quarterly table, as quarters by regions."""
        wide = self.table(table).pivot(index="period", columns="region", values=column)
        return wide.set_axis(pd.PeriodIndex(wide.index, freq="Q"))

    def source_files(self) -> dict[str, SourceFile]:
        """The inputs that it was built from."""
        return {
            table: SourceFile(source["name"], self.read(source["file"]))
            for table, source in self.manifest["inputs"].items()
        }

    def read(self, name: str) -> bytes:
        """One of the manifest's files, which must be as it was published."""
        if (content := self._intact(name)) is None:
            raise InputError(
                f"{self.folder / name} is missing, or was changed after it was published. Restore "
                "it from the project's builds or a backup, or build the release again."
            )
        return content

    def damaged_files(self) -> list[str]:
        return [name for name in self.manifest["files"] if self._intact(name) is None]

    def _intact(self, name: str) -> bytes | None:
        path = self.folder / name
        # A manifest from someone else must not lead out of its folder.
        if not (path.resolve().is_relative_to(self.folder.resolve()) and path.is_file()):
            return None
        content = path.read_bytes()
        return content if sha256(content) == self.manifest["files"].get(name) else None

    @property
    def doubts(self) -> list[Note]:
        return read_doubts(self.table("notes"))

    def _record(self, name: str, fields: tuple[str, ...]) -> dict[str, Any]:
        path = self.folder / name
        try:
            record = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{self.folder} is not a release: it has no {name}.") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is damaged ({error}). Restore it.") from None
        if not isinstance(record, dict) or "format_version" not in record:
            raise InputError(f"{path} was not written by regional-gdp, or is damaged. Restore it.")
        if record["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{path} has format {record['format_version']}, and this version of "
                f"regional-gdp reads {FORMAT_VERSION}. Upgrade regional-gdp."
            )
        if lacking := [field for field in fields if field not in record]:
            raise InputError(f"{path} is damaged: it has no {', '.join(lacking)}. Restore it.")
        return record
