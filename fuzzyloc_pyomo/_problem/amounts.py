"""A column of amounts that a key names: costs, demands and capacities."""

from functools import partial

import numpy as np
import pandas as pd

from .._base.errors import InputError, naming, suggestion
from .._base.values import Floats
from .._tables.headings import find_column
from .._tables.numbers import numbers_of
from .facilities import facility, finite_numbers


def amounts(table: pd.DataFrame, names: pd.Index, column: str, *, may_be_infinite: bool = False) -> Floats:
    """A number of 0 or more for each row."""
    with naming(table.attrs.get("source")):
        if (label := find_column(table.columns, column)) is None:
            whose = "candidates" if names.name == "candidate" else "facilities"
            cure = suggestion(column, map(str, table.columns)) if len(table.columns) else "add a table that has it"
            raise InputError(f"the {whose} have no column {column!r}; {cure}")
        numbers = numbers_of(table[label], column, partial(facility, names), infinite=may_be_infinite)
        finite = numbers != np.inf if may_be_infinite else slice(None)
        finite_numbers(numbers[finite], names[finite], column)
        if numbers.min(initial=0.0) < 0:
            where = facility(names, numbers.argmin())
            raise InputError(f"{where} has the negative {column} {numbers.min():g}; give 0 or more")
    return numbers
