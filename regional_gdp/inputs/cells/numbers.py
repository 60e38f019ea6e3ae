"""Numbers in text. The decimal mark is decided once for a file, never cell by cell."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regional_gdp.arrays import Array, Mask
from regional_gdp.errors import InputError
from regional_gdp.inputs.reading import Reading
from regional_gdp.text import quoted

_MISSING = (
    r"(?i)^(|\.{1,6}|[:_–—-]|--|: [a-z]+|n[./]?[ad]\.?|nan|null|none|#n/[ad]|\((na|d)\)|<na>)$"
)
# What offices print for a figure that is secret or not there. In our own tables it is a slip.
SYMBOL = r"^([xX/…•#?]|\*+|\(\pL{0,2}\)|\[\pL{1,3}\]|\.{7,}|-{3,}|n\.?[ecps]\.?|s\.?o\.?)$"
# Eurostat's flags follow a space: "101.2 p", ": c". Others bracket them, or use stars.
_FLAGGED = (
    r"^(?P<figure>.*?)(?P<flag>\s+[bcdefnprsuz]{1,3}|\s*\([PpAaEeRr*]\)|\s*\*+|\s*\|[CNP]"
    r"|\s*\[[a-z]\]|\s+[A-FPR]|[\s\x{a0}]*%)?$"
)
_UNFLAGGED = pd.CategoricalDtype([""])
_EXPONENT = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d+$"
_SPACE = r"[ '’\x{a0}\x{202f}\x{2009}]"
_WRITTEN = {
    mark: rf"^[+-]?((\d+|[1-9]\d{{0,2}}(({other}\d{{3}})+|({_SPACE}\d{{3}})+))([{mark}]\d*)?"
    rf"|[{mark}]\d+)$"
    for mark, other in ((".", ","), (",", r"\."))
}
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_SURE = r"^[+-]?(\d*[.,](\d{1,2}|\d{4,})|(0|\d{4,})[.,]\d+)$"
_DIGITS = r"[+−€$-]?[\d.,]*\d[\d.,\s'’\x{a0}\x{202f}]*"
NUMBER = rf"^\s*{_DIGITS}([eE][+-]?\d+)?\s*([€%]|[a-z]{{1,3}}|\s[A-FPR]|[(\[].[)\]]|\*+)?\s*$"


def number_as_text(number: float) -> str:
    """Write a typed cell so that no decimal mark can change it: whole, or with an exponent."""
    text = repr(number).removesuffix(".0")
    return f"{text}e0" if "." in text and "e" not in text else text


def matches(cells: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def is_missing(cells: pa.Array) -> Mask:
    return matches(pc.utf8_trim_whitespace(cells), _MISSING)


def read_numbers(
    cells: pa.Array, origin: pd.DataFrame, reading: Reading, usual: str | None = None
) -> tuple[Array, pd.Categorical]:
    """The values and flags of all of a file's number cells. What is missing is NaN.

    `origin` says where each cell is. `usual` is the decimal mark that goes with the file's
    separator, if one does.
    """
    flags = _no_flags(len(cells))
    values = _plain_numbers(cells)
    if values is None:
        values, flags = _written_numbers(cells, origin, reading, usual)
    if (infinite := np.isinf(values)).any():
        reading.refuse(origin[infinite], lambda _: "a value is infinite. Correct it or empty it.")
        values = np.where(infinite, np.nan, values)
    return values, flags


def refuse_lost_marks(
    cells: pa.Array, origin: pd.DataFrame, reading: Reading, separator: str, shared: bool
) -> None:
    """Refuse a column whose thousands marks would pass for decimal marks.

    An English spreadsheet opens 38.050 as a number and leaves 1.242.100 as text. And where columns
    share a file (`shared`), one may settle the decimal mark while another uses it for thousands.
    """
    if not pa.types.is_string(cells.type):
        return
    if not separator:
        small = matches(cells, r"^[1-9]\d{0,2}\.\d{1,3}e0$")
        others = matches(cells, r"^[1-9]\d{0,2}((\.\d{3}){2,}|(,\d{3}){2,})$")
        advice = "The spreadsheet took thousands marks for decimals: give the original download."
    elif shared and reading.options.decimal == "auto":
        small = matches(cells, r"^[1-9]\d{0,2}[.,]\d\d0$")
        others = matches(cells, r"^[1-9]\d{0,2}$")
        if not (small.any() and others.any()) or matches(cells, _SURE).any():
            return
        if matches(cells, r"\d[.,]\d{3}[.,]\d").any():
            return
        advice = (
            'Remove thousands marks, or name the decimal mark: decimal = "." or "," in [inputs].'
        )
    else:
        return
    if small.any() and others.any():
        one, other = (cells[int(x.argmax())].as_py().removesuffix("e0") for x in (small, others))
        where = reading.where(*origin[["sheet", "row"]].iloc[int(small.argmax())])
        raise InputError(f'{where}: "{one}" may stand for thousands, beside "{other}". {advice}')


def refuse_mixed_percent(
    figures: pd.DataFrame, numbers: Sequence[str], by: Sequence[str], reading: Reading
) -> None:
    """25% is read as 25, which is wrong beside 0.25. `by` names the columns that tell series."""
    if "%" not in figures["flag"].array.categories:
        return
    figures = figures.dropna(subset=numbers, how="all")
    signed = figures["flag"] == "%"
    share = signed.groupby([figures[key] for key in by] or np.zeros(len(signed))).transform("mean")
    reading.refuse(
        figures[signed != (share > 0.5)],
        lambda _: "some figures have a % sign and others none. Write them all the same way.",
    )


def _no_flags(count: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(count, np.int8), dtype=_UNFLAGGED, validate=False)


def _plain_numbers(cells: pa.Array) -> Array | None:
    """The quick way, for typed cells and for text with nothing but digits and a sure mark."""
    if not pa.types.is_string(cells.type):
        return cells.to_numpy(zero_copy_only=False)
    text = pc.if_else(pc.equal(cells, ""), None, cells)
    if not pc.any(pc.match_substring(cells, ".")).as_py():
        text = pc.replace_substring(text, ",", ".")
    try:
        values = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    sure = any(matches(part, _SURE).any() for part in (cells[:2000], cells))
    return values if sure or not matches(cells, _EITHER).any() else None


def _written_numbers(
    cells: pa.Array, origin: pd.DataFrame, reading: Reading, usual: str | None
) -> tuple[Array, pd.Categorical]:
    text = pc.utf8_trim(cells, " \t\r\n\0\xa0\u202f€$")
    flags = _no_flags(len(cells))
    if matches(text, r"[^\d.,+-]").any():
        text = pc.replace_substring(text, "−", "-")
        parts = pc.extract_regex(text, "(?s)" + _FLAGGED)
        text = parts.field("figure")
        marks = pc.utf8_lower(pc.utf8_trim(parts.field("flag"), " \t\xa0()[]|"))
        flags = marks.dictionary_encode().to_pandas().array
    exponent = matches(text, _EXPONENT)
    fits = {mark: matches(text, pattern) for mark, pattern in _WRITTEN.items()}
    mark = _decimal_mark(text, fits, origin, reading, usual)
    unread = ~(fits["."] | fits[","] | exponent | matches(text, _MISSING))
    infinite = matches(text, r"(?i)^[+-]?(inf|infinity|∞)$") if unread.any() else unread
    reading.refuse(
        origin.assign(cell=np.arange(len(origin)))[unread & ~infinite],
        lambda at: f"{quoted(cells[at.cell])} is not a number. Correct it, or leave it empty.",
    )
    bare = pc.replace_substring(text, "," if mark == "." else ".", "")
    bare = pc.replace_substring_regex(pc.if_else(exponent, text, bare), rf"{_SPACE}|^\+", "")
    bare = pc.if_else(fits[mark] | exponent, pc.replace_substring(bare, ",", "."), None)
    values = bare.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(infinite, np.inf, values), flags


def _decimal_mark(
    text: pa.Array,
    fits: dict[str, Mask],
    origin: pd.DataFrame,
    reading: Reading,
    usual: str | None,
) -> str:
    """A cell that only one mark can explain decides; else the setting; else the separator."""

    def cell(found: Mask) -> tuple[str, str]:
        first = int(found.argmax())
        return reading.where(*origin[["sheet", "row"]].iloc[first]), text[first].as_py()

    points, commas = fits["."] & ~fits[","], fits[","] & ~fits["."]
    if points.any() and commas.any():
        (there, common), (here, odd) = map(cell, sorted((points, commas), key=lambda x: -x.sum()))
        raise InputError(
            f'{here}: "{odd}" has another decimal mark than "{common}" ({there}). '
            "Write all the file's numbers the same way."
        )
    if points.any() or commas.any():
        return "." if points.any() else ","
    doubtful = matches(text, _EITHER)
    if not doubtful.any():
        return "."
    here, example = cell(doubtful)
    if reading.options.decimal != "auto":
        return reading.options.decimal
    # Whoever writes 20.620 to three decimals also writes 987.000, so a bare 987 casts doubt.
    padded = matches(text, r"[.,]\d\d0$").any() and matches(text, r"^[+-]?[1-9]\d{0,2}$").any()
    used = {mark for mark in ".," if pc.any(pc.match_substring(text, mark)).as_py()}
    if used == {usual} and not padded:
        return example[-4]
    raise InputError(
        f'{here}: "{example}" may have a decimal mark or a thousands mark, and no other cell '
        'settles it. Name the decimal mark in the settings: decimal = "." or "," under [inputs].'
    )
