import pickle

import numpy as np
import pandas as pd
import pytest

from regional_gdp import InputError, adjust
from regional_gdp.notes import Note, notes_table, read_note

WEAK = Note("disaggregation.weak", names={"retail", "hotels"}, p=np.float64(0.25))
KEPT = Note("disaggregation.kept", "2020Q1", region="ES11", fault=WEAK)


def test_a_quoted_note_is_worded_in_the_language_of_the_one_that_quotes_it():
    assert KEPT.reason.startswith("The fit on hotels, retail is weak (p = 0.25). The model")
    assert KEPT.worded("es").startswith("El ajuste con hotels, retail es débil (p = 0,25). El")


def test_a_quoted_error_is_worded_too():
    error = InputError(Note("disaggregation.indicator_gaps", name="x", gaps="2020Q1 to 2020Q3"))
    quoting = Note("backtest.unreadable", vintage="2025-01-30", error=error)
    assert "x has no value for 2020Q1 to 2020Q3" in str(error)
    assert "x no tiene dato en 2020T1 a 2020T3" in quoting.worded("es")


def test_a_note_survives_its_table_and_a_pickle():
    assert read_note(notes_table([KEPT]).iloc[0]) == pickle.loads(pickle.dumps(KEPT)) == KEPT


def test_a_stored_note_of_an_unknown_code_keeps_its_sentence():
    row = notes_table([KEPT]).assign(code="disaggregation.retired").iloc[0]
    assert read_note(row).worded("es") == KEPT.reason


def test_a_note_without_its_fields_is_refused():
    with pytest.raises(TypeError, match="needs the fields names, p"):
        Note("disaggregation.weak")


def test_the_notes_of_a_result_show_their_sentences():
    notes = adjust(pd.Series([1.0, 2.0], ["2020-01", "2020-02"])).notes
    table = pd.DataFrame(notes)
    assert {"reason", "period", "indicator", "region", "stage", "severity"} <= set(table)
    assert table["reason"][0].startswith("Not adjusted: the series has 2 months")
    assert table["reason"][0] in repr(notes)
