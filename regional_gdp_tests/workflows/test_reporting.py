"""Adding the report to a project's release: its revisions, its options and what may fail."""

import pandas as pd
import pytest

from regional_gdp.errors import InputError
from regional_gdp.pipeline.settings import ReportSettings
from regional_gdp.workflows.releasing import sign_release
from regional_gdp.workflows.reporting import refresh_report, write_report
from regional_gdp_tests.report.releases import page_data, squares, text_of
from regional_gdp_tests.workflows.projects import FIRST, SECOND, contents

pytestmark = pytest.mark.slow


def revisions(written):
    return page_data(written.report.read_bytes())["sections"]["revisions"]


def test_revisions_are_since_the_previous_vintage_and_their_parts_add_up(project):
    found = revisions(write_report(project.release(SECOND), project))
    columns = found["measures"]["qoq"]["columns"]
    assert found["since"] == FIRST and abs(columns["revision"]).max() > 0.01
    # Each of the seven parts is carried to half a thousandth.
    parts = sum(columns[cause] for cause in found["causes"])
    assert parts == pytest.approx(columns["after"] - columns["before"], abs=0.005)


def test_the_first_vintage_has_nothing_revised(project):
    written = write_report(project.release(FIRST), project)
    assert revisions(written)["why"] == "first_vintage" and not written.warnings


def test_a_bad_earlier_vintage_costs_only_the_revisions(project):
    (project.folder(FIRST) / "national.csv").write_bytes(b"period,volume\nsoon,1\n")
    written = write_report(project.release(SECOND), project)
    assert f"{FIRST}/national.csv" in written.warnings[0]
    assert revisions(written)["why"] == "failed"


def test_a_bad_map_changes_nothing_in_the_release(project):
    release = project.release(FIRST)
    before = contents(release.folder)
    with pytest.raises(InputError, match=r"missing\.json"):
        write_report(release, project, ReportSettings(map="missing.json"))
    assert contents(release.folder) == before


def test_a_signed_report_keeps_the_language_and_map_of_its_draft(project):
    (project.root / "map.json").write_text(squares(["R1", "R2", "R3"]), "utf-8")
    written = write_report(project.release(FIRST), project, ReportSettings("es", "map.json"))
    assert written.warnings == ("The map has no shape for Region 4.",)
    release = sign_release(project, FIRST, "A. Analyst", stale=True)
    page = refresh_report(release, project).report.read_bytes()
    assert b"Firmado por A. Analyst" in page and b"Borrador" not in page
    assert set(page_data(page)["map"]["outlines"]) == {"R1", "R2", "R3"}


def test_a_signed_release_keeps_the_revisions_that_were_signed(project):
    write_report(project.release(SECOND), project)
    release = sign_release(project, SECOND, "A. Analyst", stale=True)
    refresh_report(release, project)
    signed = contents(release.folder)
    project.write_vintage("2026-01-29", contents(project.folder(SECOND)))
    write_report(release, project)
    assert contents(release.folder) == signed


def test_a_commentary_and_an_embargo_stay_with_the_release_that_they_were_for(project):
    autumn = ReportSettings(commentary="A good summer.", embargo="2025-10-30T09:00Z")
    write_report(project.release(FIRST), project, autumn)
    signed = sign_release(project, FIRST, "A. Analyst", stale=True)

    past, repeated, *_ = write_report(
        project.release(SECOND), project, autumn, explain=False
    ).warnings
    assert "is earlier than this release" in past and f"that of the release {FIRST}" in repeated

    written = write_report(signed, project, ReportSettings(commentary="A poor autumn."))
    assert b"A good summer." in written.bulletin.read_bytes()
    assert "keeps the commentary" in written.warnings[0]


def test_the_bulletin_lists_the_largest_recent_revision_first(project):
    written = write_report(project.release(SECOND), project)
    rows = pd.read_csv(written.report.with_name("explanation.csv")).query("measure == 'qoq'")
    rows = rows[rows["period"].between("2023Q4", "2025Q3")]
    row = rows.loc[rows["revision"].abs().idxmax()]
    first = f"Region {row.region[1]}|{row.period.replace('Q', ' Q')}|{row.before:.2f}|"
    text = text_of(written.bulletin.read_bytes()).replace("−", "-")
    assert f"Main cause|{first}{row.after:.2f}|{row.revision:+.2f}|" in text
    assert f"against the vintage {FIRST}, as no earlier release was signed" in text


def test_a_text_that_lacks_the_reports_language_is_left_out_with_a_warning(project):
    options = ReportSettings("es", institution={"es": "Oficina"}, commentary={"en": "Good."})
    written = write_report(project.release(FIRST), project, options)
    assert b"Oficina" in (page := written.bulletin.read_bytes()) and b"Good." not in page
    assert "report.commentary has no text for the language es" in written.warnings[0]
