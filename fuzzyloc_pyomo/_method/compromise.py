"""From the pay-off table to the compromise: max R, and the Pareto stage."""

from .._base.errors import FuzzylocError
from .._problem.far_numbers import warn_of_far_numbers
from .payoff import Levels, PayoffTable, imprecise, payoff_table, with_own_levels
from .runner import Runner
from .stage import MaxMin, Optimum, WeightedSum


def whole_method(runner: Runner) -> tuple[PayoffTable, Optimum]:
    """If a later stage beats an unproven one, the table is corrected and the method goes on from there."""
    while True:
        table = payoff_table(runner, runner.space.problem.nadir)
        warn_of_far_numbers(runner.space.problem, [row.values for row in table.rows.values()])
        table = with_own_levels(runner, table)
        try:
            final = made_pareto(runner, "pareto", table.levels, _max_min(runner, table))
        except FuzzylocError:
            if runner.unproven and runner.revise():  # levels that cannot be met may be the table's fault
                continue
            raise
        final = _with_ties_broken(runner, table.levels, final)
        if not runner.revise():
            return table, final


def next_best(runner: Runner, levels: dict[str, Levels]) -> Optimum:
    """The best by these levels where earlier choices are ruled out, so that it may well miss a nadir."""
    while True:
        held = None
        for q in _flat(levels):
            held = _at_level(runner, q, levels[q], held)
        optimum = made_pareto(runner, "pareto", levels, runner.minimise("compromise", _least_membership(levels), held))
        final = _with_ties_broken(runner, levels, optimum)
        if not runner.revise():
            return final


def _with_ties_broken(runner: Runner, levels: dict[str, Levels], optimum: Optimum) -> Optimum:
    if runner.space.breaks_ties_by_criteria:
        # The last criterion too, since the sum loses it in round-off if its range is very wide.
        varying = [q for q, level in levels.items() if level.span or level.given]
        for q in (*varying, *runner.space.tie_rules):
            optimum = runner.minimise(f"tie:{q}", WeightedSum.of(q), optimum)
    return optimum


def _flat(levels: dict[str, Levels]) -> list[str]:
    """The criteria with U = L, and first those whose level is their computed ideal."""
    return sorted((q for q, level in levels.items() if not level.span), key=lambda q: levels[q].given)


def _at_level(runner: Runner, q: str, level: Levels, after: Optimum | None) -> Optimum:
    # A membership of 1 means that the user's own level is kept.
    objective = MaxMin(((q, level.nadir, level.nadir + runner.space.scales[q]),))
    return runner.minimise(f"level:{q}", objective if level.given else WeightedSum.of(q), after)


def _least_membership(levels: dict[str, Levels]) -> MaxMin:
    return MaxMin(tuple((q, level.ideal, level.nadir) for q, level in levels.items() if level.span))


def held_flat(runner: Runner, levels: dict[str, Levels]) -> Optimum | None:
    """The decisions that keep each criterion with U = L at that level."""
    held = None
    for q in _flat(levels):
        held = _at_level(runner, q, level := levels[q], held)
        if held.values[q] > level.nadir + 2 * level.tolerance + held.tolerances[q]:
            raise runner.infeasible(
                f"criterion {q!r} cannot keep its one level beside the others; give it a higher nadir"
            )
    return held


def made_pareto(runner: Runner, name: str, levels: dict[str, Levels], optimum: Optimum) -> Optimum:
    """The second phase: among equally good decisions, those with the least sum of normalised values."""
    weights = tuple((q, 1 / (level.span or level.nadir)) for q, level in levels.items() if level.span or level.given)
    return runner.minimise(name, WeightedSum(weights), optimum) if weights else optimum


def uncertainties(levels: dict[str, Levels], optimum: Optimum) -> dict[str, float]:
    """Of each membership. It adds the tolerances of three values: the two levels and the optimum's."""
    return {q: (level.tolerance + optimum.tolerances[q]) / level.span for q, level in levels.items() if level.span}


def _max_min(runner: Runner, table: PayoffTable) -> Optimum:
    levels = table.levels
    optimum = runner.minimise("compromise", _least_membership(levels), held_flat(runner, levels))
    errors = uncertainties(levels, optimum)
    if optimum.value > max(errors.values(), default=0.0) and any(level.given for level in levels.values()):
        raise runner.infeasible("no location keeps every criterion at or below its nadir; raise a nadir")
    errors = {q: error - 3 * runner.space.round_off[q] / levels[q].span for q, error in errors.items()}
    if errors and not runner.unproven and errors[worst := max(errors, key=errors.__getitem__)] > runner.accuracy:
        runner.flag(imprecise(table, worst, f"R is uncertain by {min(errors[worst], 1):.0e}"))
    return optimum
