"""Common trends: section 4 of the paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regional_gdp.analysis.cycles.clustering import k_means, silhouettes, ward
from regional_gdp.analysis.cycles.panel import ALL, Panel, labelled, read_panel, spans
from regional_gdp.analysis.cycles.varma import COLLINEAR, VAR, canonical_analysis, usable_quarters
from regional_gdp.notes import Note, locate, notes_table
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.store.runner import Progress, no_progress

# A series has no trend if less than this share of its variance can be predicted.
STATIONARY = 0.5
# Four quarters for each coefficient of an equation.
FEWEST_QUARTERS = 20
# Kaufman and Rousseeuw (1990) read a mean silhouette up to this as no substantial structure.
WEAK_GROUPS = 0.25
# Eigenvalues are rounded, so that those read back from a file are the same numbers.
DECIMALS = 10
_BATCH = 256

_PAIRS = dict.fromkeys(("sample", "region", "other"), "str") | {
    "smallest": float,
    "largest": float,
    "stationary": bool,
    "model": "str",
}
_GROUPS = dict.fromkeys(("sample", "region"), "str") | {
    "cluster": "Int64",
    "k_means_cluster": "Int64",
    "silhouette": float,
    "leaf": "Int64",
    "weight": float,
    "mean_growth": float,
}
_TREE = {"sample": "str", "node": int, "left": int, "right": int, "height": float}


@dataclass(frozen=True, eq=False)
class CommonTrends:
    """Tidy tables, described in docs/cycles.md. Where they are empty, ``notes`` says why."""

    pairs: pd.DataFrame = field(repr=False)
    clusters: pd.DataFrame = field(repr=False)
    tree: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)


def common_trends(
    gdp: pd.DataFrame,
    national: pd.DataFrame,
    annual: pd.DataFrame | None = None,
    *,
    groups: int = CycleOptions.groups,
    shocks: Sequence[str] | None = None,
    max_regions: int = CycleOptions.max_regions,
) -> CommonTrends:
    """Cluster the regions into ``groups`` by how nearly each pair shares a trend.

    The other arguments are those of `business_cycles`. Time grows with the square of the number
    of regions, so past ``max_regions`` the tables are empty.
    """
    options = CycleOptions(shocks=spans(shocks), groups=groups, max_regions=max_regions)
    panel = read_panel(gdp, national, annual, options)
    return group_regions(panel, fit_pairs(panel, options.max_regions), options)


def fit_pairs(panel: Panel, max_regions: int, progress: Progress = no_progress) -> pd.DataFrame:
    """The canonical analysis of each pair of regions in each sample: the part that takes time."""
    regions = panel.regions
    if len(regions) > max_regions:
        return _joined([], _PAIRS)
    logs = np.log(panel.levels[regions].to_numpy()).T
    pairs = np.column_stack(np.triu_indices(len(regions), 1))
    samples = _long_samples(panel)
    tables, done = [], 0
    for sample, used in samples.items():
        for start in range(0, len(pairs), _BATCH):
            batch = pairs[start : start + _BATCH]
            progress("pairs of regions", done, len(samples) * len(pairs))
            eigenvalues, models = canonical_analysis(logs[batch].mT, used)
            smallest, largest = eigenvalues.round(DECIMALS).T
            cells = (
                sample,
                *regions.to_numpy()[batch.T],
                smallest,
                largest,
                largest < STATIONARY,
                models,
            )
            tables.append(pd.DataFrame(dict(zip(_PAIRS, cells, strict=True))))
            done += len(batch)
    progress("pairs of regions", done, done)
    return _joined(tables, _PAIRS)


def group_regions(panel: Panel, pairs: pd.DataFrame, options: CycleOptions) -> CommonTrends:
    notes = [*panel.notes, *_omissions(panel, options)]
    clusters, trees = [], []
    for sample, own in pairs.groupby("sample"):
        distances = _distances(panel, own, _long_samples(panel)[sample])
        table = pd.DataFrame(
            {"weight": panel.weights, "mean_growth": _mean_growth(panel, panel.samples[sample])}
        )
        if len(distances) > options.groups:
            members, tree = _cluster(distances, panel.weights, options.groups)
            table = table.join(members)
            trees.append(labelled(tree, sample=sample))
        table = table.rename_axis("region").reset_index().assign(sample=sample)
        clusters.append(table.reindex(columns=list(_GROUPS)))
        notes += _remarks(sample, own, clusters[-1], distances.index)
    return CommonTrends(
        pairs,
        _joined(clusters, _GROUPS),
        _joined(trees, _TREE),
        notes_table(locate(notes, stage="cycles")),
    )


def _long_samples(panel: Panel) -> dict[str, np.ndarray]:
    used = {sample: usable_quarters(kept.to_numpy()) for sample, kept in panel.samples.items()}
    return {sample: own for sample, own in used.items() if own.sum() >= FEWEST_QUARTERS}


def _distances(panel: Panel, pairs: pd.DataFrame, used: np.ndarray) -> pd.DataFrame:
    """The smallest eigenvalues, among the regions that have a trend.

    A region without one would seem to share a trend with everyone, since it is itself the
    unpredictable combination. So it is left out even if no pair of it is stationary.
    """
    regions = panel.regions
    distances = np.zeros((len(regions), len(regions)))
    distances[np.triu_indices(len(regions), 1)] = pairs["smallest"]
    logs = np.log(panel.levels[regions].to_numpy())
    now, before = (x[used] - x[used].mean(axis=0) for x in (logs, np.roll(logs, 1, axis=0)))
    explained = (now * before).sum(axis=0) ** 2
    trending = explained > STATIONARY * (now**2).sum(axis=0) * (before**2).sum(axis=0) + 1e-24
    trending &= ~regions.isin(pairs.loc[pairs["stationary"], ["region", "other"]].stack())
    return pd.DataFrame(distances + distances.T, regions, regions).loc[trending, trending]


def _cluster(
    distances: pd.DataFrame, weights: pd.Series, groups: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Clusters are numbered from 1, by their share of GDP, or failing that by their size."""
    matrix = distances.to_numpy()
    labels, leaves, tree = ward(matrix, groups)
    sizes = np.bincount(labels, weights[distances.index].fillna(1))
    numbers = 1 + np.argsort(-sizes, kind="stable").argsort()
    members = {
        "cluster": numbers[labels],
        "k_means_cluster": numbers[k_means(matrix, labels)],
        "silhouette": silhouettes(matrix, labels),
        "leaf": leaves,
    }
    return pd.DataFrame(members, distances.index), tree


