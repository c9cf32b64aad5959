"""The ways to write one judgement."""

import datetime
import math
import re
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base.errors import InputError, suggestion
from ..._base.wording import shown
from ..names import is_missing
from ..numbers import FULL_WIDTH

TOP_GRADE = 9.0
LARGEST_RATIO = 1000.0

_WORDS = {"equal": 1.0, "weak": 3.0, "strong": 5.0, "very strong": 7.0, "absolute": 9.0}
_WORDS |= {"moderate": 3.0, "essential": 5.0, "demonstrated": 7.0, "extreme": 9.0}  # Saaty's other names
_PHRASE = re.compile(r"(.+?)(?:ly)?(?: (more|less|as))?(?: (?:important|importance|preferred))?")
_LEFT_OUT = {"", "-", "--", "–", "—", "?", "x", "na", "n/a", "nan"}
_FRACTION_SIGNS = {"½": 2, "⅓": 3, "¼": 4, "⅕": 5, "⅙": 6, "⅐": 7, "⅛": 8, "⅑": 9}
# The space keeps 1½ from becoming 11/2.
_PLAIN_SIGNS = str.maketrans(
    FULL_WIDTH
    | {sign: f" 1/{k}" for sign, k in _FRACTION_SIGNS.items()}
    | dict.fromkeys("≈∼˜〜\u0303", "~")
    | {"⁄": "/", "−": "-"}
)
_DECIMAL = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:/({_DECIMAL}))?")
_ABOUT_BEFORE = re.compile(r"~ |\b(?:about|around|roughly|approx(?:imately)?|circa|ca|etwa)\.? ?(?=\d)")
_ABOUT_AFTER = re.compile(r"^([\d.,/]+) ?~$")
_DATE = re.compile(
    r"\d{1,4}([-./])\d{1,2}\1\d{1,4}([ t].*)?|0\d[-./]\d\d?\.?|\d\d?[-./ ]+[^\W\d]{3,9}\.?([-./ ]+\d+)?"
    r"|[^\W\d]{3,4}[-./ ]+\d\d?"
)
_DATE_CURE = "a spreadsheet turns 1/3 into a date, so format the cells as text and type the fraction again"
_FORMS = "write a ratio such as 3 or 1/3, a fuzzy grade such as ~3, or a triple such as (2, 3, 4)"
_LONGEST_TEXT = 200

# 1/k rounded or cut off after two or more places
_RECIPROCALS = {
    digits / 10**places: 1 / k
    for k in range(2, 10)
    for places in range(2, 17)
    for digits in (10**places // k, (2 * 10**places + k) // (2 * k))
}


class Judgement(NamedTuple):
    """A judgement as written. One left out has NaN for its values."""

    lower: float
    modal: float
    upper: float
    plain: bool = False  # a single number, which `fuzzify` widens
    about: bool = False  # a single number that is always widened


_NONE = Judgement(math.nan, math.nan, math.nan)


def parse_judgement(value: Any) -> Judgement:
    """Read one cell. An error says what is wrong with it; the caller says where."""
    if isinstance(value, str):
        return _from_text(value)
    if hasattr(value, "modal"):  # a TriangularNumber
        return _triple([value.lower, value.modal, value.upper], value)
    if isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1):
        return _triple(list(value), value)
    if is_missing(value):
        return _NONE
    ratio = _ratio(value)
    return Judgement(ratio, ratio, ratio, plain=True)


def is_judgement(value: Any) -> bool:
    """Whether the cell holds a judgement or leaves one out."""
    try:
        parse_judgement(value)
    except InputError:
        return False
    return True


def modal_value(value: Any) -> float:
    """NaN if the cell holds no judgement."""
    try:
        return parse_judgement(value).modal
    except InputError:
        return math.nan


def plain_ratios(cells: np.ndarray) -> np.ndarray:
    """Many numbers or texts at once: the ratio of each that is a plain number in range, and else NaN."""
    numbers = pd.Series(cells)
    if cells.dtype == object:
        numbers = numbers.where(numbers.str.fullmatch(r"(?:0|[1-9][0-9]*)(?:\.[0-9]+)?", na=False))
    numbers = numbers.astype(float)
    ratios = numbers.map(_RECIPROCALS).fillna(numbers)
    return ratios.where(numbers.between(1 / LARGEST_RATIO, LARGEST_RATIO)).to_numpy()


