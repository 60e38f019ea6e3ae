"""The command line. Exit codes: 0 on success, 2 for a user's mistake, 1 for a failed check."""

import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from regional_gdp.cli import (
    analyses,
    backtest,
    compare,
    cycles,
    data,
    estimating,
    projects,
    reporting,
    ui,
    why,
)
from regional_gdp.cli.console import say, tell
from regional_gdp.errors import CheckError, RegionalGdpError

# The commands by task, each with an example.
TASKS: dict[str, dict[Callable[..., None], str]] = {
    "Try it": {
        projects.demo: "",
        estimating.estimate: "my-data --out release --method pooled",
        estimating.adjust: "hotel-nights.csv",
    },
    "Gather data": {
        projects.init: "my-project",
        data.fetch: "spain",
        data.check: "download.xlsx",
        data.add: "--flash 0.6 --vintage 2026-04-29",
    },
    "Publish a release": {
        projects.run: "--vintage 2026-04-29",
        projects.status: "--project demo",
        reporting.report: "--language es",
        projects.sign: "2026-04-29",
        ui.ui: "--project demo",
    },
    "Understand the figures": {
        why.why: "Madrid --period 2025Q4",
        analyses.explain: "2025-10-30 2026-01-30 --region Madrid",
        analyses.scenario: "slump.csv",
        cycles.cycles: "2026-01-30",
    },
    "Judge the methods": {
        backtest.backtest: "--method metcap,pooled --exercise annual",
        compare.compare: "--method cqe2015",
    },
    "Look after a project": {projects.verify: "2026-01-30", projects.prune: "--project demo"},
}


class _ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, functions in TASKS.items():
            names = [function.__name__ for function in functions]
            with formatter.section(task):
                formatter.write_dl(
                    [(f"{name:8}", self.commands[name].get_short_help_str(99)) for name in names]
                )


app = typer.Typer(
    cls=_ByTask,
    help="Quarterly GDP by region, on the day of the national release.",
    epilog="For a command's options and an example: regional-gdp COMMAND --help",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _examples in TASKS.values():
    for _command, _example in _examples.items():
        # \b keeps the line from being wrapped.
        app.command(epilog=f"\b\nExample: regional-gdp {_command.__name__} {_example}")(_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"regional-gdp {version('regional-gdp')}")
        raise typer.Exit


@app.callback()
def _general_options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def tune_process() -> None:
    """What only a process of our own may set: the library leaves these to its caller."""
    # The cores go to worker processes; BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Frequent collections would walk pandas' and scipy's objects again and again, to free nothing.
    gc.set_threshold(50_000)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that cannot show a region's name must not stop a release.
            stream.reconfigure(errors="replace")
    tune_process()
    try:
        app(arguments, prog_name="regional-gdp")
    except RegionalGdpError as error:
        tell(f"Error: {error}")
        sys.exit(1 if isinstance(error, CheckError) else 2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        tell(f"Error: {where}{error.strerror or error}. Check the path, its rights and free space.")
        sys.exit(2)
