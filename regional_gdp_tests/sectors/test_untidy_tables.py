"""Tables as offices publish them. Each fault is told, and none stops GDP."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.sectors.accounts import sector_accounts
from regional_gdp.sectors.matching import SectorTable, match_sectors
from regional_gdp_tests.economies import constraint_gaps, read, rows_of
from regional_gdp_tests.sectors import country
from regional_gdp_tests.sectors.country import cells, codes, margin_gaps, release, tables

ANNUAL, NATIONAL = "annual_sectors", "national_sectors"
FIGURES = ["nominal", "volume"]
GROUPED = pd.DataFrame({"sector": country.SECTORS, "broad": ["", "", "services", "services"]})


def accounts(given):
    inputs, _ = read(given)
    found, notes = sector_accounts(inputs, inputs.national["volume"])
    return found, {note.code for note in notes}


def setting(table, value, **where):
    def spoil(given):
        given[table].loc[rows_of(given[table], **where), FIGURES] = value

    return spoil


def keeping(table, condition):
    return lambda given: given.update({table: given[table].query(condition)})


def without_column(table, column):
    return lambda given: given.update({table: given[table].drop(columns=column)})


def scaled(factor):
    return lambda given: given[ANNUAL].update(given[ANNUAL][FIGURES] * factor)


def services(table):
    """The rows of hotels and offices together, chain-linked from the truth."""
    volume, nominal = (own.loc[:, (slice(None), ["hotels", "offices"])] for own in country.truth())
    places = volume.columns.unique(0) if table == ANNUAL else [slice(None)]
    pairs = [(volume.loc[:, place], nominal.loc[:, place]) for place in places]
    figures = [
        pd.DataFrame(dict(zip(map(str, places), own, strict=True)))
        for own in ([country.chained(*p) for p in pairs], [p[1].sum(axis=1) for p in pairs])
    ]
    rows = country.as_rows(figures, ["region"], annual=table == ANNUAL).assign(sector="services")
    return rows if table == ANNUAL else rows.drop(columns="region")


def coarser(table):
    def spoil(given):
        goods = given[table].query("sector in ['cars', 'farms']")
        given.update({table: pd.concat([goods, services(table)]), "sectors": GROUPED})

    return spoil


def beside(given):
    given[ANNUAL] = pd.concat([given[ANNUAL].query("sector != 'services'"), services(ANNUAL)])


def named_other(given):
    for table in (ANNUAL, NATIONAL):
        given[table]["sector"] = given[table]["sector"].replace("offices", "other")


FAULTS = {
    "suppressed": setting(ANNUAL, np.nan, region="R1", sector="cars", year=2022),
    "zero": setting(ANNUAL, 0.0, region="R2", sector="farms"),
    "zero_but_large": setting(ANNUAL, 0.0, region="R3", sector="cars", year=2015),
    "tiny": setting(ANNUAL, 0.001, region="R4", sector="hotels"),
    "no_region": keeping(ANNUAL, "region != 'R5'"),
    "no_year": keeping(ANNUAL, "2012 < year < 2021"),
    "deflated": without_column(ANNUAL, "volume"),
    "not_published": keeping(NATIONAL, "'2011Q3' < period < '2021Q3'"),
    "hole": keeping(NATIONAL, "period != '2016Q2'"),
    "regional_only": keeping(NATIONAL, "sector != 'farms'"),
    "national_only": keeping(ANNUAL, "sector != 'farms'"),
    "below_gdp": keeping(ANNUAL, "sector in ['cars', 'farms']"),
    "above_gdp": scaled(7.5),
    "joined": coarser(NATIONAL),
    "beside_its_parts": beside,
    "renamed": named_other,
}
MORE = [
    coarser(ANNUAL),
    without_column(NATIONAL, "nominal"),
    without_column("annual", "nominal"),
    without_column("national", "nominal"),
    setting(ANNUAL, np.nan, region="R0", sector="offices"),
    setting(ANNUAL, 0.0, region="R0", year=2018),
    keeping(ANNUAL, "year == 2019"),
    keeping(NATIONAL, "period >= '2023Q2'"),
    keeping(NATIONAL, "sector == 'cars' or period < '2024Q3'"),
    scaled(1000),
]


def spoilt(*faults):
    given = tables()
    for fault in faults:
        fault(given)
    return given


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_told(fault):
    assert f"sectors.{fault}" in accounts(spoilt(FAULTS[fault]))[1]


def test_tidy_tables_get_no_note():
    assert accounts(tables())[1] == set()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 40))]
)
def test_any_few_faults_together_still_add_up(seed):
    rng, every = np.random.default_rng(seed), [*FAULTS.values(), *MORE]
    given = tables()
    for n in {seed % len(every), *rng.choice(len(every), 3)}:
        try:
            every[n](given)
        except KeyError:  # An earlier fault took its column away.
            continue
    result = release(given, horizon=seed % 3)
    assert max(constraint_gaps(result)) < 1e-9
    assert "value_added.failed" not in codes(result)
    if "value_added" in result:
        assert max(margin_gaps(result)) < 1e-9
        assert cells(result).min(axis=None) >= 0
    else:
        assert codes(result) & {"sectors.none_shared", "sectors.one_table", "tables.empty"}


def test_a_cell_at_zero_has_no_growth_and_adds_nothing():
    result = release(spoilt(FAULTS["zero"], FAULTS["zero_but_large"], FAULTS["suppressed"]))
    assert max(margin_gaps(result)) < 1e-9
    rows = result["value_added"].query("region == 'R2' and sector == 'farms'")[1:]
    assert (rows[["volume", "contribution"]] == 0).all(axis=None) and rows["qoq"].isna().all()
    assert cells(result, "status").at["2022Q2", ("cars", "R1")] == "nowcast"


@pytest.mark.parametrize("fault", [FAULTS["joined"], MORE[0]])
def test_the_finer_side_is_joined_by_chain_linking(fault):
    found, _ = accounts(spoilt(fault))
    assert list(found.sectors) == ["cars", "farms", "services"]
    expected = services(ANNUAL).pivot(index="year", columns="region", values="volume").to_numpy()
    for ours, theirs in (
        (found.cells.volume[: len(expected), :, 2], expected),
        (found.national.volume["services"].to_numpy(), services(NATIONAL)["volume"].to_numpy()),
    ):
        assert_allclose(ours[1:] / ours[:-1], theirs[1:] / theirs[:-1], rtol=2e-3)


def test_current_prices_alone_are_deflated_by_the_national_sector():
    # A sector has one price in all of this country's regions.
    ours, official = (accounts(own)[0].cells for own in (spoilt(FAULTS["deflated"]), tables()))
    ratio = (ours.volume / official.volume)[official.official.all(axis=(1, 2))]
    assert_allclose(ratio / ratio[0], 1, atol=1e-3)


def test_the_unit_of_the_cells_changes_no_share():
    first, second = (accounts(own)[0].cells for own in (tables(), spoilt(scaled(1000))))
    assert_allclose(second.nominal / second.gdp[..., None], first.nominal / first.gdp[..., None])


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        (lambda given: given.pop(NATIONAL), "sectors.one_table"),
        (lambda given: given[ANNUAL].update(given[ANNUAL][["year"]] - 30), "sectors.other_years"),
        (
            lambda given: given[ANNUAL].update(given[ANNUAL][["sector"]] + "2"),
            "sectors.none_shared",
        ),
    ],
)
def test_tables_that_cannot_be_used_are_set_aside_with_the_reason(fault, code):
    assert accounts(spoilt(fault)) == (None, {code})


def matched(annual, national, listed=None):
    sides = (
        SectorTable(
            name, pd.DataFrame(columns=labels.split(), dtype=float), pd.Series(9, labels.split())
        )
        for name, labels in ((ANNUAL, annual), (NATIONAL, national))
    )
    found = match_sectors(*sides, listed).sectors
    return {code: (" ".join(own.annual), " ".join(own.national)) for code, own in found.items()}


def test_eurostats_two_lists_are_matched_by_their_letters():
    found = matched(
        "TOTAL A B-E C F G-J G-I J K-N K L M_N O-U O-Q R-U", "TOTAL A B-E C F G-I J K L M_N O-Q R-U"
    )
    assert " ".join(found) == "A B-E F G-I J K L M_N O-Q R-U"


def test_sectors_that_cut_across_each_other_are_joined_on_both_sides():
    assert matched("A BTE G-J K-U", "A B-E G-I J-U") == {
        "A": ("A", "A"),
        "BTE": ("BTE", "B-E"),
        "G-J+K-U": ("G-J K-U", "G-I J-U"),
    }


def test_a_name_stands_for_its_code():
    listed = pd.DataFrame({"name": ["Agricultura", "Industria"]}, ["1", "2"])
    assert matched("1 2", "AGRICULTURA Industria", listed) == {
        "1": ("1", "AGRICULTURA"),
        "2": ("2", "Industria"),
    }
