import pandas as pd

from regional_gdp.store.runner import Runner


def test_a_recalled_call_is_made_again_only_when_its_arguments_differ_in_content():
    calls, runner = [], Runner()

    def total(values):
        calls.append(values)
        return values.sum()

    series = pd.Series([1.0, 2.0])
    assert runner.recall(total, series) == runner.aside().recall(total, series.copy()) == 3
    assert len(calls) == 1
    series.iloc[0] = 5.0
    assert runner.recall(total, series) == 7
