"""The command ``why``."""

from pathlib import Path
from typing import Annotated

import typer

from regional_gdp.cli.console import (
    HERE,
    LanguageOption,
    ProjectOption,
    VintageOption,
    say,
)
from regional_gdp.errors import InputError


def why(
    region: Annotated[str, typer.Argument(metavar="REGION", help="Its code or its name.")],
    period: Annotated[
        str | None,
        typer.Option(metavar="P", show_default="the latest quarter", help="A quarter or a year."),
    ] = None,
    vintage: VintageOption = None,
    release: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A release's folder, in place of a project.")
    ] = None,
    language: LanguageOption = None,
    folder: ProjectOption = HERE,
) -> None:
    """Say where a region's growth rate comes from."""
    from regional_gdp.workflows.asking_why import ask_why
    from regional_gdp.workflows.releasing import find_release

    if release and vintage:
        raise InputError("Give --vintage or --release, not both.")
    found = find_release(str(release.absolute()) if release else vintage, folder)
    say(ask_why(*found, region, period, language).summary())
