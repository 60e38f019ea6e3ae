"""The names that our columns and keywords go by, in English, Spanish and Italian."""

import re
from collections.abc import Sequence
from functools import lru_cache

from regional_gdp.text import fold

_COLUMNS = {
    "region": "regions, region code, code, geo, territory, state, area, nuts, nuts2, nuts 2, "
    "codigo, comunidad, comunidad autonoma, comunidades autonomas, ccaa, cc aa, "
    "comunidades y ciudades autonomas, provincia, provincias, territorio, regione, regioni, "
    "codice, subregion, geography, geo name, geo codes, geo labels, ref area, reference area, "
    "province, regio, regio s, regiao, bundesland, bundeslander, omrade",
    "period": "time period, time, date, obs date, observation date, year, quarter, month, periodo, "
    "fecha, ano, anio, anyo, ejercicio, trimestre, mes, tempo, data, anno, mese, periods, "
    "periode, perioden, zeit, tid, datum, ref date, reference period, jahr, jaar, annee, vuosi, "
    "rok, ev, leto, quartal, kwartaal, kvartal, ctvrtleti, negyedev, kwartaly, monat, mois, maand, "
    "manad, maned, kuukausi, miesiace, mesic, honap",
    "year": "ano, anio, anyo, ejercicio, anno, jahr, jaar, annee, vuosi, rok, ev, leto",
    "quarter": "qtr, trimestre, trim, quartal, kwartaal, kvartal, ctvrtleti, negyedev, kwartaly",
    "month": "mes, mese, monat, mois, maand, manad, maned, kuukausi, miesiace, mesic, honap",
    "volume": "real, real gdp, gdp volume, volume index, volumen, indice de volumen, pib real, "
    "pib volumen, volumi, pil reale, reale, valori concatenati",
    "nominal": "nominal gdp, gdp nominal, current prices, precios corrientes, pib nominal, "
    "corriente, corrientes, nominale, pil nominale, prezzi correnti",
    "provisional": "provvisorio, provisorio",
    "indicator": "indicators, series, variable, code, indicador, serie, codigo, indicatore, codice",
    "value": "values, obs value, valor, dato, valore, observation, observation value, wert, "
    "valeur, waarde, indhold, wartosc, hodnota",
    "name": "label, region name, indicator name, nombre, denominacion, nome, denominazione",
    "kind": "type, tipo",
    "seasonally_adjusted": "adjusted, sa, desestacionalizado, desestacionalizada, "
    "destagionalizzato",
    "deflator": "deflactor, deflatore",
    "lag_days": "lag, retraso, dias de retraso, ritardo, giorni di ritardo",
    "role": "rol, papel, funcion, ruolo",
    "sector": "industry, nace r2, nace, activity, rama, ramas de actividad, rama de actividad, "
    "sectores economicos, settore, branca",
    "parent": "parent region, parent code, padre, region padre, pertenece a, appartiene a",
    "population": "poblacion, popolazione",
    "qoq": "q o q, q q, quarter on quarter, intertrimestral, tasa intertrimestral, congiunturale",
    "yoy": "y o y, y y, year on year, interanual, tasa interanual, tendenziale",
    "source": "fuente, fonte",
    "share": "weight, peso, cuota, participacion, quota",
}
_KEYWORDS = {
    "yes": "y, true, t, 1, x, si, s, verdadero, vero",
    "no": "n, false, f, 0, falso",
    "flow": "flujo, flusso",
    "stock": "saldo, nivel, consistenza",
    "index": "indice",
    "indicator": "indicador, indicatore",
    "deflator": "deflactor, deflatore",
    "sector": "settore",
}
KEYWORDS = {name: word for word, names in _KEYWORDS.items() for name in [word, *names.split(", ")]}
TOTALS = frozenset(
    [
        "total",
        "totals",
        "grand total",
        "sum",
        "suma",
        "totale",
        "national",
        "nation",
        "national total",
        "country",
        "total nacional",
        "nacional",
        "totale nazionale",
        "nazionale",
        "all regions",
    ]
)
# A longer heading names a measure if it has one of its words, and otherwise only neutral ones.
_MEASURES = {
    "volume": re.compile(
        r"volum(e|es|en|i)|real(e|es|i)?|encadenad[oa]s?|concatenati|chain(ed)?|clv"
        r"|constant(es)?|costanti"
    ),
    "nominal": re.compile(r"nominal(e|es|i)?|corrientes?|corrent[ei]|current"),
}
_NEUTRAL = re.compile(
    r"gdp|pib|pil|a|at|de|del|di|en|in|of|prices?|precios|prezzi|mercado|mercato|market|linked"
    r"|index|indices?|value|valor(e|es|i)?|terms|terminos|termini|base|ref|sa|sca|\d+"
    r"|m?eur|euros?|usd|mio|millions?|millones|milioni|miles|thousands?|migliaia"
)
FOOTNOTE = (
    r"(?i)^\W*((sources?|fuentes?|font[ei]|quelle|bron|notes?|notas?|footnotes?|stand)\s*:|©)"
)
_FLAG_NAME = re.compile(
    r"\b(flags?|status|symbol|estado|statut|footnote codes|atrybut)\b|^codes$|\w q$"
)
_CODE_NAME = re.compile(
    r"(\b|geo|line)(code|codigo|codice|cod|id|fips|kod|kode|nr|ags)\b|^unnamed 0$"
)
_REMARK_NAME = re.compile(
    r"\b(notes?|footnotes?|notas?|comments?|decimals|terminated|source|updated?|row|id)\b|^unnamed"
)
_PLACES = re.compile(
    r"\b(regi[oa]\w*|provinc\w+|states?|count(y|ies|ry|ries)|territo\w+|geo\w*|nuts ?\d?|\w*lander"
    r"|municip\w+|kommun\w*|fylke\w*|comunidad\w*|federacao|[ck]anton\w*|departement\w*|alue)\b"
)
_UNIT_NAME = re.compile(
    r"(measure |multiplication |pre |descripcion de las )?(units?|uom|unidad|unidades|unite|unita"
    r"|einheit|eenheid|enhet|enhed|unidade|scalar factor)( of measure| de medida| measure| meas"
    r"| mult| multiplier| label)?"
)
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")


