import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.notes import Note
from regional_gdp.store.encoding import decode, encode, fingerprint
from regional_gdp.store.entries import FolderStore

KEY = "ab" * 32
plain = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
nested = st.recursive(plain, lambda v: st.lists(v) | st.tuples(v, v) | st.dictionaries(plain, v))


@given(nested)
def test_plain_values_come_back_equal(value):
    assert decode(encode(value)) == value


def test_frames_and_results_come_back_with_their_types():
    quarters = pd.period_range("2020Q1", periods=2, freq="Q", name="period")
    mixed = pd.DataFrame({"a": ["NA", None], "b": [1, 2], "c": quarters, "d": [True, False]})
    frames = [mixed, mixed.set_index(["b", "d"]), pd.DataFrame(np.eye(2), quarters), mixed.iloc[:0]]
    for frame in frames:
        pd.testing.assert_frame_equal(decode(encode(frame)), frame, check_index_type="equiv")
    assert decode(encode((Note("notes.and_more", items=["a"], rest=2), quarters[0]))) == (
        Note("notes.and_more", items=["a"], rest=2),
        quarters[0],
    )


def test_a_fingerprint_sees_periods_and_the_last_digit_but_not_memory_layout():
    series = pd.Series([1.0, 2.0], pd.period_range("2020-01", periods=2, freq="M"))
    others = [
        series.shift(freq="M"),
        series * (1 + 2e-16),
        series.set_axis(series.index.asfreq("Q")),
    ]
    assert len({fingerprint(value) for value in (series, *others)}) == 4
    matrix = np.arange(6.0).reshape(2, 3)
    assert fingerprint(matrix) == fingerprint(np.asfortranarray(matrix))


def test_an_entry_can_name_no_class_from_outside_the_package():
    @dataclass
    class Stranger:
        pass

    with pytest.raises(ValueError, match="not one of this package's results"):
        decode(encode(Stranger()))


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"?"])
def test_a_damaged_entry_counts_as_absent(tmp_path, damage):
    store = FolderStore(tmp_path)
    store.put("trackers", KEY, b"result")
    assert store.get("trackers", KEY) == b"result"
    (path,) = tmp_path.glob("*/*/*")
    path.write_bytes(damage(path.read_bytes()))
    assert store.get("trackers", KEY) is None


def test_pruning_keeps_what_was_used_lately(tmp_path):
    store = FolderStore(tmp_path)
    for stage in ("used", "unused"):
        store.put(stage, KEY, b"result")
    for path in tmp_path.glob("*/*/*"):
        os.utime(path, (0, 0))
    store.get("used", KEY)
    assert store.prune(unused_days=30).removed == 1
    assert (store.get("used", KEY), store.get("unused", KEY)) == (b"result", None)