def _mean_growth(panel: Panel, kept: pd.Series) -> pd.Series:
    """In percent a year."""
    return 100 * np.expm1(4 * np.log(panel.levels[panel.regions]).diff()[kept].mean())


def _joined(tables: list[pd.DataFrame], columns: dict) -> pd.DataFrame:
    typed = [table.astype(columns) for table in tables or [pd.DataFrame(columns=list(columns))]]
    return pd.concat(typed, ignore_index=True)


def _omissions(panel: Panel, options: CycleOptions) -> Iterator[Note]:
    count, long = len(panel.regions), _long_samples(panel)
    if count > options.max_regions:
        pairs = count * (count - 1) // 2
        yield Note("cycles.too_many_for_trends", count=count, most=options.max_regions, pairs=pairs)
    elif count == 1:
        yield Note("cycles.one_region")
    elif len(long) < len(panel.samples):
        code = "cycles.calm_too_short_for_trends" if long else "cycles.too_short_for_trends"
        yield Note(code, quarters=FEWEST_QUARTERS)


def _remarks(
    sample: str, pairs: pd.DataFrame, clusters: pd.DataFrame, trending: pd.Index
) -> Iterator[Note]:
    where = "Over all quarters" if sample == ALL else "Without shocks"
    for marked, code in (
        (pairs["model"] == VAR, "cycles.var_pairs"),
        (pairs["model"] == COLLINEAR, "cycles.collinear_pairs"),
        (pairs["stationary"], "cycles.stationary_pairs"),
    ):
        if marked.any():
            yield Note(code, sample=where, count=marked.sum(), pairs=len(pairs))
    for region in clusters["region"][~clusters["region"].isin(trending)]:
        yield Note("cycles.no_trend", region=region, sample=where)
    if clusters["cluster"].isna().all():
        yield Note("cycles.too_few_to_cluster", sample=where, count=len(trending))
    elif (silhouette := clusters["silhouette"].mean()) <= WEAK_GROUPS:
        yield Note("cycles.weak_clusters", sample=where, silhouette=silhouette)
