"""The stages of the method, written once for a plain solve and for a host model."""

from collections.abc import Sequence
from typing import NamedTuple

from .._errors import InfeasibleError, InputError
from .._planar.search.goal import Goal, Term
from .runner import ONE_PLACE, Optimum, Runner


class Levels(NamedTuple):
    """L and U in scaled values, and how uncertain they are. They are equal for a criterion that is flat."""

    ideal: float
    nadir: float
    noise: float
    given: bool  # whether the nadir is the user's own

    @property
    def span(self) -> float:
        return self.nadir - self.ideal

    def membership(self, value: float) -> float:
        return min(1.0, max(0.0, (self.nadir - value) / self.span)) if self.span else 1.0

    def shortfall(self, q: int, shift: float = 0.0) -> Term:
        """Minus the membership, less a shift."""
        return Term(((q, 1 / self.span),), -self.nadir / self.span - shift)


class Table(NamedTuple):
    ideals: list[Optimum]
    rows: list[Optimum]
    levels: list[Levels]


def single(runner: Runner, q: int) -> Goal:
    return Goal.weighted_sum({q: 1.0}, runner.units[q])


def ideal(runner: Runner, q: int) -> Optimum:
    """The single-objective problem (7)."""
    return runner.minimise(f"ideal:{runner.names[q]}", single(runner, q))


def perturbed(runner: Runner, q: int) -> Goal:
    """The problem (16), which adds the criteria in the user's units."""
    count, given = len(runner.names), runner.scaled.problem.epsilon
    epsilon = [*given, *[min(given)] * (count - len(given))]
    return Goal.weighted_sum({j: (1.0 if j == q else epsilon[j]) * runner.units[j] for j in range(count)})


def payoff_row(runner: Runner, q: int, lexicographic: bool) -> Optimum:
    names, problem = runner.names, runner.scaled.problem
    if problem.nadir == "perturbed" and len(names) > 1 and not lexicographic:
        return runner.minimise(f"perturbed:{names[q]}", perturbed(runner, q))
    optimum = ideal(runner, q)
    # A host's own expressions mean nothing until they are minimised, whatever the kind of table.
    for j in range(0 if lexicographic else len(problem.criteria), len(names)):
        if j != q:
            optimum = runner.minimise(f"nadir:{names[j]}@{names[q]}", single(runner, j), optimum)
    return optimum


def payoff_table(runner: Runner, lexicographic: bool = False) -> Table:
    """The problem's own kind of table, unless a lexicographic one is asked for."""
    count, lexicographic = len(runner.names), lexicographic or runner.scaled.problem.nadir == "lexicographic"
    ideals = [ideal(runner, q) for q in range(count)]
    rows = [payoff_row(runner, q, lexicographic) for q in range(count)]
    return Table(
        ideals, rows, [computed_levels(q, ideals[q], rows, q < len(runner.scaled.names)) for q in range(count)]
    )


def computed_levels(q: int, best: Optimum, rows: Sequence[Optimum], of_location: bool) -> Levels:
    worst = max(rows, key=lambda row: row.values[q])
    low, high, noise = best.values[q], worst.values[q], best.noise[q] + worst.noise[q]
    if of_location and abs(worst.point - rows[q].point) <= ONE_PLACE * max(1.0, abs(worst.point)):
        noise += worst.values[q] - rows[q].values[q]
    return Levels(low, high if high - low > noise else low, noise, False)


def with_own_levels(runner: Runner, table: Table) -> Table:
    """The table with the user's own levels in place of the computed ones."""
    levels = list(table.levels)
    for q, criterion in enumerate(runner.scaled.problem.criteria):
        (least, worst, noise, _), unit = levels[q], runner.units[q]
        low = least if criterion.ideal is None else criterion.ideal / unit
        high = worst if criterion.nadir is None else criterion.nadir / unit
        if high < least - noise:
            raise InfeasibleError(
                f"criterion {criterion.name!r} cannot get below {least * unit:.9g}, so no location meets its nadir "
                f"{high * unit:.9g}; raise the nadir"
            )
        if high < low - noise:
            raise InputError(
                f"criterion {criterion.name!r}: its ideal {low * unit:.9g} is above the computed nadir "
                f"{high * unit:.9g}; lower the ideal, or give a nadir too"
            )
        if high - low > noise:
            levels[q] = Levels(low, high, noise, criterion.nadir is not None)
        elif high > least + noise:
            levels[q] = Levels(high, high, noise, True)
        else:
            levels[q] = Levels(least, least, noise, False)
            if criterion.nadir is None and not all(map(table.ideals[q].may_hold, table.rows)):
                runner.doubt(runner.imprecise(criterion.name, "its range is lost, and it counts as fully satisfied"))
    return table._replace(levels=levels)


def held_flat(runner: Runner, levels: Sequence[Levels]) -> Optimum | None:
    """The locations that keep each criterion with U = L at that level."""
    held = None
    for q, level in sorted(enumerate(levels), key=lambda pair: pair[1].given):
        if level.span:
            continue
        goal = Goal((Term(((q, 1.0),), -level.nadir),), 0.0, runner.units[q]) if level.given else single(runner, q)
        held = runner.minimise(f"level:{runner.names[q]}", goal, held)
        if held.values[q] > level.nadir + 2 * level.noise + held.noise[q]:
            raise InfeasibleError(
                f"criterion {runner.names[q]!r} cannot keep its one level beside the others; give it a higher nadir"
            )
    return held


def least_membership(levels: Sequence[Levels]) -> Goal:
    """Minus R: the problem (10)-(13)."""
    return Goal(tuple(level.shortfall(q) for q, level in enumerate(levels) if level.span), floor=-1.0, unit=-1.0)


def made_pareto(runner: Runner, name: str, levels: Sequence[Levels], optimum: Optimum) -> Optimum:
    """The second phase: among equally good locations, those with the least sum of normalised values."""
    factors = {q: 1 / (level.span or level.nadir) for q, level in enumerate(levels) if level.span or level.given}
    return runner.minimise(name, Goal.weighted_sum(factors), optimum) if factors else optimum


def membership_errors(levels: Sequence[Levels], optimum: Optimum) -> dict[int, float]:
    """Each adds the noise of three values: the two levels and the optimum's."""
    return {q: (level.noise + optimum.noise[q]) / level.span for q, level in enumerate(levels) if level.span}


def max_min(runner: Runner, levels: Sequence[Levels]) -> Optimum:
    optimum, goal = held_flat(runner, levels), least_membership(levels)
    if goal.terms:
        optimum = runner.minimise("compromise", goal, optimum)
    assert optimum is not None
    errors = membership_errors(levels, optimum)
    if goal.at(optimum.values) > max(errors.values(), default=0.0) and any(level.given for level in levels):
        raise InfeasibleError("no location keeps every criterion at or below its nadir; raise a nadir")
    for q in errors:
        if (error := errors[q] - 3 * runner.grain.get(q, 0.0) / levels[q].span) > runner.accuracy:
            runner.doubt(runner.imprecise(runner.names[q], f"R is uncertain by {min(error, 1):.0e}"))
    return optimum


def whole_method(runner: Runner) -> tuple[Table, Optimum]:
    table = with_own_levels(runner, payoff_table(runner))
    return table, made_pareto(runner, "pareto", table.levels, max_min(runner, table.levels))
