"""Pareto optimal decisions, spread over the trade-off."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from .._base.tolerances import SAME_VALUES
from .compromise import held_flat, made_pareto
from .pareto_set import pareto_set
from .payoff import PayoffTable, payoff_table
from .runner import Runner
from .stage import MaxMin, Optimum, WeightedSum
from .targets import targets

Progress = Callable[[int, int], None]
_USUAL_COUNT = 25
_FEW = 12  # points; a small Pareto set is listed sooner than more are aimed at


def pareto_optima(runner: Runner, count: int | None, progress: Progress | None = None) -> list[Optimum]:
    """So many of them, or all if two criteria have finitely many and no more than that."""
    if not runner.space.is_finite or len(runner.names) != 2:
        return _spread(runner, count or _USUAL_COUNT, [], progress)
    if count and count <= _FEW:
        # If the spread has them all, the size of the Pareto set does not matter, and finding it would cost more.
        if len(spread := _spread(runner, count, [], progress)) == count:
            return spread
        progress = None
    first, second = runner.names
    found: list[Optimum] = []
    for optimum in islice(pareto_set(runner, first, second, "point"), count and count + 1):
        found.append(optimum)
        if progress and count is None and len(found) > 1:
            # Their number is not known, so it is guessed from how far the second criterion has come.
            start, end = found[0].values[second], runner.minimise(f"ideal:{second}", WeightedSum.of(second))
            share = (start - optimum.values[second]) / (start - end.values[second])
            progress(len(found), len(found) + math.ceil((len(found) - 1) * (1 / min(share, 1) - 1)))
    if count and len(found) > count:
        return _spread(runner, count, found, progress)
    if progress:
        progress(count or len(found), count or len(found))
    # A point that is unproven may be beaten by a later one.
    lowest = np.minimum.accumulate([math.inf, *(each.values[first] for each in reversed(found))])[-2::-1]
    return [each for each, later in zip(found, lowest, strict=True) if each.values[first] < later]


def _spread(runner: Runner, count: int, spare: list[Optimum], progress: Progress | None) -> list[Optimum]:
    """Each maximises the least excess of a membership over its target, which also reaches a frontier's dents."""
    table = payoff_table(runner, "lexicographic")
    spans = np.array([level.span or np.inf for level in table.levels.values()])
    margin = SAME_VALUES + 4 * np.array([level.tolerance for level in table.levels.values()]) / spans
    found: list[Optimum] = []
    seen = np.empty((0, len(spans)))
    for optimum in chain(_optima(runner, table, count), spare):
        normalised = [optimum.values[q] for q in runner.names] / spans
        if (np.abs(seen - normalised) <= margin).all(axis=1).any():
            continue
        found.append(optimum)
        seen = np.vstack([seen, normalised])
        if len(found) == count:
            break
        if progress:
            progress(len(found), count)
    if progress:
        progress(count, count)
    if runner.unproven:  # a later search may have beaten an earlier one
        found = [one for one, own in zip(found, seen, strict=True) if (seen <= own + margin).all(axis=1).sum() == 1]
    return sorted(found, key=lambda optimum: list(optimum.values.values()))


def _optima(runner: Runner, table: PayoffTable, count: int) -> Iterator[Optimum]:
    yield from table.rows.values()
    varying = {q: level for q, level in table.levels.items() if level.span}
    if len(varying) < 2:
        return
    held = held_flat(runner, table.levels)
    for number, target in enumerate(targets(runner.space, table, list(varying), count), 1):
        shifts = zip(varying.items(), target.tolist(), strict=True)
        levels = tuple((q, own.ideal - aim * own.span, own.nadir - aim * own.span) for (q, own), aim in shifts)
        optimum = runner.minimise(f"frontier:{number}", MaxMin(levels), held)
        yield made_pareto(runner, f"pareto:{number}", table.levels, optimum)
