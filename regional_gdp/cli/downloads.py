"""The options that state a download's layout, and what ``check FILE`` prints of one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regional_gdp.cli.console import print_table, say, tell, tell_next

if TYPE_CHECKING:
    from regional_gdp.inputs.downloads.overview import Overview

_MOST_LABELS = 25


def _option(name: str, metavar: str, help: str) -> Any:
    panel = "Layout, if the table is not found"
    return typer.Option(name, metavar=metavar, help=help, show_default=False, rich_help_panel=panel)


Sheet = Annotated[str | None, _option("--sheet", "NAME", "Read only this sheet.")]
Cells = Annotated[
    str | None,
    _option("--cells", "RANGE", "The table with its headings: A5:H40, or A5 to go on to the end."),
]
HeadingRows = Annotated[
    int | None,
    _option("--heading-rows", "N", "The rows at the top of the cells that are headings."),
]
PeriodColumn = Annotated[
    list[str] | None,
    _option("--period-column", "COLUMN", "By letter or name. Twice for a year and its months."),
]
PeriodRow = Annotated[int | None, _option("--period-row", "N", "The row of periods.")]
RegionColumn = Annotated[str | None, _option("--region-column", "COLUMN", "The column of regions.")]
ValueColumn = Annotated[
    list[str] | None, _option("--value-column", "COLUMN", "A column of figures. Repeatable.")
]
PeriodPattern = Annotated[
    str | None,
    _option("--period-pattern", "TEXT", "How periods are written, such as 'P{month}/{year}'."),
]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "The decimal mark, if in doubt.")]


def stated_layout(arguments: dict[str, Any]) -> dict[str, Any]:
    """Of a command's arguments, the options of a layout that were given."""
    from regional_gdp.inputs.layout.stated import Layout

    return {key: arguments[key] for key in Layout.model_fields if arguments[key] not in (None, [])}


def print_overview(found: "Overview", path: Path, project: Path) -> None:
    from regional_gdp.inputs.layout.stated import typed

    download = found.download
    say(f"{download.format}: {len(download.figures):,} figures, {found.extent}")
    say(f"Title: {found.title or 'not stated'}")
    say(f"Unit: {found.unit or 'not stated'}")
    spans = [f"{name} ({span})" for name, span in found.spans.items()]
    say(f"Frequency: {', '.join(spans if len(spans) > 1 else found.spans)}")
    if found.constants:
        say("\nAll figures have")
    for dimension, label in found.constants.items():
        say(f"  {dimension}: {label}  {download.name_of(dimension, label)}".rstrip())
    for dimension, describing in found.dimensions.items():
        labels = download.labels[dimension].unique()
        also = f", described by {', '.join(describing)}" if describing else ""
        say(f"\n{dimension} ({len(labels)}){also}")
        for label in labels[:_MOST_LABELS]:
            say(f"  {label or '(empty)'}  {download.name_of(dimension, label)}".rstrip())
        if len(labels) > _MOST_LABELS:
            say(f"  and {len(labels) - _MOST_LABELS} more")
    rows = [
        (place, period, f"{value:.6f}".rstrip("0").rstrip("."))
        for place, period, value in found.samples
    ]
    print_table(("series", "period", "value"), rows, title="Some figures")
    tell("\nIf this is the series that you want, add it. Words in capitals are yours to choose.")
    tell_next(f"add {typed(str(path))} {' '.join(found.options)}", project)
