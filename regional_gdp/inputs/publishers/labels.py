"""Telling a plain table's dimensions from the columns that only describe one."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

import pandas as pd

from regional_gdp.inputs.layout.vocabulary import is_remark_name, is_unit_name
from regional_gdp.inputs.reading import Reading
from regional_gdp.text import quoted

_PERIOD = ["months", "start"]
_SEPARATORS = (" ; ", " | ", "; ", ": ", " - ", " – ")
_SERIES_KEY = re.compile(r"\b[A-Z0-9_]+(\.[A-Z0-9_]+){3,}")  # as in SDMX: Q.N.AT.W0
_SHORTEST_PREFIX = 12
_NUMBER = re.compile(r"[-+\d.,\se]*")


def determines(labels: pd.DataFrame, by: Sequence[str], name: str) -> bool:
    """Whether `name` has one label for each combination of those of `by`."""
    if not by:
        return labels[name].nunique() <= 1
    return len(labels[[*dict.fromkeys([*by, name])]].drop_duplicates()) == len(
        labels[list(by)].drop_duplicates()
    )


def wordiness(labels: pd.Series) -> float:
    """The share of labels that read as words, and not as codes."""
    distinct = [label for label in labels.unique() if label]
    worded = sum(
        bool(re.search(r"[^\W\dA-Z_]{2}|[^\W\d_]{2} [^\W\d_]|^[^\W\d_]{5,}$", x)) for x in distinct
    )
    return worded / max(len(distinct), 1)


def main_dimensions(series: pd.DataFrame) -> list[str]:
    """The fewest dimensions that tell series apart, in words where there is a choice."""
    counts = series.nunique()
    names = [name for name in series if counts[name] > 1 and f"{name} (part 1)" not in series]
    # A series' own code, such as a coordinate, stands for all its other labels together.
    keys = [x for x in names if counts[x] == len(series) and wordiness(series[x]) < 0.5]
    if (rest := [x for x in names if x not in keys]) and not series.duplicated(rest).any():
        names = rest
    for name in sorted(names, key=lambda x: (counts[x], not is_unit_name(x), wordiness(series[x]))):
        if any(determines(series, [other], name) for other in names if other != name):
            names.remove(name)
    return names


def without_attributes(
    labels: pd.DataFrame, figures: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """Leave out what changes along a series and is no part of it: notes, a row's number."""
    labels = labels[[name for name in labels if any(labels[name].unique())]]
    dated = labels.assign(**{f"#{key}": figures[key] for key in _PERIOD})
    most = max(3, figures["start"].nunique() / 2)
    suspects = [
        name
        for name, column in labels.items()
        if is_remark_name(str(name))
        or (column.nunique() > most and all(map(_NUMBER.fullmatch, column.unique())))
    ]
    keys = [name for name in dated if name not in suspects]
    for name in sorted(suspects, key=lambda name: labels[name].nunique()):
        if dated.duplicated(keys).any() and not determines(dated, keys, name):
            keys.append(name)
    series = [name for name in keys if name in labels]
    left = [name for name in suspects if not determines(labels, series, name)]
    if left:
        reading.note("reading.columns_skipped", columns=map(quoted, left))
    return labels.drop(columns=left)


def with_parts_of_labels(labels: pd.DataFrame) -> pd.DataFrame:
    """Add what differs between long labels, so that ``Jobs, all ages: Aragón`` names a region."""
    parts = {}
    for name, column in labels.items():
        distinct = [label for label in column.unique() if label]
        if len(distinct) < 2 or name == "sheet" or is_unit_name(str(name)):
            continue
        varying = [part for part in _parts(distinct) if len(set(part)) > 1 and part != distinct]
        for n, part in enumerate(varying, 1):
            meaning = dict(zip(distinct, part, strict=True)) | {"": ""}
            parts[f"{name} (part {n})"] = column.astype(object).map(meaning).astype("category")
    return labels.assign(**parts)


def _parts(labels: list[str]) -> list[list[str]]:
    if all(keys := [_SERIES_KEY.search(label) for label in labels]):
        parts = [key[0].split(".") for key in keys if key]
        if len({len(part) for part in parts}) == 1:
            return [list(part) for part in zip(*parts, strict=True)]
    for separator in _SEPARATORS:
        if count := min(label.count(separator) for label in labels):
            pieces = (label.split(separator, count) for label in labels)
            return [[x.strip(" ;>") for x in part] for part in zip(*pieces, strict=True)]
    prefix = shared_prefix(labels)
    rest = [label.removeprefix(prefix) for label in labels]
    suffix = shared_prefix([label[::-1] for label in rest])[::-1]
    cores = [label.removesuffix(suffix).strip(" ,;:") for label in rest]
    return [cores] if len(prefix + suffix) >= _SHORTEST_PREFIX and all(cores) else []


def shared_prefix(labels: Sequence[str]) -> str:
    """The whole words that all labels start with."""
    pairs = takewhile(lambda pair: pair[0] == pair[1], zip(min(labels), max(labels), strict=False))
    return re.sub(r"[^\W_]+$", "", "".join(letter for letter, _ in pairs))


def names_of_codes(labels: pd.DataFrame) -> dict[str, dict[str, str]]:
    """For a column of codes, the names that stand beside them. Several codes may have one name."""
    series, names = labels.drop_duplicates(), {}
    for left, right in pairwise(series):
        for code, name in ((left, right), (right, left)):
            close = series[name].nunique() > max(1, series[code].nunique() / 2)
            worded = wordiness(series[code]) < 0.5 <= wordiness(series[name])
            if code not in names and close and worded and determines(series, [code], name):
                names[code] = dict(zip(series[code], series[name], strict=True))
    return names
