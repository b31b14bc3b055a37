"""What a user can say about a file that does not speak for itself."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from shockledger.domain.periods import Frequency
from shockledger.domain.settings import IN_WORDS, Settings


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(f"'{name}' is not an encoding. Try utf-8, cp1252, cp1250 or mac-roman.") from None


def _separator(given: str) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(given.lower(), given)
    if len(mark) != 1 or mark in '"\r\n':
        raise ValueError(f"'{given}' is not a separator. Give one character, 'tab' or 'space'.")
    return mark


def _decimal(given: Any) -> Any:
    return {".": "point", ",": "comma"}.get(given, given) if isinstance(given, str) else given


def _texts(given: Any) -> Any:
    return [str(item) for item in (given if isinstance(given, list | tuple) else [given])]


Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]
FrequencyWord = Annotated[Frequency, IN_WORDS]


class ReadOptions(Settings):
    """How to read a file. Each is needed only when the file cannot settle it."""

    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The encoding of a text file without a byte-order mark."""
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    """The character between cells, or `tab` or `space`."""
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_decimal)] | None = None
    """The decimal mark."""
    dates: Literal["day-first", "month-first", "excel", "stata", "r"] | None = None
    """The order in dates such as 01/02/2020, or the program whose day numbers they are."""
    frequency: FrequencyWord | None = None
    """D, W, M, Q or A."""
    missing: Texts = ()
    """Further marks of a missing value, such as -999."""
    sheet: str | None = None
    """The one sheet of a workbook to read."""
    date_column: str | None = None
    """The header of the column that holds the periods."""
    key: Texts = ()
    """Headers of the columns that tell the series of a long table apart."""


class ImportOptions(ReadOptions):
    """How to read a file, and what to call its series."""

    prefix: str | None = None
    """Text to put before every name."""
    rename: dict[str, str] = {}
    """New names, by the names in the file."""
    only: Texts = ()
    """The series to keep, by their names in the file."""
