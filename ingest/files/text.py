"""Decoding text, JSON and XML, within the limits."""

import codecs
import io
import json
import re
import unicodedata
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from shockledger.domain.errors import DataError
from shockledger.ingest import limits

ASSUMED = "cp1252"
"""The encoding taken for text that is not Unicode. Digits and dates are the same in every code page."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]|[\ufffd¹³]")
"""What other code pages, or damaged UTF-8, look like when read as Windows Western."""


def decode(body: bytes, where: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of a file as any program saves it, and its code page if that had to be assumed."""
    known = next((name for mark, name in _MARKS if body.startswith(mark)), None) or encoding or _wide(body[:2000])
    assumed = None
    try:
        text = body.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            raise DataError(
                f"{where} is not {known} text near byte {getattr(error, 'start', 0)}. "
                "Save it as UTF-8, or name its encoding with --encoding."
            ) from None
        text, assumed = _eastern(body) or (body.decode(ASSUMED, errors="replace"), "Windows Western")
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise DataError(f"{where} is not text, a workbook or a Parquet file. Save the table as CSV or xlsx.")
    return (text if text.isascii() else unicodedata.normalize("NFC", text)), assumed


def _eastern(body: bytes) -> tuple[str, str] | None:
    """Text in a Japanese, Chinese or Korean code page, known by that page's sign for year after four digits."""
    for page, year in (("cp932", "年"), ("gb18030", "年"), ("cp950", "年"), ("cp949", "년")):
        if re.search(rb"[0-9]{4}" + re.escape(year.encode(page)), body[:100_000]):
            with suppress(UnicodeError):
                return body.decode(page), page
    return None


def decode_words(body: bytes, where: str) -> str:
    """The text of a file whose words matter, and whose encoding no option can name: a doubtful one is refused."""
    try:
        text, assumed = decode(body, where)
    except DataError:
        raise DataError(f"{where} is damaged, or is not text. Save it as UTF-8.") from None
    if assumed and (odd := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, odd.start()) + 1
        raise DataError(f"{where}, line {line}: this is not UTF-8 text. Save the file as UTF-8.")
    return text


def storable(name: str) -> str:
    """A file's name, or a message with one, without the raw bytes that stand in it when it is not UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="replace")


def _wide(head: bytes) -> str | None:
    """UTF-16 without its mark: every other byte of a table is zero."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def is_web_page(text: str) -> bool:
    """Whether text begins as HTML, which services send in place of data when they are down or want a login."""
    return bool(
        re.match(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|head|body|table)", text[:2000], re.I)
    )


def parse_json(text: str, where: str, trailing: bool = False) -> Any:
    """The document, unless it nests too deeply. With ``trailing``, whatever follows it is ignored."""
    limits.require(len(text), limits.DOCUMENT, "characters of JSON", where)
    try:
        document = json.JSONDecoder().raw_decode(text.lstrip())[0] if trailing else json.loads(text)
    except RecursionError:
        document = None
        limits.require(limits.NESTING + 1, limits.NESTING, "levels of nesting", where)
    except ValueError as error:
        raise DataError(f"{where} is not valid JSON: {error}. It may be cut short; get it again.") from None
    level, depth = [document], 0
    while level := [node for node in level if isinstance(node, dict | list)]:
        depth += 1
        limits.require(depth, limits.NESTING, "levels of nesting", where)
        level = [child for node in level for child in (node.values() if isinstance(node, dict) else node)]
    if re.search(r"\\u[dD][89a-fA-F]", text) and re.search("[\ud800-\udfff]", json.dumps(document, ensure_ascii=False)):
        raise DataError(f"{where} is not valid JSON: it holds half of a Unicode character. Get it again.")
    return document


def parse_xml(text: str, where: str) -> Element:
    """The root element, with namespaces dropped from the tags. A document that declares entities is refused."""
    limits.require(len(text), limits.DOCUMENT, "characters of XML", where)
    depth = 0
    try:
        events = iterparse(io.StringIO(text.lstrip()), events=("start", "end"))
        for event, element in events:
            depth += 1 if event == "start" else -1
            limits.require(depth, limits.NESTING, "levels of nesting", where)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise DataError(f"{where} declares XML entities, which are never expanded. Save it without them.") from None
    except ParseError as error:
        raise DataError(f"{where} is not valid XML: {error}. It may be cut short; get it again.") from None
    root: Element = events.root
    return root
