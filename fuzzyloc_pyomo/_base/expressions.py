"""Linear Pyomo expressions from arrays, several times as fast as Pyomo's operators."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from .values import Floats

Variables = NDArray[np.object_]


def array_of(variables: Any) -> Variables:
    listed = list(variables)
    return np.fromiter(listed, dtype=object, count=len(listed))


def values_of(variables: Variables) -> Floats:
    """A variable that is in no row has no value, and counts as 0."""
    return np.array([variable.value or 0.0 for variable in variables], dtype=float)


def weighted(coefficients: Floats, variables: Variables) -> Any:
    used = coefficients != 0
    terms = zip(coefficients[used].tolist(), variables[used].tolist(), strict=True)
    return LinearExpression(list(map(MonomialTermExpression, terms)))


def total(variables: Variables) -> Any:
    return LinearExpression(variables.tolist())
