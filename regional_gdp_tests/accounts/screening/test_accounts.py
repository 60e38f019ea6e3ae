"""All data here are simulated, unless a test takes `shared`."""

import datetime

import numpy as np
import pandas as pd
import pytest

from regional_gdp.accounts.screening.vintages import changes
from regional_gdp.errors import InputError
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.simulation import simulate
from regional_gdp_tests.accounts.screening.slips import (
    REGIONS,
    doubts,
    drawn,
    edited,
    first_quick,
    screened,
    slipped,
    until,
)
from regional_gdp_tests.economies import read, rows_of, small

SEEDS = first_quick(range(30))
QUARTERS = list(pd.period_range("2012Q1", "2025Q4", freq="Q").astype(str))
CALM_YEARS = [*range(2013, 2020), 2023, 2024]


def warnings(tables):
    return [
        note.code.split(".")[1] for note in screened(tables).notes if note.severity == "warning"
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_national_gdp_in_another_order_of_magnitude_is_refused_with_its_row(seed):
    quarter, factor = drawn(seed, QUARTERS, [1e-3, 0.1, 10, 1e3])
    with pytest.raises(InputError) as error:
        read(edited(small(), "national", "volume", factor, quarter, quarter))
    (problem,) = error.value.problems
    assert (
        problem.startswith(f"national, row {QUARTERS.index(quarter) + 1}:") and quarter in problem
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_jump_in_national_gdp_that_nothing_bears_out_is_a_doubt(seed):
    quarters = QUARTERS[5:30] + QUARTERS[-8:]
    quarter, factor, lasts = drawn(seed, quarters, [0.5, 0.85, 1.054, 1.18, 2], [True, False])
    tables = edited(small(), "national", "volume", factor, quarter, "9999" if lasts else quarter)
    assert doubts(tables) == [("national_jump", "", "national volume", quarter)]
    entry = {"table": "national", "period": quarter, "reason": "Firms moved here"}
    assert doubts(tables, confirmations=[entry]) == []


def test_a_leap_that_the_regional_accounts_share_passes():
    tables = edited(small(), "national", "volume", 1.2, "2015Q1")
    assert doubts(edited(tables, "annual", "volume", 1.2, 2015)) == []


@pytest.mark.parametrize("month", first_quick(["2020-03", "2020-06", "2020-09", "2020-12"]))
def test_a_lockdown_in_national_gdp_passes_with_no_indicator_to_show_it(month):
    tables = until(small(), month)
    assert doubts({name: tables[name] for name in ("annual", "national")}) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_seasonal_national_gdp_is_a_doubt_that_says_to_adjust(seed):
    peak, size = drawn(seed, "1234", [0.9, 0.97, 1.03, 1.1])
    tables = small()
    tables["national"]["volume"] *= np.where(tables["national"]["period"].str[-1] == peak, size, 1)
    (doubt,) = (note for note in screened(tables).notes if note.doubt)
    assert doubt.code == "gdp_doubts.seasonal" and "regional-gdp adjust" in doubt.reason


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wrong_annual_figure_is_blamed_on_its_region_and_year_alone(seed):
    slips = [("volume", 0.7), ("volume", 1.4), ("volume", 10), ("nominal", 1e-3), ("nominal", 1e3)]
    region, year, (column, factor) = drawn(seed, REGIONS, CALM_YEARS, slips)
    tables = edited(small(), "annual", column, factor, year, year, region=region)
    assert doubts(tables) == [("apart", region, f"annual {column}", str(year))]
    assert warnings(tables) == ["apart"]


@pytest.mark.parametrize("factor", first_quick([1e3, 1e6]))
def test_a_region_in_another_unit_throughout_is_named(factor):
    tables = edited(small(), "annual", "nominal", factor, region="R3")
    assert doubts(tables) == [("region_unit", "R3", "annual nominal", "2012 to 2024")]


@pytest.mark.parametrize("base", first_quick([1, 100]))
def test_volumes_on_the_previous_year_are_refused_by_name(base):
    tables = small()
    annual = tables["annual"]
    annual["volume"] = base * annual["volume"] / annual.groupby("region")["volume"].shift()
    with pytest.raises(InputError, match="previous year = 100"):
        read(tables | {"annual": annual.dropna(subset="volume")})


def test_nominal_figures_given_as_volumes_are_one_warning():
    tables = small()
    tables["annual"]["volume"] *= 1.03 ** (tables["annual"]["year"] - 2012)
    assert warnings(tables) == ["growth_gap"]


@pytest.mark.parametrize("unit", first_quick([1, 1000, 1e-6, 4]))
def test_missing_regions_are_noticed_in_any_unit_and_at_annual_rates(unit):
    tables = edited(small(), "national", "nominal", unit)
    assert warnings(tables) == []
    annual = tables["annual"]
    largest = annual.groupby("region")["nominal"].last().idxmax()
    part = {"annual": annual[annual["region"] != largest], "national": tables["national"]}
    assert ("uncovered", "", "annual nominal", "2024") in doubts(part)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mistyped_year_is_refused_with_its_row_unless_the_vintage_excludes_it(seed):
    name, ahead, back = drawn(seed, ["annual", "indicators"], [3, 18, 27], range(1, 10))
    tables = small()
    table, time = tables[name], "year" if name == "annual" else "period"
    row = len(table) - back
    typed = 2024 + ahead if name == "annual" else f"{2025 + ahead}-12"
    table.loc[table.index[row], time] = typed
    with pytest.raises(InputError, match=f"{name}, row {row + 1}: {typed} comes long after"):
        read(tables)
    scoped = in_scope(inputs_from_frames(**tables), parse_settings(), datetime.date(2026, 1, 30))
    assert [n.code for n in scoped.notes if n.severity == "warning"] == ["scope.later_than_vintage"]


def test_a_row_from_decades_before_is_refused():
    tables = small()
    tables["indicators"].loc[40, "period"] = "1915-05"
    with pytest.raises(InputError, match="indicators, row 41: 1915-05 comes decades before"):
        read(tables)


@pytest.mark.parametrize(
    "spelling", first_quick(["{0}-06-30", "{0}-04-01", "{0}-{1}", "FY{0}", "{0}/20{1}"])
)
def test_a_fiscal_year_is_never_silently_a_calendar_year(spelling):
    tables = small()
    years = [spelling.format(year, year - 1999) for year in tables["annual"]["year"]]
    try:
        inputs, _ = read(tables | {"annual": tables["annual"].assign(year=years)})
        said = " ".join(note.reason for note in inputs.notes if note.severity == "warning")
    except InputError as error:
        said = str(error)
    assert "fiscal year" in said


def with_sums(annual, sums):
    rows = (
        annual[annual["region"].isin(parts)].groupby("year")[["volume", "nominal"]].sum()
        for parts in sums.values()
    )
    wholes = pd.concat(dict(zip(sums, rows, strict=True)), names=["region"]).reset_index()
    return pd.concat([annual[wholes.columns], wholes]).sample(frac=1, random_state=0)


def test_sums_of_scattered_regions_are_taken_for_groups():
    tables = simulate(9, first_year=2008, indicators=1, vintages=1).latest
    sums = {"Coast": ["R1", "R4", "R8"], "Hills": ["R2", "R9"], "Rivers": ["R2", "R4", "R5"]}
    inputs = inputs_from_frames(with_sums(tables["annual"], sums), tables["national"])
    assert len(inputs.regions) == 9
    for column, group in inputs.group_volume:
        assert list(inputs.regions.index[inputs.regions[column] == group]) == sums.pop(group)
    assert not sums


def test_the_beas_eight_areas_are_groups_of_their_states(shared):
    areas = {
        "New England": "CT ME MA NH RI VT",
        "Mideast": "DE DC MD NJ NY PA",
        "Great Lakes": "IL IN MI OH WI",
        "Plains": "IA KS MN MO NE ND SD",
        "Southeast": "AL AR FL GA KY LA MS NC SC TN VA WV",
        "Southwest": "AZ NM OK TX",
        "Rocky Mountain": "CO ID MT UT WY",
        "Far West": "AK CA HI NV OR WA",
    }
    annual, national = (pd.read_csv(shared / f"data/us/{n}.csv") for n in ("annual", "national"))
    sums = {area: states.split() for area, states in areas.items()}
    regions = inputs_from_frames(with_sums(annual, sums), national).regions
    assert regions["area"].to_dict() == {s: area for area, own in sums.items() for s in own}


@pytest.fixture(scope="module")
def detailed():
    return simulate(4, first_year=2012, indicators=1, vintages=1, detail=True).latest


@pytest.mark.slow
def test_the_clean_optional_tables_raise_no_doubt(detailed):
    assert doubts(detailed) == []


@pytest.mark.parametrize(
    ("table", "column", "factor"),
    [
        ("annual_sectors", "nominal", 1000),
        ("annual_sectors", "volume", 10),
        ("national_sectors", "volume", 10),
        ("national_sectors", "volume", 1.6),
        ("subregions", "nominal", 10),
    ],
)
@pytest.mark.slow
def test_a_slip_in_an_optional_table_is_doubted_until_confirmed(detailed, table, column, factor):
    frame = detailed[table].reset_index(drop=True)
    time = "year" if "year" in frame else "period"
    row = frame.index[frame[time].astype(str).str.startswith("2019") & frame[column].notna()][0]
    frame.loc[row, column] *= factor
    ((_, region, what, period),) = doubts(detailed | {table: frame})
    assert (region, period) == (frame.loc[row].get("region", ""), str(frame.loc[row, time]))
    assert what.startswith(table) and what.endswith(frame.loc[row].get("sector", ""))
    entry = {"table": table, "period": period, "reason": "Checked"}
    assert doubts(detailed | {table: frame}, confirmations=[entry]) == []


def test_a_series_is_compared_with_the_last_vintages():
    jobs, rows = {"region": "R1", "indicator": "employment"}, small()["indicators"]
    own = rows_of(rows, **jobs)

    def found(tables):
        notes = changes(*(inputs_from_frames(**t) for t in (tables, small())))
        return [(note.code.split(".")[1], note.region, note.period) for note in notes]

    shorter = small() | {"indicators": rows[~(own & (rows["period"] < "2013"))]}
    assert found(shorter) == [("shorter", "R1", "2012-01 to 2012-12")]
    assert found(small() | {"indicators": rows[~own]}) == [("gone", "R1", "")]
    assert found(slipped(0.5, "", **jobs)) == [("rescaled", "R1", "")]
