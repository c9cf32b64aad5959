"""Pareto optimal decisions, spread over the trade-off."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from .._tolerances import SAME_VALUES
from .compromise import held_flat, made_pareto
from .pareto_set import pareto_set
from .payoff import Table, payoff_table
from .runner import Runner
from .stage import MaxMin, Optimum
from .targets import targets

Progress = Callable[[int, int], None]
_USUAL_COUNT = 25


def pareto_optima(runner: Runner, count: int | None, progress: Progress | None = None) -> list[Optimum]:
    """So many of them, or all if two criteria have finitely many and no more than that."""
    first: list[Optimum] = []
    if runner.space.is_finite and len(runner.names) == 2:
        for optimum in islice(pareto_set(runner, runner.names[0], runner.names[1], "point"), count and count + 1):
            first.append(optimum)
            if progress and count is None:
                progress(len(first), len(first) + 1)
        if count is None or len(first) <= count:
            if progress:
                progress(count or len(first), count or len(first))
            # Each is lower in the second criterion than those before it, which it may beat if they are unproven.
            q = runner.names[0]
            return [
                one for k, one in enumerate(first) if all(one.values[q] < later.values[q] for later in first[k + 1 :])
            ]
    return _spread(runner, count or _USUAL_COUNT, first, progress)


def _spread(runner: Runner, count: int, spare: list[Optimum], progress: Progress | None) -> list[Optimum]:
    """Each maximises the least excess of a membership over its target, which also reaches a frontier's dents."""
    table = payoff_table(runner, "lexicographic")
    spans = np.array([level.span or np.inf for level in table.levels.values()])
    margin = SAME_VALUES + 4 * np.array([level.tolerance for level in table.levels.values()]) / spans
    found: list[Optimum] = []
    seen = np.empty((0, len(spans)))
    for optimum in chain(_optima(runner, table, count), spare):
        normalised = list(optimum.values.values()) / spans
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


def _optima(runner: Runner, table: Table, count: int) -> Iterator[Optimum]:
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
