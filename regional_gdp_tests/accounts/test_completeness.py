import pandas as pd
import pytest

from regional_gdp.accounts.completeness import covered_share
from regional_gdp.errors import InputError
from regional_gdp.inputs import inputs_from_frames

YEARS = [2019, 2020, 2021]


def accounts(share=1.0, unit=1.0):
    """National prices rise 10% a year. North has volumes, and South only current prices."""
    national = pd.DataFrame(
        [(f"{y}Q{q}", 50.0, 250 * 1.1**n * unit) for n, y in enumerate(YEARS) for q in range(1, 5)],
        columns=["period", "volume", "nominal"],
    )
    rows = [("North", y, 100.0 + n, 600 * 1.1**n * share) for n, y in enumerate(YEARS)]
    rows += [("South", y, None, 400 * 1.1**n * share) for n, y in enumerate(YEARS)]
    return pd.DataFrame(rows, columns=["region", "year", "volume", "nominal"]), national


@pytest.mark.parametrize("unit", [1, 4, 1000, 0.004, 1e-6])
@pytest.mark.parametrize("share", [0.38, 0.79, 1.04])
def test_the_share_covered_is_the_same_in_any_unit_and_at_annual_rates(share, unit):
    year, found = covered_share(inputs_from_frames(*accounts(share, unit)))
    assert (year.year, found) == (2021, pytest.approx(share))


def test_a_region_with_only_current_prices_gets_the_nations_deflator_and_a_warning():
    annual, national = accounts()
    annual.loc[5, "nominal"] *= 1.03
    inputs = inputs_from_frames(annual, national)
    assert inputs.volume["South"].tolist() == pytest.approx([100, 100, 103])
    assert inputs.volume["North"].tolist() == [100, 101, 102]
    (note,) = (note for note in inputs.notes if note.severity == "warning")
    assert (note.code, note["regions"]) == ("downloads.nations_deflator", ("South",))


def test_with_no_national_prices_a_region_without_volumes_is_refused():
    annual, national = accounts()
    with pytest.raises(InputError, match=r"South has no volume in any year.*deflator"):
        inputs_from_frames(annual, national.drop(columns="nominal"))
