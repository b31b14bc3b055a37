import re
import threading
from contextlib import closing

import pytest

from shockledger.domain.errors import DataError, SourceError, StudyError
from shockledger.ingest import limits, secrets
from shockledger.ingest.pacing import Rate
from shockledger.ingest.services import fred
from shockledger.ingest.transport import Caller, Request, Transport
from tests.support.loopback import Reply
from tests.support.services import fred_csv


@pytest.fixture
def fetch(server):
    with (
        closing(Transport("agency", "The agency", Rate(3, 3600), Caller())) as limited,
        closing(Transport("bank", "The bank", Rate(99, 1), Caller())) as free,
    ):
        yield lambda path, slow=False, **options: (limited if slow else free).fetch(
            Request(server.url + path, **options)
        )


def test_passing_faults_are_retried_with_growing_waits_posts_included(server, fetch, clock):
    server.route("/", Reply("", 500), Reply("x" * 50, cut=True), Reply("", 429), "data")
    assert fetch("/", json={"query": []}).body == b"data"
    assert clock.now == 1 + 2 + 4
    assert {request.method for request in server.requests} == {"POST"}


def test_retry_after_is_honoured_unless_it_is_long(server, fetch, clock):
    server.route("/soon", Reply("", 429, {"Retry-After": 30}), Reply("", 503, {"Retry-After": "later"}), "data")
    assert fetch("/soon").status == 200 and clock.now == 30 + 2
    server.route("/banned", Reply("", 429, {"Retry-After": 3600}))
    with pytest.raises(SourceError, match="429 Too Many Requests.*Try again after") as failure:
        fetch("/banned")
    assert failure.value.passing and len(server.asked("/banned")) == 1


def test_a_service_that_is_down_is_not_waited_for_series_by_series(server, fetch):
    server.route("*", Reply("", 503))
    for number in range(4):
        with pytest.raises(SourceError, match="The bank answered 503 Service Unavailable"):
            fetch(f"/{number}")
    assert [len(server.asked(f"/{number}")) for number in range(4)] == [4, 4, 1, 1]


def test_a_spent_hourly_allowance_fails_at_once(server, fetch):
    assert [fetch("/", slow=True).status for _ in range(3)] == [404] * 3
    with pytest.raises(SourceError, match="3 requests in 60 minutes"):
        fetch("/", slow=True)
    assert len(server.requests) == 3


@pytest.fixture
def released():
    """``released.wait()`` hangs a reply until the test ends."""
    event = threading.Event()
    yield event
    event.set()


def test_a_silent_server_is_tried_twice_and_left_after_two_series(server, fetch, released):
    server.route("*", lambda request: str(released.wait(30)))
    for path, message in (("/a", r"no complete reply \(timed out"), ("/b", "no complete"), ("/c", "asked no more")):
        with pytest.raises(SourceError, match=message) as failure:
            fetch(path, silence=0.02)
        assert failure.value.passing
    assert len(server.requests) <= 4 and not server.asked("/c")


def test_a_new_user_gets_through_to_fred_and_a_contact_is_sent_only_when_set(ledger, server, released):
    def answer(request):
        is_known = request.headers["User-Agent"].startswith("python-httpx/")
        return fred_csv("GDPC1", [1, 2]) if is_known else Reply(str(released.wait(1)), 400)

    server.route("/graph/*", answer)
    assert ledger.refresh("GDPC1")[0].new
    (ledger.home / "shockledger.toml").write_text('network.contact = "me@example.org"')
    ledger.refresh("GDPC1")
    plain, signed = (request.headers["User-Agent"] for request in server.requests)
    assert re.fullmatch(r"python-httpx/[\d.]+ shockledger/[\w.]+", plain) and signed == f"{plain} (+me@example.org)"


@pytest.mark.parametrize("contact", ["me", "a@b.org\\nHost: x", "ø@b.org", "a (b@c.org)", "https://me:pw@b.org/"])
def test_a_contact_that_cannot_be_sent_is_refused(ledger, server, contact):
    (ledger.home / "shockledger.toml").write_text(f'network.contact = "{contact}"', encoding="utf-8")
    with pytest.raises(StudyError, match=r"\[network\]: contact: give one e-mail address"):
        ledger.refresh("GDPC1")


def test_when_fred_stays_silent_the_advice_is_a_key(ledger, server, released, monkeypatch):
    monkeypatch.setattr(fred, "DOWNLOAD_SILENCE", 0.02)
    server.route("*", lambda request: str(released.wait(30)))
    (outcome,) = ledger.refresh("GDPC1", "GDPDEF", "PCEPI", "TCU", check=False)
    (fault,) = outcome.faults
    assert "Set FRED_API_KEY" in fault and "proxy" not in fault and len(server.requests) <= 4


def test_a_page_that_refuses_access_suggests_a_contact(ledger, server):
    server.route("*", Reply("<html>Forbidden</html>", 403))
    with pytest.raises(SourceError, match=r"The ONS refused access \(403\).*contact under \[network\]"):
        ledger.refresh("D7BT")


def test_a_reply_beyond_the_limit(server, fetch, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 1000)
    server.route("/", "x" * 2000)
    with pytest.raises(DataError, match="more than 1,000 bytes"):
        fetch("/")


def test_the_proxy_variable_is_honoured(server, fetch, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", server.url)
    fetch("/data")
    assert server.requests[0].target == f"{server.url}/data"  # A proxy is sent the whole address.


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_the_certificate_variables_are_honoured(fetch, monkeypatch, tmp_path, variable):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, str(tmp_path / "absent.pem"))
    with pytest.raises(SourceError, match=f"certificates named by {variable}"):
        fetch("/")


def test_hiding_a_key_keeps_the_sentence_whole():
    assert secrets.scrub("Asked /a?api_key=a.b. Try again.") == "Asked /a?api_key=REDACTED. Try again."


def test_secrets_in_a_users_address_are_hidden():
    assert (
        secrets.scrub("https://me:pw@host/a.csv?id=7&access_token=abc")
        == "https://host/a.csv?id=7&access_token=REDACTED"
    )
