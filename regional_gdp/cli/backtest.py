"""The command ``backtest``: how accurate each method would have been on the user's data."""

import re
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regional_gdp.cli.console import (
    HERE,
    ProjectOption,
    print_table,
    progress_bars,
    say,
    tell,
    tell_note,
)
from regional_gdp.cli.estimating import SettingsOption
from regional_gdp.errors import InputError
from regional_gdp.estimators import METHODS

if TYPE_CHECKING:
    import pandas as pd

    from regional_gdp.analysis.backtest import Backtest

# What is printed, by exercise, measure and years ahead. The files have every measure.
_TITLES = {
    ("annual", "annual", 1): "Annual growth, a year ahead",
    ("annual", "annual", 2): "Annual growth, two years ahead",
    ("past", "qoq", 0): "Quarterly growth in past quarters",
    ("flash", "qoq", 0): "Quarterly growth in the latest quarter, on the day of the flash",
    ("flash", "yoy", 0): "Year-on-year growth in the latest quarter, on the day of the flash",
}
_WIDTH = 100


def _option(name: str, metavar: str, text: str, default: str | bool = False) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=default)


def backtest(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[FOLDER]", help="A folder of inputs, or a project.")
    ] = None,
    project: ProjectOption = HERE,
    method: Annotated[
        list[str] | None, _option("--method", "M,...", f"Of {', '.join(METHODS)}.", "all")
    ] = None,
    exercise: Annotated[
        list[str] | None, _option("--exercise", "E,...", "Of annual, past, flash.", "all")
    ] = None,
    truth: Annotated[
        Path | None,
        _option("--truth", "FILE", "Quarterly GDP: region, period, volume.", "any truth.csv"),
    ] = None,
    outside: Annotated[
        Path | None,
        _option("--outside", "FILE", "Others' estimates: source, region, period, measure, value."),
    ] = None,
    without: Annotated[
        list[str] | None, _option("--without", "NAME,...", "Indicators to leave out.")
    ] = None,
    first_year: Annotated[
        int | None, _option("--first-year", "YEAR", "The first year scored.", "the last twelve")
    ] = None,
    last_year: Annotated[
        int | None, _option("--last-year", "YEAR", "The last year scored.")
    ] = None,
    years_ahead: Annotated[
        int, _option("--years-ahead", "N", "How far ahead annual growth is scored: 1 or 2.", True)
    ] = 2,
    flash_quarters: Annotated[
        int, _option("--flash-quarters", "N", "Flash days, spread over the years scored.", True)
    ] = 12,
    vintages: Annotated[
        str, _option("--vintages", "KIND", "stored, pseudo, or auto: stored if enough.", True)
    ] = "auto",
    lag: Annotated[
        list[str] | None,
        _option("--lag", "NAME=DAYS", "An indicator's publication lag.", "its lag_days, else 45"),
    ] = None,
    annual_lag: Annotated[
        int, _option("--annual-lag", "DAYS", "The regional accounts' publication lag.", True)
    ] = 365,
    shock_years: Annotated[
        str | None,
        _option("--shock-years", "YEARS", "Such as 2009,2020-2022, or none.", "found in the data"),
    ] = None,
    by: Annotated[
        list[str] | None, _option("--by", "B,...", "Also print RMSE by region, year, horizon.")
    ] = None,
    weighted: Annotated[
        bool, typer.Option("--weighted", help="Weight the printed tables by GDP.")
    ] = False,
    out: Annotated[Path | None, _option("--out", "DIR", "Write every score as CSV.")] = None,
    settings: SettingsOption = None,
    store: Annotated[
        Path | None, _option("--store", "DIR", "Keep stage results here.", "a project's own")
    ] = None,
    published: Annotated[
        bool, typer.Option("--as-published", help="Also score the papers' methods as published.")
    ] = False,
) -> None:
    """Score the methods out of sample, and recommend one."""
    from regional_gdp.analysis.backtest import BacktestOptions, recommend
    from regional_gdp.analysis.backtest.options import AS_PUBLISHED
    from regional_gdp.workflows.backtesting import (
        BREAKDOWNS,
        backtest_runner,
        check_output,
        run_backtest,
        write_backtest,
    )
    from regional_gdp.workflows.estimating import folder_settings
    from regional_gdp.workflows.opening import project_or_folder

    chosen = folder_settings(folder or project, settings)
    options = BacktestOptions(
        methods=tuple(map(str.lower, _items(method))) or BacktestOptions.methods,
        exercises=_items(exercise) or BacktestOptions.exercises,
        vintages=vintages,
        first_year=first_year,
        last_year=last_year,
        years_ahead=years_ahead,
        flash_quarters=flash_quarters,
        without=_items(without),
        lag_days=dict(map(_lag, _items(lag))),
        annual_lag_days=annual_lag,
        shock_years=None if shock_years is None else _years(shock_years),
        as_published=published or chosen.as_published,
    )
    if unknown := [name for name in _items(by) if name not in BREAKDOWNS]:
        raise InputError(f"--by has {unknown[0]!r}. Choose from {', '.join(BREAKDOWNS)}.")
    if out is not None:
        check_output(out)
    data = project_or_folder(folder, project)
    with progress_bars() as progress:
        runner = backtest_runner(data, chosen, store, progress)
        result = run_backtest(data, chosen, options, runner, truth=truth, outside=outside)
    for note in result.notes:
        tell_note(note)
    _print_scores(result, _items(by), weighted)
    advice = recommend(result.cases, chosen.method + AS_PUBLISHED * chosen.as_published)
    say("\nRecommendation\n")
    _print_text(advice)
    if out is not None:
        write_backtest(out, result, advice)
        tell(f"The scores are in {out}")


