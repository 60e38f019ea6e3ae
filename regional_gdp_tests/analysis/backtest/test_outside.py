from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regional_gdp.analysis.backtest import BacktestOptions, backtest, read_outside, read_truth
from regional_gdp.analysis.backtest.outside import compare_outside
from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile
from regional_gdp.pipeline.settings_file import parse_settings

OUTSIDE = "source,region,period,measure,value\n"
TRUTH = "region,period,volume\n"


def read(reader, inputs, text, settings=None):
    return reader(SourceFile("given.csv", text.encode()), inputs, parse_settings(settings))


def test_gaps_are_taken_to_each_sides_own_national_rate(inputs):
    """Their nation grew 1 and ours 5; the gaps are +1 and -1 for them, +2 and +1 for us."""
    rates = {"national": 1, "R1": 2, "R2": 0}
    lines = [f"A,{region},2019Q1,qoq,{100 * np.expm1(v / 100):.12f}" for region, v in rates.items()]
    outside, _ = read(read_outside, inputs, OUTSIDE + "\n".join([*lines, "A,R1,2019Q2,qoq,9"]))
    key = {"measure": "qoq", "period": "2019Q1", "region": ["R1", "R2"]}
    origin = {"exercise": "flash", "horizon": 5, "real_time": True, "method": "pooled"}
    estimates = pd.DataFrame(key | origin | {"year": 2019, "estimate": [7, 6], "nation": 5.0})
    outcomes = pd.DataFrame(key | {"outcome": [6.0, 6.0]})
    table, (note,) = compare_outside(outside, estimates, outcomes, inputs, ())
    (row,) = table.itertuples()
    assert (row.basis, row.cases, row.same_side) == ("first", 2, 0.5)
    assert (row.their_gap, row.our_gap, row.difference) == pytest.approx((1, 2.5**0.5, 2.5**0.5))
    assert (row.their_rmse, row.our_rmse) == pytest.approx((2**0.5, 0.5**0.5))
    assert (note.period, "for want of its national rate" in note.reason) == ("2019Q2", True)


@pytest.mark.slow
def test_outside_quarters_and_years_get_our_estimates_and_leave_the_scores_alone(inputs, runner):
    official = 100 * inputs.volume["R1"].pct_change()["2023"]
    text = f"A,R1,2023,annual,{official:.12f}\nA,R1,2023Q2,yoy,1\nA,R1,1990Q1,yoy,1\n"
    outside, _ = read(read_outside, inputs, OUTSIDE + text)
    options = BacktestOptions(methods=(), first_year=2023, last_year=2023, flash_quarters=1)
    plain = backtest(inputs, parse_settings(), options, runner)
    result = backtest(inputs, parse_settings(), options, runner, outside=outside)
    pd.testing.assert_frame_equal(plain.cases, result.cases)
    table = result.outside.set_index(["measure", "basis"])
    assert list(table.index) == [("annual", "first"), ("yoy", "final"), ("yoy", "first")]
    ahead = plain.cases.query("exercise == 'annual' and horizon == 1 and region == 'R1'").iloc[0]
    errors = table.loc[("annual", "first"), ["their_rmse", "our_rmse"]]
    assert list(errors) == pytest.approx([0, abs(ahead["estimate"] - ahead["outcome"])], abs=1e-9)
    assert any("1 outside estimates have none" in note.reason for note in result.notes)


def test_other_measures_are_noted_and_the_files_name_stands_for_the_source(inputs):
    text = "region,period,measure,value\nR1,2019Q1,QoQ,1\nR1,2019Q1,nominal_sa,500\n"
    table, (note,) = read(read_outside, inputs, text)
    assert table[["source", "measure"]].to_numpy().tolist() == [["given", "qoq"]]
    assert "not nominal_sa" in note.reason


def test_a_gap_in_the_truth_stays_a_gap(inputs):
    name = inputs.regions["name"]["R1"]
    truth, _ = read(read_truth, inputs, f"{TRUTH}{name},2019Q3,2\nR1,2019Q1,1\nnational,2019Q1,5\n")
    assert truth.fillna(0).to_dict("list") == {"R1": [1, 0, 2]}


def test_the_truth_of_groups_is_read_where_groups_are_estimated(inputs):
    grouped = replace(inputs, regions=inputs.regions.assign(macro_area=["North", "North", ""]))
    text = TRUTH + "North,2019Q1,1\nR1,2019Q1,1\nR3,2019Q1,1\n"
    truth, notes = read(read_truth, grouped, text, {"groups": {"estimate": "macro_area"}})
    assert (list(truth), len(notes)) == (["North", "R3"], 1)
    with pytest.raises(InputError, match=r'North is a group.*estimate = "macro_area"'):
        read(read_truth, grouped, text)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_truth, TRUTH + "R1,2019Q1,1\nR1,2019Q1,2\n", "row 3: R1 2019Q1 is there twice"),
        (read_truth, TRUTH + "R1,2019Q1,-0.4\n", "row 2: .* levels, not growth"),
        (read_truth, TRUTH + "R1,2019,100\n", "R1 2019 is not a quarter"),
        (read_truth, TRUTH + "Atlantis,2019Q1,1\n", "given.csv: .*Atlantis"),
        (read_truth, TRUTH + "national,2019Q1,1\n", "no figure for any region"),
        (read_outside, OUTSIDE + "A,R1,2019,qoq,1\n", "does not fit its measure"),
        (read_outside, OUTSIDE + "A,R1,2019Q1,level,1\n", "no growth rate"),
        (read_outside, OUTSIDE + "A,R1,2019Q1,qoq,-100\n", "falls by 100%"),
        (read_outside, OUTSIDE + "A,R1,2019Q1,qoq,1\nA,R1,2019Q1,qoq,2\n", "there twice"),
    ],
)
def test_a_mistake_in_a_file_is_located(inputs, reader, text, message):
    with pytest.raises(InputError, match=message):
        read(reader, inputs, text)