@lru_cache(maxsize=256)
def spellings(column: str) -> tuple[str, ...]:
    """A column's names, folded, the surest first."""
    return (fold(column), *filter(None, _COLUMNS.get(column, "").split(", ")))


def locate(header: Sequence[str], columns: Sequence[str]) -> dict[str, list[int]]:
    """The positions of each column in a header row, under the surest name that it has there."""
    names = [heading(cell) for cell in header]
    found: dict[str, list[int]] = {}
    for column in columns:
        for spelling in spellings(column):
            if spelling in names:
                found[column] = [n for n, name in enumerate(names) if name == spelling]
                break
        if column in ("volume", "nominal") and column not in found:
            worded = [n for n, cell in enumerate(header) if measure_in(cell) == column]
            found |= {column: worded} if worded else {}
    return found


def is_named(cell: str, *columns: str) -> bool:
    return any(heading(cell) in spellings(column) for column in columns)


def is_flag_name(cell: str) -> bool:
    return bool(_FLAG_NAME.search(heading(cell)))


def is_code_name(cell: str) -> bool:
    return len(cell) < 30 and bool(_CODE_NAME.search(heading(cell)))


def is_remark_name(cell: str) -> bool:
    return bool(_REMARK_NAME.search(heading(cell)))


def speaks_of_places(cell: str) -> bool:
    return len(cell) < 80 and bool(_PLACES.search(fold(cell)))


def is_unit_name(cell: str) -> bool:
    return bool(_UNIT_NAME.fullmatch(heading(cell)))


def measure_in(cell: str) -> str:
    """``volume`` for "PIB en volumen", ``nominal`` for "GDP (current prices)"; else ""."""
    for text in (heading(cell), fold(cell)):
        words = [word for word in text.split() if not _NEUTRAL.fullmatch(word)]
        for measure, pattern in _MEASURES.items():
            if words and all(map(pattern.fullmatch, words)) and "%" not in cell:
                return measure
    return ""


@lru_cache(maxsize=8192)
def heading(cell: str) -> str:
    """A header cell, folded, without the unit that may follow in brackets."""
    return fold(_UNIT.sub("", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", cell)))
