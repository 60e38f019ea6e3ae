import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from regional_gdp.cli import tune_process
from regional_gdp.notes import Note
from regional_gdp.notes.wording import LANGUAGES
from regional_gdp_tests import reference

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
# The tests already share the cores among them.
os.environ.setdefault("REGIONAL_GDP_WORKERS", "1")
tune_process()

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference outputs, which is no part of the repository."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("needs the real data and reference outputs in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def reference_folder(request):
    """Other programs' outputs on "simulated" or on "real" series, as the test's parameter says."""
    if request.param == "real":
        return request.getfixturevalue("shared") / "reference"
    return reference.FOLDER


@pytest.fixture(scope="session", autouse=True)
def notes_in_every_language():
    """Word each note that any test causes, since a ``:term`` is known only when it is made."""
    make = Note.__init__

    def make_and_word(note, /, *arguments, **fields):
        make(note, *arguments, **fields)
        for language in LANGUAGES:
            note.worded(language)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Note, "__init__", make_and_word)
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.shared)
