"""The chain and its analyses, as functions that write nothing."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis import explanation
from regional_gdp.analysis.backtest import BacktestOptions, recommend
from regional_gdp.analysis.backtest.options import AS_PUBLISHED
from regional_gdp.api.results import Estimate, Revisions, Scores, Unwritten
from regional_gdp.errors import InputError, check_choice
from regional_gdp.inputs import SourceFile, inputs_from_frames
from regional_gdp.notes import notes_table
from regional_gdp.notes.wording import LANGUAGES, Language
from regional_gdp.pipeline.chain import NOTHING_KEPT, run_stages
from regional_gdp.pipeline.doubts import with_effects
from regional_gdp.pipeline.finer import finer_figures
from regional_gdp.pipeline.scope import in_scope, is_simulated
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.settings_file import parse_settings, read_settings
from regional_gdp.pipeline.tables import release_tables
from regional_gdp.project.release import MANIFEST, Release
from regional_gdp.report.why import Why
from regional_gdp.store.entries import MemoryStore
from regional_gdp.store.runner import Runner
from regional_gdp.workflows.asking_why import ask_why
from regional_gdp.workflows.backtesting import score_inputs
from regional_gdp.workflows.releasing import find_release
from regional_gdp.workflows.scenarios import scenario_tables

GivenSettings = Mapping[str, Any] | str | os.PathLike[str] | None


def estimate(
    annual: pd.DataFrame,
    national: pd.DataFrame,
    indicators: pd.DataFrame | None = None,
    *,
    indicators_meta: pd.DataFrame | None = None,
    regions: pd.DataFrame | None = None,
    sector_shares: pd.DataFrame | None = None,
    method: str | None = None,
    settings: GivenSettings = None,
    annual_sectors: pd.DataFrame | None = None,
    national_sectors: pd.DataFrame | None = None,
    sectors: pd.DataFrame | None = None,
    quarterly: pd.DataFrame | None = None,
    subregions: pd.DataFrame | None = None,
    population: pd.DataFrame | None = None,
) -> Estimate:
    """Estimate quarterly GDP by region.

    The frames have the columns of the input files of the same names. `settings` is a mapping
    shaped like `regional-gdp.toml`, or that file's path. `method` defaults to the settings', else
    `"metcap"`. Raises `InputError` for bad input and `CheckError` if the accounts do not add up.
    """
    chosen = _settings(settings, method)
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
    inputs, store = in_scope(inputs, chosen), MemoryStore()
    runner = Runner(store, chosen.compute)
    run = run_stages(inputs, chosen, runner)
    tables = release_tables(with_effects(run, runner))
    result = _unwritten(finer_figures(run, chosen, runner).added_to(tables), inputs, chosen)
    side = explanation.Side(inputs, chosen, NOTHING_KEPT, run.balanced.values)
    return replace(result, _made_from=side, _store=store)


def open_release(path: str | os.PathLike[str], vintage: str | None = None) -> Estimate:
    """Read a release as it was published, checking each file against its manifest.

    Args:
        path: A release's folder, or a project's.
        vintage: In a project, which release; by default the newest.
    """
    folder = Path(path).absolute()
    if vintage is not None and (folder / MANIFEST).is_file():
        raise InputError(f"{path} is one release. Give a project's folder, or no vintage.")
    release, _ = find_release(vintage if (folder / "vintages").is_dir() else str(folder), folder)
    files = map(Path, release.manifest["files"])
    names = {f.stem for f in files if f.suffix in (".csv", ".parquet") and len(f.parts) == 1}
    return _result(release, {name: release.table(name) for name in sorted(names)})


def why(
    result: Estimate, region: str, period: str | None = None, *, language: Language = "en"
) -> Why:
    """Say where a region's growth rate comes from.

    Args:
        result: From `estimate`, `open_release` or `scenario`.
        region: Its code or name.
        period: A quarter or a year; by default the latest quarter.
        language: `"en"` or `"es"`.
    """
    check_choice("language", language, LANGUAGES)
    return ask_why(_checked(result)._release, None, str(region), period and str(period), language)


def explain(before: Estimate, after: Estimate) -> Revisions:
    """Split the revisions between two estimates or releases into their causes."""
    earlier, later = (_checked(result)._side() for result in (before, after))
    found = explanation.explain(earlier, later, Runner(before._store, later.settings.compute))
    return Revisions(found.table, found.by_indicator)


def scenario(result: Estimate, path: pd.DataFrame) -> Estimate:
    """Give the regional paths that add up to a national path of yours.

    Args:
        result: The estimate or release whose data and settings are used.
        path: `period`, one of `volume`, `qoq` or `yoy`, and optionally `sector`.
    """
    side = _checked(result)._side()
    file, runner = (
        _as_file("path", path, side.settings),
        Runner(result._store, side.settings.compute),
    )
    tables = scenario_tables(file, side.inputs, side.settings, side.kept, runner)
    return _unwritten(tables, side.inputs, side.settings)


def backtest(
    annual: pd.DataFrame,
    national: pd.DataFrame,
    indicators: pd.DataFrame | None = None,
    *,
    truth: pd.DataFrame | None = None,
    methods: Sequence[str] | None = None,
    exercises: Sequence[str] | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    as_published: bool = False,
    settings: GivenSettings = None,
    **tables: pd.DataFrame,
) -> Scores:
    """Estimate the past again from cuts of the data, and score each method.

    Args:
        annual: As for `estimate`.
        national: As for `estimate`.
        indicators: As for `estimate`.
        truth: Quarterly GDP to score against: `region`, `period`, `volume`. No estimate sees it.
        methods: By default all. The baseline `national` is always scored.
        exercises: Any of `"annual"`, `"past"` and `"flash"`; by default all.
        first_year: The first year scored.
        last_year: The last year scored.
        as_published: Whether the papers' methods are also scored in their published form.
        settings: As for `estimate`.
        **tables: The other tables that `estimate` takes.
    """
    chosen = _settings(settings)
    options = BacktestOptions(
        _names(methods) or BacktestOptions.methods,
        _names(exercises) or BacktestOptions.exercises,
        first_year=first_year,
        last_year=last_year,
        as_published=as_published or chosen.as_published,
    )
    inputs = inputs_from_frames(annual, national, indicators, options=chosen.inputs, **tables)
    given = {} if truth is None else {"truth": _as_file("truth", truth, chosen)}
    result = score_inputs(inputs, {}, chosen, options, Runner(compute=chosen.compute), given)
    advice = recommend(result.cases, chosen.method + AS_PUBLISHED * chosen.as_published)
    notes = notes_table(result.notes)
    return Scores(result.scores(), result.cases, notes, (*result.describe(), *advice))


def _settings(given: GivenSettings, method: str | None = None) -> Settings:
    if given is None or isinstance(given, Mapping):
        chosen = parse_settings(given, method)
    else:
        chosen = read_settings(Path(given), method)
    if chosen.refresh.policy != "identify":
        raise InputError(
            f"refresh.policy is {chosen.refresh.policy!r}, which needs an earlier release's "
            "models. Use the commands `run` or `estimate`, or remove the setting."
        )
    return chosen


def _unwritten(tables: dict[str, pd.DataFrame], inputs: Inputs, settings: Settings) -> Estimate:
    facts = {
        "method": settings.method,
        "nation": inputs.nation,
        "latest_quarter": str(inputs.national.index[-1]),
        "simulated": is_simulated(inputs, settings),
    }
    # No file can lie under the null device, so nothing on disk is taken for a part of it.
    return _result(Unwritten(Path(os.devnull), tables, facts), tables)


def _result(release: Release, tables: dict[str, pd.DataFrame]) -> Estimate:
    gdp, annual, checks, notes = (tables[name] for name in ("gdp", "annual", "checks", "notes"))
    return Estimate(release.manifest["method"], gdp, annual, checks, notes, tables, release)


def _checked(result: object) -> Estimate:
    if not isinstance(result, Estimate):
        raise InputError(
            f"A {type(result).__name__} was given. Give what `estimate` or `open_release` returns."
        )
    return result


def _as_file(name: str, table: object, settings: Settings) -> SourceFile:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name} is a {type(table).__name__}. Give a pandas DataFrame.")
    decimal = "," if settings.inputs.decimal == "," else "."
    text = table.to_csv(index=table.index.name is not None, decimal=decimal, float_format="%.17e")
    return SourceFile(f"{name}.csv", text.encode(settings.inputs.encoding or "utf-8"))


def _names(given: Sequence[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given or ())
