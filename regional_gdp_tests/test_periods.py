import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, read_series
from regional_gdp.periods import parse_period
from regional_gdp_tests.inputs.samples import file

SPELLINGS = {
    "2004Q4": "2004T4|2004QIV|2004-Q4|Q4 2004|2004 q4|4T 2004|4T04|2004:Q4|2004-IV|IV trim. 2004|"
    "4º trimestre de 2004|4° trimestre 2004|4th quarter 2004|T4/2004|2004T4 (P)|2004 4º trimestre",
    "2024-09": "2024M09|2024-09|2024/9|202409|sep-24|Sep 2024|SEP 2024|sept. 2024|09/2024|45536|"
    "septiembre de 2024|settembre 2024|2024 September|2024-M09|2024-09-30|20240901|30/09/2024|"
    "9/30/2024|2024-09-01T00:00:00.000+02:00|2024-09-30 23:59:59.999|1 Sep 2024|Sep 1, 2024",
    "2022": "2022|2022.0|2022(A)|2022 (P)|Año 2022|2022*|2022 (1ª E)",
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
        assert 1900 <= parse_period(text).year < 2100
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
