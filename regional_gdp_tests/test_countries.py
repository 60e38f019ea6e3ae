"""Whole runs on real accounts."""

import pandas as pd
import pytest

from regional_gdp.errors import RegionalGdpError
from regional_gdp.estimators import METHODS
from regional_gdp.indicators import annual_correlations
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.sources import folder_sources
from regional_gdp.store.entries import FolderStore
from regional_gdp.store.runner import Runner
from regional_gdp.workflows.estimating import estimate_folder
from regional_gdp.workflows.scenarios import write_scenario
from regional_gdp_tests.economies import constraint_gaps, read_release, release, wide, write_folder

slow = pytest.mark.slow


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture
def estimate(shared, store, tmp_path):
    def run(country, method="metcap", **settings):
        folder = shared / "data" / country
        return estimate_folder(
            folder, tmp_path / "out", parse_settings(settings, method), store=store
        )

    return run


@pytest.mark.parametrize("method", ["metcap", "national"])
def test_spain_adds_up_and_has_no_false_recession_before_the_pandemic(estimate, method):
    tables = read_release(estimate("spain", method).folder)
    qoq = wide(tables["gdp"], "qoq")
    assert (qoq.shape[1], qoq.index[0], qoq.index[-1]) == (19, "2000Q1", "2025Q4")
    assert max(constraint_gaps(tables)) < 1e-9
    islands = qoq.loc["2019Q1":"2019Q4", ["ES53", "ES70"]]
    assert not ((islands < 0) & (islands.shift() < 0)).any(axis=None)
    assert islands.min(axis=None) > -0.5
    # Baleares lost 22.7% in 2020 (annual.csv), and Spain regained 16% in its third quarter.
    assert wide(tables["gdp"], "yoy").loc["2020Q2", "ES53"] < -25
    assert qoq.loc["2020Q3"].median() == pytest.approx(16, abs=3)
    gap = qoq.sub(tables["national"].set_index("period")["qoq"], axis=0).iloc[1:]
    calm = gap[(gap.index < "2020") | (gap.index > "2023")]
    by_season = calm.groupby(calm.index.str[-1])
    # Leftover seasonality would show in the means, and a step at a year's turn in the spread.
    assert (by_season.mean() - calm.mean()).abs().max(axis=None) < 0.15
    spread = calm.diff().abs().groupby(calm.index.str[-1]).mean().mean(axis=1)
    assert spread["1"] < 1.5 * spread.drop("1").mean()


@slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("country", "grouping", "regions"),
    [("spain", None, 19), ("us", None, 51), ("italy", None, 21), ("italy", "macro_area", 4)],
)
def test_every_method_runs_on_every_country(estimate, method, country, grouping, regions):
    release = estimate(country, method, groups={"estimate": grouping})
    tables, checks = read_release(release.folder), release.table("checks")
    assert tables["gdp"]["region"].nunique() == regions
    assert checks.loc[checks["blocking"], "passed"].all()
    annual, national = constraint_gaps(tables)
    assert annual < 1e-9
    assert national < (0.02 if method == "iter" else 1e-9)  # ITER adds up at fixed prices.


@slow
def test_an_analysts_national_forecast_gives_regional_paths_to_2030(shared, store, tmp_path):
    spain = shared / "data" / "spain"
    file = spain / "more" / "national_forecast.csv"
    write_scenario(
        file, folder_sources(spain, parse_settings()), Runner(FolderStore(store)), tmp_path
    )
    tables = read_release(tmp_path)
    assert max(constraint_gaps(tables)) < 1e-9
    assumed = 100 * pd.read_csv(file)["volume"].pct_change().iloc[1:]
    assert tables["national"]["qoq"].iloc[-20:].tolist() == pytest.approx(assumed.tolist())
    assert tables["gdp"]["period"].max() == "2030Q4"


@slow
def test_selection_runs_on_spain_from_metcaps_core(shared, store, tmp_path):
    spain = shared / "data" / "spain"
    tables = {name: pd.read_csv(spain / f"{name}.csv") for name in ("annual", "national")}
    for name in ("indicators", "indicators_meta"):
        main, more = (pd.read_csv(folder / f"{name}.csv") for folder in (spain, spain / "more"))
        tables[name] = pd.concat([main, more[~more["indicator"].isin(main["indicator"])]])
    core = ["AFI", "IAS", "IPI"]
    given = {"selection": {"core": core}, "indicators": {"ICN": {"deflator": "IPC"}}}
    folder = write_folder(tmp_path / "in", tables)
    release = estimate_folder(folder, tmp_path / "out", parse_settings(given), store=store)
    steps = release.table("selection")
    assert steps.loc[steps["decision"] == "core", "indicator"].tolist() == core
    assert set(steps["indicator"]) == set(tables["indicators"]["indicator"]) - {"IPC"}
    kept = steps[steps["decision"].isin(["core", "added"])]
    assert kept["score"].is_monotonic_increasing
    assert set(release.table("loadings")["indicator"]) == set(kept["indicator"])
    averages = release.table("selection_correlations").groupby("indicator")["correlation"].mean()
    assert steps["correlation"].iloc[:3].tolist() == pytest.approx(
        averages[core].tolist(), abs=1e-4
    )


def test_spains_indicators_correlate_with_gdp_as_in_metcaps_table_a1(shared):
    """Its averages, on its 17 regions and its years. The data have been revised since."""
    printed = {"AFI": 0.95, "IAS": 0.80, "ICM": 0.82, "IPI": 0.74}
    names = ("annual", "national", "indicators", "indicators_meta")
    inputs = inputs_from_frames(
        **{n: pd.read_csv(shared / "data" / "spain" / f"{n}.csv") for n in names}
    )
    volume = inputs.volume[:"2014"].drop(columns=["ES63", "ES64"])
    averages = annual_correlations(inputs.series, volume).mean()
    assert averages[list(printed)].to_dict() == pytest.approx(printed, abs=0.02)


@slow
def test_every_european_country_gives_a_release_or_says_what_it_lacks(shared):
    europe = shared / "data" / "europe"
    annual, national = (pd.read_csv(europe / f"{name}.csv") for name in ("annual", "national"))
    refused, partial = {}, []
    for country, years in annual.groupby("country"):
        tables = {"annual": years, "national": national[national["country"] == country]}
        try:
            found = release({name: x.drop(columns="country") for name, x in tables.items()})
        except RegionalGdpError as error:
            refused[country] = str(error)
            continue
        assert max(constraint_gaps(found)) < 1e-9
        if found["notes"].query("doubt")["reason"].str.contains("add up to 39%").any():
            partial.append(country)
    # Two have no quarters, and in two a year's editions are over five points apart.
    assert refused.keys() == {"AL", "ME", "MT", "TR"} and partial == ["PT"]
    assert "national" in refused["AL"] and "raise `max_discrepancy`" in refused["TR"]
