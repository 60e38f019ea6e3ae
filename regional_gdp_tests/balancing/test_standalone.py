import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.balancing import balance
from regional_gdp.errors import CheckError, InputError
from regional_gdp_tests.balancing.economy import economy, yearly
from regional_gdp_tests.reference import cases

CASE = economy()
SIZES = [40, 30, 20, 9.9, 0.1]
PRELIMINARY, SUMS = CASE.preliminary * SIZES, 4 * CASE.volume * SIZES
TOTAL = (CASE.truth * SIZES).sum(axis=1)
FORMS = [(1, 0), (1, 0.5), (1, 1), (0.9, 1)]


@pytest.mark.parametrize(
    ("reference_folder", "form"), cases(FORMS, FORMS), indirect=["reference_folder"], ids=str
)
def test_it_matches_jdemetra(reference_folder, form):
    """To 1e-8. The real case is multiCholette of JDemetra+ benchmarking 2.2.0, with a total.

    In the simulated one, JDemetra+ 3.6.0 benchmarked each region alone, so their sum is the total.
    """
    rho, power = form
    series, annual = (
        pd.read_csv(reference_folder / f"balance_{name}.csv") for name in ("series", "annual")
    )
    series = series.pivot(index="period", columns="region")
    expected = series[f"rho{rho}_lambda{power}"]
    file = reference_folder / "balance_total.csv"
    total = (
        pd.read_csv(file, index_col="period")["value"] if file.exists() else expected.sum(axis=1)
    )
    result = balance(
        series["preliminary"],
        annual.pivot(index="year", columns="region", values="value"),
        total,
        rho=rho,
        size_weighting=power,
    )
    assert_allclose(result.values, expected, rtol=1e-8)


def test_ras_matches_plain_alternate_scaling():
    noisy = PRELIMINARY * np.random.default_rng(0).uniform(0.8, 1.2, PRELIMINARY.shape)
    expected = noisy["2012Q1":"2012Q4"]
    for _ in range(30):
        expected = expected * SUMS.loc["2012"] / expected.sum()
        expected = expected.mul(TOTAL["2012"] / expected.sum(axis=1), axis=0)
    result = balance(noisy, SUMS, TOTAL, model="ras")
    assert_allclose(result.values.loc["2012"], expected, rtol=1e-11)


@pytest.mark.parametrize("model", ["denton", "ras"])
def test_in_one_unit_the_side_that_binds_keeps_its_level(model):
    result = balance(PRELIMINARY, SUMS, 1.01 * TOTAL, model=model)
    assert_allclose(result.values.sum(axis=1), 1.01 * TOTAL, rtol=1e-12)
    assert_allclose(result.discrepancy[:"2017"], 1)
    assert "totals differ by up to 1%" in result.notes[0].reason
    result = balance(PRELIMINARY, SUMS, 1.01 * TOTAL, model=model, binding="annual")
    assert_allclose(4 * yearly(result.values).loc[:"2017"], SUMS, rtol=1e-12)


def test_a_total_in_another_unit_is_refused():
    with pytest.raises(CheckError, match="far from the nation's"):
        balance(PRELIMINARY, SUMS, 1000 * TOTAL)


def test_nominal_gdp_turns_on_chain_linking():
    tables = CASE.preliminary, CASE.volume, CASE.national
    result = balance(*tables, nominal=CASE.nominal, conversion="average")
    assert_allclose(result.values, CASE.balance().values, rtol=1e-13)


def test_dates_text_and_numbers_label_the_same_periods():
    result = balance(
        PRELIMINARY.to_timestamp(how="end")[::-1],
        SUMS.set_axis(SUMS.index.year),
        TOTAL.set_axis(TOTAL.index.astype(str)),
    )
    assert result.values.equals(balance(PRELIMINARY, SUMS, TOTAL).values)


def test_months_are_balanced_too():
    months = pd.date_range("2020-01", periods=30, freq="MS")
    truth = pd.DataFrame(np.random.default_rng(0).uniform(9, 11, (30, 3)), months)
    sums = truth.groupby(months.year).sum()[:2]
    values = balance(truth * [1.1, 1, 0.9], sums, truth.sum(axis=1), size_weighting=1).values
    assert_allclose(values, truth, rtol=1e-10)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            (PRELIMINARY.reset_index(drop=True), SUMS, TOTAL),
            'In `preliminary`, "0" is not a period',
        ),
        ((PRELIMINARY, PRELIMINARY, TOTAL), r"`annual` are labelled 2010Q1.*years \(2024\)"),
        ((PRELIMINARY, SUMS, yearly(TOTAL)), "`total` are labelled 2010, "),
        ((PRELIMINARY.assign(A="x"), SUMS, TOTAL), "'x' in `preliminary`, column A, 2010Q1"),
        (
            (PRELIMINARY, pd.concat([SUMS, SUMS[:1]]), TOTAL),
            "more than one row of `annual` for 2010",
        ),
        ((PRELIMINARY, SUMS / 4, TOTAL), "sum or the average"),
        ((PRELIMINARY, SUMS * 0, TOTAL), "annual figure of A in 2010 is 0"),
        ((PRELIMINARY, None, TOTAL), "`annual` is not a table"),
        ((PRELIMINARY.rename(columns={"A": 1}), SUMS, TOTAL), "Use text for all"),
        ((PRELIMINARY.rename(columns={"A": "B"}), SUMS, TOTAL), "more than one column for B"),
        ((PRELIMINARY, SUMS, list(TOTAL)), "Give a pandas Series"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(tables, message):
    with pytest.raises(InputError, match=message):
        balance(*tables)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reliability": [1, 2]}, "Give it by region"),
        ({"fixed": 1}, "names 1, which is not a region"),
        ({"shocks": ["2012Q2"]}, "Choose from True, False"),
        ({"chain_linked": "no"}, "chain_linked is 'no'"),
        ({"conversion": "last"}, "Choose from sum, average"),
    ],
)
def test_a_mistaken_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        balance(PRELIMINARY, SUMS, TOTAL, **options)


def test_options_may_be_spelt_as_in_pandas_and_tempdisagg():
    expected = balance(PRELIMINARY, SUMS, TOTAL, reliability={"A": 2}).values
    options = {"conversion": "mean", "reliability": pd.Series({"A": 2.0}), "fixed": None}
    assert balance(PRELIMINARY, SUMS / 4, TOTAL, **options).values.equals(expected)


def test_the_manuals_example_prints_what_it_says(capsys):
    page = (Path(__file__).parents[2] / "docs" / "balancing.md").read_text(encoding="utf-8")
    code, output = re.findall(r"```(?:python|text)\n(.*?)```", page, flags=re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == output
