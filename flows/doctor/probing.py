"""One small request to each data service, all at once, so that one that hangs holds up nothing."""

import importlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import monotonic

from shockledger.domain.errors import LedgerError
from shockledger.domain.periods import period_label
from shockledger.domain.releases import Raw
from shockledger.flows.data.status import staleness
from shockledger.flows.doctor.findings import Finding
from shockledger.ingest import pulling, secrets, services
from shockledger.ingest.catalogue import Catalogue
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.services import fred, sdmx_structures
from shockledger.ingest.services.base import Wishes
from shockledger.ingest.transport import CONTACT_ADVICE, Caller

SILENCE = 10.0
"""Seconds to wait for a connection, or for data."""
DEADLINE = 20.0
"""Seconds for all services together. It also ends a name lookup that hangs, which no time-out of a request does."""


@dataclass(frozen=True)
class Probed:
    """How a service fared, and what it sent."""

    finding: Finding
    reply: Raw | None = None


def probe(sources: Sequence[str], caller: Caller) -> list[Probed]:
    """Ask each source once, with no second attempt. The requests count towards the services' limits."""
    hurried = replace(caller, attempts=1, silence=SILENCE, longest_wait=3.0, longest_download=DEADLINE)
    catalogue, done = Catalogue(), dict[str, Probed | Exception]()
    # Whatever the threads import is imported here first: two threads can each see half of one module.
    entries = {source: catalogue.find(services.named(source).probe) for source in sources}
    if sdmx_structures.SOURCES.keys() & set(sources):
        importlib.import_module("sdmx")

    def ask(source: str, entry: Entry) -> None:
        try:
            done[source] = _probed(entry.model_copy(update={"history": False}), hurried)
        except LedgerError as error:
            done[source] = Probed(Finding(source, "failed", secrets.scrub(str(error))))
        except Exception as error:  # A fault of ours, raised again below.
            done[source] = error

    # Daemons, so that a thread that is still waiting does not keep the command from ending.
    threads = [threading.Thread(target=ask, args=pair, daemon=True) for pair in entries.items()]
    end = monotonic() + DEADLINE
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(0.0, end - monotonic()))
    late = f"No complete reply within {DEADLINE:.0f} seconds. Check the connection and the proxy, or try again later."
    found = []
    for source in sources:
        outcome = done.get(source) or Probed(Finding(source, "failed", late))
        if isinstance(outcome, Exception):
            raise outcome
        found.append(outcome)
    return found


def _probed(entry: Entry, caller: Caller) -> Probed:
    (pulled,) = pulling.pull(entry.source, [entry], Wishes(brief=True), caller)
    reply = pulled.last_reply
    for _, error in pulled.failures:
        detail = f"{'Reached. ' if reply else ''}{secrets.scrub(str(error))}"
        return Probed(Finding(entry.source, "failed", detail), reply)
    ((_, vintages),) = pulled.vintages
    newest = max(vintages, key=lambda vintage: vintage.periods[-1])
    frequency, last = newest.series.frequency, newest.periods[-1].item()
    key = "no key needed"
    if entry.source == "fred":
        key = "key accepted" if secrets.key(fred.KEY) else f"no key set ({fred.KEY} brings all vintages)"
    detail = f"Reached, {key}, reply understood; newest period {period_label(last, frequency)}."
    warnings = list(pulled.notes)
    if staleness(entry, frequency, last):
        warnings.append(f"That is old for {entry.name}: its table may have been retired.")
    if entry.source == "ons" and not caller.contact:
        warnings.append(f"The ONS asks to know who calls: {CONTACT_ADVICE}.")
    return Probed(Finding(entry.source, "warning" if warnings else "ok", " ".join((detail, *warnings))), reply)
