"""A project under the real command ``ui``: Dagster's web server and daemon, in other processes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import dagster as dg
import psutil
import requests

from regional_gdp_tests.orchestration.record import Record

PATIENCE_SECONDS = 900
_SENSORS = """{ repositoriesOrError {
  ... on RepositoryConnection { nodes { sensors { name sensorState { id } } } }
} }"""
_STOP = "mutation($id: String) { stopSensor(id: $id) { __typename } }"
_START = (
    "mutation($sensor: SensorSelector!) { startSensor(sensorSelector: $sensor) { __typename } }"
)
_BACKFILL = """mutation($backfill: LaunchBackfillParams!) {
  launchPartitionBackfill(backfillParams: $backfill) { ... on LaunchBackfillSuccess { backfillId } }
}"""
_RELOAD = "mutation { reloadWorkspace { __typename } }"
_CODE = {"repositoryLocationName": "regional_gdp.definitions", "repositoryName": "__repository__"}


@dataclass
class Served:
    url: str
    process: subprocess.Popen
    instance: dg.DagsterInstance | None = None

    def ask(self, query, **variables):
        with requests.Session() as session:
            session.trust_env = False
            body = {"query": query, "variables": variables}
            return session.post(f"{self.url}/graphql", json=body, timeout=120).json()["data"]

    def wait_for(self, condition, seconds=PATIENCE_SECONDS):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert self.process.poll() is None, "The command has ended."
            assert time.monotonic() < deadline, f"Still waiting after {seconds} s."
            time.sleep(1)
        return found

    def answers(self):
        with suppress(requests.RequestException):
            return self.ask("{version}")

    def stop_sensor(self, name):
        (repository,) = self.ask(_SENSORS)["repositoriesOrError"]["nodes"]
        states = {sensor["name"]: sensor["sensorState"]["id"] for sensor in repository["sensors"]}
        reply = self.ask(_STOP, id=states[name])
        assert reply["stopSensor"] == {"__typename": "StopSensorMutationResult"}

    def start_sensor(self, name):
        reply = self.ask(_START, sensor=_CODE | {"sensorName": name})
        assert reply["startSensor"] == {"__typename": "Sensor"}

    def reload(self):
        assert self.ask(_RELOAD)["reloadWorkspace"] == {"__typename": "Workspace"}

    def backfill(self, assets, vintages=None, config=None, seconds=PATIENCE_SECONDS):
        """Launch one, of all partitions by default, and give its status once it has ended."""
        chosen = {"partitionNames": vintages} if vintages else {"allPartitions": True}
        chosen |= {"assetSelection": [{"path": [asset]} for asset in assets]}
        reply = self.ask(_BACKFILL, backfill=chosen | ({"runConfigData": config} if config else {}))
        name = reply["launchPartitionBackfill"]["backfillId"]
        ended = lambda: [b for b in self.finished_backfill() if b.backfill_id == name]  # noqa: E731
        return self.wait_for(ended, seconds)[0].status.name

    @property
    def record(self):
        return Record(self.instance)

    def reported(self, vintage):
        """Wait until the vintage's report is of its release, and nothing runs."""

        def done():
            report, release = (self.record.latest(a, vintage) for a in ("report", "balanced_gdp"))
            same = report and report.metadata["build"] == release.metadata["build"]
            return same and self.finished(1)

        return self.wait_for(done)

    def runs(self):
        """Oldest first."""
        return self.instance.get_runs(ascending=True)

    def finished(self, count):
        runs = self.runs()
        return len(runs) >= count and all(run.is_finished for run in runs) and runs

    def finished_backfill(self):
        return [b for b in self.instance.get_backfills() if b.status.name.startswith("COMPLETED")]

    def family(self):
        own = psutil.Process(self.process.pid)
        return [own, *own.children(recursive=True)]

    def listening_on(self):
        addresses = set()
        for member in self.family():
            with suppress(psutil.NoSuchProcess):  # A run's process may end at any moment.
                addresses |= {s.laddr.ip for s in member.net_connections() if s.status == "LISTEN"}
        return addresses

    def cut_power(self):
        _kill(self.family())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def served(project, home=None):
    """On leaving, the command is told to stop, and must leave no process behind."""
    port = free_port()
    environment = os.environ | {"DAGSTER_HOME": str(home or "")}
    command = [sys.executable, "-m", "regional_gdp", "ui", "--port", str(port)]
    process = subprocess.Popen([*command, "--project", project.root], env=environment)
    ui = Served(f"http://127.0.0.1:{port}", process)
    try:
        ui.wait_for(ui.answers)
        with dg.DagsterInstance.from_config(str(home or project.root / ".dagster")) as ui.instance:
            yield ui
    finally:
        family = ui.family() if process.poll() is None else []
        process.terminate()
        left = _outlasting(family, seconds=120)
        _kill(left)
        process.wait()
    assert not left


def _kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _outlasting(processes, seconds):
    deadline = time.monotonic() + seconds
    while (left := [p for p in processes if _is_alive(p)]) and time.monotonic() < deadline:
        time.sleep(0.2)
    return left


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def hide_from_the_sensor(project):
    """The sensor leaves alone a vintage into which something is still being copied."""
    for vintage in project.vintages():
        (project.folder(vintage) / "more.part").touch()
