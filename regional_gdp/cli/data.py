"""The commands that bring data in and look at it: ``add``, ``fetch`` and ``check``."""

import datetime
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regional_gdp.cli import downloads
from regional_gdp.cli.console import (
    HERE,
    ProjectOption,
    VintageOption,
    print_table,
    say,
    tell,
    tell_next,
    tell_note,
)
from regional_gdp.errors import InputError

if TYPE_CHECKING:
    from regional_gdp.notes import Note
    from regional_gdp.workflows.adding import Added
    from regional_gdp.workflows.checking import Checked

_MOST_REGIONS = 60
_MOST_NOTES = 40

_NewVintage = Annotated[
    str | None,
    typer.Option("--vintage", metavar="V", show_default="today", help="The new vintage's name."),
]
_Update = Annotated[bool, typer.Option("--update", help="Add to a vintage that exists.")]
_Replace = Annotated[
    bool,
    typer.Option(
        "--replace", help="Keep nothing of the series held, even if the download's growth differs."
    ),
]


def _text(name: str, metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


def add(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH...", help="Our own files or folders, or publishers' downloads."
        ),
    ] = None,
    vintage: _NewVintage = None,
    update: _Update = False,
    replace: _Replace = False,
    append: Annotated[
        bool, typer.Option("--append", help="Our own files hold only new periods: keep the rest.")
    ] = False,
    flash: Annotated[
        str | None,
        _text("--flash", "RATE", "Extend national GDP by one quarter's growth, in percent."),
    ] = None,
    quarter: Annotated[
        str | None,
        _text("--quarter", "Q", "The flash estimate's quarter, if it corrects the last."),
    ] = None,
    series: Annotated[
        str | None,
        _text(
            "--as",
            "SERIES",
            "What the file holds: an indicator's code, annual.volume, annual.nominal, "
            "national.volume, national.nominal, a column of an optional table such as "
            "quarterly.yoy, or a whole table such as indicators. It is "
            "remembered. Without --vintage or --update, no vintage is made.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        _text("--where", "LABEL", "Take this slice: LABEL or DIMENSION=LABEL. Repeatable."),
    ] = None,
    only: Annotated[
        list[str] | None,
        _text("--only", "PATTERN", "Take the regions whose code is like this: 'ES??'."),
    ] = None,
    regions_in: Annotated[
        str | None, _text("--regions-in", "DIMENSION", "The dimension that holds the regions.")
    ] = None,
    region: Annotated[
        str | None, _text("--region", "CODE", "The region, if the file has but one.")
    ] = None,
    kind: Annotated[
        str | None, _text("--kind", "KIND", "A new indicator's kind: flow, stock or index.")
    ] = None,
    name: Annotated[
        str | None, _text("--name", "TEXT", "A new indicator's name, or the source of quarterly.")
    ] = None,
    nominal: Annotated[bool, typer.Option("--nominal", help="It is at current prices.")] = False,
    adjusted: Annotated[
        bool, typer.Option("--adjusted", help="It is seasonally adjusted.")
    ] = False,
    sheet: downloads.Sheet = None,
    cells: downloads.Cells = None,
    heading_rows: downloads.HeadingRows = None,
    period_column: downloads.PeriodColumn = None,
    period_row: downloads.PeriodRow = None,
    region_column: downloads.RegionColumn = None,
    value_column: downloads.ValueColumn = None,
    period_pattern: downloads.PeriodPattern = None,
    decimal: downloads.Decimal = None,
    folder: ProjectOption = HERE,
) -> None:
    """Make a vintage from files, downloads or a flash estimate. Give only what changed."""
    from regional_gdp.inputs.downloads.sources import make_source
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows import adding

    options = {"where": where, "only": only, "regions_in": regions_in, "region": region}
    described = {"kind": kind, "name": name, "nominal": nominal, "seasonally_adjusted": adjusted}
    said: dict[str, object] = {key: value for key, value in (options | described).items() if value}
    if layout := downloads.stated_layout(locals()):
        said["layout"] = layout
    if said and not series:
        raise InputError("Say which series these options describe, with --as SERIES.")
    if append and replace:
        raise InputError("--append keeps the figures held, and --replace drops them. Give one.")
    if quarter and flash is None:
        raise InputError("--quarter goes with --flash RATE.")
    if not paths and flash is None:
        raise InputError("There is nothing to add. Give files or folders, or --flash RATE.")
    project = Project.open(folder)
    source = make_source(series=series, **said) if series else None
    if source and paths and len(paths) == 1 and not (vintage or update or flash or append):
        _print_added(adding.remember(project, paths[0], source, replace=replace))
        tell(f"Remembered in {adding.SOURCES_FILE}; no vintage was made.")
        tell_next("add FILE... --vintage V", folder)
        return
    vintage = vintage or datetime.date.today().isoformat()
    added = adding.add(
        project,
        paths or [],
        vintage,
        source=source,
        flash=_rate(flash),
        quarter=quarter,
        update=update,
        replace=replace,
        append=append,
    )
    _print_added(added)
    _print_vintage(vintage, added, folder)


def _rate(text: str | None) -> float | None:
    try:
        return (
            None if text is None else float(text.rstrip("% ").replace(",", ".").replace("−", "-"))
        )
    except ValueError:
        raise InputError(f'--flash is "{text}". Give growth in percent, such as 0.6.') from None


