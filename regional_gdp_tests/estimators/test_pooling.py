"""The method pooled, and the bands, through all five stages on the simulated economy."""

import pytest

from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.simulation import simulate
from regional_gdp.store.entries import MemoryStore
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions


def run(tables, method):
    runner = Runner(MemoryStore(), ComputeOptions(workers=1))
    return run_stages(inputs_from_frames(**tables), parse_settings({}, method), runner)


def test_one_month_of_the_latest_quarter_moves_its_regions_contribution():
    tables = simulate(4, first_year=2014, indicators=1).latest
    rows = tables["indicators"]
    rows = rows[rows["period"] <= "2025-10"]
    raised = rows["value"].mask(
        (rows["region"] == "R2") & (rows["period"] == "2025-10"), lambda x: x * 1.01
    )
    before, after = (
        run(tables | {"indicators": changed}, "pooled").unbalanced.tables["indicator_contributions"]
        for changed in (rows, rows.assign(value=raised))
    )
    assert set(after["period"]) == {"2025Q4"}
    change = (after["points"] - before["points"]).set_axis(after["region"])
    assert change["R2"] > 0.1
    assert (change.drop("R2") < 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["pooled", "metcap", "national"])
def test_the_bands_cover_the_simulated_economy(method):
    economy = simulate(12, first_year=2012, indicators=3, seed=1)
    bands = run(economy.latest, method).balanced.bands
    truth = 100 * economy.truth.pct_change().reindex(bands.qoq_low.index[1:])
    inside = (bands.qoq_low.iloc[1:] <= truth) & (truth <= bands.qoq_high.iloc[1:])
    # Its quarters are smoother than real ones, which annual figures cannot reveal: no upper limit.
    assert inside.mean(axis=None) > 0.85
    assert inside.iloc[-4:].mean(axis=None) > 0.8
