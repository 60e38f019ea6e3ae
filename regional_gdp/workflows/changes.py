"""What changed in the inputs from one vintage to the next, in a few words for each table."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.inputs import TABLES
from regional_gdp.periods import span
from regional_gdp.project.sources import Sources

_MOST_DECIMALS = 9


@dataclass(frozen=True)
class _Change:
    """Of one series: which of its periods are new and revised, and whether its base has moved."""

    new: np.ndarray
    revised: np.ndarray
    rebased: bool


def describe_changes(before: Sources | None, after: Sources) -> tuple[str, ...]:
    new = after.inputs
    if before is None:
        return (
            f"{len(new.regions)} regions to {new.volume.index[-1]}",
            f"national to {new.national.index[-1]}",
            f"{len(new.series)} indicator series",
        )
    old = before.inputs
    described = {
        "annual": _accounts_change(
            *(pd.concat({"volume": x.volume, "nominal": x.nominal}, axis=1) for x in (old, new))
        ),
        "national": _accounts_change(old.national, new.national),
        "indicators": _indicator_change(old.series, new.series),
    }
    changed = [t for t in after.hashes if t in TABLES and before.hashes.get(t) != after.hashes[t]]
    return tuple(f"{t}: {described.get(t) or 'file changed'}" for t in changed) or ("nothing",)


def _accounts_change(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """The columns are measures, or measures by region."""
    held = old.reindex_like(new).to_numpy()
    changes = [_compare(*pair) for pair in zip(held.T, new.to_numpy().T, strict=True)]
    measures = new.columns.get_level_values(0)
    parts = [
        f"{measure} rebased" + f" in {count} region{'s' * (count > 1)}" * (new.columns.nlevels > 1)
        for measure, count in Counter(measures[[c.rebased for c in changes]]).items()
    ]
    for word in ("new", "revised"):
        if (rows := np.any([getattr(change, word) for change in changes], axis=0)).any():
            parts.append(f"{span(new.index[rows])} {word}")
    if len(gone := old.index.difference(new.index)):
        parts.append(f"{span(gone)} removed")
    return "; ".join(parts)


def _indicator_change(
    old: Mapping[tuple[str, str], pd.Series], new: Mapping[tuple[str, str], pd.Series]
) -> str:
    counts = dict.fromkeys(("new", "extended", "rebased", "revised"), 0)
    for key, series in new.items():
        if key not in old or old[key].index.dtype != series.index.dtype:
            counts["new"] += 1
            continue
        change = _compare(old[key].reindex(series.index).to_numpy(), series.to_numpy())
        counts["extended"] += bool(change.new.any())
        counts["rebased"] += change.rebased
        counts["revised"] += bool(change.revised.any())
    counts["removed"] = len(old.keys() - new.keys())
    return "; ".join(f"{count} series {word}" for word, count in counts.items() if count)


def _compare(old: np.ndarray, new: np.ndarray) -> _Change:
    """Where most levels moved and most growth rates did not, only the growth rates count."""
    added, held = np.isnan(old) & ~np.isnan(new), ~np.isnan(old)
    moved = held & (old != new)
    both = np.flatnonzero((old > 0) & (new > 0))
    if len(both) > 1 and moved[both].mean() > 0.5:
        gap = np.log(new[both] / old[both])
        rounding = _rounding(old[both]) + _rounding(new[both])
        regrown = np.abs(np.diff(gap)) > rounding[1:] + rounding[:-1]
        if regrown.mean() < 0.5 and (np.abs(gap) > rounding).mean() > 0.5:
            moved[both] = [False, *regrown]
            return _Change(added, moved, rebased=True)
    return _Change(added, moved, rebased=False)


def _rounding(values: np.ndarray) -> np.ndarray:
    """How far, relative to itself, each published value may be from the exact one."""
    exact = (d for d in range(_MOST_DECIMALS) if (values.round(d) == values).all())
    return 0.5 * 10.0 ** -next(exact, _MOST_DECIMALS) / values + 1e-12
