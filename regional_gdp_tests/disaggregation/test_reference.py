"""Against other programs, at the tolerances of each reference's README, and two manuals.

R's tempdisagg 1.2.0 ran on the real series; tsdisagg 1.3.2 and JDemetra+ 3.6.0 on the simulated.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.disaggregation import disaggregate
from regional_gdp_tests import reference

from .samples import quarters, years

# Here rho and -rho fit equally. tempdisagg's search ends at the negative one, and cuts it to 0.
NEGATIVE_ROOT = "first_chow-lin-maxlog"


def read(folder, name):
    texts = dict.fromkeys(["period", "target_start", "target_end"], str)
    return pd.read_csv(folder / f"disagg_{name}.csv", dtype=texts)


@cache
def recorded(folder):
    inputs = {
        name: pd.Series(rows.value.to_numpy(), pd.PeriodIndex(map(pd.Period, rows.period)))
        for name, rows in read(folder, "inputs").groupby("series")
    }
    return inputs, read(folder, "cases"), read(folder, "series")


def run(case, inputs, rho=None):
    options = {}
    if pd.notna(case.criterion):
        options |= {"criterion": case.criterion, "differences": int(case.h)}
    if pd.notna(case.truncated_rho):
        options["min_rho"] = case.truncated_rho
    indicators = None
    if pd.notna(case.indicators):
        names = case.indicators.split("+")
        indicators = pd.DataFrame({name: inputs[name][case.start : case.end] for name in names})
    return disaggregate(
        inputs[case.target][case.target_start : case.target_end],
        indicators,
        method=case.method,
        conversion=case.conversion,
        intercept=case.intercept,
        rho=case.fixed_rho if pd.notna(case.fixed_rho) else rho,
        **options,
    )


@pytest.mark.parametrize(
    ("reference_folder", "number"),
    reference.cases(range(13), range(87)),
    indirect=["reference_folder"],
)
def test_each_recorded_case_matches(reference_folder, number):
    inputs, cases, series = recorded(reference_folder)
    assert len(cases) in (13, 87)
    case = cases.iloc[number]
    result = run(case, inputs)
    if pd.notna(case.truncated_rho):
        if case.case != NEGATIVE_ROOT:
            assert result.rho == pytest.approx(case.rho, abs=1e-4)
            assert result.rho_truncated == case.truncated
        result = run(case, inputs, case.rho)

    expected = series[series.case == case.case]
    assert result.values.index.astype(str).tolist() == expected.period.tolist()
    rounded = case.method == "denton" and case.h == 2
    assert_allclose(result.values, expected.value, rtol=1e-5 if rounded else 1e-7)
    if case.method.startswith("denton") or reference_folder == reference.FOLDER:
        return  # Only tempdisagg reports a regression's statistics.
    coefficients = read(reference_folder, "coefficients")
    terms = coefficients[coefficients.case == case.case].set_index("term")[["coefficient", "se"]]
    pd.testing.assert_frame_equal(result.coefficients[["coefficient", "se"]], terms, rtol=1e-7)
    assert_allclose(
        [result.log_likelihood, result.rss, result.innovation_variance, result.r_squared],
        case[["logl", "rss", "s2_gls", "r_squared"]].astype(float),
        rtol=1e-7,
    )
    assert_allclose([result.aic, result.bic], [case.aic, case.bic], atol=1e-7)


def test_where_the_sign_of_rho_is_unknown_the_positive_root_beats_tempdisaggs_zero(shared):
    inputs, cases, _ = recorded(shared / "reference")
    case = cases.set_index("case").loc[NEGATIVE_ROOT]
    result = run(case, inputs)
    assert result.rho > 0.5
    assert result.log_likelihood > case.logl + 1
    assert run(case, inputs, -result.rho).log_likelihood == pytest.approx(result.log_likelihood)


def test_proportional_denton_matches_the_imf_manual():
    # Quarterly National Accounts Manual (2001), printed to one decimal.
    indicator = [98.2, 100.8, 102.2, 100.8, 99.0, 101.6, 102.7, 101.5, 100.5, 103.0, 103.5, 101.5]
    expected = [
        [969.8, 998.4, 1018.3, 1013.4],
        [1007.2, 1042.9, 1060.3, 1051.0],
        [1040.6, 1066.5, 1071.7, 1051.0],
    ]
    result = disaggregate(years([4000.0, 4161.4]), quarters(indicator), method="denton-cholette")
    assert_allclose(result.values, np.ravel(expected), atol=0.06)


def test_proportional_denton_matches_stata_on_dentons_own_data():
    # Stata's output as recorded in statsmodels' tests, to three decimals.
    expected = [
        [64.335, 127.806, 187.824, 120.035],
        [56.564, 105.976, 147.501, 89.959],
        [40.547, 74.446, 108.345, 76.662],
        [42.763, 94.147, 153.416, 109.674],
        [58.291, 122.626, 190.414, 128.670],
    ]
    result = disaggregate(
        years([500, 400, 300, 400, 500]),
        quarters([50, 100, 150, 100] * 5),
        method="denton-cholette",
    )
    assert_allclose(result.values, np.ravel(expected), atol=6e-4)
