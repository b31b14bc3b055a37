"""Rate limits and pauses, across the processes of one home."""

import subprocess
import sys
import time

import pytest

from shockledger.domain.errors import SourceError
from shockledger.ingest import pacing
from shockledger.ingest.pacing import Pace, PausedError, Rate
from tests.support.loopback import Reply
from tests.support.services import fred_csv

CALLER = """
import sys
from pathlib import Path
from shockledger.domain.errors import SourceError
from shockledger.ingest.pacing import Rate
from shockledger.ingest.transport import Caller, Request, Transport

print("ready", flush=True)
for line in sys.stdin:
    name, url, count = line.split()
    transport, said = Transport(name, "The agency", Rate(25, 3600), Caller(Path(sys.argv[1]))), []
    if count == "hold":
        with transport._host(url).pace._changing():
            print("holding", flush=True)
            sys.stdin.readline()
    for _ in range(int(count)):
        try:
            said.append(str(transport.fetch(Request(url)).status))
        except SourceError as error:
            said.append(str(error))
    print(*said, sep="|", flush=True)
"""


def tell(process, *words):
    print(*words, file=process.stdin, flush=True)


def test_two_processes_share_one_allowance_and_one_pause_and_a_killed_one_holds_nothing(server, tmp_path):
    server.route("/data", "data")
    server.route("/ban", Reply("Come back later", 429, {"Retry-After": 3600}))
    command, pipes = [sys.executable, "-c", CALLER, tmp_path], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as one, subprocess.Popen(command, text=True, **pipes) as other:
        assert one.stdout.readline() == other.stdout.readline() == "ready\n"
        for process in (one, other):
            tell(process, "shared", f"{server.url}/data", 20)
        said = [word for process in (one, other) for word in process.stdout.readline().strip().split("|")]
        assert said.count("200") == len(server.requests) == 25
        assert sum("25 requests in 60 minutes, and they are used up. Try again after" in word for word in said) == 15

        tell(one, "banned", f"{server.url}/ban", 1)
        refusal = one.stdout.readline()
        tell(one, "banned", server.url, "hold")
        assert one.stdout.readline() == "holding\n"
        one.kill()
        one.wait()
        tell(other, "banned", f"{server.url}/data", 1)
        assert other.stdout.readline() == refusal and "'Come back later'" in refusal
        assert len(server.requests) == 26


@pytest.mark.parametrize(
    ("names", "headers", "requests", "pause"),
    [
        (["PARTNER_GDP_USA", "SE_GDP_REAL_EDITIONS", "SE_CPI_EDITIONS"], {}, 1, 900),
        (["DPCERG", "A191RX", "US_PCE_PRICE_DETAIL"], {"Retry-After": 3000}, 1, 3000),
        (["D7BT", "DKC6"], {"Retry-After": 10**12}, 1, pacing.LONGEST_PAUSE),
    ],
)
def test_after_a_final_429_nothing_is_asked_until_the_stated_time(
    ledger, server, clock, names, headers, requests, pause
):
    server.route("*", Reply("<p>You have exceeded\nthe limit.</p>", 429, headers))
    back = time.strftime("%H:%M %Z on %Y-%m-%d", time.localtime(pacing.time() + pause))
    for _ in range(2):
        (outcome,) = ledger.refresh(*names, check=False)
        (fault,) = outcome.faults
        assert "'You have exceeded the limit.'" in fault and fault.endswith(f"Try again after {back}.")
        assert len(server.requests) == requests and all(failure.passing for failure in outcome.failures)
        assert clock.now == 0
    clock.sleep(pause)
    ledger.refresh(*names, check=False)
    assert len(server.requests) == 2 * requests


def test_a_short_refusal_ends_this_refresh_and_the_next_waits_it_out(ledger, server, clock):
    server.route("*", *[Reply("", 429)] * 4, fred_csv("GDPC1", [1, 2]))
    assert len(ledger.refresh("GDPC1", "GDPDEF", check=False)[0].failures) == 2 and len(server.requests) == 4
    assert ledger.refresh("GDPC1")[0].new and clock.now == pytest.approx(1 + 2 + 4 + 60)


@pytest.mark.parametrize(
    "damage", [b"", b"\x00\xff" * 9, b'{"calls": [1', b"[]", b'{"calls": ["x"]}', b'{"calls": [NaN]}']
)
def test_a_damaged_record_starts_anew_with_a_note(tmp_path, clock, damage):
    path, notes = tmp_path / "pace.json", []
    path.write_bytes(damage)
    pace = Pace(path, "The bank", Rate(1, 5), notes)
    pace.take_turn(10)
    pace.take_turn(10)
    assert notes == [f"{path} was damaged, so the count of requests starts anew."] and clock.now == 5


def test_a_refresh_reports_a_damaged_record_and_one_that_cannot_be_kept(ledger, server):
    server.route("*", fred_csv("GDPC1", [1, 2]))
    ledger.refresh("GDPC1")
    (path,) = (ledger.home / "pacing").glob("*.json")
    path.write_text("{")
    assert "was damaged" in ledger.refresh("GDPC1")[0].notes[0]
    path.unlink()
    path.mkdir()
    with pytest.raises(SourceError, match="Cannot keep count of requests"):
        ledger.refresh("GDPC1")


def test_a_clock_that_was_set_back_costs_one_span_or_one_day_at_most(tmp_path, clock):
    pace = Pace(tmp_path / "pace.json", "The bank", Rate(1, 5), [])
    pace.take_turn(10)
    clock.now = -1e7
    pace.take_turn(10)
    assert clock.now == 5 - 1e7
    pace.pause(600, "It said so.")
    clock.now = -2e7
    with pytest.raises(PausedError, match="It said so"):
        pace.take_turn(10)
    clock.sleep(pacing.LONGEST_PAUSE)
    pace.take_turn(0)
