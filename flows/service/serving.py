"""``serve``: a Prefect server and a runner of flows, started together and stopped together."""

import os
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import httpx
from filelock import FileLock, Timeout

from shockledger.domain.errors import LedgerError
from shockledger.domain.home import Home
from shockledger.flows.compute import Compute
from shockledger.flows.context import Context
from shockledger.flows.service import deployments, processes, settings
from shockledger.flows.settings import read_section
from shockledger.ingest import secrets

HOST = "127.0.0.1"
DEFAULT_PORT = 4200
_START_SECONDS = 300


def serve(home: Home, port: int | None, tell: Callable[[str], None]) -> None:
    """Run until SIGINT, SIGTERM or SIGHUP. Raises if a part of the service ends by itself."""
    if os.name != "posix":
        raise LedgerError("serve needs Linux or macOS. Elsewhere, use a work pool: see 'shockledger deployments'.")
    chosen = settings.read(home)
    read_section(home, "compute", Compute)
    Context(home).store.publish()
    home.prefect.mkdir(exist_ok=True)
    environment = os.environ | {"SHOCKLEDGER_HOME": str(home.root)}
    joined = environment.get("PREFECT_API_URL", "").rstrip("/")
    if port and joined == f"http://{HOST}:{port}/api" and not _port_fault(port):
        joined = ""  # It names the server that we are asked to start.

    with _only_service(home), _stop_signals() as stop, ExitStack() as stack:
        server = None
        if joined:
            name = f"serve-{deployments.home_id(home)}"
            tell(f"Joining the Prefect server at {secrets.scrub(joined)}")
        else:
            name, port = "serve", port or DEFAULT_PORT
            environment |= _own_server(home, port, chosen)
            tell(f"Starting a Prefect server at http://{HOST}:{port}")
            server = stack.enter_context(_server(home, port, environment, stop))
        if stop.is_set():
            return
        last_words = home.prefect / "fault.txt"
        last_words.unlink(missing_ok=True)
        words = ["runner", str(home.root), name, str(last_words)]
        runner = stack.enter_context(processes.child(words, environment, home.prefect))
        while not stop.is_set():
            _require_running(home, server)
            if runner.poll() is not None:
                unexplained = f"The runner of flows ended with status {runner.returncode}. See its messages above."
                raise LedgerError(last_words.read_text(encoding="utf-8") if last_words.exists() else unexplained)
            time.sleep(0.2)
        tell("Stopping.")


def _own_server(home: Home, port: int, chosen: settings.Serve) -> dict[str, str]:
    direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), HOST]))
    return {
        "PREFECT_API_URL": f"http://{HOST}:{port}/api",
        "PREFECT_HOME": str(home.prefect),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home.prefect / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": f"P{chosen.keep_days}D",
        "NO_PROXY": direct,
        "no_proxy": direct,
    }


@contextmanager
def _server(
    home: Home, port: int, environment: dict[str, str], stop: threading.Event
) -> Iterator[subprocess.Popen[bytes]]:
    if fault := _port_fault(port):
        raise LedgerError(
            f"Cannot listen on {HOST}:{port}: {fault}. Choose another port with --port, "
            "or join a Prefect server that is running by setting PREFECT_API_URL."
        )
    words = ["prefect", "--no-prompt", "server", "start", "--host", HOST, "--port", str(port)]
    keyless = {name: value for name, value in environment.items() if name not in secrets.VARIABLES}
    with (
        (home.prefect / "server.log").open("wb") as log,
        processes.child(words, keyless, home.prefect, log) as server,
        httpx.Client(trust_env=False) as client,
    ):
        deadline = time.monotonic() + _START_SECONDS
        while not stop.is_set():
            _require_running(home, server)
            with suppress(httpx.TransportError):
                if client.get(f"{environment['PREFECT_API_URL']}/health").is_success:
                    break
            if time.monotonic() > deadline:
                raise LedgerError(f"The Prefect server did not answer in {_START_SECONDS} seconds. See {log.name}")
            time.sleep(0.2)
        yield server


def _require_running(home: Home, server: subprocess.Popen[bytes] | None) -> None:
    if server and server.poll() is not None:
        raise LedgerError(
            f"The Prefect server ended with status {server.returncode}. See {home.prefect / 'server.log'}. "
            f"Deleting {home.prefect} gives it a fresh start, and loses only the history of flow runs."
        )


def _port_fault(port: int) -> str | None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        return os.strerror(error.errno or 0)
    return None


@contextmanager
def _only_service(home: Home) -> Iterator[None]:
    try:
        held = FileLock(home.root / ".serve.lock").acquire(blocking=False)
    except Timeout:
        raise LedgerError(f"{home.root} is already being served. Stop that service first.") from None
    with held:
        yield


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Signals only set a flag, so a second Ctrl-C cannot cut the stopping short. Under nohup, SIGHUP stays ignored."""
    stop = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
