"""From the stages' optima to a checked Result."""

from collections.abc import Sequence

from .._base.tolerances import ACCURACY, FEASIBILITY, NOTABLE_UNCERTAINTY, SAME_PLACE
from .._problem.problem import data_of
from .._results.result import CriterionRow, LimitRow, PayoffRow, Result, Tables
from .compromise import uncertainties
from .payoff import Levels, PayoffTable
from .runner import Runner
from .space import Space
from .stage import Optimum


def report(
    runner: Runner, table: PayoffTable, final: Optimum, unique: bool | None, remarks: Sequence[str] = ()
) -> Result:
    space = runner.space
    _check(runner, table, final)
    criteria = tuple(criterion_row(space, q, level, final.values[q]) for q, level in table.levels.items())
    payoff, nadirs = (
        tuple(PayoffRow(space.locations(row.decision), tuple(row.values[q] for q in rows)) for row in rows.values())
        for rows in (table.rows, table.nadirs)
    )
    satisfaction = min(row.membership for row in criteria)
    notes = [*runner.faults, *runner.unproven, *_room_for_r(runner, satisfaction), *remarks]
    error = max(uncertainties(table.levels, final).values(), default=0.0)
    if NOTABLE_UNCERTAINTY < error <= runner.accuracy and not final.exact:
        notes.append(f"the tolerances of the solver and the formulation leave R uncertain by {min(error, 1):.0e}")
    if satisfaction <= ACCURACY and len(criteria) > 2 and space.problem.nadir != "exact":
        notes.append(
            "R is 0: the pay-off table can underestimate the nadirs of three or more criteria; give nadirs of your "
            'own, or set nadir = "exact", which works for up to three'
        )
    locations, assignment = space.locations(final.decision), space.assignment(final.decision)
    limits = tuple(LimitRow(c.name, final.values[c.name], c.at_most, c.at_least) for c in space.limited)
    stages, loads = tuple(runner.rows.values()), tuple(space.loads(final.decision))
    return Result(
        problem=space.problem,
        status="inaccurate" if runner.faults else "feasible" if runner.unproven else "optimal",
        satisfaction=satisfaction,
        unique=unique,
        notes=tuple(notes),
        _tables=Tables(criteria, payoff, nadirs, stages, locations, assignment, space.hosted, limits, loads),
    )


def criterion_row(space: Space, q: str, level: Levels, value: float) -> CriterionRow:
    objective = data_of(space.problem).objectives.get(q)
    kind, distance = ("extra", None) if objective is None else (objective.name, objective.as_distance(value))
    return CriterionRow(q, kind, value, level.ideal, level.nadir, level.membership(value), distance)


def _room_for_r(runner: Runner, satisfaction: float) -> list[str]:
    """A note on how far R can be from its optimum."""
    row = runner.rows.get("compromise")
    if row is None or row.status != "feasible" or row.bound is None:
        return []
    most = min(1.0, max(satisfaction, row.bound))
    return [f"under these ideals and nadirs the best R is at most {most:.6g}, or {most - satisfaction:.2g} more"]


def _check(runner: Runner, table: PayoffTable, final: Optimum) -> None:
    """What must hold between the stages, whoever solved them."""
    if caveat := runner.space.caveat(final.decision):
        runner.flag(caveat)
    for optimum in (*table.rows.values(), final):
        if wrong := runner.space.check(optimum.decision, FEASIBILITY):
            runner.flag(f"a reported point {wrong}")
        for limit in runner.space.limited:
            value, allowed = optimum.values[limit.name], optimum.tolerances[limit.name]
            is_above = limit.at_most is not None and value > limit.at_most + allowed
            if is_above or (limit.at_least is not None and value < limit.at_least - allowed):
                runner.flag(f"a reported point breaks the limit {limit.name!r}")
        for q, best in table.ideals.items():
            allowed = best.tolerances[q] + optimum.tolerances[q] + SAME_PLACE * runner.space.scales[q]
            if optimum.values[q] < best.values[q] - allowed - runner.accuracy * (table.levels[q].span or allowed):
                runner.flag(f"a later stage beat the ideal of {q!r}, so that was no global optimum")
