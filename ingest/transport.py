"""HTTP for every service: time-outs, retries, a rate limit, a size limit, and no key in anything kept or said.

httpx honours HTTPS_PROXY, NO_PROXY and SSL_CERT_FILE; REQUESTS_CA_BUNDLE and CURL_CA_BUNDLE are honoured here.
"""

import logging
import os
import ssl
import threading
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import httpx
from httpx_retries import Retry

from shockledger.domain.errors import SourceError
from shockledger.domain.releases import Raw
from shockledger.ingest import limits, secrets

ATTEMPTS = 4
FIRST_WAIT = 1.0
"""Seconds before the second attempt; each further wait is twice as long."""
LONGEST_WAIT = 120.0
"""A service that wants a longer pause is left for the next refresh."""
TIMEOUT = httpx.Timeout(90, connect=15)
LONGEST_DOWNLOAD = 900.0

_PASSING = frozenset({408, 425, 429, 500, 502, 503, 504})

logging.getLogger("httpx").addFilter(secrets.LogFilter())


@dataclass(frozen=True)
class Rate:
    """A service's limit: at most ``calls`` requests within any span of ``seconds``."""

    calls: int
    seconds: float


class _Pace:
    """The recent calls to one service, shared by all threads."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.calls: deque[float] = deque(maxlen=100)

    def wait(self, rate: Rate, publisher: str) -> None:
        with self.lock:
            due = self.calls[-rate.calls] + rate.seconds - monotonic() if len(self.calls) >= rate.calls else 0
            if due > LONGEST_WAIT:
                raise SourceError(
                    f"{publisher} allows {rate.calls} requests in {rate.seconds / 60:.0f} minutes, and they are "
                    f"used up. Try again in {due / 60:.0f} minutes.",
                    passing=True,
                )
            sleep(max(due, 0))
            self.calls.append(monotonic())


_paces: dict[tuple[str, str], _Pace] = defaultdict(_Pace)


class Transport:
    """Requests to one publisher."""

    def __init__(self, publisher: str, rate: Rate) -> None:
        self.publisher, self.rate = publisher, rate
        self._client: httpx.Client | None = None
        self._outages = 0

    def close(self) -> None:
        """Let go of the connections, if any request was made."""
        if self._client:
            self._client.close()

    def fetch(self, url: str, headers: Mapping[str, str] | None = None, json: Any = None) -> Raw:
        """GET, or POST with ``json``. Returns the reply, whatever its status, unless trying later may help."""
        origin = secrets.scrub(url)
        # Once two requests in a row have failed every attempt, the service is down: do not wait on each series.
        attempts = 1 if self._outages >= 2 else ATTEMPTS
        for attempt in range(attempts):
            wait = FIRST_WAIT * 2**attempt
            try:
                status, asked, body = self._request(url, headers, json)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects, UnicodeError) as error:
                failure = SourceError(secrets.scrub(f"Cannot fetch {origin}: {error}. Check the address."))
                break
            except httpx.RequestError as error:
                fault = f"gave no complete reply ({secrets.scrub(str(error)) or type(error).__name__})"
                advice = "Check the connection, the proxy and the certificates, or try again later."
            else:
                if status not in _PASSING:
                    self._outages = 0
                    return Raw(secrets.scrub_body(body), origin, status)
                fault, advice = f"answered {status} {httpx.codes.get_reason_phrase(status)}", "Try again later."
                wait = max(wait, asked)
            failure = SourceError(f"{self.publisher} {fault} to {origin}. {advice}", passing=True)
            if wait > LONGEST_WAIT:
                failure = SourceError(f"{self.publisher} {fault}, and asks for a pause of {wait:.0f} seconds.", True)
                break
            if attempt + 1 < attempts:
                sleep(wait)
        self._outages += failure.passing
        # Raised outside the handlers: the library's own exception holds the address with its key.
        raise failure

    def _request(self, url: str, headers: Mapping[str, str] | None, json: Any) -> tuple[int, float, bytes]:
        self._client = self._client or _new_client()
        _paces[self.publisher, httpx.URL(url).netloc.decode()].wait(self.rate, self.publisher)
        deadline = monotonic() + LONGEST_DOWNLOAD
        body = bytearray()
        with self._client.stream("GET" if json is None else "POST", url, headers=headers, json=json) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                limits.require(len(body), limits.BYTES, "bytes", f"The reply of {self.publisher}")
                if monotonic() > deadline:
                    raise httpx.ReadTimeout(f"still incomplete after {LONGEST_DOWNLOAD:.0f} seconds")
        try:
            asked = Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
        except ValueError:
            asked = 0
        return reply.status_code, asked, bytes(body)


def _new_client() -> httpx.Client:
    names = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
    variable = next((name for name in names if os.environ.get(name)), None)
    try:
        return httpx.Client(
            headers={"User-Agent": f"shockledger/{version('shockledger')}"},
            timeout=TIMEOUT,
            follow_redirects=True,
            verify=_certificates(variable and os.environ[variable]),
        )
    except OSError as error:
        raise SourceError(f"The certificates named by {variable} cannot be read: {error}. Correct it.") from None
    except (ValueError, ImportError) as error:
        fault = secrets.scrub(str(error))
    raise SourceError(f"The proxy settings cannot be used: {fault} Correct HTTPS_PROXY or ALL_PROXY.")


@cache
def _certificates(path: str | None) -> ssl.SSLContext:
    if path is None:
        return httpx.create_ssl_context(trust_env=False)
    is_folder = Path(path).is_dir()
    return ssl.create_default_context(capath=path) if is_folder else ssl.create_default_context(cafile=path)
