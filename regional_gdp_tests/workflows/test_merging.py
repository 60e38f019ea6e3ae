"""Whether a download is the series that it is added as."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, SourceFile, read_inputs
from regional_gdp.inputs.downloads.merging import Draft
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.publishers import read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp_tests.inputs.samples import ANNUAL, NATIONAL

MONTHS = pd.period_range("2015-01", "2021-12", freq="M")
REGIONS = ["ES24", "ES30", "ES61"]


def walk(seed):
    steps = np.random.default_rng(seed).normal(0.003, 0.02, (len(MONTHS), 3))
    return pd.DataFrame(1000 * np.exp(steps.cumsum(axis=0)), MONTHS, REGIONS)


def merged(text, source, held=None, **options):
    tables = {"annual": ANNUAL, "national": NATIONAL}
    if held is not None:
        long = held.rename_axis("period").reset_index().melt("period", var_name="region")
        tables["indicators"] = long.assign(indicator="nights").to_csv(index=False)
    files = {t: SourceFile(f"{t}.csv", x.encode()) for t, x in tables.items()}
    draft = Draft(files, Reading(ReadOptions()))
    download = read_download(SourceFile("new.csv", text.encode()), draft.reading)
    draft.merge(download, source, "new.csv", **options)
    codes = {note.code for note in draft.reading.notes}
    return read_inputs(draft.files | draft.changed_files()), codes


def nights(new, held, **options):
    text = new.rename_axis("period").to_csv()
    return merged(text, Source(series="nights", kind="flow"), held, **options)


@pytest.mark.parametrize("seed", range(3))
def test_another_series_is_refused_and_a_revision_on_a_new_base_is_not(seed):
    held = walk(seed)
    with pytest.raises(InputError, match=r"does not look like nights.*--replace"):
        nights(walk(seed + 10)["2019":], held)
    revisions = np.random.default_rng(seed).normal(1, 0.004, held.shape)
    inputs, _ = nights((held * revisions / 7)["2019":], held)
    assert inputs.series["ES24", "nights"].to_numpy() == pytest.approx(held["ES24"] / 7, rel=0.02)


def test_the_same_series_with_its_seasonality_is_refused():
    held = walk(0)
    with pytest.raises(InputError, match="does not look like"):
        nights(held.mul(1 + 0.2 * np.sin(MONTHS.month.to_numpy()), axis=0), held)


def test_one_region_that_disagrees_is_a_warning():
    held = walk(0)
    assert "downloads.other_growth" in nights(held.assign(ES30=walk(1)["ES30"]), held)[1]


def test_told_to_replace_it_keeps_nothing_of_the_old_series():
    inputs, codes = nights(walk(1).loc["2019":, ["ES24"]], walk(0), whole=True)
    assert list(inputs.series) == [("ES24", "nights")] and codes == {"downloads.replaced"}
    assert inputs.series["ES24", "nights"].index[0] == pd.Period("2019-01")


@pytest.mark.parametrize(
    "text",
    [
        "region,2020,2021,2022\nES24,-8.5,4.7,5.0\n",
        "region,measure,2022\nES24,Percentage change,5.0\n",
    ],
    ids=["told by their size", "told by their label"],
)
def test_growth_rates_extend_the_volumes_held(text):
    inputs, codes = merged(text, Source(series="annual.volume"))
    assert inputs.volume["ES24"].tolist() == pytest.approx([104.1, 95.3, 99.8, 104.79], abs=0.1)
    assert "downloads.rates_chained" in codes


def test_quarterly_rates_are_chained_only_if_they_are_on_the_previous_quarter():
    text, source = "unit,2022Q1,2022Q2\n{},1.0,-2.0\n", Source(series="national.volume")
    inputs, _ = merged(text.format("CLV_PCH_PRE"), source)
    assert inputs.national["volume"].iloc[-1] == pytest.approx(105.2 * 1.01 * 0.98)
    with pytest.raises(InputError, match="on the previous quarter"):
        merged(text.format("CLV_PCH_SM"), source)


@pytest.mark.parametrize(("item", "warned"), [("B1G", True), ("B1GQ", False)])
def test_value_added_taken_as_gdp_is_a_warning(item, warned):
    text = f"geo,na_item,2021,2022\nES24,{item},99.8,104.2\n"
    assert ("downloads.value_added" in merged(text, Source(series="annual.volume"))[1]) == warned
