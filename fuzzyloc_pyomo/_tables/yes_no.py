"""What a cell says in place of yes and no."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.wording import shown
from .names import name_key

_YES = ("yes", "y", "true", "t", "1", "x", "✓", "ja", "wahr", "oui", "vrai", "sí", "si", "sim", "verdadero")
_NO = ("no", "n", "false", "f", "0", "nein", "nee", "falsch", "non", "faux", "não", "falso")
_TRUTH = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)


def truth_of(cell: Any) -> bool | None:
    """None for a cell that is empty or says something else."""
    return _TRUTH.get(name_key(cell))


def truths(cells: Any, heading: object, describe: Callable[[int], str]) -> NDArray[np.bool_]:
    """A column of any type, where an empty cell is no. `describe` names a row by its position."""
    codes, spellings = pd.factorize(pd.Series(cells), use_na_sentinel=False)
    read = [truth_of(cell) if name_key(cell) else False for cell in spellings]
    if None in read:
        code = read.index(None)
        raise InputError(
            f"{describe(int(np.argmax(codes == code)))}: {heading} is {shown(spellings[code])}; write yes or no"
        )
    return np.array(read, dtype=bool)[codes]
