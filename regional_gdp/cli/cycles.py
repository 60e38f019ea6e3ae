"""The command ``cycles``."""

from typing import TYPE_CHECKING

from regional_gdp.cli.console import (
    HERE,
    ProjectOption,
    ReleaseArgument,
    print_table,
    progress_bars,
    say,
    tell,
    tell_note,
)
from regional_gdp.cli.estimating import SettingsOption
from regional_gdp.cli.reporting import tell_refreshed

if TYPE_CHECKING:
    import pandas as pd

_MOST_RECESSIONS = 100
_MOST_NAMES = 30
_PROVISIONAL = "*"


def cycles(
    target: ReleaseArgument = None,
    settings: SettingsOption = None,
    folder: ProjectOption = HERE,
) -> None:
    """Date recessions, and find which regions share cycles and trends."""
    from regional_gdp.analysis.cycles.panel import NATION
    from regional_gdp.notes import read_note
    from regional_gdp.pipeline.settings_file import parse_settings, read_settings
    from regional_gdp.workflows.cycles import add_cycles
    from regional_gdp.workflows.releasing import find_release

    release, project = find_release(target, folder)
    if settings is not None:
        chosen = read_settings(settings)
    else:
        chosen = project.settings() if project else parse_settings()
    with progress_bars() as progress:
        result = add_cycles(release, project, chosen.cycles, progress)
    if result.reused:
        tell("Reused the pairs of regions, which have not changed.")

    regions = release.table("regions")
    names = dict(zip(regions["region"], regions["name"], strict=True)) | {NATION: "Nation"}
    recessions = result.business.recessions
    national = recessions["region"] == NATION
    _print_recessions("Recessions of the regions", recessions[~national], names)
    _print_recessions("Recessions of the nation", recessions[national], names)
    _print_dating(result.business.dating.query("sample == 'all' and basis == 'level'"))
    _print_clusters(result.trends.clusters, names)
    for row in result.notes[result.notes["region"] == ""].to_dict("records"):
        tell_note(read_note(row))
    tell(f"The tables and all notes are in {release.folder / 'cycles_*.csv'}")
    tell_refreshed(result.refreshed)


def _print_recessions(title: str, recessions: "pd.DataFrame", names: dict[str, str]) -> None:
    if recessions.empty:
        say(f"\n{title}: none")
        return
    if len(recessions) > _MOST_RECESSIONS:
        latest = recessions.groupby("region").tail(1)
        shown = latest.sort_values("peak", kind="stable").tail(_MOST_RECESSIONS).sort_index()
        title += f": the latest in {len(shown)} regions, of {len(recessions)} in all"
        recessions = shown
    rows = [
        (
            names[row.region],
            row.peak,
            (row.trough or "not yet") + _PROVISIONAL * row.provisional,
            row.depth,
            row.quarters,
            row.recovered or "not yet",
        )
        for row in recessions.itertuples()
    ]
    print_table(
        ("region", "peak", "trough", "depth, %", "quarters", "peak regained"), rows, title=title
    )
    if recessions["provisional"].any():
        say(f"{_PROVISIONAL} provisional")


def _print_dating(dating: "pd.DataFrame") -> None:
    rows = [
        (
            row.turn,
            row.period + _PROVISIONAL * row.provisional,
            f"{row.low} to {row.high}",
            f"{row.share_of_regions:.0%}",
            row.national_period,
        )
        for row in dating.itertuples()
    ]
    if rows:
        headers = ("turn", "mean date", "±1 s.d.", "of the regions", "the nation's")
        print_table(headers, rows, title="Turning points that most regions share")


def _print_clusters(clusters: "pd.DataFrame", names: dict[str, str]) -> None:
    for sample, own in clusters.dropna(subset="cluster").groupby("sample"):
        say(f"\nCommon trends, {'in all quarters' if sample == 'all' else 'without shocks'}\n")
        for number, members in own.groupby("cluster"):
            largest = members.nlargest(_MOST_NAMES, "weight")["region"].map(names).tolist()
            more = [f"and {len(members) - len(largest)} more"] * (len(members) > len(largest))
            say(f"{number}. {members['weight'].sum():.1%} of GDP: {', '.join(largest + more)}")
