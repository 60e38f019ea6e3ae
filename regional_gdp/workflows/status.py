"""Where each vintage stands: what changed in it, and whether its release is current."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.periods import span
from regional_gdp.pipeline.settings_file import recorded_settings
from regional_gdp.project.folders import Project
from regional_gdp.project.release import Release
from regional_gdp.project.sources import (
    MERGING,
    MODELS,
    MODELS_FROM,
    Sources,
    identifying,
    project_sources,
)
from regional_gdp.store.code_version import code_version


@dataclass(frozen=True)
class VintageStatus:
    vintage: str
    changes: tuple[str, ...]
    release: str
    builds: int


def project_status(project: Project) -> list[VintageStatus]:
    settings = project.settings()
    statuses = []
    before: Sources | None = None
    for vintage in project.vintages():
        builds = len(project.builds(vintage))
        try:
            sources = project_sources(project, vintage, settings)
            changes = _changes(before, sources)
        except InputError as error:
            problem = (f"cannot be read: {error.problems[0]}",)
            statuses.append(VintageStatus(vintage, problem, _state(project, vintage, None), builds))
            continue
        statuses.append(VintageStatus(vintage, changes, _state(project, vintage, sources), builds))
        before = sources
    return statuses


def _state(project: Project, vintage: str, sources: Sources | None) -> str:
    if (release := project.release(vintage)) is None:
        return "none"
    try:
        signature = release.signature
        damaged = release.damaged_files()
    except InputError as error:
        return f"damaged: {error}"
    state = f"signed by {signature['by']} on {signature['at'][:10]}" if signature else "draft"
    if damaged:
        return f"{state}, damaged: {', '.join(damaged)}"
    if sources is not None and sources.build == release.build:
        return f"{state}, current"
    return f"{state}, out of date ({', '.join(_outdated_by(release, sources))})"


def _outdated_by(release: Release, sources: Sources | None) -> list[str]:
    if sources is None:
        return ["inputs"]
    manifest = release.manifest
    built = identifying({table: own["sha256"] for table, own in manifest["inputs"].items()})
    causes = sorted(t for t in built | sources.hashes if built.get(t) != sources.hashes.get(t))
    if manifest["settings"] != recorded_settings(sources.settings):
        causes.append("settings")
    if manifest["code"]["version"] != code_version():
        causes.append("software")
    return causes or ["vintage name"]


def _changes(before: Sources | None, after: Sources) -> tuple[str, ...]:
    new = after.inputs
    if before is None:
        return (
            f"{len(new.regions)} regions to {new.volume.index[-1]}",
            f"national to {new.national.index[-1]}",
            f"{len(new.series)} indicator series",
        )
    old = before.inputs
    described = {
        "annual": _accounts_change(_annual(old), _annual(new)),
        "national": _accounts_change(old.national, new.national),
        "indicators": _indicator_change(old.series, new.series),
    }
    changed = [
        table
        for table, digest in after.hashes.items()
        if table not in (MERGING, MODELS, MODELS_FROM) and before.hashes.get(table) != digest
    ]
    return tuple(f"{table}: {described.get(table) or 'file changed'}" for table in changed) or (
        "nothing",
    )


def _annual(inputs: Inputs) -> pd.DataFrame:
    return pd.concat({"volume": inputs.volume, "nominal": inputs.nominal}, axis="columns")


def _accounts_change(old: pd.DataFrame, new: pd.DataFrame) -> str:
    added, revised = _compare(old.reindex_like(new).to_numpy(), new.to_numpy())
    parts = [
        f"{span(new.index[rows.any(axis=1)])} {word}"
        for word, rows in (("new", added), ("revised", revised))
        if rows.any()
    ]
    if len(gone := old.index.difference(new.index)):
        parts.append(f"{span(gone)} removed")
    return "; ".join(parts)


def _indicator_change(
    old: Mapping[tuple[str, str], pd.Series], new: Mapping[tuple[str, str], pd.Series]
) -> str:
    counts = {"new": 0, "extended": 0, "revised": 0, "removed": len(old.keys() - new.keys())}
    for key, series in new.items():
        if key not in old or old[key].index.dtype != series.index.dtype:
            counts["new"] += 1
            continue
        added, revised = _compare(old[key].reindex(series.index).to_numpy(), series.to_numpy())
        counts["extended"] += bool(added.any())
        counts["revised"] += bool(revised.any())
    return "; ".join(f"{count} series {word}" for word, count in counts.items() if count)


def _compare(old: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which values are new, and which differ from a value that was there."""
    return np.isnan(old) & ~np.isnan(new), ~np.isnan(old) & (old != new)
