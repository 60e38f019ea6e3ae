"""Numbers as the page carries them: small, and still rounding as the release's own do."""

import base64
import gzip
import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def pack(values: ArrayLike, decimals: int = 1) -> dict[str, Any]:
    """An array, to be shown with ``decimals``. A frame becomes a list for each of its columns.

    Each number is floored one digit further, and the page takes the middle of that step. Rounding
    here instead would round twice: 0.649 to 0.65, and then to 0.7.
    """
    array = np.asarray(values.T if isinstance(values, pd.DataFrame) else values, dtype=float)
    unit = 10 ** (decimals + 1)
    known = np.isfinite(array)
    steps = np.floor(np.where(known, array, 0) * unit).astype(np.int64).astype(object)
    return {"unit": unit, "packed": np.where(known, steps, np.array(None)).tolist()}


def exact(values: ArrayLike) -> dict[str, Any]:
    """An array that the page sorts by or computes with, where two values must not seem equal."""
    return pack(values, 8)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A short table's rows, with null for what is missing."""
    return list(json.loads(table.to_json(orient="records", double_precision=6)))


def compressed(data: dict[str, Any]) -> str:
    """JSON, gzip and base64: no name or note in it can be taken for markup."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode("ascii"), 4, mtime=0)).decode("ascii")
