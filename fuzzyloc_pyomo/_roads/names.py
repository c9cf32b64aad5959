"""The names of nodes. 7, 7.0, "7" and "7.0" are one node, since tables do not keep them apart."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .roads import Rows

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def name_index(names: Any) -> pd.Index:
    """Tuples, as the nodes of a grid are, stay whole."""
    return pd.Index(names, name="node", tupleize_cols=False)


def text_of(name: Any) -> str:
    text = str(int(name) if isinstance(name, float) and name.is_integer() else name).strip()
    return text[:-2] if text.endswith(".0") and _WHOLE.fullmatch(text[:-2]) else text  # pandas, beside an empty cell


def from_text(names: pd.Index) -> pd.Index:
    """Whole numbers, if a file has written all names as such."""
    texts = names.tolist()
    whole = all(isinstance(text, str) and _WHOLE.fullmatch(text) for text in texts)
    return name_index(np.array(list(map(int, texts)), np.int64)) if whole else names


def positions(names: pd.Index, wanted: Any) -> Rows:
    """Where each wanted name is among distinct names, or -1."""
    wanted = name_index(wanted)
    found = names.get_indexer(wanted)
    if (missed := found < 0).any():
        by_text = {text_of(name): position for position, name in enumerate(names.tolist())}
        found[missed] = [by_text.get(text_of(name), -1) for name in wanted[missed].tolist()]
    return found


def plain(name: Any) -> Any:
    """As JSON can hold it. A node of networkx may be any object."""
    if isinstance(name, tuple):
        return tuple(map(plain, name))
    name = name.item() if isinstance(name, np.generic) else name
    return name if isinstance(name, str | int | float) else str(name)
