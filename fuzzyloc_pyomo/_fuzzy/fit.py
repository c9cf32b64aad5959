"""Weights that fit the judgements, and how well they do.

There are M facilities, and E is the set of judged pairs, each with its triple (l, m, u). The modal values b minimise

    sum over E of r[i, j]^2,    where r[i, j] = ln m[i, j] - ln b[i] + ln b[j].

The lower and upper values take the mean spread of the d[i] judgements of facility i, each read from its side:

    b[i] * exp(-s[i] * sum of ln(m / l))  and  b[i] * exp(s[i] * sum of ln(u / m)),    s[i] = (M - 1) / (M * d[i]).

With all pairs, these three are the geometric means of the rows.

Saaty's consistency ratio is (principal eigenvalue - M) / ((M - 1) * RI). Beyond the table, the random index RI is
(1.7699 M - 4.3513) / (M - 1), from a straight line through the mean eigenvalue of random matrices. A missing pair
enters as b[i] / b[j], which fits perfectly. So that leaving pairs out does not improve the ratio, RI is multiplied by
the share of the redundant pairs that are given, (|E| - (M - 1)) / ((M - 1) * (M - 2) / 2).

The judgements that fit worst have the largest |r|. The others imply the value m * exp(-r / (1 - h)) for such a pair,
where h is its leverage in the fit, which is 2 / M with all pairs.
"""

import numpy as np

from .._tables.comparisons.pairs import Pairs
from .laplacian import Solver, laplacian_solver

_RANDOM_INDEX = {3: 0.52, 4: 0.89, 5: 1.11, 6: 1.25, 7: 1.35, 8: 1.40, 9: 1.45, 10: 1.49}
_DENSE_EIGENVALUES = 100
_POWER_STEPS = 1000
_LARGEST_LOG = 200.0  # keeps sums of exponentials finite


def solver_for(pairs: Pairs) -> Solver:
    size = len(pairs.names)
    return (lambda b: b / size) if pairs.complete else laplacian_solver(size, pairs.first, pairs.second)


def log_weights(pairs: Pairs, solve: Solver) -> np.ndarray:
    """The logarithms of the modal weights, up to a constant, by least squares."""
    logs = np.zeros(len(pairs.names))
    for _ in range(2):  # the second round removes the solver's error
        misfit = misfits(pairs, logs)
        logs = logs + solve(_row_sums(pairs, misfit, -misfit))
    return logs


def misfits(pairs: Pairs, logs: np.ndarray) -> np.ndarray:
    """The logarithm of each modal judgement over the ratio of its two weights."""
    return np.log(pairs.triples[:, 1]) - (logs[pairs.first] - logs[pairs.second])


def fuzzy_weights(pairs: Pairs, logs: np.ndarray) -> np.ndarray:
    """Lower, modal and upper weights. For a complete matrix, the geometric means of its rows, normalised."""
    size = len(logs)
    below, above = np.diff(np.log(pairs.triples)).T
    ones = np.ones(len(below))
    share = (size - 1) / size / np.maximum(_row_sums(pairs, ones, ones), 1)
    modal = np.exp(logs - logs.max())
    lower = modal * np.exp(-share * _row_sums(pairs, below, above))
    upper = modal * np.exp(share * _row_sums(pairs, above, below))
    return np.column_stack([lower / upper.sum(), modal / modal.sum(), upper / lower.sum()])


def consistency_ratio(pairs: Pairs, misfit: np.ndarray) -> float:
    """Saaty's ratio. Missing pairs take the values that fit, and the random index shrinks with their number."""
    size = len(pairs.names)
    spare = len(misfit) - (size - 1)  # judgements beyond those needed to link all facilities
    if spare == 0:
        return 0.0
    random_index = _RANDOM_INDEX.get(size, (1.7699 * size - 4.3513) / (size - 1))
    share_given = spare / ((size - 1) * (size - 2) / 2)
    return max(_eigenvalue_excess(pairs, misfit), 0.0) / (size - 1) / (random_index * share_given)


def implied_ratio(pairs: Pairs, solve: Solver, pair: int, misfit: float) -> float:
    """The ratio that all other judgements imply for a pair. Put in its place, it fits exactly."""
    first, second = pairs.first[pair], pairs.second[pair]
    unit = np.zeros(len(pairs.names))
    unit[first], unit[second] = 1, -1
    response = solve(unit)
    leverage = response[first] - response[second]
    return float(pairs.triples[pair, 1] * np.exp(np.clip(-misfit / (1 - leverage), -_LARGEST_LOG, _LARGEST_LOG)))


def _eigenvalue_excess(pairs: Pairs, misfit: np.ndarray) -> float:
    """The principal eigenvalue less the size. The matrix is similar to one of ones plus a sparse excess."""
    size = len(pairs.names)
    misfit = np.clip(misfit, -_LARGEST_LOG, _LARGEST_LOG)
    forward, backward = np.expm1(misfit), np.expm1(-misfit)
    if size <= _DENSE_EIGENVALUES:
        matrix = np.ones((size, size))
        matrix[pairs.first, pairs.second] += forward
        matrix[pairs.second, pairs.first] += backward
        return float(np.linalg.eigvals(matrix).real.max() - size)
    vector = np.full(size, 1 / size)
    for _ in range(_POWER_STEPS):
        excess = _row_sums(pairs, forward * vector[pairs.second], backward * vector[pairs.first])
        previous, vector = vector, (1 + excess) / (size + excess.sum())
        if np.abs(vector - previous).sum() < 1e-14:
            break
    return float(excess.sum())


def _row_sums(pairs: Pairs, at_first: np.ndarray, at_second: np.ndarray) -> np.ndarray:
    size = len(pairs.names)
    return np.bincount(pairs.first, at_first, size) + np.bincount(pairs.second, at_second, size)


def linked_groups(pairs: Pairs) -> np.ndarray:
    """For each facility, the number of the group that judgements link it with."""
    if pairs.complete:
        return np.zeros(len(pairs.names), dtype=int)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs.first)), (pairs.first, pairs.second)), shape=(len(pairs.names),) * 2)
    return connected_components(links, directed=False)[1]