def fetch(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="LIST",
            show_default="the project's list",
            help="spain, another EU country, or a .toml list of your own.",
        ),
    ] = None,
    vintage: _NewVintage = None,
    update: _Update = False,
    replace: _Replace = False,
    series: Annotated[
        list[str] | None,
        _text("--series", "SERIES", "Fetch only this series or table. Repeatable."),
    ] = None,
    list_only: Annotated[
        bool, typer.Option("--list-only", help="Copy the list into the project, and ask nothing.")
    ] = False,
    folder: ProjectOption = HERE,
) -> None:
    """Make a vintage from INE's and Eurostat's services."""
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows import fetching

    project = Project.open(folder)
    if list_only:
        say(str(fetching.list_path(project, name)))
        return
    vintage, added = fetching.fetch(
        project, name, vintage, series=series or (), update=update, replace=replace, report=tell
    )
    _print_added(added)
    if added.tables:
        _print_vintage(vintage, added, folder)
    else:
        say("Nothing that was fetched has changed, so no vintage was made.")


def check(
    path: Annotated[
        Path | None,
        typer.Argument(
            metavar="PATH",
            show_default="the project's vintage",
            help="A folder of inputs, or a download whose contents you want listed.",
        ),
    ] = None,
    vintage: VintageOption = None,
    sheet: downloads.Sheet = None,
    cells: downloads.Cells = None,
    heading_rows: downloads.HeadingRows = None,
    period_column: downloads.PeriodColumn = None,
    period_row: downloads.PeriodRow = None,
    region_column: downloads.RegionColumn = None,
    value_column: downloads.ValueColumn = None,
    period_pattern: downloads.PeriodPattern = None,
    decimal: downloads.Decimal = None,
    folder: ProjectOption = HERE,
) -> None:
    """Read inputs without estimating. Shows all problems, the coverage and likely slips."""
    from regional_gdp.inputs.downloads.sources import make_source
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows import checking

    layout = downloads.stated_layout(locals())
    if layout and (path is None or path.is_dir()):
        raise InputError("The options of a layout describe one download. Give its file.")
    if path is None or (path / "vintages").is_dir():
        project = Project.open(path or folder)
        _print_checked(checking.check_vintage(project, project.vintage(vintage)))
    elif vintage:
        raise InputError("--vintage names a vintage of the project. Give it, or a PATH, not both.")
    elif path.is_dir():
        _print_checked(checking.check_folder(path))
    else:
        stated = make_source(series="any", layout=layout).layout if layout else None
        found, notes = checking.check_download(path, folder, stated)
        _print_notes(notes)
        downloads.print_overview(found, path, folder)


def _print_notes(notes: Iterable["Note"]) -> None:
    ordered = sorted(notes, key=lambda note: (not note.doubt, note.severity != "warning"))
    for note in ordered[:_MOST_NOTES]:
        tell_note(note)
    if ordered[_MOST_NOTES:]:
        tell(f"And {len(ordered) - _MOST_NOTES} more.")


def _print_added(added: "Added") -> None:
    _print_notes(added.notes)
    for line in added.series:
        say(line)


def _print_vintage(vintage: str, added: "Added", project: Path) -> None:
    tables = ", ".join(added.tables) or "no table, as none differs from the vintage before"
    say(f"Vintage {vintage}: wrote {tables}.")
    tell_next(f"run --vintage {vintage}", project)


def _print_checked(checked: "Checked") -> None:
    from regional_gdp.accounts.optional import given_tables

    inputs, coverage = checked.inputs, checked.coverage
    years, quarters = inputs.volume.index, inputs.national.index
    say(f"annual: {len(inputs.regions)} regions, {years[0]} to {years[-1]}")
    say(f"national: {quarters[0]} to {quarters[-1]}")
    for table, frame in given_tables(inputs):
        counts = [f"{frame[key].nunique()} {key}s" for key in table.keys if key in frame]
        periods = [f"{min(dates := table.periods(frame))} to {max(dates)}"] if table.time else []
        say(f"{table.name}: {', '.join([*counts, *periods]) or f'{len(frame)} sectors'}")
    if len(coverage):
        rows = [
            (
                code,
                inputs.meta[code].kind,
                int((own["region"] != inputs.nation).sum()),
                min(own["first"], key=lambda period: period.start_time),
                max(own["last"], key=lambda period: period.end_time),
                int(own["missing"].sum()),
                inputs.meta[code].name,
            )
            for code, own in coverage.groupby("indicator")
        ]
        headers = ("indicator", "kind", "regions", "first", "last", "gaps", "name")
        print_table(headers, rows, title="Indicators")
    _print_regions(checked)
    _print_notes(checked.notes)
    warnings = sum(note.severity == "warning" for note in checked.notes)
    tell(f"The inputs can be read, with {warnings or 'no'} warning{'s' * (warnings != 1)}.")


def _print_regions(checked: "Checked") -> None:
    inputs = checked.inputs
    last = checked.coverage.pivot(index="region", columns="indicator", values="last")
    last = last.astype(object).reindex(inputs.regions.index)
    title = "Last period, by region"
    if len(last) > _MOST_REGIONS:
        last = last.loc[last.count(axis=1).sort_values(kind="stable").index[:_MOST_REGIONS]]
        title += f" (the {_MOST_REGIONS} with the fewest indicators)"
    rows = [
        (code, inputs.regions.at[code, "name"], inputs.volume[code].last_valid_index(), *periods)
        for code, periods in last.fillna("-").iterrows()
    ]
    print_table(("region", "name", "annual", *last.columns), rows, title=title)
