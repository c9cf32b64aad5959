"""The pay-off table, and the levels L and U that come from it."""

from typing import NamedTuple

from .._base.errors import InputError
from .._base.tolerances import NARROW_RANGE
from .nadir import check_exact, worst_pareto_optimum
from .runner import Runner
from .stage import Optimum, WeightedSum


class Levels(NamedTuple):
    """L and U, and how uncertain they are. They are equal for a criterion that is flat."""

    ideal: float
    nadir: float
    tolerance: float
    given: bool = False  # whether the nadir is the user's own

    @property
    def span(self) -> float:
        return self.nadir - self.ideal

    def membership(self, value: float) -> float:
        """Equation (9)."""
        return min(1.0, max(0.0, (self.nadir - value) / self.span)) if self.span else 1.0


class PayoffTable(NamedTuple):
    """Each by criterion."""

    ideals: dict[str, Optimum]
    rows: dict[str, Optimum]
    nadirs: dict[str, Optimum]  # where each is worst
    levels: dict[str, Levels]


def payoff_table(runner: Runner, kind: str) -> PayoffTable:
    if kind == "exact":
        check_exact(runner.space)
    while True:
        ideals = {q: runner.minimise(f"ideal:{q}", WeightedSum.of(q)) for q in runner.names}
        rows = {q: _row(runner, q, ideals[q], kind) for q in runner.names}
        nadirs = {q: _worst(runner, q, list(rows.values()), kind) for q in runner.names}
        if not runner.revise():
            levels = {q: _levels(runner, q, ideals[q], rows[q], nadirs[q]) for q in runner.names}
            return PayoffTable(ideals, rows, nadirs, levels)


def _worst(runner: Runner, q: str, rows: list[Optimum], kind: str) -> Optimum:
    """For fewer than three criteria the lexicographic table is exact."""
    worst = max(rows, key=lambda row: row.values[q])
    if kind == "exact" and len(rows) == 3:
        beyond = worst_pareto_optimum(runner, q)
        if beyond.values[q] > worst.values[q] + worst.tolerances[q]:
            return beyond
    return worst


def perturbed(runner: Runner, q: str) -> WeightedSum:
    """The problem (16), which adds the criteria in the user's units."""
    given = runner.space.problem.epsilon
    epsilon = [*given, *[min(given)] * (len(runner.names) - len(given))]
    return WeightedSum(tuple((j, 1.0 if j == q else e) for j, e in zip(runner.names, epsilon, strict=True)))


def _row(runner: Runner, q: str, optimum: Optimum, kind: str) -> Optimum:
    if kind == "perturbed" and len(runner.names) > 1:
        return runner.minimise(f"perturbed:{q}", perturbed(runner, q))
    # A host's own expressions mean nothing until they are minimised, whatever the kind of table.
    first = len(runner.space.problem.criteria) if kind == "payoff" else 0
    for j in runner.names[first:]:
        if j != q:
            optimum = runner.minimise(f"nadir:{j}@{q}", WeightedSum.of(j), optimum)
    return optimum


def _levels(runner: Runner, q: str, best: Optimum, row: Optimum, worst: Optimum) -> Levels:
    low, high = best.values[q], worst.values[q]
    tolerance = best.tolerances[q] + worst.tolerances[q]
    of_location = any(criterion.name == q for criterion in runner.space.problem.criteria)
    if of_location and runner.space.coincide(worst.decision, row.decision):
        tolerance += high - row.values[q]
    return Levels(low, high if high - low > tolerance else low, tolerance)


def with_own_levels(runner: Runner, table: PayoffTable) -> PayoffTable:
    """The table with the user's own levels in place of the computed ones."""
    levels = dict(table.levels)
    for criterion in runner.space.problem.criteria:
        q = criterion.name
        least, worst, tolerance, _ = levels[q]
        low = least if criterion.ideal is None else criterion.ideal
        high = worst if criterion.nadir is None else criterion.nadir
        if high < least - tolerance:
            raise runner.infeasible(
                f"criterion {q!r} cannot get below {least:.9g}, so no location meets its nadir {high:.9g}; "
                "raise the nadir"
            )
        if high < low - tolerance:
            raise InputError(
                f"criterion {q!r}: its ideal {low:.9g} is above the computed nadir {high:.9g}; "
                "lower the ideal, or give a nadir too"
            )
        if high - low > tolerance:
            levels[q] = Levels(low, high, tolerance, criterion.nadir is not None)
        elif high > least + tolerance:
            levels[q] = Levels(high, high, tolerance, True)
        else:
            levels[q] = Levels(least, least, tolerance)
            if criterion.nadir is None and _has_lost_range(runner, table, q):
                runner.flag(imprecise(table, q, "its range is lost, and it counts as fully satisfied"))
    return table._replace(levels=levels)


def _has_lost_range(runner: Runner, table: PayoffTable, q: str) -> bool:
    """Whether a row lies outside the criterion's optimal set, though its value does not show that."""
    best = table.ideals[q]
    return bool(best.isolated) and not all(
        any(runner.space.coincide(decision, row.decision, best.radius + row.radius) for decision in best.isolated)
        for row in table.rows.values()
    )


def imprecise(table: PayoffTable, q: str, consequence: str) -> str:
    """The reason to give when a criterion's range is small beside the uncertainty of its values."""
    level, cure = table.levels[q], "give it an ideal and a nadir"
    if not all(row.exact for row in table.rows.values()):
        return (
            f"the tolerances of the solver and the formulation are wide beside the range of criterion {q!r}, "
            f"so {consequence}; {cure}, or scale its terms alike if it is an extra"
        )
    if level.span < NARROW_RANGE * abs(level.nadir) or not level.span:
        return f"criterion {q!r} barely conflicts with the others: in double precision {consequence}; {cure}"
    flat = max(table.rows, key=lambda name: table.rows[name].tolerances[q])
    return (
        f"the optimum of criterion {flat!r} is so flat that double precision leaves its place open, "
        f"so {consequence}; give {q!r} an ideal and a nadir"
    )
