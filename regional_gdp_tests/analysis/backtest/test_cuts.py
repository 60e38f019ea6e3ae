import datetime
from dataclasses import replace

import pandas as pd
import pytest

from regional_gdp.accounts.optional import given_tables
from regional_gdp.analysis.backtest import BacktestOptions, cuts, origins
from regional_gdp.errors import InputError
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.shocks import find_shock_years
from regional_gdp.simulation import simulate

Q2 = pd.Period("2020Q2")


def with_years(inputs, first, last):
    years = pd.period_range(str(first), str(last), freq="Y")
    quarters = pd.period_range(f"{first}Q1", f"{last}Q4", freq="Q")
    return replace(inputs, volume=pd.DataFrame(index=years), national=pd.DataFrame(index=quarters))


def test_a_period_counts_as_published_on_the_day_its_lag_ends():
    day = datetime.date(2020, 7, 30)
    assert cuts.flash_day(Q2) == day
    assert str(cuts.last_published(day, 30, "M")) == "2020-06"
    assert str(cuts.last_published(day, 31, "M")) == "2020-05"
    assert str(cuts.last_published(day, 31, "Q")) == "2020Q1"


@pytest.mark.parametrize(("lags", "last"), [(None, "2020-06"), ({"employment": 65}, "2020-04")])
def test_a_cut_ends_each_table_where_it_is_told(inputs, lags, last):
    cut = cuts.cut(inputs, 2018, Q2, lags)
    assert {table.index[-1].year for table in (cut.volume, cut.nominal, cut.provisional)} == {2018}
    assert cut.national.index[-1] == Q2
    assert {str(series.index[-1]) for series in cut.series.values()} == {last}


def test_a_cut_hides_later_group_figures_and_sector_shares(inputs):
    shares = pd.DataFrame({"region": "R1", "sector": "a", "year": [2018, 2019], "share": 1.0})
    groups = inputs.volume.iloc[:, :2].set_axis(["North", "South"], axis="columns")
    groups.loc[:"2019", "South"] = float("nan")
    cut = cuts.cut(replace(inputs, sector_shares=shares, group_volume=groups), 2018, Q2)
    assert list(cut.sector_shares["year"]) == [2018]
    assert (cut.group_volume.index[-1].year, list(cut.group_volume)) == (2018, ["North"])


def test_the_simulators_own_vintage_has_the_shape_of_a_cut_by_its_lags():
    economy = simulate(2, first_year=2015, vintages=3)
    latest, then = (inputs_from_frames(**economy.vintages[f(economy.vintages)]) for f in (max, min))
    lags, notes = cuts.publication_lags(latest, {})
    cut = cuts.cut(latest, then.volume.index[-1].year, then.national.index[-1], lags)
    assert not notes
    assert {key: s.index[-1] for key, s in cut.series.items()} == {
        key: s.index[-1] for key, s in then.series.items()
    }


def test_a_missing_lag_gets_the_default_and_a_note(inputs):
    meta = {"employment": replace(inputs.meta["employment"], lag_days=None)}
    lags, (note,) = cuts.publication_lags(replace(inputs, meta=meta), {})
    assert lags == {"employment": 45}
    assert "45 days" in note.reason
    assert cuts.publication_lags(inputs, {"employment": 0}) == ({"employment": 0}, [])
    with pytest.raises(InputError, match=r"no indicator jobs\. The data have: employment"):
        cuts.publication_lags(inputs, {"jobs": 3})


@pytest.mark.parametrize(
    ("data", "options", "scored", "warned"),
    [
        ((2000, 2023), {}, (2012, 2023), False),
        ((2005, 2022), {}, (2014, 2022), False),
        ((2000, 2023), {"first_year": 1990}, (2009, 2023), False),
        ((2000, 2023), {"first_year": 2015, "last_year": 2016}, (2015, 2016), False),
        ((2010, 2017), {}, (2015, 2017), True),
        ((2010, 2014), {}, (2014, 2014), True),
    ],
)
def test_the_last_twelve_years_with_nine_before_them_are_scored(
    inputs, data, options, scored, warned
):
    years, notes = origins.scored_years(with_years(inputs, *data), BacktestOptions(**options))
    assert years == list(range(scored[0], scored[1] + 1))
    assert bool(notes) == warned


def test_flash_days_are_spread_over_the_years_and_the_seasons():
    chosen = origins.flash_quarters(range(2020, 2024), 5)
    assert sorted(map(str, chosen)) == ["2020Q1", "2021Q2", "2022Q3", "2023Q3", "2023Q4"]
    assert origins.flash_quarters([2022, 2023], 99) == set(
        pd.period_range("2022Q1", "2023Q4", freq="Q")
    )


def test_four_flash_days_give_all_eight_horizons(inputs):
    quarters = pd.period_range("2022Q1", "2022Q4", freq="Q")
    found = origins.flash_origins(inputs, quarters, {"employment": 3}, 365, True)
    assert sorted(origin.horizon for origin in found) == list(range(1, 9))
    # 2021's figures come out at the end of 2022, in time for the fourth quarter's flash alone.
    assert [origin.horizon for origin in found if origin.real_time] == [5, 6, 7, 4]
    for origin in found:
        cut = origin.inputs()
        assert cut.volume.index[-1].asfreq("Q") + origin.horizon == cut.national.index[-1]


def test_no_setting_weakens_the_baseline():
    given = {"shock_variance": False, "balancing": {"model": "ras", "chain_linked": False}}
    for own in ("national", "metcap"):
        baseline = cuts.method_settings(parse_settings(given, own), "national")
        assert baseline == parse_settings(method="national")


def test_a_violent_year_and_the_two_after_it_are_shock_years():
    def found(**options):
        national = simulate(3, indicators=0, vintages=1, **options).truth.sum(axis="columns")
        return find_shock_years(national), national.pct_change().idxmin().year

    years, lockdown = found()
    assert years == (lockdown, lockdown + 1, lockdown + 2)
    assert found(shock=False)[0] == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ("best",)}, "no method 'best'. Choose from metcap"),
        ({"exercises": ()}, "No exercise"),
        ({"first_year": 2020, "last_year": 2010}, "Swap them"),
        ({"years_ahead": 3}, "Give 1 or 2"),
        ({"flash_quarters": 0}, "Give 1 or more"),
        ({"annual_lag_days": -1}, "annual lag"),
    ],
)
def test_a_mistaken_option_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        BacktestOptions(**options)


@pytest.mark.parametrize(
    ("lags", "ends"),
    [
        (None, ["2018", "2020Q2", "2020Q1", "2018", "2018"]),
        ({}, ["2018", "2020Q1", "2020Q1", "2018", "2018"]),
        (
            {"national_sectors": 0, "quarterly": 150, "subregions": 720},
            ["2018", "2020Q2", "2019Q4", "2017", "2018"],
        ),
    ],
)
def test_the_optional_tables_end_where_their_lags_put_them(lags, ends):
    inputs = inputs_from_frames(**simulate(2, first_year=2012, indicators=0, detail=True).latest)
    cut = cuts.cut(inputs, 2018, pd.Period("2020Q2"), lags)
    assert [str(t.periods(frame).max()) for t, frame in given_tables(cut) if t.time] == ends
    assert cuts.leave_out(cut, ["quarterly"]).quarterly is None
