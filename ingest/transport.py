"""HTTP for every service: time-outs, retries, a rate limit, a size limit, and no key in anything kept or said.

httpx honours HTTPS_PROXY, NO_PROXY and SSL_CERT_FILE; REQUESTS_CA_BUNDLE and CURL_CA_BUNDLE are honoured here.
"""

import logging
import os
import re
import ssl
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import httpx
from httpx_retries import Retry

from shockledger.domain.errors import SourceError
from shockledger.domain.files import file_stem
from shockledger.domain.releases import Raw
from shockledger.ingest import limits, secrets
from shockledger.ingest.pacing import Pace, Rate

FIRST_WAIT = 1.0
"""Seconds before the second attempt; each further wait is twice as long."""
CONNECT_SECONDS = 15.0
CONTACT_ADVICE = "give your e-mail address or web page as contact under [network] in the settings"

_PASSING = frozenset({408, 425, 429, 500, 502, 503, 504})

logging.getLogger("httpx").addFilter(secrets.LogFilter())


@dataclass(frozen=True)
class Caller:
    """Who asks, and how patiently."""

    folder: Path | None = None
    """Where the processes of one home count their requests."""
    contact: str | None = None
    attempts: int = 4
    silence: float = 90.0
    """Seconds to wait for the next part of a reply."""
    longest_wait: float = 120.0
    """A service that wants a longer pause is left for later."""
    longest_download: float = 900.0

    @property
    def agent(self) -> str:
        """The User-Agent. The library comes first, since FRED's downloads leave unknown agents unanswered."""
        contact = f" (+{self.contact})" if self.contact else ""
        return f"python-httpx/{httpx.__version__} shockledger/{version('shockledger')}{contact}"


@dataclass(frozen=True)
class Request:
    """A GET, or with ``json`` a POST."""

    url: str
    headers: Mapping[str, str] | None = None
    json: Any = None
    silence: float = float("inf")
    """For an address that answers quickly or never: seconds after which to give up sooner than the caller would."""
    first_bytes: int | None = None
    """Hang up once this much has come."""
    is_queued: Callable[[Raw], bool] = lambda raw: False
    """Whether a reply only says that the data are being prepared."""


class SilenceError(SourceError):
    """The server took the connection, and then sent nothing."""


