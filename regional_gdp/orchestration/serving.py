"""Serving a project: Dagster's web server and daemon, on this machine only."""

import os
import runpy
import signal
import socket
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from regional_gdp.errors import InputError
from regional_gdp.orchestration.file_server import ADDRESS, HOST, serving_files
from regional_gdp.orchestration.keys import LATEST_RELEASE
from regional_gdp.orchestration.partitions import MANY_REGIONS, project_regions
from regional_gdp.project.files import replace_file, sha256
from regional_gdp.project.folders import Project

_SETTINGS = "dagster.yaml"
# The hashes of our earlier templates: a file that nobody edited is brought up to date.
_EARLIER_SETTINGS = ("cdaacac82450c82c",)
_UNDER_WAY = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]


def serve(project: Project, port: int, announce: Callable[[str], None]) -> None:
    """Run until interrupted. Two daemons on one project would launch everything twice."""
    root = project.root.resolve()
    try:
        lock = FileLock(root / ".locks" / "ui").acquire(blocking=False)
    except Timeout:
        raise InputError(f"`regional-gdp ui` is already running on {root}. Use that one.") from None
    with lock:
        _require_free(port)
        given = os.environ.get("DAGSTER_HOME")
        home = _given_home(given) if given else _own_home(root)
        with _opened(home) as instance:
            # A home that was given may hold other deployments' runs.
            if not given:
                _fail_cut_off_runs(instance)
        record_sparingly(project_regions(project))
        os.environ.update(
            REGIONAL_GDP_PROJECT=str(root), DAGSTER_HOME=str(home), DAGSTER_DISABLE_TELEMETRY="1"
        )
        with serving_files(project, _next_port(port)) as files:
            # Set beforehand where a proxy or a tunnel gives the files another address.
            os.environ.setdefault(ADDRESS, files)
            announce(
                f"Starting on http://{HOST}:{port}. Ctrl-C stops it.\n"
                f"The latest release: http://{HOST}:{port}/assets/{LATEST_RELEASE.path[0]}\n"
                f"Its links lead to {files}, so a tunnel must forward that port too."
            )
            _dagster_dev(home, port)


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Port {port}: {reason}. Choose another with --port.") from None


def _next_port(port: int) -> int:
    """The same one each time if it is free, since the record keeps its links. Else 0, for any."""
    try:
        socket.create_server((HOST, port + 1)).close()
    except (OSError, OverflowError):
        return 0
    return port + 1


def _given_home(folder: str) -> Path:
    home = Path(folder).expanduser().resolve()
    if not home.is_dir():
        raise InputError(f"DAGSTER_HOME is {folder}, which is no folder. Make it, or unset it.")
    return home


def _own_home(root: Path) -> Path:
    home = root / ".dagster"
    path = home / _SETTINGS
    if not path.exists() or sha256(path.read_bytes())[:16] in _EARLIER_SETTINGS:
        template = resources.files("regional_gdp.orchestration") / _SETTINGS
        replace_file(path, template.read_bytes())
    return home


def _opened(home: Path) -> dg.DagsterInstance:
    try:
        instance = dg.DagsterInstance.from_config(str(home))
        instance.get_runs(limit=1)
    # YAML, Dagster, SQLAlchemy and a database's driver each have errors of their own.
    except Exception as error:
        reason = " ".join(str(error.__cause__ or error).split())
        raise InputError(
            f"Dagster cannot start with {home / _SETTINGS}. Correct that file, or start the "
            f"database that it names. The cause: {reason}"
        ) from None
    return instance


def _fail_cut_off_runs(instance: dg.DagsterInstance) -> None:
    """After a power cut, runs stay "started" for good and fill the queue. Failed, they retry."""
    for run in instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY)):
        instance.report_run_failed(run, "The run was cut off when the UI last stopped.")


def record_sparingly(regions: Sequence[str]) -> None:
    """With many regions, have Dagster plan a run by one event an asset, and not one a partition.

    Those events are written before the run starts, while the sensor or the browser waits. The
    price is that the UI marks a run as under way or failed, but not each of its partitions.
    """
    if len(regions) > MANY_REGIONS:
        os.environ.setdefault("DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS", "1")


def _dagster_dev(home: Path, port: int) -> None:
    """In this process, so that a signal reaches the code that stops Dagster's children."""
    # A background job inherits "ignore" for SIGINT, which Dagster would extend to SIGTERM.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Its successor, `dg dev`, runs the same services and needs a package more.
    warnings.filterwarnings("ignore", ".*dev_command", dg.SupersessionWarning)
    sys.argv = ["dagster", "dev", "--host", HOST, "--port", str(port), "--log-level", "warning"]
    # The working directory is put on the import path, so it must not be a folder of the user's.
    sys.argv += ["--module-name", "regional_gdp.definitions", "--working-directory", str(home)]
    runpy.run_module("dagster", run_name="__main__")
