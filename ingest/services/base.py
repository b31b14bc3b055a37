"""What a service declares, and what it is given to pull with."""

import datetime as dt
import os
import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar
from urllib.parse import urlencode, urlsplit

from shockledger.domain.errors import LedgerError, SourceError, StudyError
from shockledger.domain.releases import Raw
from shockledger.ingest import reading, secrets
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.files import text
from shockledger.ingest.files.documents import Document
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import NoDataError, Reading
from shockledger.ingest.transport import CONTACT_ADVICE, Request, Transport, complaint

Made = TypeVar("Made")
Shape = TypeVar("Shape", bound=Document)


class AbsentError(SourceError):
    """The service works, but does not have the series."""


Batches = Callable[[Sequence[Entry], "Wishes"], list[list[Entry]]]


def sharing(key: Callable[[Entry], Hashable]) -> Batches:
    """Batches of the entries that have the same key."""

    def batches(entries: Sequence[Entry], wishes: "Wishes") -> list[list[Entry]]:
        groups: dict[Hashable, list[Entry]] = {}
        for entry in entries:
            groups.setdefault(key(entry), []).append(entry)
        return list(groups.values())

    return batches


@dataclass(frozen=True)
class Service:
    """One publisher's service: its address, the form of its codes, its rate limit, and how to pull an entry."""

    name: str
    publisher: str
    base: str
    pull: Callable[["Job", Entry], list[Reading]]
    """Every vintage on offer, each with the reply that it was read from."""
    code: str
    """A pattern for its codes."""
    example: str
    probe: str
    """The entry of the catalogue that ``doctor`` asks for. It should take one small request."""
    rate: Rate = field(default_factory=lambda: Rate(2, 1.0))
    stored_name: Callable[[str], str | None] = str.upper
    """The name for a code that is not in the catalogue; None if the code stands for many series."""
    is_open: Callable[[str], bool] = lambda code: False
    """Whether only the reply can tell if a code stands for one series or for many."""
    batches: Batches = field(default_factory=lambda: sharing(lambda entry: entry.code))
    """The entries of a batch share their requests."""
    is_entry: Callable[[Entry, Reading], bool] = lambda entry, found: False
    """Whether a series in a downloaded data set is this entry."""

    def check(self, code: str) -> None:
        """Refuse a code that does not have this service's form, before it can reach an address."""
        if not re.fullmatch(self.code, code, re.IGNORECASE):
            raise StudyError(f"'{secrets.scrub(code)}' is not a code of {self.name}. One looks like '{self.example}'.")

    def replaced_base(self, part: str = "") -> str | None:
        """The address in ``SHOCKLEDGER_<NAME>[_<PART>]_URL``, if that is set."""
        variable = "_".join(filter(None, ("shockledger", self.name, part, "url"))).upper().replace("-", "_")
        return os.environ.get(variable, "").strip().rstrip("/") or None

    def address(self, part: str = "", default: str = "") -> str:
        """The base address, or that of another part of the service, which follows the base when that is replaced."""
        base = self.replaced_base()
        if not part:
            return base or self.base
        following = base and base.removesuffix(urlsplit(self.base).path) + urlsplit(default).path
        return self.replaced_base(part) or following or default


@dataclass(frozen=True)
class Wishes:
    """What the caller knows and wants, beyond the entries."""

    held: Mapping[str, Collection[str]] = field(default_factory=dict)
    """By entry name: what is stored already, as addresses and hashes of replies and as vintage dates."""
    dates: Sequence[dt.date] = ()
    """Past vintages to ask ALFRED for, when there is no key."""
    brief: bool = False
    """The newest values are enough, since nothing will be stored."""


