"""Keys: where they come from, and keeping them out of messages, logs and the archive."""

import logging
import os
import re
from urllib.parse import quote, quote_plus

VARIABLES = ("FRED_API_KEY", "BEA_API_KEY")
HIDDEN = "REDACTED"

_IN_ADDRESS = re.compile(
    r"(?i)([?&](?:[\w-]*(?:key|token|secret|password|signature)|userid|sig)=)[^&\s\"'<]*[^&\s\"'<.,]"
)
_LOGIN = re.compile(r"(?<=://)[^/\s@]+@")
_BEA_ECHO = re.compile(rb'(?i)("USERID"\s*,\s*"ParameterValue"\s*:\s*")[^"]*')


def key(variable: str) -> str | None:
    """The key in an environment variable, without spaces or quotation marks around it; None if it is empty."""
    return os.environ.get(variable, "").strip().strip("\"'") or None


def _pattern() -> str | None:
    """Any key that is set. A very short one is no real key, and would match the data."""
    keys = [found for variable in VARIABLES if (found := key(variable)) and len(found) >= 8]
    return "|".join(re.escape(form) for found in keys for form in (found, quote(found), quote_plus(found))) or None


def scrub(text: str) -> str:
    """Text without our keys, and without any login or key-like parameter in its addresses."""
    text = _LOGIN.sub("", _IN_ADDRESS.sub(rf"\1{HIDDEN}", text))
    return re.sub(pattern, HIDDEN, text, flags=re.IGNORECASE) if (pattern := _pattern()) else text


def scrub_body(body: bytes) -> bytes:
    """A body without our keys, which the BEA's replies and some error pages repeat."""
    if b"BEAAPI" in body[:200]:
        body = _BEA_ECHO.sub(rb"\1" + HIDDEN.encode(), body)
    return re.sub(pattern.encode(), HIDDEN.encode(), body, flags=re.IGNORECASE) if (pattern := _pattern()) else body


class LogFilter(logging.Filter):
    """For the loggers of libraries that write out each address."""

    def filter(self, record: logging.LogRecord) -> bool:
        """Remove keys from the record, and let it pass."""
        record.msg, record.args = scrub(record.getMessage()), None
        return True
