"""Official quarters and rates set outright, from the input tables to the release's."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp_tests.economies import constraint_gaps, economy, release, small, wide

PARTS = ["annual_accounts", "nation", "rest"]


def truth(regions, first="2018Q1", last="2025Q3"):
    true = economy().truth.rename(index=str).rename_axis(index="period", columns="region")
    true = true.unstack().rename("volume").reset_index()
    rows = true[true["region"].isin(regions) & true["period"].between(first, last)]
    return rows[["region", "period", "volume"]].assign(source="Institute").reset_index(drop=True)


def with_quarters(rows, method="national", **settings):
    return release(small() | {"quarterly": rows}, method=method, **settings)


def of(tables, region):
    return tables["gdp"].query("region == @region").set_index("period")


def doubts(tables):
    return tables["notes"].query("doubt")[["code", "region", "period"]].to_numpy().tolist()


@pytest.fixture(scope="module")
def plain():
    return release(small(), method="national")


@pytest.mark.parametrize("method", ["national", "pooled"])
def test_a_bound_region_takes_its_institutes_growth_with_no_band_and_all_adds_up(method, plain):
    quarterly = truth(["R2"])
    tables = with_quarters(quarterly, method)
    own, official = of(tables, "R2"), 100 * quarterly.set_index("period")["volume"].pct_change()
    assert max(constraint_gaps(tables)) < 1e-9
    assert own["qoq"]["2025Q1":"2025Q3"].tolist() == pytest.approx(official["2025Q1":].tolist())
    assert own.index[own["source"] == "Institute"].tolist() == official.dropna().index.tolist()
    assert tables["gdp"]["status"].equals(plain["gdp"]["status"])
    widths = pd.DataFrame({x: own[f"{x}_high"] - own[f"{x}_low"] for x in ("qoq", "yoy")})
    assert widths["2019Q1":"2025Q3"].to_numpy() == pytest.approx(0, abs=1e-9)
    before = of(plain, "R2").loc["2025Q4"]
    assert 0 < widths["yoy"]["2025Q4"] < before["yoy_high"] - before["yoy_low"]
    drivers = tables["drivers"].query("region == 'R2' and part == 'official_quarters'")
    assert drivers.query("measure == 'qoq' and period == '2025Q3'")["observed"].tolist() == [True]


def test_what_had_to_give_is_published_under_its_cause():
    quarterly = truth(["R2"])
    quarterly["volume"] *= 1.002 ** np.arange(len(quarterly))
    table = with_quarters(quarterly)["official_quarters"].query("measure == 'yoy'")
    gap = table["published"] - table["official"]
    assert table[PARTS].sum(axis=1).tolist() == pytest.approx(gap.tolist())
    # A drift of 0.2% a quarter is 0.8 points a year, which the annual accounts do not have.
    inside = table[table["period"].between("2020Q1", "2023Q4")]
    assert inside["annual_accounts"].mean() == pytest.approx(-0.8, abs=0.1)
    assert table["rest"].tolist() == pytest.approx([0] * len(table), abs=1e-9)


@pytest.mark.parametrize("use", [{"use": "compare"}, {"regions": {"R2": {"use": "compare"}}}])
def test_comparing_moves_nothing(use):
    tables = with_quarters(truth(["R2"]), "pooled", quarterly=use)
    pd.testing.assert_frame_equal(tables["gdp"], release(small(), method="pooled")["gdp"])
    table = tables["official_quarters"]
    assert set(table["use"]) == {"compare"} and table["rest"].abs().mean() > 0.05


def test_a_national_revision_that_the_institutes_have_not_seen_is_put_down_to_the_nation():
    tables = small() | {"quarterly": truth(["R1", "R2", "R3", "R4"])}

    def nation(use):
        table = release(tables, method="national", quarterly={"use": use})["official_quarters"]
        return table.query("measure == 'qoq' and period == '2025Q2'")["nation"].to_numpy()

    before = {use: nation(use) for use in ("bind", "compare")}
    tables["national"].loc[tables["national"]["period"] >= "2025Q2", "volume"] *= 1.005
    for use, points in before.items():
        assert nation(use) - points == pytest.approx(0.5, abs=0.02)


def test_rounded_rates_on_the_year_are_met_past_the_accounts():
    quarterly = truth(["R2"])
    quarterly = quarterly.assign(
        yoy=(100 * quarterly.pop("volume").pct_change(4)).round(1)
    ).dropna()
    own = of(with_quarters(quarterly), "R2").loc["2025Q1":"2025Q3"]
    assert own["yoy"].tolist() == pytest.approx(quarterly["yoy"].tail(3).tolist())
    assert own["yoy_low"].tolist() == pytest.approx(own["yoy_high"].tolist())


def test_quarters_past_the_nations_last_are_left_out_with_a_note():
    later = pd.DataFrame({"region": "R2", "period": ["2025Q4", "2026Q1"], "qoq": [0.3, 2.0]})
    tables = with_quarters(later, horizon=1)
    assert of(tables, "R2")["source"].tail(3).tolist() == ["", "official", ""]
    note = tables["notes"].query("code == 'quarters.past_the_nation'")
    assert note["period"].tolist() == ["2026Q1"]


def test_a_seasonal_series_is_a_doubt_and_not_bound_until_confirmed(plain):
    quarterly = truth(["R2"])
    quarterly["volume"] *= np.resize([0.97, 1.01, 1.02, 1.0], len(quarterly))
    tables = with_quarters(quarterly)
    assert doubts(tables) == [["quarters.seasonal", "R2", "2018Q2 to 2025Q3"]]
    assert tables["gdp"].equals(plain["gdp"])
    vouched = [{"table": "quarterly", "region": "R2", "reason": "Harvests"}]
    tables = with_quarters(quarterly, confirmations=vouched)
    assert not doubts(tables) and of(tables, "R2")["source"]["2025Q3"] == "Institute"
    assert "screening.nothing_to_confirm" not in set(tables["notes"]["code"])
    sound = with_quarters(truth(["R2"]), confirmations=vouched)
    assert "screening.nothing_to_confirm" in set(sound["notes"]["code"])


@pytest.mark.filterwarnings("error")
def test_quarters_beyond_both_ends_of_the_estimate_are_told_by_notes_alone():
    rows = pd.DataFrame({"region": "R2", "period": ["2005Q1", "2025Q3", "2026Q1"], "qoq": 0.5})
    codes = set(with_quarters(rows)["notes"]["code"])
    assert {"quarters.past_the_nation", "quarters.before_the_accounts"} <= codes


def test_a_new_base_or_a_slip_in_an_institutes_series_is_a_doubt_and_moves_no_one():
    quarterly = truth(["R2"])
    clean = wide(with_quarters(quarterly)["gdp"], "qoq")
    quarterly.loc[quarterly["period"] >= "2025Q2", "volume"] *= 1.2
    tables = with_quarters(quarterly)
    assert doubts(tables) == [["quarters.wild", "R2", "2025Q2"]]
    assert (wide(tables["gdp"], "qoq") - clean).abs().max(axis=None) < 1


@pytest.mark.parametrize("measure", ["qoq", "yoy"])
def test_a_rate_that_the_analyst_sets_is_the_published_one(measure):
    rate = {"region": "R1", "period": "2025Q4", measure: -1.0, "reason": "A plant closed"}
    tables = release(small(), method="national", adjustments=[rate])
    latest = of(tables, "R1").loc["2025Q4"]
    assert (latest[measure], latest["source"]) == (pytest.approx(-1.0, abs=1e-9), "adjustment")
    assert max(constraint_gaps(tables)) < 1e-9
    (note,) = tables["notes"].query("code == 'quarters.rate_set'")["reason"]
    assert "set to -1%" in note and "A plant closed" in note
    drivers = tables["drivers"].query(
        "region == 'R1' and period == '2025Q4' and measure == @measure"
    )
    assert drivers.set_index("part")["points"]["adjustment"] < -0.5


def test_rates_for_every_region_that_miss_the_nation_are_refused():
    rates = [{"region": f"R{n}", "period": "2025Q4", "qoq": 3, "reason": "x"} for n in "1234"]
    with pytest.raises(InputError, match=r"In 2025Q4.*R1, R2, R3, R4.*no region is left"):
        release(small(), method="national", adjustments=rates)


@pytest.mark.parametrize("given", [{}, {"qoq": 1, "percent": 1}, {"yoy": -100}])
def test_an_adjustment_has_one_possible_figure(given):
    with pytest.raises(InputError, match=r"one of percent, qoq and yoy|above -100"):
        parse_settings(
            {"adjustments": [{"region": "A", "period": "2020Q1", "reason": "x"} | given]}
        )
