import numpy as np
import pandas as pd
import pytest

from regional_gdp.uncertainty import roughness
from regional_gdp_tests.uncertainty.releases import covered, note, release, rough_panel, width

pytestmark = pytest.mark.filterwarnings("error")


def official_table(truth, figure="volume"):
    wide = {"volume": truth, "qoq": 100 * truth.pct_change(), "yoy": 100 * truth.pct_change(4)}
    rows = wide[figure].rename_axis(index="period", columns="region").stack().dropna()
    return rows.rename(figure).reset_index().reindex(columns=["region", "period", *wide])


def coverage(bands, truth):
    return covered(
        bands.qoq_low[truth.columns], bands.qoq_high[truth.columns], 100 * truth.pct_change()
    )


@pytest.mark.parametrize(("noise", "figure"), [(0, "volume"), (0.03, "qoq"), (0.03, "yoy")])
def test_ten_regions_official_quarters_mend_the_bands_of_the_others(noise, figure):
    panel = rough_panel(noise, regions=50)
    fit, others = panel.fit(), panel.truth.iloc[:, 10:]
    _, guessed = release(panel, fit=fit)
    _, measured = release(panel, fit=fit, official=official_table(panel.truth.iloc[:, :10], figure))
    assert not 0.8 < coverage(guessed, others) < 0.99
    assert 0.85 < coverage(measured, others) < 0.97
    assert note(guessed, "bands.unchecked")
    said = note(measured, "bands.checked")
    assert said["regions"] == tuple(panel.truth.columns[:10])
    assert said["percent"] == pytest.approx(
        100 * coverage(guessed, panel.truth.iloc[:, :10]), abs=8
    )


def test_an_institute_whose_years_differ_from_the_accounts_is_no_rougher_for_it():
    panel = rough_panel()
    own = official_table(panel.truth.iloc[:, :3], "qoq")
    faster = own.assign(qoq=(100 + own["qoq"]) * np.where(own["period"].dt.year % 2, 1.02, 1) - 100)
    first, second = (width(release(panel, official=table)[1]) for table in (own, faster))
    pd.testing.assert_frame_equal(first, second)


def test_two_official_quarters_check_nothing():
    panel = rough_panel()
    _, bands = release(panel, official=official_table(panel.truth.iloc[-3:, :1]))
    assert note(bands, "bands.unchecked")


def test_measured_factors_are_the_posterior_means_of_a_dense_normal_model():
    scores = np.full((3, 40), np.nan)
    scores[0], scores[1, :8] = 2.0, -0.5
    prior = roughness.COUNTRY_SPREAD**2 + roughness.REGION_SPREAD**2 * np.eye(3)
    seen = prior[:2, :2] + np.diag(roughness.SAMPLING / np.array([40, 8]))
    expected = prior[:, :2] @ np.linalg.solve(seen, np.log([2.0, 0.5]))
    np.testing.assert_allclose(np.log(roughness.measure(scores).factor), expected)


def test_a_jerky_nation_widens_the_bands_of_its_regions():
    panel = rough_panel()
    calm = width(release(panel)[1]).mean(axis=None)
    zigzag = np.exp(0.02 * (-1) ** np.arange(len(panel.truth)))
    panel.national *= zigzag / zigzag.mean()
    assert width(release(panel)[1]).mean(axis=None) > 1.5 * calm


def test_bound_quarters_have_no_width_and_later_ones_widen_from_there():
    panel = rough_panel()
    bound = pd.DataFrame({"R0003": True}, panel.truth.index[:-3])
    (_, free), (_, bands) = release(panel), release(panel, bound=bound)
    on_year = (bands.yoy_high - bands.yoy_low)["R0003"]
    assert width(bands)["R0003"].iloc[1:-3].eq(0).all()
    assert on_year.iloc[4:-3].eq(0).all()
    assert on_year.iloc[-1] > on_year.iloc[-3] > 0
    assert on_year.iloc[-3] == pytest.approx(width(bands)["R0003"].iloc[-3], rel=0.05)
    assert bands.p_contracting["R0003"].iloc[1:-3].round(9).isin([0, 1]).all()
    # The others must make up the nation between them, which leaves them less room.
    assert (width(bands) < width(free)).iloc[1:-3].all(axis=None)
