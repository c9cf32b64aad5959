"""Rows of a model, many at a time: covering rows, cuts on a facility's distance, and side rules."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..._base.expressions import Variables, array_of, total, weighted
from ..._base.tolerances import CUT_VIOLATION, MILP_MARGIN
from ..._base.values import Flags, Floats, Indices
from .instance import Instance

_BLOCK = 15_000


def cuts(distances: Floats, radii: Floats, opened: Variables, own: Variables) -> Iterator[Any]:
    """For each row of distances: own >= r - sum((r - d[j]) * opened[j] for d[j] < r)."""
    rows, columns = np.nonzero(distances < radii[:, None])
    gains = radii[rows] - distances[rows, columns]
    terms = list(map(MonomialTermExpression, zip(gains.tolist(), opened[columns].tolist(), strict=True)))
    starts = np.searchsorted(rows, np.arange(len(radii) + 1)).tolist()
    for (start, end), radius, variable in zip(pairwise(starts), radii.tolist(), own, strict=True):
        yield LinearExpression([variable, *terms[start:end]]) >= radius


def critical_radii(distances: Floats, farthest: Floats, shares: Floats) -> Floats:
    """Each facility's radius at which the shares of its nearest sites first sum to 1. Its cut is the deepest."""
    used = np.flatnonzero(shares > CUT_VIOLATION)
    near, shares = np.column_stack([distances[:, used], farthest]), np.append(shares[used], 1.0)
    order = np.argsort(near, axis=1)
    enough = (np.cumsum(shares[order], axis=1) >= 1 - CUT_VIOLATION * len(shares)).argmax(axis=1)
    each = np.arange(len(near))
    return near[each, order[each, enough]]


def add_side_rules(block: Any, instance: Instance, columns: Indices, opened: Variables, domain: Any) -> Variables:
    """The rows for `at_least` and for choices that are ruled out. Give the further binaries that they need."""
    for name in ("side_rules", "adds"):
        block.del_component(name)
    block.side_rules = pyo.ConstraintList(doc="lower limits, and the distance to choices that are ruled out")
    block.adds = pyo.VarList(domain=domain, doc="whether it differs from such a choice by sites that it adds")
    for q, least in instance.at_least.items():
        costs = instance.objectives[q].as_sum().costs
        if least > 0 and costs is not None and costs[columns].any():
            block.side_rules.add(weighted(np.minimum(costs[columns] / least, 1.0), opened) >= 1 - MILP_MARGIN)
        elif least > 0:
            block.side_rules.add(total(opened) <= -1)
    for choice, differ in instance.ruled_out:
        shared = np.isin(columns, choice)
        added, dropped = total(opened[~shared]), len(choice) - total(opened[shared])
        if instance.sites.least == instance.sites.most:
            block.side_rules.add(added + dropped >= 2 * differ)
        elif differ == 1:
            block.side_rules.add(added + dropped >= 1)
        else:
            adds = block.adds.add()
            block.side_rules.add(added >= differ * adds)
            block.side_rules.add(dropped >= differ * (1 - adds))
    return array_of(block.adds.values())


def capped_sums(matrix: Floats, caps: Floats) -> Floats:
    """Each column's sum, with no entry above its row's cap. In blocks that fit the processor's cache."""
    sums, step = np.zeros(matrix.shape[1]), max(1, _BLOCK // max(1, matrix.shape[1]))
    for start in range(0, len(matrix), step):
        sums += np.einsum("ij->j", np.minimum(matrix[start : start + step], caps[start : start + step, None]))
    return sums


def smallest_sets(sets: Flags, most: float = np.inf) -> Indices:
    """The rows that hold no other row, with one of those that are equal; the smallest first, and up to so many."""
    packed = np.packbits(sets, axis=1)
    words = np.zeros((len(sets), -(-packed.shape[1] // 8) * 8), dtype=np.uint8)
    words[:, : packed.shape[1]] = packed
    left = np.argsort(sets.sum(axis=1), kind="stable")
    lacks = ~words.view(np.uint64)[left]
    kept: list[int] = []
    while len(left) and len(kept) < most:
        kept.append(left[0])
        other = (lacks & ~lacks[0]).any(axis=1)
        left, lacks = left[other], lacks[other]
    return np.array(kept, dtype=np.intp)
