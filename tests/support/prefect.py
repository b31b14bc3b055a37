"""Real Prefect processes on loopback, driven from outside as a user drives them."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from shockledger.flows.service import NO_TELEMETRY

PATIENCE = 400
_MARK = "SHOCKLEDGER_TEST_OWNER"


def until(condition, what, watching=None):
    """Poll for something true, and return it. Gives up at once if a watched process has ended."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        said = watching.said() if watching else ""
        assert not watching or watching.process.poll() is None, f"It ended before {what}:\n{said}"
        assert time.monotonic() < deadline, f"Waited in vain for {what}:\n{said}"
        time.sleep(0.5)  # Each look costs the server a query.
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(folder, **extra):
    ours = ("PREFECT_", "SHOCKLEDGER_", "FRED_", "BEA_")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(ours) and not k.lower().endswith("_proxy")}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return kept | NO_TELEMETRY | {"PATH": path, "PREFECT_HOME": str(folder / "prefect-home")} | extra


class Program:
    """A process, and whatever it starts: they all inherit a mark in their environment."""

    def __init__(self, words, env, folder):
        self._log = folder / f"program-{time.monotonic_ns()}.log"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, words)],
                env=env | {_MARK: str(self._log)},
                cwd=folder,
                stdout=log,
                stderr=log,
            )

    def said(self):
        return self._log.read_text()

    def family(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get(_MARK) == str(self._log):
                    found.append(process)
        return found

    def finish(self):
        return self.process.wait(PATIENCE)


@contextmanager
def running(words, env, folder):
    program = Program(words, env, folder)
    try:
        yield program
    finally:

        def all_gone():
            for process in (family := program.family()):
                with suppress(psutil.Error):
                    process.kill()
            return not family

        program.process.kill()
        program.process.wait()
        until(all_gone, "its processes to end")


def completed(words, env, folder):
    with running(words, env, folder) as program:
        assert program.finish() == 0, program.said()
        return program.said()


class Api:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}/api"
        self._tls = httpx.create_ssl_context()  # Made anew for each request, it costs more than the request.

    def post(self, path, body):
        reply = httpx.post(f"{self.url}/{path}", json=body, verify=self._tls, trust_env=False, timeout=PATIENCE)
        return reply.raise_for_status().json()

    def all(self, kind, **filters):
        return self.post(f"{kind}/filter", filters)

    def runs(self, flow, home, *states):
        """A home's flow runs in these states, oldest first, leaving out those that a schedule made."""
        filters = {"state": {"type": {"any_": states}}} if states else {}
        found = self.all("flow_runs", flows={"name": {"any_": [flow]}}, flow_runs=filters)
        own = [run for run in found if run["parameters"].get("home") == str(home) and not run["auto_scheduled"]]
        return sorted(own, key=lambda run: run["created"])

    def of(self, run, kind):
        return self.all(kind, flow_runs={"id": {"any_": [run["id"]]}})

    def table(self, run):
        (artifact,) = self.all(
            "artifacts", artifacts={"flow_run_id": {"any_": [run["id"]]}, "type": {"any_": ["table"]}}
        )
        return json.loads(artifact["data"])
