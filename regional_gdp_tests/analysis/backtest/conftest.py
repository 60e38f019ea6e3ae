import pytest

from regional_gdp.inputs import inputs_from_frames
from regional_gdp.simulation import simulate
from regional_gdp.store.runner import Runner
from regional_gdp.store.workers import ComputeOptions


@pytest.fixture(scope="package")
def economy():
    """Annual figures for 2012 to 2024, and national ones to 2025Q4."""
    return simulate(3, first_year=2012, indicators=1, vintages=1)


@pytest.fixture(scope="package")
def inputs(economy):
    return inputs_from_frames(**economy.latest)


@pytest.fixture(scope="package")
def runner():
    return Runner(compute=ComputeOptions(workers=1))
