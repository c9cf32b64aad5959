"""From the pay-off table to the compromise: max R, and the Pareto stage."""

from .._base.errors import FuzzylocError
from .payoff import Levels, Table, imprecise, payoff_table, with_own_levels
from .runner import Runner
from .stage import MaxMin, Optimum, WeightedSum


def whole_method(runner: Runner) -> tuple[Table, Optimum]:
    """If a later stage beats an unproven one, the table is corrected and the method goes on from there."""
    while True:
        table = with_own_levels(runner, payoff_table(runner, runner.space.problem.nadir))
        try:
            final = made_pareto(runner, "pareto", table.levels, _max_min(runner, table))
        except FuzzylocError:
            if runner.unproven and runner.revise():  # levels that cannot be met may be the table's fault
                continue
            raise
        if runner.space.breaks_ties_by_criteria:
            # The last criterion too, since the sum loses it in round-off if its range is very wide.
            for q in (q for q, level in table.levels.items() if level.span or level.given):
                final = runner.minimise(f"tie:{q}", WeightedSum.of(q), final)
        if not runner.revise():
            return table, final


def held_flat(runner: Runner, levels: dict[str, Levels]) -> Optimum | None:
    """The decisions that keep each criterion with U = L at that level."""
    held = None
    for q, level in sorted(levels.items(), key=lambda pair: pair[1].given):
        if level.span:
            continue
        # A membership of 1 means that the user's own level is kept.
        objective = MaxMin(((q, level.nadir, level.nadir + runner.space.scales[q]),))
        held = runner.minimise(f"level:{q}", objective if level.given else WeightedSum.of(q), held)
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


def _max_min(runner: Runner, table: Table) -> Optimum:
    levels = table.levels
    objective = MaxMin(tuple((q, level.ideal, level.nadir) for q, level in levels.items() if level.span))
    optimum = runner.minimise("compromise", objective, held_flat(runner, levels))
    errors = uncertainties(levels, optimum)
    if optimum.value > max(errors.values(), default=0.0) and any(level.given for level in levels.values()):
        raise runner.infeasible("no location keeps every criterion at or below its nadir; raise a nadir")
    errors = {q: error - 3 * runner.space.round_off[q] / levels[q].span for q, error in errors.items()}
    if errors and not runner.unproven and errors[worst := max(errors, key=errors.__getitem__)] > runner.accuracy:
        runner.flag(imprecise(table, worst, f"R is uncertain by {min(errors[worst], 1):.0e}"))
    return optimum
