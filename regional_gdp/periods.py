"""The one parser of periods: strict, in the main European languages and in offices' codes."""

import re
from calendar import isleap, monthrange
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.text import clean, plain, quoted

# A period's length in months. A date has none: only its neighbours tell what it stands for.
DATE, MONTH, QUARTER, YEAR = 0, 1, 3, 12
FREQUENCY = {MONTH: "M", QUARTER: "Q", YEAR: "Y"}
_PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
EPOCH = 1970  # of pandas' period ordinals

_MONTH_NAMES = (
    "january enero gennaio gener janvier janeiro januar janner januari tammikuu styczen leden "
    "ianuarie urtarrila xaneiro jan ene gen janv sty ian",
    "february febrero febbraio febrer fevrier fevereiro februar februari helmikuu luty unor "
    "februarie otsaila febreiro feb febr fev fevr lut",
    "march marzo marc mars marco marz maerz maart marts maaliskuu marzec brezen martie marcius "
    "martxoa mar mrz mrt",
    "april abril aprile avril huhtikuu kwiecien duben aprilie aprilis apirila apr abr avr kwi",
    "may mayo maggio maig mai maio mei maj toukokuu kveten majus maiatza mag",
    "june junio giugno juny juin junho juni kesakuu czerwiec cerven iunie junius ekaina xuno "
    "jun giu cze iun",
    "july julio luglio juliol juillet julho juli heinakuu lipiec cervenec iulie julius uztaila "
    "xullo jul lug juil lip iul",
    "august agosto agost aout augustus augusti elokuu sierpien srpen augusztus abuztua aug ago sie",
    "september septiembre setiembre settembre setembre septembre setembro syyskuu wrzesien zari "
    "septembrie szeptember iraila sep sept set wrz",
    "october octubre ottobre octobre outubro oktober lokakuu pazdziernik rijen octombrie urria "
    "oct ott out okt paz",
    "november noviembre novembre novembro marraskuu listopad noiembrie azaroa nov lis",
    "december diciembre dicembre desembre decembre dezembro dezember desember joulukuu grudzien "
    "prosinec decembrie abendua decembro dec dic des dez gru",
)
_QUARTER_NAMES = (
    "1 01 i first primer primero primo premier primeiro erstes eerste",
    "2 02 ii second segundo secondo segon deuxieme zweites tweede",
    "3 03 iii third tercer tercero terzo troisieme terceiro drittes derde",
    "4 04 iv fourth cuarto quarto quatrieme viertes vierde",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_QUARTERS = {name: n for n, names in enumerate(_QUARTER_NAMES, 1) for name in names.split()}

_Y = r"(?P<year>(?:19|20)\d\d)"
_YY = r"(?P<year>(?:19|20)?\d\d)"
_S = r"[ ./:_,'|-]*"
_OF = rf"{_S}(?:(?:de|del|of) )?"
_Q = (
    r"(?:q|t|k|tr|kv|kw|vj|qu|qtr|trim|quart|quarter|trimestre|trimestrul|quartal|vierteljahr"
    r"|kvartal|kvartalet|kwartaal|kwarta[lł]|ctvrtleti|negyedev|neljannes)"
)
_N = rf"(?P<quarter>{'|'.join(_QUARTERS)})"
_NTH = rf"{_N}\.?(?:o|°|e|er|r|n|eme|st|nd|rd|th|:a|:e)?"
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})"
_M = r"(?P<month>0?[1-9]|1[0-2])"
_MM = r"(?P<month>0[1-9]|1[0-2])"
_D = r"(?P<day>\d\d?)"
_CLOCK = r"(?P<time>\d\d?:\d\d(?::\d\d)?)(?:\.\d+)?(?: ?[ap]m)?"
_TIME = rf"(?:[ t]{_CLOCK} ?(?P<zone>z|utc|[+-][\d:]+)?)?"
_YEAR_WORD = r"(?:ano|anno|annee|anul|any|year|jahr|jaar|ar|rok|vuosi|ev|yr|cy|y|a|x)"
_MONTH_WORD = r"(?:m|mm|month|monat|mes|mois)"
_TO = r" ?(?:-|to|a|bis) ?"
_SPELLINGS = (
    (YEAR, rf"(?:{_YEAR_WORD} ?)?{_Y}(?:\.0+|-?a1?|jj00|\.| ?年| {_YEAR_WORD})?"),
    (QUARTER, rf"{_Y}{_S}{_Q}{_S}{_N}"),
    (MONTH, rf"{_Y}(?:[ /_:-]| [/-] |{_S}{_MONTH_WORD}{_S}){_M}"),
    (MONTH, rf"{_Y} ?年 ?{_M} ?月"),
    (QUARTER, rf"{_Y}[. ]+(?P<quarter>[1-4])/4"),
    # A quarter as its first and last months.
    (QUARTER, rf"{_Y}[/ ]+(?P<first>\d\d?) ?- ?{_M}\.?"),
    (MONTH, rf"{_Y}\.?{_MM}"),
    (MONTH, rf"{_Y}{_MM}\.0"),
    (DATE, rf"{_Y}[./-]{_M}[./-]{_D}{_TIME}"),
    (DATE, rf"{_Y}{_MM}(?P<day>\d\d)"),
    (QUARTER, rf"{_Y}[ ./:_-]+{_NTH}{_S}{_Q}\.?"),
    (QUARTER, rf"{_Y}{_S}(?P<quarter>i|ii|iii|iv)\.?"),
    (QUARTER, rf"{_Q}{_S}{_N}{_OF}{_YY}"),
    (QUARTER, rf"{_NTH}{_S}{_Q}{_OF}{_YY}"),
    (QUARTER, rf"(?P<quarter>i|ii|iii|iv){_S}{_Y}"),
    (QUARTER, rf"(?P<year>\d\d){_S}[qt](?P<quarter>[1-4])"),
    (MONTH, rf"{_NAME}{_OF}{_YY}"),
    (MONTH, rf"{_Y}{_S}{_NAME}\.?"),
    (MONTH, rf"m?{_M}[ ./-]{_Y}"),
    (YEAR, rf"(?:jan|january)(?: (?P<from>\d{{4}}))?{_TO}(?:dec|december) {_Y}"),
    (QUARTER, rf"(?P<first>[a-z]+)\.?(?: (?P<from>\d{{4}}))?{_TO}{_NAME}{_OF}{_Y}"),
    (QUARTER, rf"{_Y}{_S}(?P<first>[a-z]+)\.?{_TO}{_NAME}\.?"),
    (QUARTER, rf"{_NAME} (?:quarter|qtr){_S}{_Y}"),
    (DATE, rf"{_D}{_OF}{_NAME}{_OF}{_YY}"),
    (DATE, rf"{_NAME}\.? {_D},? {_Y}"),
)
_PATTERNS = [(months, re.compile(pattern)) for months, pattern in _SPELLINGS]
_DAY_AND_MONTH = re.compile(rf"(\d\d?)[./-](\d\d?)[./-]{_YY}{_TIME}")
# INE's provisional, advance and first estimates; Eurostat's p and e; a footnote's stars.
_FLAG = re.compile(
    r" ?(?:[(\[](?:p|a|e|1a? ?e|sd|po|prov\w*\.?|prel\w*\.?|vorl\w*\.?|avance|\*+)[)\]]|\*+)$"
    r"|(?<=\d) ?[pe]$| (?:p|provisional|provisoire|preliminary)$| ?(?:p\)|/p\d?|<p>)$"
)
# What says nothing of the period: a revision mark, a footnote's number, the World Bank's code.
_REMARK = re.compile(
    r"(?: ?[(\[](?:r|rev\w*\.?|d|def\w*\.?|b|(?:note )?\d\d?|yr\d{4})[)\]]| \d[)/]| r|(?<=\d)r"
    r"| r\)| ?/r\d?| ?<r>)+$"
)
_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹]+[)⁾]?")
_SUBTOTAL = re.compile(
    r"\b(?:total[e]?|sum|summe|suma|insgesamt|totaal|annual|anual|annuel|annuo|average|avg|mean"
    r"|media|promedio|moyenne|\w*durchschnitt|change|variacion|variazione|variation|veranderung"
    r"|semest(?:re|er)|halbjahr|half ?[12]?|ytd|m13)\b|%|(?<![a-z])(?:[sh]0?[12]|hj0[12])\b"
    r"|^(?:year|ano|anno|annee|jahr|jaar)$"
)
_CUT = re.compile(r"(?<=[ _.:-])(?=\w)|(?<=[^\W\d])(?=(?:19|20)\d\d)")
_NUMBERED_QUARTER = re.compile(rf"{_Y}[.,]?([1-4])(?:e0)?")
_PATTERN_FIELDS = {
    "{year}": _YY,
    "{quarter}": _N,
    "{month}": rf"(?P<month>0?[1-9]|1[0-2]|{'|'.join(_MONTHS)})",
    "*": ".*?",
}
_UNTIL = re.compile(" (?:to|a) ", re.IGNORECASE)
_FISCAL = re.compile(r"(fye?|fiscal( year)?) ?'?[\d/-]{2,9}|\d{4}(?:[/-]\d\d(\d\d)?| ?fy)")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_SERIALS = range(25_569, 73_051)  # smaller numbers could be a year and a quarter: 20241


