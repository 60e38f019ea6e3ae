"""Asking INE's and Eurostat's services, with patience for the ways in which they fail.

Either may answer 200 with no data. INE then sends a ``status``: that the request is in progress,
or too large. Eurostat sends a warning ASYNCHRONOUS_RESPONSE, to be asked again later, or an error.
"""

import json
import re
from collections import Counter
from collections.abc import Callable
from hashlib import sha256
from time import sleep

from regional_gdp.errors import InputError
from regional_gdp.inputs import files
from regional_gdp.inputs.downloads.sources import Source, SourceList
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.publishers import complaint_in
from regional_gdp.notes import Note

_ACCEPTED = 202
_BUSY = (408, 429, 500, 502, 503, 504)
_QUEUED = re.compile(r"ASYNCHRONOUS_RESPONSE|en proceso|in progress", re.IGNORECASE)
_FAULT = re.compile(rb"<faultstring>([^<]+)")  # Eurostat gives some errors in XML
_UNTRUSTED = re.compile(r"CERTIFICATE_VERIFY_FAILED\]([^(]*)")
_LONGEST_WAIT = 300
_QUEUE_STEP = 30  # seconds between two looks at a queued request
# A service that leaves this many requests in a row unanswered is down. One may only be too large.
_MOST_UNANSWERED = 2


class _Passing(Exception):
    """A failure that asking again may cure, perhaps after a wait that the service names."""

    def __init__(self, fault: Note, wait: float = 0) -> None:
        super().__init__(fault)
        self.fault, self.wait = fault, wait


class _Unanswered(InputError):
    """The service never sent a whole reply."""


class Replies:
    """What a list's services answer. Each address is asked once, even if it fails."""

    def __init__(self, sources: SourceList, report: Callable[[str], None]) -> None:
        self._sources, self._report = sources, report
        self.files: dict[str, SourceFile] = {}
        self._failures: dict[str, InputError] = {}
        self._unanswered: Counter[str] = Counter()

    def to(self, source: Source) -> SourceFile:
        address = address_of(source, self._sources)
        if address not in self.files and address not in self._failures:
            self._ask(address, source)
        if address in self._failures:
            raise self._failures[address]
        return self.files[address]

    def _ask(self, address: str, source: Source) -> None:
        service = source.service
        if self._unanswered[service] >= _MOST_UNANSWERED:
            raise InputError(Note("services.silent_service", address=address, service=service))
        self._report(f"Asking {service} for {source.series}")
        unanswered = self._unanswered.pop(service, 0)
        try:
            content = _ask(address, self._sources, self._report)
        except InputError as error:
            self._failures[address] = error
            self._unanswered[service] = unanswered + 1 if isinstance(error, _Unanswered) else 0
            return
        stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{service} {source.request}")[:80]
        extension = "json" if content.lstrip()[:1] in (b"{", b"[") else "txt"
        digest = sha256(address.encode()).hexdigest()[:6]
        self.files[address] = SourceFile(f"{stem}-{digest}.{extension}", content)


def address_of(source: Source, sources: SourceList) -> str:
    base = sources.addresses.get(source.service, "")
    if not base.startswith(("https://", "http://")):
        raise InputError(
            f'{source.series}: the service "{source.service}" has no address. '
            "Give one under [addresses], starting with https://."
        )
    return f"{base.rstrip('/')}/{source.request.lstrip('/')}"


def _ask(address: str, sources: SourceList, report: Callable[[str], None]) -> bytes:
    """The whole reply. The wait doubles after each failure; time in a queue is no failure."""
    attempts, queued = 0, 0.0
    while True:
        try:
            return _ask_once(address, sources.timeout)
        except _Passing as failure:
            fault, wait = failure.fault, min(failure.wait, _LONGEST_WAIT)
        if fault.code == "services.queued":
            if queued >= sources.queue_wait:
                raise InputError(
                    Note("services.still_queued", address=address, minutes=queued / 60)
                )
            wait = max(wait, _QUEUE_STEP)
            queued += wait
        else:
            attempts += 1
            if attempts == sources.attempts:
                raise _given_up(address, fault, attempts)
            wait = max(wait, min(sources.wait * 2 ** (attempts - 1), _LONGEST_WAIT))
        report(f"{address}: {fault}. Asking again in {wait:g} s.")
        sleep(wait)


def _given_up(address: str, fault: Note, attempts: int) -> InputError:
    advice = Note(
        "services.check_request" if fault.code == "services.empty" else "services.try_later"
    )
    note = Note("services.given_up", address=address, fault=fault, attempts=attempts, advice=advice)
    silent = fault.code in ("services.cut", "services.no_answer")
    return _Unanswered(note) if silent else InputError(note)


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
        raise _Passing(Note("services.no_answer", seconds=timeout)) from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError) as error:
        # A handshake that is cut short is an SSLError too, and says nothing of the certificate.
        if untrusted := _UNTRUSTED.search(str(error)):
            note = Note("services.bad_certificate", address=address, detail=untrusted[1].strip())
            raise InputError(note) from None
        raise _Passing(Note("services.cut")) from None
    except requests.RequestException as error:
        raise InputError(Note("services.bad_address", address=address, detail=error)) from None
    after = reply.headers.get("Retry-After", "")
    _judge(address, reply.status_code, bytes(body), float(after) if after.isdecimal() else 0)
    return bytes(body)


def _judge(address: str, status: int, body: bytes, wait: float) -> None:
    """Raise unless the reply holds data."""
    complaint, whole = "", True
    if body.lstrip()[:1] in (b"{", b"["):
        try:
            complaint = complaint_in(json.loads(body))
        except (ValueError, RecursionError):
            whole = False
    elif fault := _FAULT.search(body[:2000]):
        complaint = fault[1].decode(errors="replace")
    if _QUEUED.search(complaint) or status == _ACCEPTED:
        raise _Passing(Note("services.queued"), wait)
    if status in _BUSY:
        raise _Passing(Note("services.busy", status=status), wait)
    if status != 200 or complaint:
        said = f' "{complaint}"' if complaint else ""
        raise InputError(Note("services.refused", address=address, status=status, said=said))
    if not body.strip():
        raise _Passing(Note("services.empty"))
    if not whole:
        raise _Passing(Note("services.partial"))
    if body.lstrip().startswith(b"<"):
        raise _Passing(Note("services.web_page"))
