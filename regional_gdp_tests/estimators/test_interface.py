"""What holds for every method, and for one that is added."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regional_gdp
from regional_gdp import estimate
from regional_gdp.analysis.backtest import BacktestOptions, backtest
from regional_gdp.errors import InputError
from regional_gdp.estimators import METHODS, estimators
from regional_gdp.estimators.interface import NATION
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, constraint_gaps, read, run, small
from regional_gdp_tests.orchestration.conftest import *  # noqa: F403
from regional_gdp_tests.orchestration.deployment import by_method
from regional_gdp_tests.workflows.projects import SECOND


@pytest.fixture
def registered(monkeypatch):
    """As if ``drift.py`` were in the package's folder, and its name in the list."""
    package = regional_gdp.estimators
    monkeypatch.setattr(package, "__path__", [*package.__path__, str(Path(__file__).parent)])
    METHODS.append("drift")
    yield
    METHODS.remove("drift")


def test_a_new_method_runs_through_estimate(registered):
    result = estimate(**small(), method="drift")
    assert max(constraint_gaps(result.tables)) < 1e-9
    assert not np.allclose(
        result.gdp["volume"], estimate(**small(), method="national").gdp["volume"]
    )


def test_a_new_method_runs_through_the_backtest(registered):
    options = BacktestOptions(("drift",), ("annual",), years_ahead=1)
    assert "drift" in set(backtest(*read(small()), options, Runner(STORE)).cases["method"])


@pytest.mark.slow
def test_a_new_method_runs_through_dagster(registered, deployment):
    regional = deployment.launch(
        "estimate_regions", f"R1|{SECOND}", f"R4|{SECOND}", config=by_method("drift")
    )
    assert regional.success
    assert [build.manifest["method"] for build in deployment.project.builds(SECOND)] == ["drift"]


@pytest.mark.parametrize("method", METHODS)
def test_the_parts_add_up_to_quarters_that_meet_the_annual_figures(method):
    result = run(small(), method=method)
    paths, official = result.unbalanced, result.inputs.volume
    levels = paths.start * np.exp(sum(paths.parts.values()).cumsum())
    means = levels.groupby(levels.index.asfreq("Y")).mean()
    assert_allclose(means.loc[official.index], official, rtol=1e-9)
    national = np.log(result.inputs.national["volume"]).diff().iloc[1:]
    assert_allclose(paths.parts[NATION]["R2"].iloc[1:], national, atol=1e-12)


def test_each_stored_result_carries_its_key():
    result = run(small())
    assert STORE.get("trackers", result.trackers["R1"].key) is not None
    assert STORE.get("balanced_gdp", result.balanced.key) is not None
    assert (
        result.unbalanced.key
        == run(small()).unbalanced.key
        != run(small(), horizon=1).unbalanced.key
    )


def test_an_estimate_survives_pickling():
    result = estimate(**small(), method="national")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.tables.keys() == result.tables.keys()
    assert copy.gdp.equals(result.gdp)


def test_an_unknown_tracker_model_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"'dinamic'\. Choose from dynamic, single"):
        read(small(), {"tracker": {"model": "dinamic"}})


def test_only_the_estimators_ask_which_method_is_running():
    names = "|".join(
        name for method in estimators().values() for name in (method.name, method.model)
    )
    asking = re.compile(rf"(tracker\.model|\bmethod\"?\]?) +(==|!=|in|not in) +\(?\"({names})\"")
    package = Path(regional_gdp.__file__).parent
    assert not [
        file.name
        for file in package.rglob("*.py")
        if "estimators" not in file.parts and asking.search(file.read_text("utf-8"))
    ]
