"""Stage inputs and results as bytes: to hash them, and to store them without pickle.

The form is one line of JSON that describes the value, then its arrays' raw bytes. Equal values
give equal bytes on every system, and reading runs no code, so a store from someone else is safe.
"""

import dataclasses
import hashlib
import importlib
import json
import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

_PLAIN = frozenset((type(None), bool, int, float, str))


def encode(value: object) -> bytes:
    writer = _Writer()
    header = json.dumps(writer.describe(value), separators=(",", ":"))
    return b"".join([header.encode("ascii"), b"\n", *writer.buffers])


def decode(content: bytes) -> Any:
    end = content.index(b"\n")
    return _Reader(content, end + 1).build(json.loads(content[:end]))


def fingerprint(value: object) -> str:
    return hashlib.sha256(encode(value)).hexdigest()


class _Writer:
    def __init__(self) -> None:
        self.buffers: list[bytes] = []

    def describe(self, value: Any) -> Any:
        """Plain values stand for themselves; any other is a list that starts with its kind."""
        if type(value) in _PLAIN:
            return value
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, str | int | float):
            return value
        if isinstance(value, tuple | list):
            return ["tuple" if isinstance(value, tuple) else "list", *map(self.describe, value)]
        if isinstance(value, pd.Series):
            return ["series", self._column(value), self._index(value.index), self._name(value)]
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, Mapping):
            return ["dict", *([self.describe(k), self.describe(v)] for k, v in value.items())]
        if isinstance(value, pd.DataFrame):
            return self._frame(value)
        if isinstance(value, pd.Index):
            return self._index(value)
        if isinstance(value, pd.Period):
            return ["period", value.ordinal, value.freqstr]
        if dataclasses.is_dataclass(value):
            kind: Any = type(value)
            fields = {name: self.describe(getattr(value, name)) for name in _field_names(kind)}
            return ["dataclass", kind.__module__, kind.__name__, fields]
        if hasattr(value, "isoformat"):
            return ["date", value.isoformat()]
        raise TypeError(f"A {type(value).__name__} cannot be stored.")

    def _name(self, value: pd.Series | pd.Index) -> Any:
        return self.describe(value.name)

    def _array(self, array: np.ndarray) -> list[Any]:
        if array.dtype.kind not in "fiubc":
            return ["objects", array.shape, [self.describe(item) for item in array.ravel()]]
        self.buffers.append(array.tobytes())
        return ["array", array.dtype.str, array.shape]

    def _column(self, column: pd.Series | pd.Index) -> list[Any]:
        if isinstance(column.dtype, np.dtype):
            return self._array(column.to_numpy())
        if isinstance(column.dtype, pd.PeriodDtype):
            return ["periods", str(column.dtype), self._array(column.array.asi8)]
        items = column.to_numpy(dtype=object, na_value=None)
        text = isinstance(column.dtype, pd.StringDtype)
        described = items.tolist() if text else list(map(self.describe, items))
        return ["extension", str(column.dtype), described]

    def _index(self, index: pd.Index) -> list[Any]:
        if isinstance(index, pd.MultiIndex):
            levels = [self._index(index.get_level_values(i)) for i in range(index.nlevels)]
            return ["multiindex", *levels]
        if isinstance(index, pd.PeriodIndex) and len(ordinals := index.asi8):
            first, count = int(ordinals[0]), len(ordinals)
            if ordinals.tobytes() == _ordinals(first, count):
                return ["span", str(index.dtype), first, count, self._name(index)]
        return ["index", self._column(index), self._name(index)]

    def _frame(self, frame: pd.DataFrame) -> list[Any]:
        dtypes = set(frame.dtypes.to_numpy()) or {np.dtype(float)}
        if dtypes in ({np.dtype(float)}, {np.dtype(bool)}):
            kind, data = "matrix", self._array(frame.to_numpy(dtype=dtypes.pop()))
        else:
            kind, data = "frame", ["list", *(self._column(column) for _, column in frame.items())]
        return [kind, data, self._index(frame.index), self._index(frame.columns)]


class _Reader:
    def __init__(self, content: bytes, offset: int) -> None:
        self.content = content
        self.offset = offset

    def build(self, node: Any) -> Any:
        if not isinstance(node, list):
            return node
        kind, *parts = node
        match kind:
            case "tuple":
                return tuple(map(self.build, parts))
            case "list":
                return list(map(self.build, parts))
            case "dict":
                return {self.build(key): self.build(value) for key, value in parts}
            case "dataclass":
                return self._dataclass(*parts)
            case "array":
                return self._array(*parts)
            case "objects":
                items = map(self.build, parts[1])
                return np.fromiter(items, dtype=object, count=len(parts[1])).reshape(parts[0])
            case "span":
                return _span(*parts[:3], self.build(parts[3])).view()
            case "periods":
                return pd.arrays.PeriodArray(self.build(parts[1]), dtype=_dtype(parts[0]))
            case "extension":
                return pd.array(list(map(self.build, parts[1])), dtype=_dtype(parts[0]))
            case "period":
                return pd.Period(ordinal=parts[0], freq=parts[1])
            case "date":
                return pd.Timestamp(parts[0]).date()
        return self._labelled(kind, list(map(self.build, parts)))

    def _labelled(self, kind: str, parts: list[Any]) -> Any:
        match kind:
            case "index":
                return pd.Index(parts[0], name=parts[1], copy=False)
            case "multiindex":
                return pd.MultiIndex.from_arrays(parts)
            case "series":
                return pd.Series(parts[0], index=parts[1], name=parts[2], copy=False)
            case "matrix":
                return pd.DataFrame(parts[0], index=parts[1], columns=parts[2], copy=False)
            case "frame":
                frame = pd.DataFrame(dict(enumerate(parts[0])), index=parts[1])
                return frame.set_axis(parts[2], axis="columns")
        raise ValueError(f"Unknown kind of value: {kind}.")

    def _array(self, dtype: str, shape: list[int]) -> np.ndarray:
        array = np.frombuffer(self.content, dtype, math.prod(shape), self.offset).reshape(shape)
        self.offset += array.nbytes
        return array.copy()

    def _dataclass(self, module: str, name: str, fields: dict[str, Any]) -> Any:
        # The fields were checked when the value was made, so its constructor is not run again.
        value: Any = object.__new__(_result_class(module, name))
        for field, node in fields.items():
            object.__setattr__(value, field, self.build(node))
        return value


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind))


@lru_cache(maxsize=1024)
def _span(dtype: str, first: int, count: int, name: Any) -> pd.PeriodIndex:
    """Most series share their periods with many others, and an index is slow to make."""
    periods = pd.arrays.PeriodArray(np.arange(first, first + count), dtype=_dtype(dtype))
    return pd.PeriodIndex(periods, name=name)


@lru_cache(maxsize=1024)
def _ordinals(first: int, count: int) -> bytes:
    return np.arange(first, first + count, dtype=np.int64).tobytes()


@cache
def _dtype(name: str) -> Any:
    return pd.api.types.pandas_dtype(name)


@cache
def _result_class(module: str, name: str) -> type:
    if module.startswith("regional_gdp."):
        kind = getattr(importlib.import_module(module), name)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            return kind
    raise ValueError(f"{module}.{name} is not one of this package's results.")
