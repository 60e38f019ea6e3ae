"""Asking INE's and Eurostat's services, with patience for the ways in which they fail.

Either may answer 200 with no data. INE then sends a ``status``: that the request is in progress,
or too large. Eurostat sends a warning ASYNCHRONOUS_RESPONSE, to be asked again later, or an error.
"""

import json
import re
from collections.abc import Callable
from time import sleep

from regional_gdp.errors import InputError
from regional_gdp.inputs import files
from regional_gdp.inputs.downloads.sources import Source, SourceList
from regional_gdp.inputs.publishers import complaint_in

_BUSY = (202, 408, 429, 500, 502, 503, 504)
_QUEUED = re.compile(r"ASYNCHRONOUS_RESPONSE|en proceso|in progress", re.IGNORECASE)
_FAULT = re.compile(rb"<faultstring>([^<]+)")  # Eurostat gives some errors in XML
_LONGEST_WAIT = 300


class _Passing(Exception):
    """A failure that asking again may cure, perhaps after a wait that the service names."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


def address_of(source: Source, sources: SourceList) -> str:
    base = sources.addresses.get(source.service, "")
    if not base.startswith(("https://", "http://")):
        raise InputError(
            f'{source.series}: the service "{source.service}" has no address. '
            "Give one under [addresses], starting with https://."
        )
    return f"{base.rstrip('/')}/{source.request.lstrip('/')}"


def ask(address: str, sources: SourceList, report: Callable[[str], None]) -> bytes:
    """The whole reply. The wait doubles after each failure that may pass."""
    attempt = 1
    while True:
        try:
            return _ask_once(address, sources.timeout)
        except _Passing as failure:
            if attempt == sources.attempts:
                raise InputError(
                    f"{address}: {failure}, in {attempt} attempts. Try again later, or "
                    "download the table and use `regional-gdp add`."
                ) from None
            wait = min(max(sources.wait * 2 ** (attempt - 1), failure.wait), _LONGEST_WAIT)
            report(f"{address}: {failure}. Asking again in {wait:g} s.")
            sleep(wait)
            attempt += 1


def _ask_once(address: str, timeout: float) -> bytes:
    import requests

    try:
        with requests.get(
            address, timeout=timeout, stream=True, headers={"User-Agent": "regional-gdp"}
        ) as reply:
            body = bytearray()
            for chunk in reply.iter_content(1 << 16):
                body += chunk
                files.check_limit(address, len(body), files.MAX_FILE_BYTES, "bytes or more")
    except requests.Timeout:
        raise _Passing(f"no answer within {timeout:g} s") from None
    except requests.exceptions.SSLError as error:
        raise InputError(f"{address}: its certificate is not trusted ({error}).") from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
        raise _Passing("the connection failed or was cut") from None
    except requests.RequestException as error:
        raise InputError(f"{address} cannot be asked: {error}") from None
    after = reply.headers.get("Retry-After", "")
    _judge(address, reply.status_code, bytes(body), float(after) if after.isdecimal() else 0)
    return bytes(body)


def _judge(address: str, status: int, body: bytes, wait: float) -> None:
    """Raise unless the reply holds data."""
    complaint, whole = "", True
    if body.lstrip()[:1] in (b"{", b"["):
        try:
            complaint = complaint_in(json.loads(body))
        except ValueError:
            whole = False
    elif fault := _FAULT.search(body[:2000]):
        complaint = fault[1].decode(errors="replace")
    if _QUEUED.search(complaint):
        raise _Passing("the request is queued", wait)
    if status in _BUSY:
        raise _Passing(f"the service answered {status}", wait)
    if status != 200 or complaint:
        said = f' "{complaint}"' if complaint else ""
        raise InputError(
            f"{address}: the service answered {status}{said}. Check the request in the list of "
            "sources: the table may have a new number, or be too large to ask for whole."
        )
    if not body.strip():
        raise _Passing("the reply is empty")
    if not whole:
        raise _Passing("the reply stops part way")
    if body.lstrip().startswith(b"<"):
        raise _Passing("the reply is a web page, not data")
