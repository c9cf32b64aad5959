import dataclasses

import numpy as np
import pytest

from fuzzyloc_pyomo._base.errors import InputError
from fuzzyloc_pyomo._fuzzy import TriangularNumber


def test_membership_is_the_triangle():
    points = np.linspace(0, 5, 51)
    assert TriangularNumber(1, 2, 4).membership(points) == pytest.approx(np.interp(points, [1, 2, 4], [0, 1, 0]))
    assert TriangularNumber(1, 2, 4).membership(3) == 0.5


def test_vertical_sides():
    assert TriangularNumber(3, 3, 3).membership([2.9, 3, 3.1]).tolist() == [0, 1, 0]
    assert TriangularNumber(1, 1, 3).membership([0.9, 1, 2]).tolist() == [0, 1, 0.5]


def test_arithmetic():
    a, b = TriangularNumber(1, 2, 4), TriangularNumber(2, 4, 6)
    assert tuple(a + b) == tuple(sum([a, b])) == (3, 6, 10)
    assert tuple(a * b) == (2, 8, 24)
    assert tuple(-2 * a) == (-8, -4, -2)
    assert tuple(a.inverse()) == (0.25, 0.5, 1)


@pytest.mark.parametrize("values", [(2, 1, 3), (1, 2, np.inf), (np.nan, 1, 2), ("1", 2, 3)])
def test_bad_values_are_refused(values):
    with pytest.raises(InputError, match="triangular number"):
        TriangularNumber(*values)


def test_zero_has_no_inverse():
    with pytest.raises(InputError, match="no inverse"):
        TriangularNumber(0, 1, 2).inverse()


def test_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        TriangularNumber(1, 2, 3).modal = 2.5
