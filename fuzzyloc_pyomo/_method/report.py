"""From the stages' optima to a checked Result."""

from collections.abc import Sequence

from .._base.tolerances import ACCURACY, FEASIBILITY, NOTABLE_UNCERTAINTY, SAME_PLACE
from .._results.result import CriterionRow, PayoffRow, Result, Tables
from .compromise import uncertainties
from .payoff import Table
from .runner import Runner
from .stage import Optimum


def report(runner: Runner, table: Table, final: Optimum, unique: bool | None, remarks: Sequence[str] = ()) -> Result:
    space = runner.space
    _check(runner, table, final)
    objectives = {criterion.name: criterion.objective for criterion in space.problem.criteria}
    criteria = tuple(
        CriterionRow(
            q, objectives.get(q, "extra"), final.values[q], level.ideal, level.nadir, level.membership(final.values[q])
        )
        for q, level in table.levels.items()
    )
    payoff, nadirs = (
        tuple(PayoffRow(space.locations(row.decision), tuple(row.values.values())) for row in rows.values())
        for rows in (table.rows, table.nadirs)
    )
    notes = [*runner.faults, *runner.unproven, *remarks]
    error = max(uncertainties(table.levels, final).values(), default=0.0)
    if NOTABLE_UNCERTAINTY < error <= runner.accuracy and not final.exact:
        notes.append(f"the tolerances of the solver and the formulation leave R uncertain by {min(error, 1):.0e}")
    satisfaction = min(row.membership for row in criteria)
    if satisfaction <= ACCURACY and len(criteria) > 2 and space.problem.nadir != "exact":
        notes.append(
            "R is 0: the pay-off table can underestimate the nadirs of three or more criteria; give nadirs of your "
            'own, or set nadir = "exact", which works for up to three'
        )
    locations, assignment = space.locations(final.decision), space.assignment(final.decision)
    return Result(
        problem=space.problem,
        status="inaccurate" if runner.faults else "feasible" if runner.unproven else "optimal",
        satisfaction=satisfaction,
        unique=unique,
        notes=tuple(notes),
        _tables=Tables(criteria, payoff, nadirs, tuple(runner.rows.values()), locations, assignment, space.hosted),
    )


def _check(runner: Runner, table: Table, final: Optimum) -> None:
    """What must hold between the stages, whoever solved them."""
    if doubt := runner.space.doubt(final.decision):
        runner.flag(doubt)
    for optimum in (*table.rows.values(), final):
        if wrong := runner.space.check(optimum.decision, FEASIBILITY):
            runner.flag(f"a reported point {wrong}")
        for q, best in table.ideals.items():
            allowed = best.tolerances[q] + optimum.tolerances[q] + SAME_PLACE * runner.space.scales[q]
            if optimum.values[q] < best.values[q] - allowed - runner.accuracy * (table.levels[q].span or allowed):
                runner.flag(f"a later stage beat the ideal of {q!r}, so that was no global optimum")
