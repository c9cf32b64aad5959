"""A column of amounts that a key names: costs, demands and capacities."""

import numpy as np
import pandas as pd

from .._base.errors import InputError, suggestion
from .._base.values import Floats
from .._tables.headings import find_column
from .facilities import facility, finite_numbers


def amounts(table: pd.DataFrame, names: pd.Index, column: str, *, may_be_infinite: bool = False) -> Floats:
    """A number of 0 or more for each row."""
    if (label := find_column(table.columns, column)) is None:
        whose = "candidates" if names.name == "candidate" else "facilities"
        cure = suggestion(column, map(str, table.columns)) if len(table.columns) else "give them a table"
        raise InputError(f"the {whose} have no column {column!r}; {cure}")
    numbers, finite = np.full(len(table), np.inf), np.ones(len(table), dtype=bool)
    if may_be_infinite:
        finite = pd.to_numeric(table[label], errors="coerce").to_numpy(float, na_value=np.nan) != np.inf
    numbers[finite] = finite_numbers(table[label][finite], names[finite], column)
    if numbers.min(initial=0.0) < 0:
        where = facility(names, numbers.argmin())
        raise InputError(f"{where} has the negative {column} {numbers.min():g}; give 0 or more")
    return numbers
