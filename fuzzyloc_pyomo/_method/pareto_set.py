"""Every Pareto point of two criteria, where there are finitely many: the epsilon-constraint method."""

from collections.abc import Iterator

from .runner import Runner
from .stage import Optimum, WeightedSum

_CLEAR = 4  # tolerances by which the next point must be lower, so that the last one cannot pass again


def pareto_set(runner: Runner, first: str, second: str, tag: str) -> Iterator[Optimum]:
    """In rising order of the first. Each holds both values. Unlike weighted sums, it also finds a frontier's dents."""
    end = runner.minimise(f"ideal:{second}", WeightedSum.of(second))
    lowest = runner.minimise(f"ideal:{first}", WeightedSum.of(first))
    number = 1
    while True:
        point = runner.minimise(f"pareto:{tag} {number}", WeightedSum.of(second), lowest)
        yield point
        value, least = point.values[second], end.values[second]
        if value <= least + point.tolerances[second] + end.tolerances[second]:
            return
        number += 1
        limit = max(least, value - _CLEAR * point.tolerances[second])
        lowest = runner.minimise(f"frontier:{tag} {number}", WeightedSum.of(first), limits={second: limit})
