"""Longitudes and latitudes as atlases and receivers write them: 41°24′00″N, W 3 42.5, 2.59W."""

import math
import re

SIGNS = {
    "lon": {"e": 1, "east": 1, "w": -1, "west": -1},
    "lat": {"n": 1, "north": 1, "s": -1, "south": -1},
}

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([a-z]*) ?([+-]?){_PART}(?: ?[°º˚d: ] ?(?:{_PART}(?: ?['′m: ] ?(?:{_PART} ?(?:[\"″”]|''|′′)?)?)?)?)? ?([a-z]*)"
)


def degrees(text: str, axis: str) -> float:
    """The angle, or NaN if the text is none on this axis."""
    angle = _ANGLE.fullmatch(text.lower())
    if not angle:
        return math.nan
    before, minus, *written, after = angle.groups("")
    parts = [float(part.replace(",", ".")) for part in written if part]
    side = before + after
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return math.nan
    if side == "s" and "m" in text.lower():  # 41d24m10s ends in seconds
        return math.nan
    sign = SIGNS[axis].get(side, math.nan) if side else -1 if minus == "-" else 1
    if minus == "-" and sign > 0:
        return math.nan
    return sign * sum(part / 60**place for place, part in enumerate(parts))
