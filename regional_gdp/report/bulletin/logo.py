"""The institution's logo, as the address of an ``<img>``, in which an SVG runs no script."""

import base64
import re
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.inputs import load_file

_MOST_BYTES = 2_000_000
_PROLOGUE = rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^[>]*(?:\[.*?\]\s*)?>)*+"
# By content, since a file's name may say anything.
_KINDS = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8[79]a",
    "webp": rb"RIFF....WEBP",
    "svg+xml": rb"(?:\xef\xbb\xbf)?" + _PROLOGUE + rb"<svg\s",
}


def read_logo(path: Path) -> str:
    content = load_file(path).content
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"The logo {path.name} has {len(content):,} bytes, and the limit is {_MOST_BYTES:,}. "
            "Save it smaller: it is printed about 1 cm high."
        )
    for kind, opening in _KINDS.items():
        if re.match(opening, content, re.DOTALL):
            return f"data:image/{kind};base64,{base64.b64encode(content).decode('ascii')}"
    raise InputError(
        f"The logo {path.name} is no picture. Give a PNG, JPEG, GIF, WebP or SVG file."
    )
