"""What all commands share: their common options, and how they print.

Results go to standard output; progress, notes and errors to standard error. Nothing heavy is
imported here or at the top of a command's module, so that ``--help`` is instant.
"""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TextIO

import typer

from regional_gdp.estimators import METHODS

if TYPE_CHECKING:
    from regional_gdp.notes import Note
    from regional_gdp.store.runner import Progress

ReleaseArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[V|DIR]",
        show_default="the newest",
        help="A vintage, or the folder of a release or build.",
    ),
]
ProjectOption = Annotated[
    Path,
    typer.Option(
        "--project",
        envvar="REGIONAL_GDP_PROJECT",
        metavar="DIR",
        show_default="the current folder",
        help="The project's folder.",
    ),
]
MethodOption = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="M",
        show_default="the settings' method, else metcap",
        help=f"One of {', '.join(METHODS)}.",
    ),
]
AsPublishedOption = Annotated[
    bool, typer.Option("--as-published", help="Run a paper's method with none of our improvements.")
]
VintageOption = Annotated[
    str | None,
    typer.Option("--vintage", metavar="V", show_default="the newest", help="A vintage's name."),
]
LanguageOption = Annotated[
    Literal["en", "es"] | None,
    typer.Option(show_default="the settings', else English", help="English or Spanish."),
]
NoReportOption = Annotated[
    bool, typer.Option("--no-report", help="Write the tables, but no report and no workbook.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run the stages on this Dask cluster."),
]
HERE = Path()


def say(text: str = "") -> None:
    """Print a result."""
    _print(text, sys.stdout)


def tell(text: str) -> None:
    """Print a note or an error."""
    _print(text, sys.stderr)


def _print(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        # A reader that has seen enough, such as `head`, must not cost a release its report.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell_note(note: "Note", vintage: str = "") -> None:
    where = "; ".join(filter(None, (vintage, note.place)))
    label = "Doubt" if note.doubt else "Warning" if note.severity == "warning" else "Note"
    tell(f"{label}: {where}{': ' if where else ''}{note.reason}")


def tell_doubts(doubts: Sequence["Note"], vintage: str = "", most: int | None = 20) -> None:
    for doubt in doubts[:most]:
        tell_note(doubt, vintage)
    if most and doubts[most:]:
        tell(f"And {len(doubts) - most} more doubts, in the release's notes.csv.")


def tell_next(command: str, project: Path) -> None:
    """Print the command to run next, so that it can be pasted."""
    quoted = f'"{project}"' if re.search(r"[^\w./:~-]", str(project)) else project
    tell(f"Next: regional-gdp {command}{'' if project == HERE else f' --project {quoted}'}")


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, title: str = "", decimals: int = 1
) -> None:
    """Print a result as a table. Numbers are set to the right; text is never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, header in enumerate(headers):
        numeric = any(isinstance(row[position], int | float) for row in rows)
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(value, decimals)) for value in row))
    if title:
        say(f"\n{title}\n")
    # In a file or a pipe, no row should be folded to a terminal's width.
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as drawn:
        console.print(table)
    say(drawn.get().removesuffix("\n"))


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:z.{decimals}f}"
    return "" if value is None else str(value)


@contextmanager
def progress_bars() -> Iterator["Progress"]:
    """A bar for each task on a terminal; elsewhere the finished bars are printed once."""
    from rich import progress
    from rich.console import Console

    class Unstoppable(Console):
        def on_broken_pipe(self) -> None:
            self.quiet = True

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Unstoppable(stderr=True),
        redirect_stdout=False,
    )
    tasks: dict[str, progress.TaskID] = {}

    def advance(task: str, done: int, total: int) -> None:
        if not total:
            return
        if task not in tasks:
            bars.start()
            tasks[task] = bars.add_task(task.replace("_", " "), total=total)
        elif bars.tasks[tasks[task]].finished:
            bars.reset(tasks[task])
        bars.update(tasks[task], completed=done, total=total)

    try:
        yield advance
    finally:
        if tasks:
            bars.stop()