class Transport:
    """Requests to one publisher, during one refresh."""

    def __init__(self, name: str, publisher: str, rate: Rate, caller: Caller) -> None:
        self.name, self.publisher, self.rate, self.caller = name, publisher, rate, caller
        self.notes: list[str] = []
        self.last: Raw | None = None
        """The latest reply, even if it only said to come back."""
        self._client: httpx.Client | None = None
        self._hosts: dict[str, _Host] = {}

    def close(self) -> None:
        """Let go of the connections, if any request was made."""
        if self._client:
            self._client.close()

    def fetch(self, request: Request) -> Raw:
        """The reply, whatever its status, unless trying later may help."""
        try:
            host = self._host(request.url)
            if host.given_up:
                raise host.given_up
            return self._attempts(host, request)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects, UnicodeError) as error:
            fault = secrets.scrub(f"Cannot fetch {secrets.scrub(request.url)}: {error}. Check the address.")
        # Raised outside the handler: the library's own exception holds the address with its key.
        raise SourceError(fault)

    def _host(self, url: str) -> "_Host":
        name = httpx.URL(url).netloc.decode()
        if name not in self._hosts:
            path = self.caller.folder and self.caller.folder / f"{file_stem(f'{self.name}-{name}')}.json"
            self._hosts[name] = _Host(Pace(path, self.publisher, self.rate, self.notes))
        return self._hosts[name]

    def _attempts(self, host: "_Host", request: Request) -> Raw:
        origin, timeouts = secrets.scrub(request.url), 0
        # Once two requests in a row have failed every attempt, the service is down: do not wait on each series.
        attempts = 1 if host.outages >= 2 else self.caller.attempts
        for attempt in range(attempts):
            if attempt:
                sleep(FIRST_WAIT * 2 ** (attempt - 1))
            try:
                raw, asked = self._request(host, request)
            except (httpx.UnsupportedProtocol, httpx.TooManyRedirects):
                raise
            except httpx.RequestError as error:
                failure = self._broken(error, origin)
                timeouts += isinstance(error, httpx.TimeoutException)
                if timeouts == 2:
                    break
                continue
            if request.is_queued(raw):
                queued = f"{self.publisher} has queued the request to {origin}. Try again in a few minutes."
                failure = SourceError(queued, passing=True)
            elif raw.status in _PASSING:
                failure = self._turned_away(host, raw, asked, is_last=attempt + 1 == attempts)
            else:
                host.outages = host.timeouts = 0
                return raw
        host.outages += 1
        host.timeouts = host.timeouts + 1 if timeouts else 0
        if host.timeouts >= 2:
            advice = "Check the connection and the proxy, or try again later."
            host.given_up = type(failure)(f"{self.publisher} was asked no more after two time-outs. {advice}", True)
        raise failure

    def _broken(self, error: httpx.RequestError, origin: str) -> SourceError:
        fault = f"{self.publisher} gave no complete reply ({secrets.scrub(str(error)) or type(error).__name__})"
        if isinstance(error, httpx.ReadTimeout):
            return SilenceError(f"{fault} to {origin}. Try again later.", passing=True)
        advice = "Check the connection, the proxy and the certificates, or try again later."
        return SourceError(f"{fault} to {origin}. {advice}", passing=True)

    def _turned_away(self, host: "_Host", raw: Raw, asked: float, is_last: bool) -> SourceError:
        """Tell the other processes of any pause. Raises if this refresh is to ask nothing more."""
        said = f" with '{gist}'" if (gist := complaint(raw)) else ""
        fault = f"{self.publisher} answered {raw.status} {httpx.codes.get_reason_phrase(raw.status or 0)}{said}"
        is_limited = raw.status == 429
        if is_limited and not asked and (is_last or self.rate.ban > self.caller.longest_wait):
            asked = self.rate.ban
        if asked:
            paused = host.pace.pause(asked, f"{fault}, and is being left alone.")
            if asked > self.caller.longest_wait or (is_limited and is_last):
                host.given_up = paused
                raise paused
        return SourceError(f"{fault} to {raw.origin}. Try again later.", passing=True)

    def _request(self, host: "_Host", request: Request) -> tuple[Raw, float]:
        """The reply, and the seconds of pause that it asks for."""
        self._client = self._client or _new_client(self.caller.agent)
        host.pace.take_turn(self.caller.longest_wait)
        silence, longest = min(self.caller.silence, request.silence), self.caller.longest_download
        deadline, body = monotonic() + longest, bytearray()
        with self._client.stream(
            "GET" if request.json is None else "POST",
            request.url,
            headers=request.headers,
            json=request.json,
            timeout=httpx.Timeout(silence, connect=min(silence, CONNECT_SECONDS)),
        ) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                limits.require(len(body), limits.BYTES, "bytes", f"The reply of {self.publisher}")
                if request.first_bytes and len(body) >= request.first_bytes:
                    del body[request.first_bytes :]
                    break
                if monotonic() > deadline:
                    raise httpx.ReadTimeout(f"still incomplete after {longest:.0f} seconds")
        try:
            asked = Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
        except (ValueError, OverflowError):
            asked = 0
        self.last = Raw(secrets.scrub_body(bytes(body)), secrets.scrub(request.url), reply.status_code)
        return self.last, asked


@dataclass
class _Host:
    """How one host has fared in this refresh. Failures are counted in a row."""

    pace: Pace
    outages: int = 0
    timeouts: int = 0
    given_up: SourceError | None = None


def complaint(raw: Raw) -> str:
    """The gist of an error reply, on one line."""
    body = raw.body[:4000].decode(errors="replace").lstrip("\ufeff")
    stated = re.search(r'(?:"(?:error_message|title|message|label)"\s*:\s*|\bmessage=)"([^"]+)', body)
    text = stated[1] if stated else re.sub(r"(?is)<(script|style)\b.*?(</\1>|$)|<[^>]*(>|$)", " ", body)
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return secrets.scrub(" ".join(printable.split())[:300].replace("\\/", "/"))


def _new_client(agent: str) -> httpx.Client:
    names = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
    variable = next((name for name in names if os.environ.get(name)), None)
    try:
        return httpx.Client(
            headers={"User-Agent": agent},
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
