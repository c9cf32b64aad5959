"""Crisp weights drawn at random from fuzzy judgements."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._base.values import Floats
from .._tables.comparisons.pairs import Pairs
from .._tables.names import order_of
from . import fit
from .laplacian import Solver

_SAME_JUDGEMENT = 1e-12  # relative; turning a pair round changes it by round-off


def triangular(triples: Floats, random: np.random.Generator) -> Floats:
    """A draw for each row of lower, modal and upper. numpy's own refuses a triangle without width."""
    lower, modal, upper = triples.T
    area = random.random(len(triples)) * (upper - lower)
    rising = lower + np.sqrt(area * (modal - lower))
    falling = upper - np.sqrt((upper - lower - area) * (upper - modal))
    return np.where(area < modal - lower, rising, falling)


@dataclass(frozen=True, eq=False)
class VagueWeights:
    """Each weight is triangular."""

    triples: Floats

    def draw(self, random: np.random.Generator) -> Floats:
        return triangular(self.triples, random)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VagueWeights) and np.array_equal(self.triples, other.triples)


class VagueRatios:
    """Each ratio's logarithm is triangular, and the weights are fitted to the drawn ratios."""

    def __init__(self, pairs: Pairs, facilities: pd.Index) -> None:
        places = order_of(pairs.names, facilities)
        # In the facilities' order, a draw does not depend on how the judgements were written down.
        rows = np.argsort(places)
        first, second = rows[pairs.first], rows[pairs.second]
        triples = np.where((first > second)[:, None], 1 / pairs.triples[:, ::-1], pairs.triples)
        first, second = np.minimum(first, second), np.maximum(first, second)
        order = np.lexsort([second, first])
        self._pairs = Pairs(pairs.names[places], first[order], second[order], triples[order])

    @cached_property
    def _solve(self) -> Solver:
        return fit.solver_for(self._pairs)

    def draw(self, random: np.random.Generator) -> Floats:
        ratios = np.exp(triangular(np.log(self._pairs.triples), random))
        logs = fit.log_weights(replace(self._pairs, triples=np.column_stack([ratios] * 3)), self._solve)
        return np.exp(logs - logs.max())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, VagueRatios):
            return False
        own, theirs = self._pairs, other._pairs
        are_same_pairs = np.array_equal([own.first, own.second], [theirs.first, theirs.second])
        return are_same_pairs and np.allclose(own.triples, theirs.triples, rtol=_SAME_JUDGEMENT, atol=0)
