import os

import pytest

from shockledger.ingest import services, transport
from tests.support.loopback import serving
from tests.support.services import FRED_KEY


class Clock:
    """Time that passes only when the transport waits."""

    def __init__(self):
        self.now = 0.0

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(transport, "sleep", clock.sleep)
    monkeypatch.setattr(transport, "monotonic", lambda: clock.now)
    monkeypatch.setattr(transport, "_paces", type(transport._paces)(transport._Pace))
    return clock


@pytest.fixture
def server(monkeypatch, clock):
    """Stands in for every service, each under its own name: ``/fred/series``, ``/imf/data/...``."""
    for name in os.environ.copy():
        if name.lower().endswith("_proxy") or (name.startswith("SHOCKLEDGER_") and name.endswith("_URL")):
            monkeypatch.delenv(name)
    with serving() as server:
        for name in services.NAMES:
            monkeypatch.setenv(f"SHOCKLEDGER_{name.upper().replace('-', '_')}_URL", f"{server.url}/{name}")
        yield server


@pytest.fixture
def fred_key(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", FRED_KEY)


@pytest.fixture
def samples(shared):
    return shared / "sources" / "samples"
