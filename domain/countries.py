"""What countries are called on a page. Codes are those of ISO 3166."""

PLACE = "{country}"
"""Stands for a country's code, in a study and in the catalogue."""

_LISTED = """
    ARG AR Argentina; AUS AU Australia; AUT AT Austria; BEL BE Belgium; BGR BG Bulgaria; BRA BR Brazil; CAN CA Canada;
    CHE CH Switzerland; CHL CL Chile; CHN CN China; COL CO Colombia; CRI CR Costa Rica; CYP CY Cyprus; CZE CZ Czechia;
    DEU DE Germany; DNK DK Denmark; ESP ES Spain; EST EE Estonia; FIN FI Finland; FRA FR France; GBR GB United Kingdom;
    GRC GR Greece; HRV HR Croatia; HUN HU Hungary; IDN ID Indonesia; IND IN India; IRL IE Ireland; ISL IS Iceland;
    ISR IL Israel; ITA IT Italy; JPN JP Japan; KOR KR Korea; LTU LT Lithuania; LUX LU Luxembourg; LVA LV Latvia;
    MEX MX Mexico; MLT MT Malta; NLD NL Netherlands; NOR NO Norway; NZL NZ New Zealand; POL PL Poland; PRT PT Portugal;
    ROU RO Romania; RUS RU Russia; SAU SA Saudi Arabia; SVK SK Slovakia; SVN SI Slovenia; SWE SE Sweden; TUR TR Türkiye;
    USA US United States; ZAF ZA South Africa; EA EA20 Euro area
"""
_ROWS = [row.split(maxsplit=2) for row in _LISTED.strip().split(";")]

NAMES = {code: name for code, _, name in _ROWS}
"""By three-letter code."""

_WITH_ARTICLE = ("United ", "Netherlands", "Euro area")
_CODES = {spelling.casefold(): row[0] for row in _ROWS for spelling in row} | {
    "uk": "GBR",
    "turkey": "TUR",
    "south korea": "KOR",
    "czech republic": "CZE",
    "slovak republic": "SVK",
}


def code_of(country: str) -> str | None:
    """The three-letter code of a country given by a code or by its name; None if it is not listed."""
    return _CODES.get(country.strip().casefold())


def name_of(country: str) -> str:
    """The name of a listed country. Any other stays as it is written."""
    return NAMES.get(code_of(country) or "", country)


def in_prose(name: str) -> str:
    """With the article that some names take within a sentence."""
    return f"the {name}".replace("Euro area", "euro area") if name.startswith(_WITH_ARTICLE) else name
