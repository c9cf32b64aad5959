"""The exact nadir of three criteria.

A criterion's worst Pareto value lies on the Pareto set of the other two (Ehrgott and Tenfelde-Podehl 2003), where
it is minimised among equals. A finite set is enumerated, and a convex one's curve is followed.
"""

from collections.abc import Callable, Iterator

import numpy as np

from .._base.errors import UnsupportedError
from .._base.tolerances import NADIR_ERROR, SHORTEST_STEP
from .pareto_set import pareto_set
from .runner import Runner
from .space import Space
from .stage import MaxMin, Optimum, WeightedSum

_FIRST_STEPS = 32
_STEEPER = 2.0  # how much steeper than it and its neighbours a step of the curve is taken to be, at most
_LONG_MOVE = 0.01  # in the space's measure; near a tie, a short step of the values can hide a long way


def check_exact(space: Space) -> None:
    if len(space.names) <= 3 and not space.hosted and (space.is_finite or space.is_convex):
        return
    is_bent = space.problem.geographic and space.problem.region is not None and space.problem.new_facilities == 1
    hint = " (in longitude and latitude straight edges bend, and only discs are sure to be convex)" if is_bent else ""
    cure = ", which is exact for fewer than three criteria" if len(space.names) < 3 else ""
    raise UnsupportedError(
        'nadir = "exact" works for up to three criteria: among candidates, at a network\'s nodes, and for one new '
        f"facility in a convex region of the plane{hint}, and not under a host model; "
        f'use nadir = "lexicographic"{cure}'
    )


def worst_pareto_optimum(runner: Runner, q: str) -> Optimum:
    """The Pareto optimal decision at which a criterion is greatest."""
    first, second = (name for name in runner.names if name != q)

    def least(tag: str, among: Optimum) -> Optimum:
        return runner.minimise(f"nadir:{q}@{tag}", WeightedSum.of(q), among)

    if runner.space.is_finite:
        found = [least(f"point {k}", each) for k, each in enumerate(pareto_set(runner, first, second, q))]
    else:
        found = list(_along_curve(runner, q, first, second, least))
    return max(found, key=lambda optimum: optimum.values[q])


def _along_curve(
    runner: Runner, q: str, first: str, second: str, least: Callable[[str, Optimum], Optimum]
) -> Iterator[Optimum]:
    """Points of two criteria's frontier, closer together wherever a third may peak between them."""
    ends = []
    for own, other in ((first, second), (second, first)):
        ideal = runner.minimise(f"ideal:{own}", WeightedSum.of(own))
        ends.append(runner.minimise(f"curve:{other}@{own}", WeightedSum.of(other), ideal))
    found = {0.0: least("point 0", ends[0]), 1.0: least("point 1", ends[1])}
    yield from found.values()
    low = {first: ends[0].values[first], second: ends[1].values[second]}
    spans = {first: ends[1].values[first] - low[first], second: ends[0].values[second] - low[second]}
    if any(span <= ends[0].tolerances[j] + ends[1].tolerances[j] for j, span in spans.items()):
        return
    shares = np.linspace(0, 1, _FIRST_STEPS + 1)[1:-1].tolist()
    while shares:
        for share in shares:
            aims = {first: low[first] + share * spans[first], second: low[second] + (1 - share) * spans[second]}
            # The aim has the membership 0, and R = 1 is out of reach.
            objective = MaxMin(tuple((j, aim - spans[j], aim) for j, aim in aims.items()))
            tag = f"point {len(found)}"
            found[share] = least(tag, runner.minimise(f"curve:{q}@{tag}", objective))
            yield found[share]
        shares = _worth_a_look(runner.space, q, dict(sorted(found.items())))


def _worth_a_look(space: Space, q: str, found: dict[float, Optimum]) -> list[float]:
    """The middles of the steps within which the criterion may exceed its greatest known value."""
    optima = list(found.values())
    shares, values = np.array(list(found)), np.array([optimum.values[q] for optimum in optima])
    steps = np.diff(shares)
    slopes = np.pad(np.abs(np.diff(values)) / steps, 1)
    steepest = np.maximum.reduce([slopes[:-2], slopes[1:-1], slopes[2:]])
    peaks = (values[:-1] + values[1:] + _STEEPER * steepest * steps) / 2
    # Without the polish, a value is as uncertain as its place.
    uncertain = max(optimum.tolerances[q] + optimum.radius * space.scales[q] for optimum in optima)
    higher = peaks > values.max() + NADIR_ERROR * np.ptp(values) + uncertain
    pairs = zip(optima, optima[1:], strict=False)
    apart = np.array([not space.coincide(one.decision, other.decision, _LONG_MOVE) for one, other in pairs])
    return (shares[:-1] + steps / 2)[(higher | apart) & (steps > SHORTEST_STEP)].tolist()
