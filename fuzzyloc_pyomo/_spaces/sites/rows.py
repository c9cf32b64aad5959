"""Rows of a model, many at a time: covering rows, and the cuts on a facility's distance."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..._base.tolerances import CUT_VIOLATION
from ..._base.values import Floats
from ..._problem.sites import Indices

Variables = NDArray[np.object_]
Flags = NDArray[np.bool_]
_BLOCK = 15_000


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


def cuts(distances: Floats, radii: Floats, opened: Variables, own: Variables, faint: float = 0.0) -> Iterator[Any]:
    """For each row of distances: own >= r - sum((r - d[j]) * opened[j] for d[j] < r).

    Where a coefficient would be faint, r is lowered to that site's distance.
    """
    if faint:
        radii = np.minimum(radii, distances.min(axis=1, where=distances > radii[:, None] - faint, initial=np.inf))
    rows, columns = np.nonzero(distances < radii[:, None])
    gains = radii[rows] - distances[rows, columns]
    terms = list(map(MonomialTermExpression, zip(gains.tolist(), opened[columns].tolist(), strict=True)))
    starts = np.searchsorted(rows, np.arange(len(radii) + 1)).tolist()
    for (start, end), radius, variable in zip(pairwise(starts), radii.tolist(), own, strict=True):
        yield LinearExpression([variable, *terms[start:end]]) >= radius


def deepest_cuts(distances: Floats, farthest: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Each facility's radius at which the shares of its nearest sites first sum to 1, and what that cut demands."""
    used = np.flatnonzero(shares > CUT_VIOLATION)
    near, shares = np.column_stack([distances[:, used], farthest]), np.append(shares[used], 1.0)
    order = np.argsort(near, axis=1)
    enough = (np.cumsum(shares[order], axis=1) >= 1 - CUT_VIOLATION * len(shares)).argmax(axis=1)
    each = np.arange(len(near))
    radii = near[each, order[each, enough]]
    return radii, radii - np.maximum(radii[:, None] - near, 0.0) @ shares


def capped_sums(matrix: Floats, caps: Floats) -> Floats:
    """Each column's sum, with no entry above its row's cap. In blocks that fit the processor's cache."""
    sums, step = np.zeros(matrix.shape[1]), max(1, _BLOCK // max(1, matrix.shape[1]))
    for start in range(0, len(matrix), step):
        sums += np.einsum("ij->j", np.minimum(matrix[start : start + step], caps[start : start + step, None]))
    return sums


def smallest_sets(sets: Flags) -> Indices:
    """The rows that hold no other row, with one of those that are equal."""
    packed = np.packbits(sets, axis=1)
    words = np.zeros((len(sets), -(-packed.shape[1] // 8) * 8), dtype=np.uint8)
    words[:, : packed.shape[1]] = packed
    left = np.argsort(sets.sum(axis=1), kind="stable")
    lacks, kept = ~words.view(np.uint64)[left], []
    while len(left):
        kept.append(left[0])
        other = (lacks & ~lacks[0]).any(axis=1)
        left, lacks = left[other], lacks[other]
    return np.array(kept, dtype=np.intp)
