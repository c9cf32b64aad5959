"""How messages quote the user's cells and names."""

import re
from typing import Any

import numpy as np

_STEERING = re.compile(r"[\0-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202b\u202d\u202e\u2066-\u2068]")


def plain(text: object) -> str:
    """Users' text with the characters spelt out that would steer a terminal or turn a page's text round."""
    return _STEERING.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shown(value: Any) -> str:
    """A cell or name for a one-line message."""
    value = value.item() if isinstance(value, np.generic) else value
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= 80 else text[:77] + "..."


def listed(names: Any, most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name) for name in names[:most]) + rest


def and_more(count: Any) -> str:
    """What follows the one example of so many."""
    return f" (and {count - 1:,} more)" if count > 1 else ""


def percent(share: float) -> str:
    """It says 0% and 100% only of nothing and of all."""
    return "<1%" if 1e-9 < share < 0.01 else ">99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"
