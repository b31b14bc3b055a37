import pytest

from shockledger.ingest import pacing, transport
from tests.support.services import FRED_KEY, standing_in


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
    monkeypatch.setattr(pacing, "sleep", clock.sleep)
    monkeypatch.setattr(pacing, "time", lambda: 1_800_000_000 + clock.now)
    return clock


@pytest.fixture
def server(monkeypatch, clock):
    """Stands in for every service, each under its own name: ``/fred/series``, ``/imf/data/...``."""
    with standing_in(monkeypatch) as server:
        yield server


@pytest.fixture
def fred_key(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", FRED_KEY)


@pytest.fixture
def samples(shared):
    return shared / "sources" / "samples"
