"""The one rule for keys, and the one for yes and no."""

import numpy as np
import pandas as pd
import pytest

from fuzzyloc_pyomo import InputError
from fuzzyloc_pyomo._tables.names import positions_among
from fuzzyloc_pyomo._tables.yes_no import truths

SPELLINGS = [101, 101.0, np.float32(101), "101", "0101", "101.0", " 101.00 ", "1.01e+02", "1.010000000000000000E+02"]


@pytest.mark.parametrize("known", SPELLINGS)
def test_a_whole_number_is_one_key_however_it_is_written(known):
    assert (positions_among(pd.Index(SPELLINGS, dtype=object), pd.Index(["7", known], dtype=object)) == 1).all()


def test_keys_that_differ_stay_apart():
    known = pd.Index(["01", "1", "1.1", "12000", "9007199254740993"])
    wanted = pd.Index(["1", "01", "001", "1.10", "12E3", "9007199254740992"])
    assert positions_among(wanted, known).tolist() == [1, 0, -2, -1, -1, -1]


def test_yes_and_no_of_any_type():
    assert (
        truths([True, 1.0, "Ja", " x", "1.0", None, "", np.nan, "N", 0], "open", str).tolist()
        == [True] * 5 + [False] * 5
    )
    with pytest.raises(InputError, match="1: open is 'maybe'"):
        truths(["yes", "maybe"], "open", str)
