"""The commands ``explain`` and ``scenario``."""

from pathlib import Path
from typing import Annotated

import typer

from regional_gdp.cli.console import (
    HERE,
    LanguageOption,
    MethodOption,
    ProjectOption,
    VintageOption,
    print_table,
    progress_bars,
    say,
    tell,
)
from regional_gdp.cli.summary import print_warnings
from regional_gdp.errors import InputError

OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", show_default="in the project", help="Where to write."),
]


def explain(
    first: Annotated[
        str | None,
        typer.Argument(metavar="[A]", help="The earlier vintage, or a release's folder."),
    ] = None,
    second: Annotated[
        str | None,
        typer.Argument(
            metavar="[B]", help="The later one. Default: the newest, since the last signed."
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="The revision triangle and bias test, over all vintages.")
    ] = False,
    out: OutOption = None,
    folder: ProjectOption = HERE,
    region: Annotated[
        str | None, typer.Option("--region", metavar="R", help="Tell of this region alone.")
    ] = None,
    language: LanguageOption = None,
) -> None:
    """Say why growth rates moved between two vintages."""
    from regional_gdp.analysis.revision_sentences import sentences
    from regional_gdp.workflows.asking_why import region_code
    from regional_gdp.workflows.estimating import folder_settings
    from regional_gdp.workflows.explaining import explain_between

    if every:
        if first or region:
            raise InputError("--all covers every vintage and region. Name none.")
        _print_history(folder, out)
        return
    with progress_bars() as progress:
        explanation, title, out = explain_between(first, second, folder, out, progress)
    language = language or folder_settings(folder).report.language
    code = region and region_code(
        region, explanation.table.groupby("region")["name"].first().to_dict()
    )
    say(f"{title.worded(language)}\n")
    say("\n".join(sentences(explanation, code, language)))
    tell(f"Every revision is in {out / 'explanation.csv'}")


def _print_history(folder: Path, out: Path | None) -> None:
    from regional_gdp.analysis.revisions import FEWEST_FOR_A_TEST
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows.explaining import revision_history

    with progress_bars() as progress:
        statistics, out = revision_history(Project.open(folder), out, progress)
    print_table(
        ("region", "quarters", "mean", "mean absolute", "t", "p-value"),
        statistics.itertuples(index=False),
        title="Revisions to quarterly growth, from the first estimate to the latest, in points",
        decimals=2,
    )
    if statistics["t"].isna().all():
        tell(f"The bias test needs {FEWEST_FOR_A_TEST} quarters that were revised.")
    tell(f"The triangle is in {out / 'revision_triangle.csv'}")


def scenario(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A national path: period, perhaps sector, and volume, qoq or yoy."
        ),
    ],
    vintage: VintageOption = None,
    method: MethodOption = None,
    inputs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Use this folder, and no project.")
    ] = None,
    out: OutOption = None,
    folder: ProjectOption = HERE,
) -> None:
    """Give the regional paths that add up to a national path of yours."""
    from regional_gdp.project.folders import Project
    from regional_gdp.workflows.opening import open_sources
    from regional_gdp.workflows.scenarios import scenario_folder, write_scenario

    if inputs is not None and (out is None or vintage):
        raise InputError("--inputs needs --out DIR, and takes no --vintage.")
    with progress_bars() as progress:
        sources, runner = open_sources(inputs or Project.open(folder), vintage, method, progress)
        out = out or scenario_folder(Project(folder), sources, file)
        tables = write_scenario(file, sources, runner, out)
    print_warnings(tables["notes"], out)
    last, what = sources.inputs.national.index[-1], "Annual"
    growth = tables["annual_growth"].pivot(index="region", columns="year", values="growth")
    growth = growth.loc[:, last.year :].dropna(axis="columns")
    if (last + 1).year not in growth:  # The path completes no year, so no year would show it.
        growth = tables["gdp"].pivot(index="region", columns="period", values="qoq")
        growth, what = growth.loc[:, str(last) :], "Quarterly"
    names = sources.inputs.regions["name"]
    print_table(
        ("region", "name", *map(str, growth.columns)),
        [(region, names[region], *rates) for region, rates in growth.iterrows()],
        title=f"{what} growth in the scenario {file.name}, percent",
    )
    tell(f"The scenario is in {out}")