class Job:
    """One batch of entries at one service."""

    def __init__(self, service: Service, transport: Transport, entries: Sequence[Entry], wishes: Wishes) -> None:
        self.service, self.entries, self.wishes = service, entries, wishes
        self.raws: list[Raw] = []
        self.notes: list[str] = []
        self._transport = transport
        self._made: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Do something once for the whole batch. A failure is remembered too."""
        if key not in self._made:
            try:
                self._made[key] = make()
            except LedgerError as error:
                self._made[key] = error
        if isinstance(self._made[key], LedgerError):
            raise self._made[key]
        made: Made = self._made[key]
        return made

    def holds(self, entry: Entry, mark: str) -> bool:
        """Whether the warehouse has this entry from that address, with that hash, or of that vintage date."""
        return secrets.scrub(mark) in self.wishes.held.get(entry.name, ())

    def ask(self, url: str, query: Mapping[str, Any] | None = None, **sent: Any) -> Raw:
        """The reply, whatever its status. ``sent`` are further fields of the ``Request``."""
        request = Request(f"{url}?{urlencode(query, safe='/,*:')}" if query else url, **sent)

        def fetch() -> Raw:
            self.raws.append(self._transport.fetch(request))
            return self.raws[-1]

        return self.once((request.url, repr(request.json)), fetch)

    def get(self, url: str, query: Mapping[str, Any] | None = None, **sent: Any) -> Raw:
        """As ``ask``, but only a reply that may hold data."""
        return self.accepted(self.ask(url, query, **sent))

    def accepted(self, raw: Raw) -> Raw:
        """The reply, unless it is an error, a web page or empty."""
        start = raw.body[:2000].decode(errors="replace").lstrip("\ufeff")
        if raw.status in (401, 403) and text.is_web_page(start):
            advice = "" if self._transport.caller.contact else f", and {CONTACT_ADVICE}"
            raise SourceError(
                f"{self.service.publisher} refused access ({raw.status}) to {raw.origin}. "
                f"Check whether a proxy or a VPN is in the way{advice}."
            )
        if text.is_web_page(start):
            raise self.failure(raw, "a web page instead of data", passing=raw.status == 200)
        if raw.status not in (200, 204):
            raise self.failure(raw, f"'{gist}'" if (gist := complaint(raw)) else "no explanation")
        if not raw.body or raw.body.isspace():
            raise self.failure(raw, "an empty reply")
        return raw

    def failure(self, raw: Raw, what: str, passing: bool = False, kind: type[SourceError] = SourceError) -> SourceError:
        """The error to raise for a reply. ``what`` completes "answered 200 with ..."."""
        advice = "Try again later." if passing else "Check the code with the publisher."
        return kind(f"{self.service.publisher} answered {raw.status} with {what}, to {raw.origin}. {advice}", passing)

    def where(self, raw: Raw) -> str:
        """The reply's status, publisher and address, to begin a message with."""
        return f"The reply ({raw.status}) of {self.service.publisher} to {raw.origin}"

    def decoded(self, raw: Raw) -> str:
        """The body of a reply as text."""
        return text.decode(raw.body, self.where(raw))[0]

    def document(self, raw: Raw, shape: type[Shape]) -> Shape:
        """A JSON reply, checked against the shape that its reader relies on."""
        return shape.checked(text.parse_json(self.decoded(raw), self.where(raw)), self.where(raw))

    def read(self, raw: Raw, options: ReadOptions | None = None, name: str | None = None) -> list[Reading]:
        """The series in a reply, read as an imported file is."""

        def read() -> list[Reading]:
            try:
                contents = reading.read(name or self.where(raw), raw.body, options)
            except NoDataError:
                raise self.failure(raw, "no observations") from None
            return [replace(found, raw=raw) for found in contents.readings]

        return self.once((raw.sha256, repr(options)), read)

    def one_series(self, raw: Raw, readings: list[Reading], wanted: str) -> list[Reading]:
        """The vintages of the one series that was asked for."""
        names = list(dict.fromkeys(found.name for found in readings))
        if not names:
            raise self.failure(raw, f"no values of {wanted}", kind=AbsentError)
        if len(names) > 1:
            raise SourceError(
                f"{self.where(raw)} holds {len(names)} series for {wanted}, such as {names[0]} and {names[1]}. "
                "Name every dimension in the code, or for a file give the column."
            )
        return readings
