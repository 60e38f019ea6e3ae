"""The server of reports gives those, and nothing else in the project or outside it."""

from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from regional_gdp.orchestration.file_server import serving_files
from regional_gdp.project.folders import Project

V = "2026-01-30"
SERVED = [f"releases/{V}/{name}" for name in ("report.html", "bulletin.html", "gdp.xlsx")]
SERVED.append(f"builds/{V}/0a1b/report.html")
PRIVATE = [
    "regional-gdp.toml",
    f"releases/{V}/gdp.csv",
    f"vintages/{V}/report.html",
    "../report.html",
]


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    root = tmp_path_factory.mktemp("served") / "project"
    for name in (*SERVED, *PRIVATE):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(name, "utf-8")
    (root / "releases" / "2026-02-27").symlink_to(root.parent)
    with serving_files(Project(root), 0) as url:
        assert urlsplit(url).hostname == "127.0.0.1"

        def ask(path, method="GET", **headers):
            connection = HTTPConnection(urlsplit(url).netloc, timeout=30)
            connection.request(method, path, headers=headers)
            with connection.getresponse() as reply:
                return reply.status, reply.read().decode()

        yield ask


@pytest.mark.parametrize("name", SERVED)
def test_a_report_bulletin_or_workbook_is_served(ask, name):
    assert ask(f"/{name}") == (200, name)


@pytest.mark.parametrize(
    "path",
    [
        *PRIVATE,
        *("", "releases/", f"releases/{V}/", "releases/2026-04-30/report.html"),
        *("builds/../../report.html", "builds/%2e%2e/%2e%2e/report.html"),
        "releases/2026-02-27/report.html",
    ],
)
def test_nothing_else_is(ask, path):
    assert ask(f"/{path}")[0] == 404


def test_it_takes_no_change_and_answers_to_no_other_name(ask):
    assert {ask(f"/{SERVED[0]}", method)[0] for method in ("PUT", "POST", "DELETE")} == {501}
    assert ask(f"/{SERVED[0]}", Host="reports.example")[0] == 404
    assert ask(f"/{SERVED[0]}", Host="localhost:8001")[0] == 200