def widened(ratios: np.ndarray, spread: float) -> np.ndarray:
    """The triple ~k for each ratio k; below 1, the inverse of ~(1/k)."""
    grade = np.maximum(ratios, 1 / ratios)
    lower = np.where(grade == 1, 1 / (1 + spread), np.maximum(grade - spread, 1))
    upper = np.where(grade == 1, 1 + spread, np.minimum(grade + spread, np.maximum(grade, TOP_GRADE)))
    below = ratios < 1
    return np.column_stack(
        [
            np.minimum(np.where(below, 1 / upper, lower), ratios),
            ratios,
            np.maximum(np.where(below, 1 / lower, upper), ratios),
        ]
    )


def ratio_text(ratio: float) -> str:
    """A ratio as people write it: 3, 2.4 or 1/3."""
    return f"1/{1 / ratio:.3g}" if 0 < ratio < 0.995 else f"{ratio:.3g}"


def _from_text(written: str) -> Judgement:
    text = " ".join(written.translate(_PLAIN_SIGNS).lower().split())
    if text in _LEFT_OUT:
        return _NONE
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{shown(written)} is not a judgement; {_FORMS}")
    text = re.sub(r" ?/ ?", "/", text)
    text = _ABOUT_AFTER.sub(r"~\1", _ABOUT_BEFORE.sub("~", text))
    text = re.sub(r"^([1-9]) ?: ?([1-9])$", r"\1/\2", text)
    inverted = text.startswith("1/") and not _NUMBER.match(text, 2)
    body = text[2:] if inverted else text
    word = re.sub(r"[-_]", " ", body)
    phrase = _PHRASE.fullmatch(word)
    grade, direction = (_WORDS.get(phrase[1]), phrase[2]) if phrase else (None, None)
    if grade or body.startswith("~"):
        grade = grade or _ratio(body[1:], written)
        ratio = 1 / grade if inverted != (direction == "less") else grade
        return Judgement(ratio, ratio, ratio, about=True)
    if _DATE.fullmatch(text):
        raise InputError(f"{shown(written)} looks like a date; {_DATE_CURE}")
    if word.replace(" ", "").isalpha():
        raise InputError(f"{shown(written)} is not a judgement; {suggestion(word, _WORDS)}")
    if not inverted and _NUMBER.fullmatch(body):
        ratio = _ratio(body, written)
        return Judgement(ratio, ratio, ratio, plain=True)
    bracketed = body[:1] + body[-1:] in ("()", "[]", "{}", "<>")
    if inverted and not bracketed:
        raise InputError(f"{shown(written)} is not a judgement; {_FORMS}")
    parts = _split(body[1:-1].strip() if bracketed else body)
    if not bracketed and (len(parts) == 1 or not _NUMBER.match(body.lstrip("([{<"))):
        raise InputError(f"{shown(written)} is not a judgement; {_FORMS}")
    triple = _triple(parts, written)
    return Judgement(1 / triple.upper, 1 / triple.modal, 1 / triple.lower) if inverted else triple


def _split(text: str) -> list[str]:
    """The parts of a triple. A comma without a space separates only where nothing else does."""
    if ";" in text:
        return text.split(";")
    spaced = re.split(r" ?, | ,| ", text)
    return spaced if len(spaced) == 3 else re.split(r" ?, ?| ", text)


def _triple(parts: list[Any], written: Any) -> Judgement:
    if len(parts) != 3:
        raise InputError(
            f"{shown(written)} is not three numbers; write (lower, modal, upper), or with decimal commas (0,5; 1; 2)"
        )
    lower, modal, upper = (_ratio(part, written) for part in parts)
    if not lower <= modal <= upper:
        raise InputError(f"{shown(written)} is out of order; write lower <= modal <= upper")
    return Judgement(lower, modal, upper)


def _ratio(value: Any, written: Any = None) -> float:
    written = value if written is None else written
    if isinstance(value, datetime.date | np.datetime64) or (isinstance(value, str) and _DATE.fullmatch(value.lower())):
        raise InputError(f"{shown(written)} looks like a date; {_DATE_CURE}")
    if isinstance(value, str) and (match := _NUMBER.fullmatch(value.strip().lower())):
        above, below = (float(part.replace(",", ".")) for part in match.groups("1"))
        ratio = _RECIPROCALS.get(above, above) if match[2] is None else above / below if below else math.nan
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            ratio = _RECIPROCALS.get(float(value), float(value))
        except (OverflowError, ValueError):
            ratio = math.nan
    else:
        raise InputError(f"{shown(written)} is not a judgement; {_FORMS}")
    if not 0 < ratio < math.inf:
        raise InputError(
            f"{shown(written)} is not a positive ratio; write 1/3 for a third as important, or leave the pair out"
        )
    if not 1 / LARGEST_RATIO <= ratio <= LARGEST_RATIO:
        raise InputError(f"{shown(written)} is past the largest ratio, {LARGEST_RATIO:g} to 1; {_DATE_CURE}")
    return ratio
