"""The command ``ui``."""

from typing import Annotated

import typer

from regional_gdp.cli.console import HERE, ProjectOption, tell


def ui(
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The port on 127.0.0.1.")
    ] = 3000,
    folder: ProjectOption = HERE,
) -> None:
    """Serve Dagster's UI, and release each new vintage as it arrives."""
    from regional_gdp.orchestration.serving import serve
    from regional_gdp.project.folders import Project

    serve(Project.open(folder), port, tell)
