"""One estimate with no project: from data frames, or from a folder to a folder."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.doubts import with_effects
from regional_gdp.pipeline.finer import finer_figures
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import SETTINGS_FILE, parse_settings, read_settings
from regional_gdp.pipeline.tables import release_tables
from regional_gdp.project.builds import make_build
from regional_gdp.project.publishing import check_destination, write_release
from regional_gdp.project.release import Release
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.entries import FolderStore, MemoryStore
from regional_gdp.store.runner import Progress, Runner, no_progress


@dataclass(frozen=True, eq=False)
class Estimate:
    """The tables of a release. ``tables`` has them all, by their file names without the ending."""

    method: str
    gdp: pd.DataFrame = field(repr=False)
    annual: pd.DataFrame = field(repr=False)
    checks: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)
    tables: Mapping[str, pd.DataFrame] = field(repr=False)


def estimate(
    annual: pd.DataFrame,
    national: pd.DataFrame,
    indicators: pd.DataFrame | None = None,
    *,
    indicators_meta: pd.DataFrame | None = None,
    regions: pd.DataFrame | None = None,
    sector_shares: pd.DataFrame | None = None,
    method: str | None = None,
    settings: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    annual_sectors: pd.DataFrame | None = None,
    national_sectors: pd.DataFrame | None = None,
    sectors: pd.DataFrame | None = None,
    quarterly: pd.DataFrame | None = None,
    subregions: pd.DataFrame | None = None,
    population: pd.DataFrame | None = None,
) -> Estimate:
    """Estimate quarterly GDP by region. Nothing is written.

    The frames have the columns of the input files. ``settings`` is a mapping shaped like
    ``regional-gdp.toml``, or that file's path. ``method`` defaults to the settings', else
    ``"metcap"``. Raises `InputError` for bad input and `CheckError` if the accounts do not add up.
    """
    if settings is None or isinstance(settings, Mapping):
        chosen = parse_settings(settings, method)
    else:
        chosen = read_settings(Path(settings), method)
    if chosen.refresh.policy != "identify":
        raise InputError(
            f"refresh.policy is {chosen.refresh.policy!r}, which needs an earlier release's "
            "models. Use the commands `run` or `estimate`, or remove the setting."
        )
    inputs = inputs_from_frames(
        annual,
        national,
        indicators,
        indicators_meta=indicators_meta,
        regions=regions,
        sector_shares=sector_shares,
        annual_sectors=annual_sectors,
        national_sectors=national_sectors,
        sectors=sectors,
        quarterly=quarterly,
        subregions=subregions,
        population=population,
        options=chosen.inputs,
    )
    runner = Runner(compute=chosen.compute)
    run = run_stages(in_scope(inputs, chosen), chosen, runner)
    tables = release_tables(with_effects(run, runner))
    tables = finer_figures(run, chosen, runner).added_to(tables)
    main = (tables[name] for name in ("gdp", "annual", "checks", "notes"))
    return Estimate(chosen.method, *main, tables=tables)  # type: ignore[misc]


def folder_settings(folder: Path, path: Path | None = None, method: str | None = None) -> Settings:
    """The settings in ``path``, else in the folder's own settings file, else the defaults."""
    if path is None and (folder / SETTINGS_FILE).is_file():
        path = folder / SETTINGS_FILE
    return read_settings(path, method) if path else parse_settings(method=method)


def estimate_folder(
    folder: Path,
    out: Path,
    settings: Settings,
    *,
    store: Path | None = None,
    progress: Progress = no_progress,
) -> Release:
    check_destination(out, None)
    runner = Runner(FolderStore(store) if store else MemoryStore(), settings.compute, progress)
    return write_release(out, make_build(folder_sources(folder, settings), runner))
