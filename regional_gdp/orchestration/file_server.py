"""Serving each release's report, bulletin and workbook, so that the UI can link to them.

It is read-only, and on a port of its own: Dagster's web server takes no further routes, and a
page from another origin cannot drive the UI.
"""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from regional_gdp.project.folders import Project

HOST = "127.0.0.1"
ADDRESS = "REGIONAL_GDP_FILES_URL"
SERVED = {"report.html": "report", "bulletin.html": "bulletin", "gdp.xlsx": "workbook"}

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_NAME = r"[0-9a-zA-Z][\w-]{0,60}"
_FILES = "|".join(map(re.escape, SERVED))
_ROUTE = re.compile(rf"/(?:releases/{_NAME}|builds/{_NAME}/{_NAME})/(?:{_FILES})", re.ASCII)
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")


def address_of(path: Path, project: Project) -> str | None:
    base = os.environ.get(ADDRESS)
    return base and f"{base.rstrip('/')}/{path.relative_to(project.root).as_posix()}"


@contextmanager
def serving_files(project: Project, port: int) -> Iterator[str]:
    """Gives its address. Port 0 is any that is free."""
    with ThreadingHTTPServer((HOST, port), partial(_Handler, project.root.resolve())) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}"
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    timeout = 60

    def __init__(self, root: Path, *arguments: Any) -> None:
        self.root = root
        super().__init__(*arguments)

    def do_GET(self) -> None:
        route = urlsplit(self.path).path
        # A page elsewhere could point a name of its own at this machine, and read the reply.
        if not (_OWN_HOST.fullmatch(self.headers.get("Host", "")) and _ROUTE.fullmatch(route)):
            return self.send_error(HTTPStatus.NOT_FOUND)
        path = self.root / route[1:]
        try:
            if path.resolve() != path:  # A link could lead anywhere.
                raise FileNotFoundError
            content = path.read_bytes()
        except OSError:
            return self.send_error(HTTPStatus.NOT_FOUND)
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", _TYPES[path.suffix])
        self.send_header("Content-Length", str(len(content)))
        self.send_header("X-Content-Type-Options", "nosniff")
        # A draft is replaced under the same address.
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(content)
        return None

    def log_message(self, format: str, *arguments: Any) -> None:
        """The terminal is for what needs the analyst."""
