"""The names of nodes, which may be numbers, texts or any object of networkx."""

from typing import Any

import numpy as np
import pandas as pd

from ..._base.values import Indices
from ..names import positions_among

_WHOLE = r"0|-?[1-9][0-9]{0,17}"


def name_index(names: Any) -> pd.Index:
    """Tuples, as the nodes of a grid are, stay whole."""
    return pd.Index(names, name="node", tupleize_cols=False)


def texts_of(names: Any) -> pd.Index:
    """7, 7.0 and "7.0" are all "7", since tables do not keep them apart."""
    texts = pd.Index([str(name).strip() for name in names.tolist()], dtype=object)
    return texts.str.replace(rf"^({_WHOLE})\.0$", r"\1", regex=True)


def from_text(names: pd.Index) -> pd.Index:
    """Whole numbers, if a file has written all names as such."""
    whole = names.inferred_type == "string" and names.str.fullmatch(rf"({_WHOLE})(\.0)?").all()
    numbers = names.str.removesuffix(".0").astype(np.int64) if whole else names
    return numbers if numbers.is_unique else names


def positions(names: pd.Index, wanted: Any) -> Indices:
    """Where each wanted name is among the distinct names; negative where it is none of them, or could be several."""
    return positions_among(name_index(wanted), names)


def plain(name: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(name, tuple):
        return tuple(map(plain, name))
    name = name.item() if isinstance(name, np.generic) else name
    return name if isinstance(name, str | int | float) else str(name)
