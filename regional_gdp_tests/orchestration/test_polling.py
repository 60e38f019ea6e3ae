"""The sensor that asks the publisher, against a server of the test's own."""

import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from regional_gdp_tests.economies import small
from regional_gdp_tests.orchestration.deployment import failure
from regional_gdp_tests.workflows.projects import SECOND

pytestmark = pytest.mark.slow

LIST = """attempts = 1
[addresses]
office = "http://127.0.0.1:{port}"
[[source]]
series = "national.volume"
service = "office"
request = "gdp.json"
"""


@pytest.fixture
def reply(project, tmp_path):
    """The file that a local stand-in for the publisher serves."""
    served = tmp_path / "served"
    served.mkdir()
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        listed = LIST.format(port=server.server_port)
        (project.root / "sources-test.toml").write_text(listed, "utf-8")
        yield served / "gdp.json"
        server.shutdown()


def publish(reply, revision):
    national = small()["national"].set_index("period")["volume"]
    national.iloc[-1] *= revision
    data = [{"NombrePeriodo": period, "Valor": value} for period, value in national.items()]
    reply.write_text(json.dumps({"COD": "X", "Nombre": "GDP. Volume.", "Data": data}), "utf-8")


def test_news_at_the_publisher_is_fetched_once_and_handed_to_the_vintage_sensor(deployment, reply):
    publish(reply, 1)
    assert "is the newest vintage's" in deployment.tick("publisher").skip_message
    publish(reply, 1.002)
    (request,) = deployment.tick("publisher").run_requests
    assert "revised from 2025Q4" in request.run_key
    assert deployment.launch("fetch").success
    assert not deployment.tick("publisher").run_requests
    fetched = deployment.project.vintages()[-1]
    assert fetched > SECOND
    assert deployment.settle().run_requests[0].run_key.startswith(fetched)


def test_a_publisher_that_fails_is_a_skipped_tick_and_no_vintage(deployment, reply):
    assert "404" in deployment.tick("publisher").skip_message
    assert "404" in failure(deployment.launch("fetch"))
    assert deployment.project.vintages()[-1] == SECOND


def test_a_project_with_no_list_of_sources_is_told_how_to_get_one(deployment):
    assert "regional-gdp fetch" in deployment.tick("publisher").skip_message
