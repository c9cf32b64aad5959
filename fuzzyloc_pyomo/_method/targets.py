"""The memberships that the points of a frontier aim at.

For a target t, a point maximises the least of membership[q] - t[q], under the lexicographic pay-off table. Unlike a
weighted sum, that also reaches the dents of a frontier that is not convex.

Two criteria get the targets (s, 1 - s) in equal steps. More get the memberships of undominated trial points, each time
the one farthest from the pay-off rows and the earlier targets. When those run out, mixtures of the pay-off rows follow.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from .._base.values import Floats
from .payoff import PayoffTable
from .space import Space
from .stage import Values

_TRIALS = 24  # for each point wanted; a solve costs several times as much as all of them
_MOST_TRIALS = 4096
_TRIES = 4  # mixtures for each point wanted; many lead to one point where the frontier is small or has gaps


def targets(space: Space, table: PayoffTable, varying: list[str], count: int) -> Iterator[Floats]:
    """Vectors of the varying criteria's memberships, the most useful first."""
    if len(varying) == 2:
        steps = np.linspace(0, 1, count)[1:-1]
        yield from np.column_stack([steps, 1 - steps])
        return
    nadirs, spans = np.array([(table.levels[q].nadir, table.levels[q].span) for q in varying]).T

    def memberships(rows: Iterable[Values]) -> Floats:
        return (nadirs - np.reshape([[values[q] for q in varying] for values in rows], (-1, len(varying)))) / spans

    corners = memberships(row.values for row in table.rows.values())
    tried = space.trial_values(list(table.rows.values()), min(_TRIALS * count, _MOST_TRIALS))
    trials = memberships(values for values in tried if all(values[q] <= most for q, most in space.at_most.items()))
    yield from _farthest_first(_undominated(trials, corners), corners)
    # A thin region holds few trials or none.
    yield from _mixtures(len(corners), _TRIES * count) @ corners


def _undominated(memberships: Floats, others: Floats) -> Floats:
    rivals = np.vstack([memberships, others])
    beaten = [(rivals[(rivals >= own).all(axis=1)] > own).any() for own in memberships]
    return memberships[~np.array(beaten, dtype=bool)]


def _farthest_first(memberships: Floats, taken: Floats) -> Iterator[Floats]:
    distances = np.min([np.linalg.norm(memberships - each, axis=1) for each in taken], axis=0)
    while distances.any():
        yield (chosen := memberships[distances.argmax()])
        distances = np.minimum(distances, np.linalg.norm(memberships - chosen, axis=1))


def _mixtures(parts: int, count: int) -> Floats:
    """Shares that sum to 1, evenly spread."""
    from scipy.stats import qmc

    fences = np.sort(qmc.Halton(parts - 1, scramble=False).random(count + 1)[1:], axis=1)
    return np.diff(fences, axis=1, prepend=0, append=1)
