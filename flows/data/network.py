"""How a home calls the data services."""

import re

from pydantic import field_validator

from shockledger.domain.home import Home
from shockledger.domain.settings import Settings
from shockledger.flows.settings import read_section
from shockledger.ingest.transport import Caller


class Network(Settings):
    """`[network]`: what the data services are told."""

    contact: str | None = None
    """Your e-mail address or web page. It is sent in the User-Agent of every request, so that a service can write to
    you rather than block you. The ONS asks for one."""

    @field_validator("contact")
    @classmethod
    def _check_contact(cls, contact: str | None) -> str | None:
        contact = (contact or "").strip() or None
        is_address = contact and re.fullmatch(r"https?://[^@]+|[^@/]+@[^@/]+", contact)
        if contact and not (is_address and re.fullmatch(r"[!-'*-\[\]-~]{1,200}", contact)):
            raise ValueError("give one e-mail address or one https:// address, in ASCII, without spaces or brackets.")
        return contact


def caller_of(home: Home) -> Caller:
    """With the home's contact, and its count of requests unless this user may only read the home."""
    return Caller(home.pacing if home.is_writable else None, read_section(home, "network", Network).contact)
