"""The codes of an SDMX service: ``FLOW/KEY``, where a key has one place for each dimension, between full stops.

A place holds a code, several joined by ``+``, or nothing, which means all of them.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

Key = tuple[tuple[str, ...], ...]
"""The codes in each place."""

MOST_LISTED = 10
"""The OECD has been seen to cut longer lists of codes short, so above this a place is left open."""


def parts(code: str) -> tuple[str, str]:
    """The dataflow and the key."""
    flow, key = re.split(r"[/ ]", code, maxsplit=1)
    return flow, key


def flow_name(flow: str) -> str:
    """``DF_QNA`` of ``OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA,1.1``."""
    return flow.split(",")[:2][-1].rpartition("@")[2]


def key_of(code: str) -> Key:
    """The key of ``FLOW/KEY``."""
    return tuple(tuple(filter(None, place.split("+"))) for place in parts(code)[1].split("."))


def written(key: Key) -> str:
    """As it stands in an address."""
    return ".".join("+".join(place) for place in key)


def open_places(key: Key) -> frozenset[int]:
    """The positions that ask for all codes."""
    return frozenset(at for at, place in enumerate(key) if not place)


def merged(keys: Sequence[Key]) -> Key:
    """One key that asks for all that these do, place by place. It may bring further series too."""
    if len(set(keys)) == 1:
        return keys[0]
    places = []
    for asked in zip(*keys, strict=True):
        codes = tuple(dict.fromkeys(code for place in asked for code in place))
        places.append(codes if all(asked) and len(codes) <= MOST_LISTED else ())
    return tuple(places)


def has_in_order(key: Key, codes: Collection[str]) -> bool:
    """Whether a series, with its codes in the order of the key, is one that the key asks for."""
    return all(not place or code.upper() in map(str.upper, place) for place, code in zip(key, codes, strict=True))


def has_in_any_order(key: Key, codes: Collection[str]) -> bool:
    """The same, for a reply that orders its dimensions as it likes and may add attributes to them."""
    left = Counter(map(str.upper, codes))
    for place in sorted(filter(None, key), key=len):
        found = next((code for code in map(str.upper, place) if left[code]), None)
        if found is None:
            return False
        left[found] -= 1
    return True
