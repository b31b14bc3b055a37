"""Keeping text from being run as a formula when a spreadsheet opens a CSV file."""

import re

# Some programs trim a cell before they look at it, and some take the full-width signs as the plain ones.
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@＝＋－＠]")


def defused(value: object) -> object:
    """Text that would be a formula, with a leading apostrophe. Other text, and any number, is left as it is."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
