"""Small line charts for the UI, as Markdown images. Each is stored with its event, so is terse."""

import base64
import math
from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd

from regional_gdp.periods import EPOCH, periods_per_year

_WIDTH, _HEIGHT = 460, 130
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 14, 24, 18
_MOST_YEARS = 6
_COLOURS = ("#0b5cad", "#8f98a3")


def line_chart(title: str, lines: Mapping[str, pd.Series]) -> str:
    """One series, or two: the second is drawn in grey behind the first."""
    series, times = {}, {}
    for name, line in lines.items():
        if (known := np.isfinite(line.to_numpy())).any():
            series[name] = line.to_numpy()[known]
            times[name] = EPOCH + line.index.asi8[known] / periods_per_year(line.index)
    if not series:
        return ""
    first, last = min(t[0] for t in times.values()), max(t[-1] for t in times.values())
    low, high = min(s.min() for s in series.values()), max(s.max() for s in series.values())
    parts = [
        _text(4, 14, title, "font-weight='bold'"),
        _text(_LEFT - 4, _TOP + 8, f"{high:.4g}", "text-anchor='end'"),
        _text(_LEFT - 4, _HEIGHT - _BOTTOM, f"{low:.4g}", "text-anchor='end'"),
    ]
    step = int(last - first) // _MOST_YEARS + 1
    for year in range(math.ceil(first / step) * step, int(last) + 1, step):
        across = round(np.interp(year, (first, last), (_LEFT, _WIDTH - _RIGHT)))
        parts.append(_rule(f"M{across} {_TOP}V{_HEIGHT - _BOTTOM}", "#e6e8eb"))
        parts.append(_text(across, _HEIGHT - 4, str(year), "text-anchor='middle'"))
    if low < 0 < high:
        zero = round(np.interp(0, (low, high), (_HEIGHT - _BOTTOM, _TOP)))
        parts.append(_rule(f"M{_LEFT} {zero}H{_WIDTH - _RIGHT}", "#888"))
    for position, (name, values) in reversed(list(enumerate(series.items()))):
        x = np.interp(times[name], (first, last), (_LEFT, _WIDTH - _RIGHT))
        y = np.interp(values, (low, high), (_HEIGHT - _BOTTOM, _TOP))
        points = " ".join(map(str, np.column_stack([x, y]).round().astype(int).ravel().tolist()))
        colour = _COLOURS[position]
        parts.append(f"<polyline points='{points}' fill='none' stroke='{colour}'/>")
        parts.append(_text(_WIDTH - 110 + 60 * position, 14, name, f"fill='{colour}'"))
    svg = (
        f"<svg xmlns='http://www.w3.org/2000/svg' width='{_WIDTH}' height='{_HEIGHT}' "
        "font-family='sans-serif' font-size='11' fill='#333'>"
        f"<rect width='100%' height='100%' fill='#fff'/>{''.join(parts)}</svg>"
    )
    return f"![chart](data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()})"


def _rule(path: str, colour: str) -> str:
    return f"<path d='{path}' stroke='{colour}'/>"


def _text(x: int, y: int, text: str, attributes: str) -> str:
    return f"<text x='{x}' y='{y}' {attributes}>{escape(text)}</text>"