def _items(given: list[str] | None) -> tuple[str, ...]:
    """An option may be repeated, or list its values with commas."""
    return tuple(item.strip() for text in given or [] for item in text.split(",") if item.strip())


def _lag(text: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(.+?)\s*=\s*(-?[0-9]{1,3})", text)):
        raise InputError(f"--lag is {text!r}. Give an indicator and its days, as employment=20.")
    return match[1], int(match[2])


def _years(text: str) -> tuple[int, ...]:
    from regional_gdp.periods import parse_span

    years: set[int] = set()
    for item in () if text.lower() == "none" else _items([text]):
        mistake = InputError(f"--shock-years has {item!r}. Give years as 2009,2020-2022, or none.")
        try:
            first, last = parse_span(re.sub(r"-(?=\d{4})", " to ", item))
        except InputError:
            raise mistake from None
        if not first.freqstr == last.freqstr == "Y-DEC":
            raise mistake
        years.update(range(first.year, last.year + 1))
    return tuple(sorted(years))


def _print_text(paragraphs: list[str]) -> None:
    for paragraph in paragraphs:
        say(textwrap.fill(paragraph, _WIDTH))


def _print_scores(result: "Backtest", breakdowns: tuple[str, ...], weighted: bool) -> None:
    _print_text(result.describe())
    say("Regions are weighted by GDP." if weighted else "All regions count alike.")
    scores = result.scores(weighted=weighted).query("sample != 'all'")
    finer = {by: result.scores([by], weighted=weighted) for by in breakdowns}
    for (exercise, measure, ahead), title in _TITLES.items():
        query = f"exercise == '{exercise}' and measure == '{measure}'"
        query += f" and horizon == {ahead}" * bool(ahead)
        if (rows := scores.query(query)).empty:
            continue
        _print_errors(rows, title)
        for by, table in finer.items():
            if by != "horizon" or exercise == "flash":
                _print_breakdown(table.query(query), by, title)
    if len(rows := scores.query("exercise == 'revision'")):
        print_table(
            ("years", "growth", "method", "mean", "mean size", "RMS"),
            rows.assign(bias=-rows["bias"])
            .sort_values(["sample", "measure"], kind="stable")[
                ["sample", "measure", "method", "bias", "mae", "rmse"]
            ]
            .itertuples(index=False),
            title="Revisions from the day of the flash to the latest data (small is not accurate)",
            decimals=2,
        )
    if result.outside is not None and len(result.outside):
        compared = result.outside.dropna(axis="columns", how="all").drop(columns="outcomes")
        print_table(
            [column.replace("_", " ") for column in compared.columns],
            compared.itertuples(index=False),
            title="Outside estimates and ours, as gaps to the nation",
            decimals=2,
        )


def _print_errors(scores: "pd.DataFrame", title: str) -> None:
    from regional_gdp.analysis.backtest.scores import YEARS_FOR_A_VERDICT

    headers = ("years", "method", "RMSE", "ratio", "95% interval", "verdict", "unbalanced")
    rows = [
        (
            f"{row.years} {row.sample}",
            row.method,
            row.rmse,
            row.ratio,
            f"{row.ratio_low:.2f} to {row.ratio_high:.2f}"
            if row.ratio_low < row.ratio_high and row.years >= YEARS_FOR_A_VERDICT
            else "",
            row.verdict,
            row.unbalanced_rmse,
            f"{row.right_sign:.0%}",
            f"{row.coverage:.0%}",
            row.interval_score,
        )
        for row in scores.sort_values(["sample", "ratio"]).itertuples()
    ]
    print_table((*headers, "right sign", "in band", "band score"), rows, title=title, decimals=2)


def _print_breakdown(scores: "pd.DataFrame", by: str, title: str) -> None:
    table = scores.query("sample != 'all'").pivot(
        index=["sample", by], columns="method", values="rmse"
    )
    rows = [(*labels, *errors) for labels, *errors in table.itertuples()]
    print_table(("years", by, *table.columns), rows, title=f"{title}: RMSE by {by}", decimals=2)
