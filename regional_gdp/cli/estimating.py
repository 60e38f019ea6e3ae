"""The commands that need no project: ``estimate`` and ``adjust``."""

from pathlib import Path
from typing import Annotated

import typer

from regional_gdp.cli.console import (
    AsPublishedOption,
    MethodOption,
    NoReportOption,
    SchedulerOption,
    progress_bars,
    say,
    tell,
)
from regional_gdp.cli.reporting import add_report
from regional_gdp.cli.summary import print_latest_quarter, print_notes

SettingsOption = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="A settings file to use.")
]


def estimate(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder of input files.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the release.")],
    method: MethodOption = None,
    settings: SettingsOption = None,
    store: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep stage results here, for the next run.")
    ] = None,
    no_report: NoReportOption = False,
    scheduler: SchedulerOption = None,
    published: AsPublishedOption = False,
) -> None:
    """Turn one folder of inputs into one release."""
    from regional_gdp.pipeline.settings_file import as_published
    from regional_gdp.workflows.estimating import estimate_folder, folder_settings
    from regional_gdp.workflows.opening import outside_project

    if warning := outside_project(folder):
        tell(f"Warning: {warning}")
    chosen = as_published(folder_settings(folder, settings, method), published).on_cluster(
        scheduler
    )
    with progress_bars() as progress:
        release = estimate_folder(folder, out, chosen, store=store, progress=progress)
    print_notes(release)
    print_latest_quarter(release)
    tell(f"The release is in {out}")
    if not no_report:
        add_report(release, None, chosen.report)


def adjust(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file with period and value.")],
    settings: SettingsOption = None,
) -> None:
    """Seasonally adjust one series, and print it as CSV."""
    from regional_gdp.inputs import load_file, read_series
    from regional_gdp.pipeline.settings_file import parse_settings, read_settings
    from regional_gdp.seasonal import adjust_series

    chosen = read_settings(settings) if settings else parse_settings()
    adjustment = adjust_series(read_series(load_file(file), chosen.inputs), chosen.seasonal)
    tell(adjustment.summary())
    adjusted = adjustment.adjusted.rename("adjusted").rename_axis("period")
    say(adjusted.to_csv(lineterminator="\n").rstrip("\n"))
