"""The comparison of disaggregation models, against releases made with each model."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.analysis.comparison import MODELS, compare_models
from regional_gdp.cli import main
from regional_gdp.errors import InputError
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, read, release, small, wide, write_folder


def compare(tables, **settings):
    return compare_models(*read(tables, settings), Runner(STORE))


def test_the_statistics_are_those_of_a_release_with_that_model():
    settings = {"method": "cqe2011", "shock_variance": False}
    row = compare(small(), **settings).regions.set_index(["model", "region"]).loc["chow-lin", "R2"]
    settings |= {"tracker": {"shrink": False}, "disaggregation": {"model": "chow-lin"}}
    tables = release(small(), **settings)
    qoq = wide(tables["gdp"], "qoq")["R2"]
    months = tables["indicators"].query("region == 'R2' and indicator == 'employment'")
    x = months["adjusted"].groupby(np.arange(len(months)) // 3).mean().set_axis(qoq.index)
    slope = tables["coefficients"].query("region == 'R2'")["coefficient"].iloc[-1]
    y = wide(tables["balancing"], "unbalanced")["R2"]
    assert row["qoq_sd"] == pytest.approx(qoq.std())
    assert row["qoq_correlation"] == pytest.approx(qoq.corr(x.pct_change()))
    assert row["level_correlation"] == pytest.approx(y.corr(x**slope))
    assert row["yoy_correlation"] == pytest.approx(y.pct_change(4).corr((x**slope).pct_change(4)))


@pytest.mark.slow
def test_the_forecast_error_is_that_of_releases_made_a_year_earlier():
    settings = {"method": "cqe2011", "tracker": {"indicator": "employment", "shrink": False}}
    tables, errors = small(), []
    official = tables["annual"].query("region == 'R2'").set_index("year")["volume"]
    # Proietti, with the most terms, forecasts no earlier year.
    for year in range(2018, 2025):
        earlier = release(tables | {"annual": tables["annual"].query(f"year < {year}")}, **settings)
        forecast = wide(earlier["balancing"], "unbalanced")["R2"][f"{year}Q1" : f"{year}Q4"]
        errors.append(abs(100 * np.log(forecast.mean() / official[year])))
    regions = compare(tables, **settings).regions.set_index(["model", "region"])
    # The comparison's forecasts are linearised in logs.
    assert regions.loc[("fernandez", "R2"), "forecast_error"] == pytest.approx(
        np.mean(errors), rel=0.01
    )


def test_means_are_over_the_regions_that_every_model_fits():
    tables = small()
    tables["indicators"] = tables["indicators"].query("region != 'R4'")
    result = compare(tables)
    assert result.summary["model"].tolist() == list(MODELS)
    assert (result.summary["compared"] == 3).all()
    assert [note.region for note in result.notes if "left out of the comp" in note.reason] == ["R4"]
    assert result.summary["qoq_sd"].max() < 1.5  # With the lockdown it would be about 3.


@pytest.mark.parametrize(
    ("names", "method", "message"),
    [
        (None, "pooled", "Choose the method"),
        (("annual", "national"), "metcap", "nothing to compare"),
    ],
)
def test_with_no_regression_there_is_nothing_to_compare(names, method, message):
    tables = {name: table for name, table in small().items() if not names or name in names}
    with pytest.raises(InputError, match=message):
        compare(tables, method=method)


def test_the_command_prints_the_table_and_writes_it_by_region(tmp_path, capsys):
    folder, out = write_folder(tmp_path / "in", small(1)), tmp_path / "out"
    with pytest.raises(SystemExit) as stopped:
        main(["compare", str(folder), "--method", "iter", "--out", str(out)])
    assert stopped.value.code == 0
    summary = pd.read_csv(out / "comparison.csv", index_col="model")
    assert f"{summary.loc['chow-lin', 'forecast_error']:.3f}" in capsys.readouterr().out
    assert len(pd.read_csv(out / "comparison_by_region.csv")) == summary["fitted"].sum()
