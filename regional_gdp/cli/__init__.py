"""The command line. Exit codes: 0 on success, 2 for a user's mistake, 1 for a failed check."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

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

app = typer.Typer(
    help="Quarterly GDP by region, on the day of the national release.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(projects.demo)
app.command()(estimating.estimate)
app.command()(estimating.adjust)
app.command()(projects.init)
app.command()(data.add)
app.command()(data.fetch)
app.command()(data.check)
app.command()(projects.run)
app.command()(projects.status)
app.command()(reporting.report)
app.command()(projects.sign)
app.command()(projects.verify)
app.command()(projects.prune)
app.command()(ui.ui)
app.command()(backtest.backtest)
app.command()(compare.compare)
app.command()(why.why)
app.command()(analyses.explain)
app.command()(analyses.scenario)
app.command()(cycles.cycles)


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
