"""What a column's header says about its role."""

import re
import unicodedata
from functools import lru_cache
from itertools import accumulate


def _words(*lines: str) -> frozenset[str]:
    return frozenset(" ".join(lines).split())


YEAR = _words("year years yr jahr annee année år ano año anno jaar 年 년")
QUARTER = _words("quarter quarters qtr quartal kvartal trimestre kwartaal 四半期 季度 분기")
MONTH = _words("month months monat mois månad måned mes mese maand 月 월")
DAY = _words("day days tag jour dag")
CALENDAR = YEAR | QUARTER | MONTH | DAY
TIME = CALENDAR | _words(
    "date dates time period periods periode période periodo datum dato data fecha tid zeit week timestamp datetime",
    "sasdate obs timeperiod observationdate periodstartdate refdate yearmonth yearquarter yyyymm yyyyq yyyymmdd",
    "時点 年月 日付 時間 时间 日期 시점",
)
ALSO_VALUES = _words("data obs")
"""Words for time that also head columns of values."""
SPELL_START = _words("realtimestart realtimestartdate")
SPELL_END = _words("realtimeend realtimeenddate")
VINTAGE = _words("vintage vintagedate vintages asof asofdate edition releasedate")
UPDATE = _words("updated lastupdate lastupdated updatedate excellast")
NOT_TIME = SPELL_START | SPELL_END | VINTAGE | UPDATE
VALUE = _words("value values obsvalue datavalue val wert valeur verdi värde")
SERIES = _words("series seriesid seriescode seriesname code id key mnemonic ticker cdid variable name")
GROUP = _words(
    "country countrycode iso iso2 iso3 geo area refarea region location",
    "indicator indicatorcode measure item category sector",
)
PLACE = _words(
    "country countrycode countryname countries iso iso2 iso3 geo geolabels geocodes geography area refarea",
    "referencearea region location cou economy pays land pais país paese",
    "nomdupays codedupays nombredelpaís códigodelpaís",
)
INDICATOR = _words(
    "indicator indicatorcode indicatorname indicatorid subject subjectcode measure transact transaction seriescode",
    "weosubjectcode vector valuevariablecode indicateur indicador indikator sujet mesure",
    "codedelindicateur códigodelindicador",
)
"""Columns that say what is measured."""
ASIDE = _words(
    "line linenumber unitmult decimals note notes noteref footnote footnotes comment comments remark remarks",
    "flag flags status obsstatus obsflag source",
)
ABOUT = _words(
    "unit units preunit scale source sources frequency note notes updated lastupdate lastupdated releasedate"
)
"""Words that start a line about the series, above their values."""
TOTALS = _words("total totals sum average mean")
SUMMARY = TOTALS | _words(
    "avg averages means median std stdev deviation min max minimum maximum change growth since durchschnitt",
    "jahresdurchschnitt mittelwert summe insgesamt moyenne media promedio gjennomsnitt genomsnitt gemiddelde 平均 合計",
)
_DESCRIBING = _words(
    "unit units einheit unite unidad unidade unita enhet eenheid multiplier dimension scale magnitude format",
    "currency wahrung devise moneda moeda valuta decimals dezimalstellen decimales comment kommentar bemerkung",
    "frequency freq frequenz frequence frecuencia frequencia periodicity periodicite periodicidad periodicidade",
    "update updated aktualisierung aktualisiert stand mise actualizacion atualizacao aggiornamento oppdatert",
    "uppdaterad release released published publication parution extracted retrieved",
    "start end first last begin beginn anfang ende debut fin inicio fim inizio observations obs count collection",
    "weight weights gewicht gewichtung ponderation ponderacion peso pesos vekt vikt base basis adjustment",
)
_DESCRIBING_SIGNS = re.compile("単位|单位|單位|단위|更新|収録|期種|频率|ウエイト|权重|가중치")
_CODES = _words(
    "code codes id idbank identifier identifiant mnemonic ticker security symbol cdid key sourcekey clave codigo",
    "codice kode kod データコード 系列コード 指标id",
)
_TITLES = _words(
    "name names title titel titre titulo titolo tittel description desc descriptor descripcion descricao label",
    "libelle bezeichnung nom nombre nome navn namn naam series serie variable indicator item country 系列名称 指标名称",
)
_SPAN = re.compile(r"\d{4,8} +(![a-z]|\d{4,8})", re.IGNORECASE)

_PUNCTUATION = re.compile(r"[\W_]+")


def word(cell: object) -> str:
    """A header without case, spaces or punctuation."""
    if not isinstance(cell, str):
        return ""
    text = cell.casefold()
    return text if text.isalnum() else _PUNCTUATION.sub("", text)


def text(cell: object) -> str:
    """A cell as a name: on one line, and a whole number without its decimals."""
    return " ".join(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).split())


def carried(cells: list[str]) -> list[str]:
    """Each cell repeated over the empty ones after it, as a merged cell reads."""
    return list(accumulate(cells, lambda earlier, cell: str(cell or earlier)))


def mentions_time(cell: object) -> bool:
    """Whether a header is a word for time, or has one among its words, as ``End of period`` does."""
    return isinstance(cell, str) and (word(cell) in TIME or not TIME.isdisjoint(_PUNCTUATION.split(cell.casefold())))


def heads_time(cell: object) -> bool:
    """Whether a header is a word for time, and no more."""
    return word(cell) in TIME or is_span(cell)


def is_span(cell: object) -> bool:
    """Whether a header is Haver's for periods: their span, or their start and frequency."""
    return isinstance(cell, str) and bool(_SPAN.fullmatch(cell))


@lru_cache(maxsize=10_000)
def words(cell: object) -> tuple[str, ...]:
    """The words of a header without case or accents. ``PowerCode`` is two."""
    if not isinstance(cell, str):
        return ()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]).casefold()
    return tuple(filter(None, _PUNCTUATION.split(re.sub("[\u0300-\u036f]", "", _decomposed(spaced)))))


def _decomposed(text: str) -> str:
    return "".join(unicodedata.normalize("NFD", letter) if letter < "\u0250" else letter for letter in text)


def describes(cell: object) -> bool:
    """Whether a header speaks of a series' unit, span, weight or last update. Haver starts these with a full stop."""
    if not isinstance(cell, str) or word(cell) == "desc":
        return False
    return bool(
        re.match(r"\.[A-Za-z]", cell) or _DESCRIBING_SIGNS.search(cell) or _DESCRIBING.intersection(words(cell))
    )


def heads_codes(cell: object) -> bool:
    """Whether a header is of codes, as ``Series ID`` and ``UOM_ID`` are."""
    return word(cell) in _CODES or not _CODES.isdisjoint(words(cell)[-1:] + words(cell)[:1])


def heads_titles(cell: object) -> bool:
    """Whether a header is of the series' names in words."""
    return not _TITLES.isdisjoint(words(cell))
