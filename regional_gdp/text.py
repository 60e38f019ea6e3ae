"""Labels as they are shown, and as they are compared."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\xad]")
_WORD = re.compile(r"[^\W_]+")


def clean(text: str) -> str:
    """Drop what cannot be seen: control characters, odd spaces and split accents."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def plain(text: str) -> str:
    """Lower case with no accents; punctuation stays."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def spelling(code: str) -> str:
    """What stays of a code however it is typed. Unlike `fold`, it tells A+ from A-."""
    return plain(code).rstrip(".")


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """The words of a label, whatever their case, accents and punctuation."""
    return " ".join(_WORD.findall(plain(text))) or text.strip()


def quoted(text: object) -> str:
    """A cell as a message shows it."""
    shown = clean(str(text))
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:57]}..."'


def nearest(label: str, choices: Iterable[str]) -> list[str]:
    """The few choices most like a label, to suggest and never to pick."""
    folded = {fold(choice): choice for choice in choices}
    return [folded[key] for key in get_close_matches(fold(label), folded, n=3, cutoff=0.5)]


def listing(items: Iterable[object], most: int = 8) -> str:
    """Name the first few items, for a note or an error, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
