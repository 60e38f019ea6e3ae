"""The analyst's hand on the indicators, from the settings to the series that get adjusted."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.errors import InputError
from regional_gdp.pipeline.stages.raw_indicators import raw_indicators
from regional_gdp.simulation import simulate
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import read, release, rows_of, run, small

KEY = ("R1", "employment")


def prepared(tables, **settings):
    return raw_indicators(*read(tables, settings), Runner())


def with_rows(tables, *rows):
    return tables | {"indicators": pd.concat(rows)}


def reasons(raw):
    return " ".join(note.reason for note in raw.notes)


@pytest.fixture(scope="module")
def employment():
    return prepared(small()).series[KEY].values


def test_a_series_or_a_whole_indicator_can_be_excluded():
    settings = {"hotels": {"exclude": True}, "industry": {"regions": {"R2": {"exclude": True}}}}
    raw = prepared(small(), indicators=settings)
    assert [key for key in raw.series if key[0] in ("R1", "R2")] == [
        *(("R1", "employment"), ("R1", "industry"), ("R2", "employment")),
    ]
    assert {(n.region, n.indicator) for n in raw.notes} == {("", "hotels"), ("R2", "industry")}


def test_a_correction_replaces_a_value_and_never_adds_a_later_one(employment):
    fix = {"region": "R1", "indicator": "employment", "value": 5, "reason": "Keying error"}
    raw = prepared(small(), corrections=[fix | {"period": "2020-03"}, fix | {"period": "2031-01"}])
    changed = raw.series[KEY].values != employment
    assert raw.series[KEY].values[changed].to_dict() == {pd.Period("2020-03", "M"): 5}
    assert "Keying error" in reasons(raw)
    assert "not applied" in reasons(raw)


def test_an_old_base_is_spliced_and_is_no_indicator_itself(employment):
    rows = small()["indicators"]
    own = rows["indicator"] == "employment"
    old = rows[own & (rows["period"] <= "2016-01")]
    old = old.assign(indicator="old", value=old["value"] / 7)
    tables = with_rows(small(), rows[~own | (rows["period"] >= "2016-01")], old)
    raw = prepared(tables, indicators={"employment": {"splice": "old"}})
    np.testing.assert_allclose(raw.series[KEY].values, employment, rtol=1e-12)
    assert ("R1", "old") not in raw.series


def test_employment_can_be_netted_of_furloughs(employment):
    rows = small()["indicators"]
    furloughs = rows[rows_of(rows, indicator="employment", period="2021-04")]
    tables = with_rows(small(), rows, furloughs.assign(indicator="furloughs", value=10.0))
    net = {"add": ["employment"], "subtract": ["furloughs"]}
    raw = prepared(tables, indicators={"net": net})
    gap = employment - raw.series["R1", "net"].values
    assert gap[gap != 0].to_dict() == {pd.Period("2021-04", "M"): pytest.approx(10)}
    assert KEY not in raw.series


def test_a_declared_break_is_removed(employment):
    tables = small()
    rows = tables["indicators"]
    rows.loc[(rows["indicator"] == "employment") & (rows["period"] < "2016-01"), "value"] /= 1.2
    raw = prepared(tables, indicators={"employment": {"breaks": [{"period": "2016-01"}]}})
    np.testing.assert_allclose(raw.series[KEY].values, employment, rtol=0.01)


def test_a_back_calculated_span_does_not_count_as_observed():
    rows = small()["indicators"]
    gone = rows_of(rows, region="R1", indicator="employment") & (rows["period"] < "2015")
    settings = {"employment": {"regions": {"R1": {"back_calculate": True}}}}
    raw = prepared(with_rows(small(), rows[~gone]), indicators=settings).series[KEY]
    assert (str(raw.values.index[0]), str(raw.observed[0])) == ("2012-01", "2015-01")


def test_a_nominal_indicator_is_deflated_or_else_noted():
    tables = small(indicators=4)
    assert "Deflated by the national prices" in reasons(prepared(tables))
    deflated = run(tables).adjusted["R1", "services"].values
    tables["indicators_meta"] = tables["indicators_meta"].drop(columns="deflator")
    assert "nominal and has no deflator" in reasons(prepared(tables))
    prices = run(tables).adjusted["R1", "services"].values / deflated
    assert prices.iloc[-1] > 1.05 * prices.iloc[0]


def test_a_series_declared_adjusted_passes_through(employment):
    result = run(small(), indicators={"employment": {"seasonally_adjusted": True}})
    pd.testing.assert_series_equal(result.adjusted[KEY].values, employment)


def test_a_closing_stock_becomes_the_mean_of_opening_and_closing(employment):
    stock = {"seasonally_adjusted": True, "end_of_quarter": True}
    values = run(small(), indicators={"employment": stock}).adjusted[KEY].values
    assert values["2019-06"] == pytest.approx(employment["2019-05":"2019-06"].mean())


def test_a_model_fixed_for_one_series_leaves_the_others_alone():
    own = {"seasonal": {"arima": [1, 1, 0, 0, 1, 1], "outliers": ["AO 2016-03"]}}
    tables = release(small(), indicators={"industry": {"regions": {"R2": own}}})
    models = tables["seasonal_models"].set_index(["region", "indicator"])
    assert "AO 2016-03" in models.loc[("R2", "industry"), "outliers"]
    plain = release(small())["seasonal_models"].set_index(["region", "indicator"])
    assert models.index[models["coefficients"] != plain["coefficients"]].tolist() == [
        ("R2", "industry")
    ]


def test_sector_indices_and_shares_make_a_production_index():
    tables = simulate(4, first_year=2012, indicators=1, sectors=True).latest
    raw = prepared(tables)
    assert {name for _, name in raw.series} == {"employment", "production_index"}
    one, other = (raw.series[region, "production_index"].values for region in ("R1", "R2"))
    assert not np.allclose(one, other)


def test_an_error_in_one_series_names_it():
    with pytest.raises(InputError, match="R1, industry: The break in 2016-01 has a ratio of -1"):
        prepared(small(), indicators={"industry": {"breaks": [{"period": "2016-01", "ratio": -1}]}})


def test_settings_that_name_what_is_not_there_are_not_passed_over():
    with pytest.raises(InputError, match=r"no region with the code 'R9'.*R\d"):
        run(small(), indicators={"industry": {"regions": {"R9": {"exclude": True}}}})
    notes = run(small(), indicators={"industy": {"exclude": True}}).notes
    assert [n.severity for n in notes if n.indicator == "industy"] == ["warning"]
