"""Against the recorded outputs of JDemetra+ 3.6.0 and X-13ARIMA-SEATS: see ../reference."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from regional_gdp.seasonal import adjust, seats
from regional_gdp.seasonal.arima import AIRLINE
from regional_gdp_tests.reference import FOLDER, cases
from regional_gdp_tests.seasonal.series import column, error

PANDEMIC = [2020, 2021]
BARE = {"mean": False, "trading_days": "none", "easter": False, "detect": (), "shocks": ()}
SIMULATED = ["calendar", "cyclical", "quarterly"]
REAL = [
    "us_grocery",
    "madrid_employment",
    "catalonia_ipi",
    "us_retail",
    "rioja_mortgages",
    "uk_gas_q",
]


@cache
def recorded(folder):
    return {file.stem.removeprefix("sa_"): pd.read_csv(file) for file in folder.glob("sa_*.csv")}


def named(table, name, values):
    return column(table[table["series"] == name], values)


def quarterly_growth(series):
    quarters = series.groupby(series.index.asfreq("Q"))
    whole = quarters.mean()[quarters.size() == quarters.size().max()]
    return 100 * whole.pct_change()


@pytest.mark.parametrize(
    ("reference_folder", "row"), cases(range(8), range(12)), indirect=["reference_folder"]
)
def test_the_airline_decomposition_matches_jdemetra(reference_folder, row):
    reference = recorded(reference_folder)
    case, table = reference["airline_cases"].iloc[row], reference["airline_series"]
    expected = table[table["case"] == case["case"]]
    result = adjust(
        named(reference["inputs"], case["series"], "value"),
        transform=case["transform"],
        arima=AIRLINE,
        coefficients=(case["theta1"], case["btheta1"]) if case["fixed"] else None,
        **BARE,
    )
    tolerance = 1e-9 if case["fixed"] else 1e-4
    np.testing.assert_allclose(result.adjusted, expected["sa"], rtol=tolerance)
    np.testing.assert_allclose(result.trend(), expected["trend"], rtol=tolerance)


def with_jdemetras_model(folder, name):
    """Our adjustment, given its choices but not its estimates, and the gap between the two."""
    reference = recorded(folder)
    model = reference["models"].set_index(["series", "run"]).loc[name, "tramoseats_v3"]
    calendar = str(model["calendar"])
    result = adjust(
        named(reference["inputs"], name, "value"),
        transform=model["transform"],
        arima=[int(digit) for digit in model["arima"] if digit.isdigit()],
        mean=bool(model["mean"]),
        trading_days="days" if "mon" in calendar else "weekday" if "week" in calendar else "none",
        leap_year="leap" in calendar,
        easter="easter" in calendar,
        outliers=model["outliers"].split(";") if pd.notna(model["outliers"]) else (),
        detect=(),
        shocks=(),
    )
    return result, error(result.adjusted, named(reference["adjusted"], name, "tramoseats_v3"))


@pytest.mark.parametrize(
    ("reference_folder", "name"), cases(SIMULATED, REAL), indirect=["reference_folder"]
)
def test_other_models_decompose_as_in_jdemetra(reference_folder, name):
    assert with_jdemetras_model(reference_folder, name)[1] < 5e-4


def test_a_weak_cycle_at_a_seasonal_frequency_is_seasonal_only_to_jdemetra(monkeypatch):
    """Here a pair of AR roots of modulus 0.5, at three months. Nothing else parts the two."""
    assert 1e-3 < with_jdemetras_model(FOLDER, "plain")[1] < 6e-3
    monkeypatch.setattr(seats, "_SEASONAL_MODULUS", 0.0)
    assert with_jdemetras_model(FOLDER, "plain")[1] < 5e-4


def test_an_inadmissible_model_stays_near_the_one_that_jdemetra_puts_in_its_place():
    result, gap = with_jdemetras_model(FOLDER, "smooth")
    assert [note.code for note in result.notes] == ["seasonal.inadmissible"]
    assert gap < 3e-3


@pytest.mark.parametrize("name", [*SIMULATED, "plain", "smooth"])
def test_automatic_adjustment_is_nearer_to_jdemetra_than_that_is_to_the_truth(name):
    """In quarterly growth, by half at least; and its own error is within a tenth of JDemetra+'s."""
    reference = recorded(FOLDER)
    ours = quarterly_growth(adjust(named(reference["inputs"], name, "value")).adjusted)
    theirs = quarterly_growth(named(reference["adjusted"], name, "tramoseats_v3"))
    truth = quarterly_growth(named(reference["inputs"], name, "truth"))
    assert (ours - theirs).std() < 0.5 * (theirs - truth).std()
    assert (ours - truth).std() < 1.1 * (theirs - truth).std()


def test_automatic_adjustment_is_as_close_to_jdemetra_as_x13_is(shared):
    reference = recorded(shared / "reference")
    distances = reference["distances"].dropna(subset="qoq_rms_ex2020_21")
    by_run = distances.pivot(index="series", columns="run", values="qoq_rms_ex2020_21")
    x13 = by_run["x13_auto"].fillna(by_run["x13_airline"])
    gaps = pd.Series(np.nan, x13.index)
    for name in gaps.index:
        ours = quarterly_growth(adjust(named(reference["inputs"], name, "value")).adjusted)
        gap = ours - quarterly_growth(named(reference["adjusted"], name, "tramoseats_v3"))
        gaps[name] = np.sqrt((gap[~gap.index.year.isin(PANDEMIC)] ** 2).mean())
    print(pd.DataFrame({"ours": gaps, "x13": x13}).round(2))
    assert gaps.count() == 12
    assert (gaps <= x13).sum() >= 9, gaps
    assert gaps.median() <= 0.20, gaps


def test_the_lockdown_bends_no_earlier_factor_of_balearic_hotel_nights(shared):
    nights = named(recorded(shared / "reference")["inputs"], "balearics_nights", "value")
    adjusted = adjust(nights).adjusted
    assert adjusted.min() == adjusted["2020-04"] == 0
    # The raw nights of that winter are about a fifth of those a year earlier.
    assert adjusted["2020-10":"2021-02"].max() < 0.25 * adjusted["2019"].mean()
    before = adjust(nights[:"2019"]).adjusted
    assert error(adjusted["2015":"2018"], before["2015":"2018"]) < 0.03
    for end in pd.period_range("2020Q1", "2021Q4", freq="Q"):
        then = adjust(nights[: end.asfreq("M")]).adjusted[-3:]
        assert then.mean() == pytest.approx(adjusted[then.index].mean(), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("country", "count"), [("spain", 163), ("italy", 42), ("us", 102)])
def test_every_raw_indicator_is_adjusted_and_none_keeps_its_season(shared, country, count):
    folder = shared / "data" / country
    raw = pd.read_csv(folder / "indicators_meta.csv").query("seasonally_adjusted == 'no'")
    table = pd.read_csv(folder / "indicators.csv").merge(raw[["indicator"]])
    results = [adjust(column(rows, "value")) for _, rows in table.groupby(["region", "indicator"])]
    assert len(results) == count
    assert all(result.model and (result.adjusted >= 0).all() for result in results)
    assert [n for result in results for n in result.notes if n.severity == "warning"] == []
