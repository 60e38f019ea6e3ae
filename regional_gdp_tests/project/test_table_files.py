import csv
import io

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.project.table_files import csv_bytes, parse_table

texts = st.text("aé0,\"'\n=+-@ ") | st.just("NA")


@given(st.lists(st.tuples(texts, st.floats(), st.integers(-9, 9), st.booleans()), min_size=1))
def test_a_table_comes_back_exactly_and_no_text_starts_a_formula(rows):
    table = pd.DataFrame(rows, columns=["region", "volume", "year", "passed"])
    content = csv_bytes(table)
    pd.testing.assert_frame_equal(parse_table(content), table, check_exact=True)
    cells = [row[0] for row in csv.reader(io.StringIO(content.decode()))]
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)


def test_a_table_with_no_rows_keeps_its_header():
    assert csv_bytes(pd.DataFrame({"region": [], "volume": []})) == b"region,volume\n"
