"""Whether a release is of simulated data is recorded in its manifest."""

import pytest

from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.workflows.estimating import estimate_folder
from regional_gdp_tests.economies import small, write_folder


@pytest.mark.parametrize(
    ("labelled", "declared", "simulated"),
    [(False, False, False), (False, True, True), (True, False, True)],
)
def test_the_settings_or_the_simulators_names_mark_a_release(
    labelled, declared, simulated, tmp_path
):
    tables = small(indicators=0)
    if not labelled:
        del tables["regions"]
    write_folder(tmp_path / "in", tables)
    settings = parse_settings({"simulated": declared}, method="national")
    release = estimate_folder(tmp_path / "in", tmp_path / "out", settings)
    assert release.manifest["simulated"] is release.simulated is simulated
