"""Every spelling of a period: what one cell, or one typed label, says about time.

What a label leaves open is settled by its column in a file (``ingest/files/dates.py``), and by ``parse_period``
in a study or an option.
"""

import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

Form = Literal["year", "quarter", "month", "named month", "day", "week", "part", "either", "dotted", "number"]


class Label(NamedTuple):
    """``part`` is 2020:01, a month or a quarter. ``either`` and ``dotted`` are 01/02/2020 and 01.02.2020."""

    form: Form
    year: int = 0
    """Under 100 when the century is left out."""
    first: int = 1
    second: int = 1
    number: float = 0.0
    numeric: bool = False
    """The cell could as well be a value."""


# English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER_WORDS = "q k t kv qtr quarter quartal vj vierteljahr kvartal kvartalet kwartaal tri trim trimestre"
_ORDINALS = (
    "first erstes premier primer primero primeiro primo eerste forste forsta",
    "second zweites deuxieme segundo secondo tweede andre andet andra",
    "third drittes troisieme tercer tercero terceiro terzo derde tredje",
    "fourth viertes quatrieme cuarto quarto vierde fjerde fjarde",
)
_ORDINAL_OF = {word: str(number) for number, words in enumerate(_ORDINALS, 1) for word in words.split()}
_LETTERS = dict.fromkeys(_QUARTER_WORDS.split(), "Q") | {"m": "M", "w": "W", "a": "A", "y": "A"}
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NOISE = {"st", "nd", "rd", "th", "de", "del", "of", "d", *_DAYS, *(day[:3] for day in _DAYS)}

_FOOTNOTE = re.compile(r"(\s*(\*+|[(\[]\w{1,4}[)\]]|[¹²³†])|\s+[per]|(?<=\d)[per])$")
_CODE_BESIDE = re.compile(r"\s*\[(yr)?\d{4}\w{0,3}\]$")
"""The World Bank writes 2019 [YR2019]."""
_ENDING = re.compile(r"(?<!\d)(\d)(?:\.?[º°ª]|[.:]?(?:[oae]|er|[eè]re|[eè]?me|ᵉʳ?|[drt]o|ste|de)\b)(?=\.?\s*[a-z])")
"""Of an ordinal, as in 1º trimestre and 2e trimestre."""
_OF_FOUR = re.compile(r"(\d{4})[\s.,:_-]+([1-4])/4(?:\s*[per]\))?")
_ERAS = {"令和": 2018, "平成": 1988, "昭和": 1925, "民國": 1911}
_SIGNED = re.compile(
    rf"(?:(?P<era>{'|'.join(_ERAS)})(?P<reign>\d{{1,3}}|元)|(?P<year>\d{{4}}))[年년.]?"
    r"(?:第?(?P<quarter>[1-4一二三四])(?:/4)?(?:四半期|季度?|분기)"
    r"|(?:(?P<since>\d\d?)月?[-~〜])?(?P<month>\d\d?)[月월][份期末]?(?:(?P<day>\d\d?)[日일])?|(?<=[年년])末?)"
)
"""Japanese, Chinese and Korean periods."""
_TIME = re.compile(r"(?<=\d)(t|,?\s+)\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[-+]\d\d:?(\d\d)?)?$")
_LOCAL_MIDNIGHT = re.compile(r"[t ]2[123]:00(:00(\.0+)?)?\s*(z|utc|\+00:?00)$")
_PLAIN = re.compile(r"[\w\s/.:,'’‐‑–−-]+")


