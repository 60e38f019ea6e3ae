"""Links, saving and printing in a second engine. Playwright drives only its own build of Firefox,
so the installed one is driven through WebDriver BiDi."""

import base64
import json
import shutil
import struct
import subprocess
import time

import pytest
from websockets.sync.client import connect

pytestmark = pytest.mark.slow


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Tab:
    def __init__(self, socket):
        self.socket = socket
        self.send("session.new", capabilities={})
        self.context = self.send("browsingContext.create", type="tab")["context"]

    def send(self, method, **params):
        self.socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        reply = json.loads(self.socket.recv(120))
        assert reply["type"] == "success", reply
        return reply["result"]

    def do(self, action, **params):
        return self.send(f"browsingContext.{action}", context=self.context, **params)

    def evaluate(self, expression):
        params = {"target": {"context": self.context}, "awaitPromise": True, "userActivation": True}
        reply = self.send("script.evaluate", expression=expression, **params)
        assert reply["type"] == "success", reply
        return reply["result"].get("value")

    def shows(self):
        """The section under the bar of contents, and the region that is picked."""
        eventually(lambda: self.evaluate("!!document.querySelector('main[aria-busy=false]')"))
        section = self.evaluate("document.elementFromPoint(100, 60).closest('section').id")
        return section, self.evaluate("document.querySelector('.region-name').firstChild.data")

    def click(self, selector):
        event = "new MouseEvent('click', { bubbles: true, cancelable: true })"
        self.evaluate(f"document.querySelector({json.dumps(selector)}).dispatchEvent({event})")


@pytest.fixture
def tab(tmp_path):
    program = shutil.which("firefox") or shutil.which("firefox-esr")
    if program is None:
        pytest.skip("needs Firefox on the PATH")
    (profile := tmp_path / "profile").mkdir()
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path),
        "network.dns.disabled": True,
    }
    lines = (f"user_pref({json.dumps(list(pair))[1:-1]});\n" for pair in preferences.items())
    (profile / "user.js").write_text("".join(lines), "utf-8")
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command) as process:
        try:
            address = profile / "WebDriverBiDiServer.json"
            server = json.loads(eventually(lambda: address.exists() and address.read_bytes()))
            url = f"ws://127.0.0.1:{server['ws_port']}/session"
            with connect(url, proxy=None, max_size=None, open_timeout=120) as socket:
                yield Tab(socket)
        finally:
            process.terminate()


def test_firefox_follows_links_saves_a_png_and_prints_the_bulletin(tab, whole, tmp_path):
    folder = whole[1]["en"]
    tab.do("setViewport", viewport={"width": 390, "height": 844})
    tab.do("navigate", url=(folder / "report.html").as_uri() + "#region=R3", wait="complete")
    assert tab.shows() == ("region", "Region 3")
    tab.click('nav a[href="#compare"]')
    tab.do("reload", wait="complete")
    assert tab.shows() == ("compare", "Region 3")
    tab.click('#overview a[aria-label="Region 2"]')
    assert tab.shows() == ("region", "Region 2")

    tab.click("#region .export button:last-child")
    path = tmp_path / "region-2-why-this-quarterly-rate.png"
    png = eventually(lambda: path.exists() and (c := path.read_bytes())[-8:-4] == b"IEND" and c)
    assert struct.unpack(">I", png[16:20])[0] > 700 and len(png) > 10_000

    tab.do("navigate", url=(folder / "bulletin.html").as_uri(), wait="complete")
    pdf = base64.b64decode(tab.do("print", page={"width": 21, "height": 29.7})["data"])
    text = subprocess.run(
        ["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout
    sheets = text.decode().split("\f")[:-1]
    assert len(sheets) in (1, 2) and all("Draft, not signed" in sheet for sheet in sheets)
