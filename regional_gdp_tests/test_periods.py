import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp import disaggregate
from regional_gdp.disaggregation.options import dummy_span
from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, read_series
from regional_gdp.periods import parse_period, parse_span
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.seasonal.options import SeasonalOptions
from regional_gdp_tests.inputs.samples import file

SPELLINGS = {
    "2004Q4": "2004T4|2004QIV|2004-Q4|Q4 2004|2004 q4|4T 2004|4T04|2004:Q4|2004-IV|IV trim. 2004|"
    "4º trimestre de 2004|4° trimestre 2004|4th quarter 2004|T4/2004|2004T4 (P)|2004 4º trimestre|"
    "2004K4|2004KW04|2004 4e kwartaal|4. Quartal 2004|4ème trimestre 2004|2004 QUART4|2004 T IV|"
    "2004/10-12.|Oct-Dec 2004|2004 octubre-diciembre|December quarter 2004|2004 Q4 [r]|2004Q4r|"
    "2004.4/4|2004 IV.|2004T4<P>|Oct 2004-Dec 2004",
    "2024-09": "2024M09|2024-09|2024/9|202409|sep-24|Sep 2024|SEP 2024|sept. 2024|09/2024|45536|"
    "septiembre de 2024|settembre 2024|2024 September|2024-M09|2024-09-30|20240901|30/09/2024|"
    "9/30/2024|2024-09-01T00:00:00.000+02:00|2024-09-30 23:59:59.999|1 Sep 2024|Sep 1, 2024|"
    "2024MM09|2024 MONAT09|2024 - 9|syyskuu 2024|wrzesień 2024|2024年9月|2024 Sep [note 3]",
    "2022": "2022|2022.0|2022(A)|2022 (P)|Año 2022|2022*|2022 (1ª E)|2022JJ00|Jahr 2022|"
    "2022¹|2022 1)|2022p|2022 (r)|2022 [YR2022]|Jan 2022-Dec 2022|2022 p)",
}


@pytest.mark.parametrize("period", SPELLINGS)
def test_every_usual_spelling_gives_the_period(period):
    read = {text: str(parse_period(text)) for text in SPELLINGS[period].split("|")}
    assert read == dict.fromkeys(read, period)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2024Q5",
        "2024-13",
        "2024M00",
        "2023-02-29",
        "24",
        "2024.1",
        "20241",
        "2024-W05",
        "2024S1",
        "2019-2020",
        "soon",
        "Feb-Apr 2024",
        "Jan-Jun 2024",
        "Jan 2023-Dec 2024",
    ],
)
def test_what_is_no_period_is_refused(text):
    with pytest.raises(InputError, match="period"):
        parse_period(text)


@given(st.integers(1950, 2068), st.integers(1, 12))
def test_a_written_period_reads_back(year, month):
    period = pd.Period(year=year, month=month, freq="M")
    for layout in ("%Y-%m", "%YM%m", "%Y%m", "%b %Y", "%B-%Y", "%m/%Y", "%Y-%m-%d", "%d.%m.%Y"):
        assert parse_period(period.strftime(layout)) == period
    for layout in ("%YQ%q", "%Y-T%q", "Q%q %Y", "%qT%Y"):
        assert parse_period(period.asfreq("Q").strftime(layout)) == period.asfreq("Q")


@given(st.text("0123456789QTMiv-/. (P):", max_size=12) | st.text(max_size=12))
def test_any_text_is_a_period_or_an_input_error(text):
    try:
        assert 1000 <= parse_period(text).year < 10_000
    except InputError as error:
        assert error.problems


def series(periods, **options):
    text = "period,value\n" + "".join(f"{p},{n}.5\n" for n, p in enumerate(periods.split("|")))
    return read_series(file(text), ReadOptions(**options))


