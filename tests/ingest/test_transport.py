import threading
from contextlib import closing

import httpx
import pytest

from shockledger.domain.errors import DataError, SourceError
from shockledger.ingest import limits, secrets, transport
from shockledger.ingest.transport import Rate, Transport
from tests.support.loopback import Reply


@pytest.fixture
def fetch(server):
    with (
        closing(Transport("The agency", Rate(3, 3600))) as limited,
        closing(Transport("The bank", Rate(99, 1))) as free,
    ):
        yield lambda path, slow=False, **options: (limited if slow else free).fetch(server.url + path, **options)


def test_passing_faults_are_retried_with_growing_waits_posts_included(server, fetch, clock):
    server.route("/", Reply("", 500), Reply("x" * 50, cut=True), Reply("", 429), "data")
    assert fetch("/", json={"query": []}).body == b"data"
    assert clock.now == 1 + 2 + 4
    assert {(request.method, request.headers["User-Agent"].split("/")[0]) for request in server.requests} == {
        ("POST", "shockledger")
    }


def test_retry_after_is_honoured_unless_it_is_long(server, fetch, clock):
    server.route("/soon", Reply("", 429, {"Retry-After": 30}), Reply("", 503, {"Retry-After": "later"}), "data")
    assert fetch("/soon").status == 200 and clock.now == 30 + 2
    server.route("/banned", Reply("", 429, {"Retry-After": 3600}))
    with pytest.raises(SourceError, match="pause of 3600 seconds") as failure:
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


def test_a_silent_server_times_out(server, fetch, monkeypatch):
    monkeypatch.setattr(transport, "TIMEOUT", httpx.Timeout(0.02))
    released = threading.Event()
    server.route("/", lambda request: str(released.wait(30)))
    with pytest.raises(SourceError, match=r"no complete reply \(timed out"):
        fetch("/")
    released.set()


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
