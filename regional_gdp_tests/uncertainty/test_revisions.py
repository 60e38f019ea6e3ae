import numpy as np
import pytest

from regional_gdp.uncertainty.revisions import Provisional
from regional_gdp_tests.uncertainty.releases import covered, note, release, rough_panel, width

pytestmark = pytest.mark.filterwarnings("error")


def last_year_provisional(panel):
    flags = panel.volume < 0
    flags.iloc[-1] = True
    return flags


def test_a_provisional_year_has_a_band_and_widens_its_quarters():
    panel = rough_panel()
    _, final = release(panel)
    _, bands = release(panel, provisional=Provisional(last_year_provisional(panel)))
    open_years = (bands.annual_high > bands.annual_low).all(axis=1)
    assert list(open_years.index[open_years].year) == [2013, 2014]
    ratio = width(bands) / width(final)
    assert (ratio.loc["2013Q1"] > 1.01).all()
    np.testing.assert_allclose(ratio.loc["2002Q1":"2009Q4"], 1, atol=1e-3)
    assert note(bands, "bands.revisions_assumed").period == "2013"


@pytest.mark.parametrize("size", [0.004, 0.03])
def test_past_revisions_teach_a_band_that_holds_the_next_one(size):
    panel = rough_panel(regions=150)
    growth = np.log(panel.volume).diff()
    revisions = np.random.default_rng(3).normal(0, size, growth.shape)
    first = (growth - revisions).iloc[:-1]
    _, bands = release(panel, provisional=Provisional(last_year_provisional(panel), first))
    final = 100 * np.expm1(growth + revisions).iloc[-1:]
    assert (
        0.85
        < covered(bands.annual_low.loc[final.index], bands.annual_high.loc[final.index], final)
        < 0.98
    )
    assert note(bands, "bands.revisions_measured")["revised"] == "2002 to 2012"


def test_a_figure_that_still_awaits_its_first_revision_teaches_nothing():
    panel = rough_panel()
    unrevised = np.log(panel.volume).diff().iloc[-1:]
    _, bands = release(panel, provisional=Provisional(last_year_provisional(panel), unrevised))
    assert note(bands, "bands.revisions_assumed")
