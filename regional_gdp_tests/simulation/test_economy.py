import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional_gdp.errors import InputError
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.simulation import simulate


@pytest.fixture(scope="module")
def spain():
    return simulate(sectors=True)


def indicator(tables, code):
    rows = tables["indicators"].query("indicator == @code")
    return rows.pivot(index="period", columns="region", values="value")


@given(regions=st.integers(1, 12), seed=st.integers(0, 1000), shock=st.booleans())
def test_the_truth_meets_both_constraints_once_the_accounts_are_final(regions, seed, shock):
    economy = simulate(regions, seed=seed, first_year=2014, indicators=0, shock=shock, vintages=1)
    final = economy.latest["annual"].query("not provisional")
    volume, nominal = (
        final.pivot(index="year", columns="region", values=v) for v in ("volume", "nominal")
    )
    national = economy.latest["national"]["volume"].to_numpy().reshape(-1, 4)
    for position, year in enumerate(volume.index):
        quarters, base = economy.truth.loc[str(year)], max(position - 1, 0)
        np.testing.assert_allclose(quarters.mean(), volume.loc[year], rtol=1e-12)
        weights = nominal.iloc[base] / nominal.iloc[base].sum()
        ratios = national[position] / national[base].mean()
        np.testing.assert_allclose(quarters / volume.iloc[base] @ weights, ratios, rtol=1e-12)


def test_spain_has_its_regions_at_their_sizes_and_relative_prices_drift(spain):
    annual = spain.latest["annual"].set_index(["year", "region"])
    shares = annual["nominal"][2000] / annual["nominal"][2000].sum()
    assert len(shares) == 19
    # Cuevas, Quilis and Espasa (2011), annex 2, whose shares are rounded.
    np.testing.assert_allclose(shares[["ES51", "ES30", "ES23"]], [0.186, 0.179, 0.007], atol=5e-4)
    prices = np.log(annual["nominal"] / annual["volume"])
    assert (prices[2020] - prices[2000]).std() > 0.02


def test_no_vintage_holds_data_published_after_its_date(spain):
    for day, tables in spain.vintages.items():
        lags = tables["indicators_meta"].set_index("indicator")["lag_days"]
        for code, last in tables["indicators"].groupby("indicator")["period"].max().items():
            published = [(pd.Period(last) + n).end_time.normalize() for n in (0, 1)]
            assert published[0] <= pd.Timestamp(day) - pd.Timedelta(days=lags[code]) < published[1]
        assert pd.Period(tables["national"]["period"].max()) == pd.Period(day, "Q") - 1
        assert tables["annual"]["year"].max() == tables["sector_shares"]["year"].max()
    assert [tables["annual"]["year"].max() for tables in spain.vintages.values()] == [
        2023,
        2023,
        2024,
    ]


def test_later_vintages_revise_recent_figures_only(spain):
    old, _, new = spain.vintages.values()
    revised = (new["national"]["volume"] - old["national"]["volume"]).dropna() != 0
    assert revised.iloc[-1]
    assert not revised.iloc[:-6].any()
    revised = (indicator(new, "industry") - indicator(old, "industry")).dropna().any(axis=1)
    assert list(revised.index[revised]) == ["2025-05"]


def test_the_pandemic_hits_regions_unevenly_and_shuts_hotels(spain):
    fall = spain.truth.loc["2020Q2"] / spain.truth.loc["2019Q4"] - 1
    assert fall.idxmin() == "ES53"
    assert fall.min() < -0.3 < -0.15 < fall.max() < -0.05
    assert (indicator(spain.latest, "hotels").loc["2020-04"] == 0).all()
    assert simulate(shock=False, indicators=0).truth.pct_change().min(axis=None) > -0.05


def test_indicators_have_seasons_calendar_effects_and_late_starts(spain):
    industry = np.log(indicator(spain.latest, "industry")["ES30"][:"2019-12"])
    weekdays = (
        pd.Series(pd.bdate_range("2000", "2019-12-31").to_period("M")).value_counts().sort_index()
    )
    assert np.corrcoef(industry.diff(12)[12:], weekdays.diff(12)[12:])[0, 1] > 0.4
    hotels = indicator(spain.latest, "hotels")["ES53"]
    assert hotels["2010-07"] > 1.2 * hotels["2010-01"]
    assert indicator(spain.latest, "services").index[0] == "2005-01"


def test_every_name_is_labelled_simulated(spain):
    tables = spain.latest
    names = pd.concat([tables["regions"]["name"], tables["indicators_meta"]["name"]])
    assert names.str.endswith("(simulated)").all()


def test_the_tables_are_valid_inputs(spain):
    inputs = inputs_from_frames(**spain.latest)
    assert list(inputs.volume.columns) == list(spain.truth.columns)
    assert inputs.meta["services"].deflator == "prices"


def test_the_seed_alone_decides_the_truth(spain):
    pd.testing.assert_frame_equal(simulate(indicators=1, vintages=1).truth, spain.truth)
    assert not simulate(seed=1, indicators=0).truth.equals(spain.truth)


@pytest.mark.parametrize("vintages", [1, 2, 5, 6])
def test_the_shortest_sample_allowed_has_three_annual_figures(vintages):
    for first_year in range(2025, 2015, -1):
        try:
            economy = simulate(2, first_year=first_year, vintages=vintages)
        except InputError:
            continue
        assert next(iter(economy.vintages.values()))["annual"]["year"].nunique() == 3
        return
    pytest.fail("no sample was long enough")


@pytest.mark.parametrize("size", [{"regions": 0}, {"indicators": 8}, {"vintages": 0}])
def test_an_impossible_size_is_refused(size):
    with pytest.raises(InputError, match="Cannot simulate"):
        simulate(**size)


def test_the_optional_tables_change_no_other_and_add_up():
    plain, detailed = (simulate(4, first_year=2018, indicators=1, detail=x) for x in (False, True))
    tables = detailed.latest
    assert all(tables[name].equals(table) for name, table in plain.latest.items())
    gdp = tables["annual"].query("not provisional").set_index(["region", "year"])["nominal"]
    sectors = tables["annual_sectors"].groupby(["region", "year"])["nominal"].sum()
    np.testing.assert_allclose(sectors[gdp.index], 0.9 * gdp, rtol=1e-12)
    parts = tables["subregions"].groupby(["parent", "year"])["nominal"].sum()
    np.testing.assert_allclose(parts[:, 2019], gdp[:, 2019], rtol=1e-12)
    assert tables["quarterly"]["period"].max() == "2025Q3" < tables["national"]["period"].max()
