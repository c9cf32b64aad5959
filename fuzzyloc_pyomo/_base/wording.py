"""How messages quote the user's cells and names."""

from typing import Any

import numpy as np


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
