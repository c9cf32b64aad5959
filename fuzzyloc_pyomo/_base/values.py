"""Checks on the numbers that users pass as arguments."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
LARGEST = 1e100  # leaves room to multiply and square


def number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(value) <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{what} must be a finite number, not {reprlib.repr(value)}")
    return float(value)


def share(value: Any, what: str) -> float:
    if not 0 <= number(value, what) <= 1:
        raise InputError(f"{what} must lie between 0 and 1, not {value}")
    return float(value)


def positive(value: Any, what: str) -> float:
    if number(value, what) <= 0:
        raise InputError(f"{what} must be above 0, not {value}")
    return float(value)


def whole(value: Any, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of {least} or more, not {reprlib.repr(value)}")
    return int(value)


def truth(value: Any, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be true or false, not {reprlib.repr(value)}")
    return bool(value)


def seconds(value: Any, what: str) -> float:
    """A time limit, infinite where there is none."""
    return math.inf if value is None or value == math.inf else positive(value, what)


def is_auto(choice: Any) -> bool:
    return isinstance(choice, str) and choice.strip().lower() == "auto"


def number_rows(value: Any, width: int, what: str, form: str) -> Floats:
    """A list of rows of `width` finite numbers. `form` describes a right value."""
    try:
        rows = np.asarray(value)
    except (TypeError, ValueError):
        rows = np.array(None)
    if rows.shape == (0,):
        return np.empty((0, width))
    if rows.dtype.kind not in "iuf" or rows.ndim != 2 or rows.shape[1] != width or not (abs(rows) <= LARGEST).all():
        raise InputError(f"{what} must be {form}, in finite numbers, not {reprlib.repr(value)}")
    return rows.astype(float)