@pytest.mark.parametrize(
    "periods",
    [
        "2020-03-31|2020-06-30|2020-09-30|2020-12-31",
        "2020-01-01|2020-04-01|2020-07-01|2020-10-01",
        "01/01/2020|01/04/2020|01/07/2020|01/10/2020",
        "1/1/2020|4/1/2020|7/1/2020|10/1/2020",
        "MAR 2020|JUN 2020|SEP 2020|DIC 2020",
    ],
)
def test_dates_three_months_apart_are_quarters_whichever_day_they_name(periods):
    assert series(periods).equals(series("2020Q1|2020Q2|2020Q3|2020Q4"))


def test_dates_in_doubt_name_the_setting_that_settles_them():
    with pytest.raises(InputError, match="date_order"):
        series("02/03/2020|03/04/2020")
    assert str(series("02/03/2020|03/04/2020", date_order="day-first").index[0]) == "2020-03"
    assert str(series("02/03/2020|03/04/2020", date_order="month-first").index[0]) == "2020-02"


def test_midnight_moved_to_utc_is_not_read_as_the_month_before():
    with pytest.raises(InputError, match=r"row 2: .*another time zone"):
        series("2023-12-31T23:00:00Z|2024-01-31T23:00:00Z")


def test_quarters_numbered_like_months_are_refused():
    with pytest.raises(InputError, match="only months 1 to 4"):
        series("2020-1|2020-2|2020-3|2020-4|2021-1")


@pytest.mark.parametrize("apart", [2, 6])
@pytest.mark.parametrize("layout", ["%Y-%m-%d", "%d/%m/%Y"])
def test_dates_that_are_neither_months_nor_quarters_apart_are_refused(apart, layout):
    dates = pd.date_range("2010-01-31", periods=30, freq=f"{apart}ME")
    with pytest.raises(InputError, match=f"usually {apart} months apart"):
        series("|".join(dates.strftime(layout)))


def test_a_few_missing_dates_are_gaps():
    dates = pd.date_range("2010-01-01", periods=12, freq="QS").delete([3, 7])
    assert series("|".join(dates.astype(str))).isna().sum() == 2


LAYOUTS = ["{y}T{q}", "{y}-Q{q}", "{q}T{y}", "T{q} {y}", "{y} trimestre {q}", "{y}q{q}"]
QUARTERS = pd.period_range("2012Q1", "2023Q4", freq="Q")
SERIES = pd.Series(100 + np.random.default_rng(0).normal(1, 1, 48).cumsum(), QUARTERS)
YEARS = (SERIES + np.random.default_rng(1).normal(0, 1, 48)).groupby(QUARTERS.asfreq("Y")).sum()


@pytest.mark.parametrize("spelling", LAYOUTS)
def test_settings_take_the_spellings_of_files(spelling):
    second, fourth = (spelling.format(y=2020, q=q) for q in (2, 4))
    both, quarters = f"{second} to {fourth}", (pd.Period("2020Q2"), pd.Period("2020Q4"))
    assert dummy_span(both) == dummy_span(f"{second} a {fourth}") == quarters
    assert dummy_span(f"from {fourth}")[0] == quarters[1]
    assert CycleOptions(shocks=(both,)).shock_spans() == [quarters]
    assert SeasonalOptions(outliers=[f"LS {fourth}"], shocks=[both]) == SeasonalOptions(
        outliers=["LS 2020Q4"], shocks=["2020Q2 to 2020Q4"]
    )


@pytest.mark.parametrize("spelling", LAYOUTS)
def test_functions_take_the_spellings_of_files(spelling):
    def estimate(spell):
        indicator = SERIES.set_axis([spell(y=x.year, q=x.quarter) for x in QUARTERS])
        options = {"dummies": [spell(y=2020, q=2)], "end": spell(y=2024, q=2)}
        return disaggregate(YEARS, indicator, **options).values

    assert estimate(spelling.format).equals(estimate("{y}Q{q}".format))


def test_a_period_that_is_asked_for_may_lie_in_any_century():
    assert parse_span("1850T2 to 2150-03") == (pd.Period("1850Q2"), pd.Period("2150-03"))
    assert parse_period(1850) == pd.Period("1850", "Y")


def test_a_span_that_runs_backwards_is_refused():
    with pytest.raises(InputError, match=r"In shocks, .* ends before it starts"):
        parse_span("2021Q1 to 2020-12", "shocks")