def _fold(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def label(cell: object) -> Label | None:
    """The cell as a period, or None."""
    if isinstance(cell, str):
        return _from_text(cell) if 4 <= len(cell) <= 48 else None
    if isinstance(cell, dt.date):
        return Label("day", cell.year, cell.month, cell.day)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _from_number(cell)
    return None


def _from_number(number: float) -> Label | None:
    if 1e7 <= number < 3e7 and number % 1 == 0:
        year, month, day = int(number // 10000), int(number // 100 % 100), int(number % 100)
        return Label("day", year, month, day, numeric=True) if 1 <= month <= 12 and 1 <= day <= 31 else None
    if 1e5 <= number < 3e5 and number % 1 == 0:
        year, month = divmod(int(number), 100)
        return Label("part", year, month, numeric=True) if 1 <= month <= 12 else None
    return Label("number", number=number, numeric=True) if 1000 <= number < 80000 else None


@lru_cache(maxsize=100_000)
def _from_text(cell: str) -> Label | None:
    text = _FOOTNOTE.sub("", _CODE_BESIDE.sub("", cell.strip().lower().lstrip("'")))
    if not text.isascii() and (signed := _SIGNED.fullmatch("".join(unicodedata.normalize("NFKC", text).split()))):
        return _from_text(_in_letters(signed))
    text = _fold(_ENDING.sub(r"\1 ", text))
    if of_four := _OF_FOUR.fullmatch(text):
        text = f"{of_four[1]}q{of_four[2]}"
    if re.fullmatch(r"[0-9]{4,8}([.,][0-9]+)?", text):
        return _from_number(float(text.replace(",", ".")))
    if _LOCAL_MIDNIGHT.search(text):
        return None  # Probably the next day's midnight further east: either day could be meant.
    text = _TIME.sub("", text)
    if not text[:1].isalnum() or not _PLAIN.fullmatch(text):
        return None
    shape, numbers, widths = "", [], []
    for token in re.findall(r"[0-9]+|[^\W0-9_]+", text):
        token = _ORDINAL_OF.get(token, token)
        if token in _NOISE:
            continue
        if token.isascii() and token.isdigit():
            shape += {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
            numbers.append(int(token))
        elif token in _LETTERS:
            shape += _LETTERS[token]
            continue
        else:
            shape += "R" if token in _ROMAN else "N" if token in _MONTH_OF else "?"
            numbers.append(_ROMAN.get(token) or _MONTH_OF.get(token, 0))
        widths.append(len(token))
    found = _arranged(shape, numbers, widths, text)
    most = {"quarter": 4, "week": 53, "either": 31, "dotted": 31}.get(found.form, 12) if found else 0
    return found if found and 1 <= found.first <= most and (found.year < 100 or 1000 <= found.year < 3000) else None


def _in_letters(signed: re.Match[str]) -> str:
    """2020年1月 as 2020-01, and so on. A span of months that is no quarter gives no text."""
    year = signed["year"] or _ERAS[signed["era"]] + int(signed["reign"].replace("元", "1"))
    if signed["quarter"]:
        return f"{year}q{'1234一二三四'.index(signed['quarter']) % 4 + 1}"
    if not signed["month"]:
        return f"{year}a"
    month = int(signed["month"])
    if signed["since"]:
        return f"{year}q{month // 3}" if month % 3 == 0 and int(signed["since"]) == month - 2 else ""
    return f"{year}-{month:02}-{signed['day']}" if signed["day"] else f"{year}-{month:02}"


_SHAPES: dict[str, tuple[Form, tuple[int, ...]]] = {
    **dict.fromkeys(("YQn", "YnQ", "YR", "YQR"), ("quarter", (0, 1))),
    **dict.fromkeys(("QnY", "nQY", "RY", "RQY", "QRY", "Qnn"), ("quarter", (1, 0))),
    **dict.fromkeys(("YA", "YAn"), ("year", (0,))),
    **dict.fromkeys(("Ynn", "YNn", "YMnn"), ("day", (0, 1, 2))),
    **dict.fromkeys(("nNY", "nNn"), ("day", (2, 1, 0))),
    **dict.fromkeys(("NnY", "Nnn"), ("day", (2, 0, 1))),
    "YMn": ("month", (0, 1)),
    "MnY": ("month", (1, 0)),
    "YN": ("named month", (0, 1)),
    "NY": ("named month", (1, 0)),
    "YWn": ("week", (0, 1)),
}


def _arranged(shape: str, numbers: list[int], widths: list[int], text: str) -> Label | None:
    """Read a shape such as ``QnY``: Y is a year, n a short number, N a month's name and R a Roman numeral."""
    if shape in _SHAPES:
        form, order = _SHAPES[shape]
        year, first, second = [*(numbers[at] for at in order), 1, 1][:3]
        return Label(form, year, first, second) if widths[order[0]] > 1 else None
    if shape == "nQn" and sorted(widths) == [1, 2]:
        return Label("quarter", numbers[widths.index(2)], numbers[widths.index(1)])
    if shape in ("NNY", "YNN"):
        year = numbers.pop(shape.index("Y"))
        return Label("quarter", year, numbers[1] // 3) if numbers[1] % 3 == 0 and numbers[0] == numbers[1] - 2 else None
    if shape == "Nn" and widths[1] == 2:
        return Label("named month", numbers[1], numbers[0])
    if shape in ("Yn", "nY"):
        at = shape.index("Y")
        form = "named month" if widths[1 - at] == 2 and ":" not in text else "part"
        return Label(form, numbers[at], numbers[1 - at], numeric=bool(re.fullmatch(r"\d+[.,]\d+", text)))
    if shape in ("nnY", "nnn") and widths[2] > 1 and ":" not in text and "," not in text:
        return Label("dotted" if "." in text else "either", numbers[2], numbers[0], numbers[1])
    return None
