"""What a column's header says about its role."""

import re


def _words(*lines: str) -> frozenset[str]:
    return frozenset(" ".join(lines).split())


YEAR = _words("year years yr jahr annee année år ano año anno jaar")
QUARTER = _words("quarter quarters qtr quartal kvartal trimestre kwartaal")
MONTH = _words("month months monat mois månad måned mes mese maand")
DAY = _words("day days tag jour dag")
CALENDAR = YEAR | QUARTER | MONTH | DAY
TIME = CALENDAR | _words(
    "date dates time period periods periode période periodo datum dato data fecha tid zeit week timestamp datetime",
    "sasdate obs timeperiod observationdate periodstartdate refdate yearmonth yearquarter yyyymm yyyyq yyyymmdd",
)
ALSO_VALUES = _words("data obs")
"""Words for time that also head columns of values."""
SPELL_START = _words("realtimestart realtimestartdate")
SPELL_END = _words("realtimeend realtimeenddate")
VINTAGE = _words("vintage vintagedate vintages asof asofdate edition releasedate")
NOT_TIME = SPELL_START | SPELL_END | VINTAGE | _words("updated lastupdate lastupdated updatedate")
VALUE = _words("value values obsvalue datavalue val wert valeur verdi värde")
SERIES = _words("series seriesid seriescode seriesname code id key mnemonic ticker cdid variable name")
GROUP = _words(
    "country countrycode iso iso2 iso3 geo area refarea region location",
    "indicator indicatorcode measure item category sector",
)
ASIDE = _words(
    "line linenumber unitmult decimals note notes noteref footnote footnotes comment comments remark remarks",
    "flag flags status obsstatus obsflag source",
)
ABOUT = _words(
    "unit units preunit scale source sources frequency note notes updated lastupdate lastupdated releasedate"
)
"""Words that start a line about the series, above their values."""
TOTALS = _words("total totals sum average mean")

_PUNCTUATION = re.compile(r"[\W_]+")


def word(cell: object) -> str:
    """A header without case, spaces or punctuation."""
    return _PUNCTUATION.sub("", cell.casefold()) if isinstance(cell, str) else ""


def text(cell: object) -> str:
    """A cell as a name: on one line, and a whole number without its decimals."""
    return " ".join(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).split())


def mentions_time(cell: object) -> bool:
    """Whether a header is a word for time, or has one among its words, as ``End of period`` does."""
    return isinstance(cell, str) and (word(cell) in TIME or not TIME.isdisjoint(_PUNCTUATION.split(cell.casefold())))