class Stamp(NamedTuple):
    """A period as written: its length, and its first month counted from the epoch."""

    months: int
    start: int
    provisional: bool = False


def parse_period(label: object, what: str = "") -> pd.Period:
    """Read a year, a quarter or a month in any usual spelling. A date gives its month."""
    if isinstance(label, pd.Period):
        return label
    (stamp,) = parse_stamps([label], what)
    return to_period(stamp.months, stamp.start)


def parse_span(label: object, what: str = "") -> tuple[pd.Period, pd.Period]:
    """The first and the last period of ``2020Q2 to 2020Q4``, or of one period alone."""
    ends = _UNTIL.split(clean(str(label)), maxsplit=1)
    first, last = parse_period(ends[0], what), parse_period(ends[-1], what)
    if first.asfreq("M", "start") > last.asfreq("M", "end"):
        raise _refusal(
            what, f"{quoted(label)} ends before it starts. Put the earlier period first."
        )
    return first, last


def parse_stamps(labels: Iterable[object], what: str = "") -> list[Stamp]:
    """Read labels that must all be periods. Dates are read together, to tell day from month."""
    texts = [clean(str(x.date() if isinstance(x, datetime) else x)) for x in labels]
    order = date_order(texts)
    if order is None:
        raise _refusal(
            what, f"{quoted(texts[0])} may have its day or its month first. Write 2024-09."
        )
    stamps = []
    for text in texts:
        stamp = read_stamp(text, order == "day-first") or _in_another_century(text)
        if stamp is None:
            raise _refusal(what, why_not_a_period(text))
        stamps.append(stamp)
    return stamps


