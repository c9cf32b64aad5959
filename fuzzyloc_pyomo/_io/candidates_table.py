"""The tables of candidates and of distances."""

import math
from collections.abc import Sequence

import pandas as pd

from .._base import input_limits
from .columns import Column, Coordinates, by_name, read_columns
from .matrix import read_matrix
from .table_file import TableFile

_LONG = (Column("facility"), Column("candidate"), Column("distance", "number", empty=math.inf))


def site_columns(cost_columns: Sequence[str]) -> list[Column]:
    """What a candidate has beside its name and place. An open site needs no cost, so Problem judges empty cells."""
    costs = [Column(heading, "number", empty=math.nan) for heading in dict.fromkeys(cost_columns)]
    return [Column("open", "yes/no", required=False, empty=False), *costs]


def read_candidates(
    file: TableFile, cost_columns: Sequence[str], coordinates: Coordinates, more: Sequence[Column] = ()
) -> pd.DataFrame:
    """Indexed by name, or else from 1."""
    name = Column("name", spellings=("candidate", "site"), required=False, spare=True)
    wanted = [name, *site_columns(cost_columns), *more]
    return by_name(read_columns(file, "candidates", input_limits.FACILITIES, wanted, coordinates))


def read_distances(file: TableFile) -> pd.DataFrame:
    """Wide or long, as the file has it."""
    return read_matrix(file, "distances", input_limits.MATRIX_ENTRIES, _LONG)[0]
