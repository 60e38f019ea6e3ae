import json

import numpy as np
import pandas as pd
import pytest

from regional_gdp.project.first_growth import FIRST_GROWTH, read_first_growth
from regional_gdp.project.sources import project_sources, release_sources
from regional_gdp.workflows.releasing import standing_release
from regional_gdp_tests.workflows.projects import FIRST, SECOND


def revision_note(release):
    notes = release.table("notes")
    return notes[notes["code"].str.startswith("bands.revisions")].squeeze()


def test_a_release_keeps_what_earlier_vintages_first_said_and_learns_from_it(built_project):
    first, second = (standing_release(built_project, vintage) for vintage in (FIRST, SECOND))
    assert FIRST_GROWTH not in first.source_files()
    assert revision_note(first)["code"] == "bands.revisions_assumed"
    assert revision_note(second)["code"] == "bands.revisions_measured"

    earlier = release_sources(first).inputs
    expected = np.log(earlier.volume).diff().loc[earlier.provisional.all(axis=1)]
    kept = read_first_growth(second.source_files()[FIRST_GROWTH])
    pd.testing.assert_frame_equal(kept, expected, check_names=False, check_freq=False, atol=1e-9)
    assert json.loads(revision_note(second)["fields"])["points"] != pytest.approx(
        json.loads(revision_note(first)["fields"])["points"]
    )


def test_a_damaged_earlier_vintage_is_noted_and_stops_nothing(project):
    (project.folder(FIRST) / "annual.csv").write_text("nothing of use\n")
    inputs = project_sources(project, SECOND, project.settings()).inputs
    assert inputs.first_growth is None
    assert [n["vintage"] for n in inputs.notes if n.code == "bands.edition_unread"] == [FIRST]