def _in_another_century(label: str) -> Stamp | None:
    """In a file 1850 may be a figure, but not where only a period can stand."""
    if not re.match(r"[1-9][0-9]{3}(?![0-9])", label):
        return None
    year = int(label[:4])
    stand_in = 2000 if isleap(year) else 2001
    stamp = read_stamp(f"{stand_in}{label[4:]}")
    return stamp and stamp._replace(start=stamp.start + 12 * (year - stand_in))


def _refusal(what: str, problem: str) -> InputError:
    return InputError(f"In {what}, {problem}" if what else problem)


def to_period(months: int, start: int) -> pd.Period:
    months = months or MONTH
    return pd.Period(ordinal=int(start // months), freq=FREQUENCY[months])


@lru_cache(maxsize=8192)
def read_stamp(label: str, day_first: bool = True) -> Stamp | None:
    """Read one clean label; None if it is no period."""
    if len(label) > 48:
        return None
    text = _REMARK.sub("", re.sub("[‐-―]", "-", plain(_SUPERSCRIPT.sub("", label))))
    text, flags = _FLAG.subn("", text)
    for months, pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return _stamp(months, match.groupdict(), bool(flags))
    if match := _DAY_AND_MONTH.fullmatch(text):
        day, month = match.group(1, 2) if day_first else match.group(2, 1)
        return _stamp(DATE, match.groupdict() | {"day": day, "month": month}, bool(flags))
    if re.fullmatch(r"[0-9]{5}", text) and int(text) in _EXCEL_SERIALS:
        return read_stamp(str(_EXCEL_DAY_ZERO + timedelta(int(text))))
    return None


def _stamp(months: int, parts: dict[str, str], provisional: bool) -> Stamp | None:
    year = int(parts["year"])
    if year < 100:
        year += 1900 if year >= 69 else 2000  # as strptime does
    if int(parts.get("from") or year) != year:
        return None
    month = _month(parts.get("month", "1"))
    if "quarter" in parts:
        month = 3 * _QUARTERS[parts["quarter"]] - 2
    elif months == QUARTER:
        month -= 2
        if month % 3 != 1 or _month(parts.get("first", str(month))) != month:
            return None
    if months == DATE:
        last = monthrange(year, month)[1] if 1 <= month <= 12 else 0
        if not 1 <= int(parts["day"]) <= last:
            return None
        if int(parts["day"]) == last and _is_shifted_midnight(parts):
            return None
    return Stamp(months, (year - EPOCH) * 12 + month - 1, provisional)


def _month(text: str) -> int:
    return int(text) if text.isdecimal() else _MONTHS.get(text, 0)


def _is_shifted_midnight(parts: dict[str, str]) -> bool:
    """Midnight on the 1st in Madrid is the evening before in UTC: the previous month."""
    evening = re.fullmatch(r"(1[3-9]|2[0-3]):[03]0(:00)?", parts.get("time") or "")
    return bool(evening) and not (parts["zone"] or "").strip("zutc+:0")


@lru_cache(maxsize=1024)
def read_part(label: str) -> Stamp | None:
    """A month or a quarter with no year, such as ``T I`` or ``enero``, as one of 1970."""
    stamp = read_stamp(f"{EPOCH} {label}")
    return stamp if stamp and stamp.months in (MONTH, QUARTER) else None


def is_subtotal(label: str) -> bool:
    """Whether a label among periods is that of a sum, a mean or a change over several."""
    return not read_stamp(label) and bool(_SUBTOTAL.search(plain(label)))


def split_heading(label: str) -> tuple[str, str] | None:
    """The words and the period of a heading such as ``volume_2019`` or ``2019K1 Persons``."""
    if not re.search(_Y, label) or is_subtotal(label):
        return None
    pieces = [piece.strip() for piece in label.split(";")]
    if len(dated := [piece for piece in pieces if read_stamp(piece)]) == 1 and len(pieces) > 2:
        period = " ".join([*dated, *filter(read_part, pieces)])
        return "; ".join(x for x in pieces if x not in dated and not read_part(x)), period
    cuts = [found.start() for found in _CUT.finditer(label)]
    splits = [(label[:n], label[n:]) for n in cuts] + [(label[n:], label[:n]) for n in cuts]
    for words, period in sorted(splits, key=lambda split: -len(split[1])):
        words, period = words.strip(" _.,:-"), period.strip(" _,:-")
        if re.search(_Y, period) and re.search(r"[^\W\d]", words) and read_stamp(period):
            return words, period
    return None


def decoded(label: str) -> str:
    """A code that is a period only among others like it: ``20241``, ``2024.1``, ``A10-2024``."""
    if match := _NUMBERED_QUARTER.fullmatch(label):
        return f"{match[1]}Q{match[2]}"
    split = split_heading(label) if " " not in label else None
    return split[1] if split else label


def period_pattern(pattern: str) -> Callable[[str], str]:
    """What rewrites a label like ``P{month}/{year}`` as we would. Others it leaves as they are."""
    pieces = re.split(r"(\{\w*\}|\*)", plain(clean(pattern)))
    fields = [piece for piece in pieces[1::2] if piece != "*"]
    if "{year}" not in fields or len({*fields} & _PATTERN_FIELDS.keys()) < len(fields):
        raise InputError(
            f"The period pattern is {quoted(pattern)}. Write the label with {{year}}, and with "
            "{quarter} or {month} if it has one, each once. * stands for any other text."
        )
    regex = re.compile("".join(_PATTERN_FIELDS.get(x, re.escape(x)) for x in pieces))

    def rewrite(label: str) -> str:
        if not (match := regex.fullmatch(plain(clean(label))[:80])):
            return label
        parts = match.groupdict()
        months = QUARTER if "quarter" in parts else MONTH if "month" in parts else YEAR
        stamp = _stamp(months, parts, False)
        return str(to_period(months, stamp.start)) if stamp else label

    return rewrite


def date_order(labels: Iterable[str]) -> str | None:
    """Whether dates such as 01/02/2024 have the day or the month first; None if in doubt."""
    pairs = [
        (int(match[1]), int(match[2]))
        for label in labels
        if (match := _DAY_AND_MONTH.match(label.lower()))
    ]
    firsts, seconds = {first for first, _ in pairs}, {second for _, second in pairs}
    if all(first == second for first, second in pairs) or max(firsts) > 12:
        return "day-first"
    if max(seconds) > 12:
        return "month-first"
    # Monthly figures are dated on the 1st of each month, never on several days of January.
    if firsts == {1} and len(seconds) > 1:
        return "day-first"
    if seconds == {1} and len(firsts) > 1:
        return "month-first"
    return None


def why_not_a_period(label: str) -> str:
    if not label:
        return "the period is empty. Fill it in, or delete the row."
    if re.search(r"\d\d:[03]0", label) and read_stamp(label[:10]):
        return (
            f"{quoted(label)} looks like midnight of the next month, moved to another time zone. "
            "Write the period itself, such as 2024-09 or 2024Q3."
        )
    if _FISCAL.fullmatch(re.sub("[‐-―]", "-", plain(label))):
        return (
            f"{quoted(label)} is not a period. Write 2024, 2024Q3 or 2024-09. If it is a fiscal "
            "year, give calendar years instead, since regions are balanced to their quarters."
        )
    return f"{quoted(label)} is not a period. Write 2024, 2024Q3 or 2024-09."


def span(periods: Iterable[pd.Period]) -> str:
    """Write periods as runs, for a note or an error: ``2020Q1 to 2020Q3, 2021Q2``."""
    runs: list[list[pd.Period]] = []
    for period in sorted(periods):
        if runs and period.ordinal - runs[-1][1].ordinal <= 1:
            runs[-1][1] = period
        else:
            runs.append([period, period])
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in runs)


def periods_per_year(index: pd.Index, what: str = "the series") -> int:
    """1, 4 or 12. Any other index is an error that names `what`."""
    frequency = index.freqstr.partition("-")[0] if isinstance(index, pd.PeriodIndex) else ""
    if frequency not in _PER_YEAR:
        raise InputError(
            f"The index of {what} is of type {index.dtype}. Give years, quarters or months."
        )
    return _PER_YEAR[frequency]
