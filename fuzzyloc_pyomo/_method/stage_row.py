"""A stage's row of `Result.stages`."""

from .._results.result import StageRow
from .._solvers.driver import Driver
from .space import Space
from .stage import Optimum


def stage_row(
    space: Space, driver: Driver, found: Optimum, optimum: Optimum, seconds: float, building: float
) -> StageRow:
    """`found` is the answer before the polish, and `optimum` after it."""
    tally, sign, answer, bound = driver.take_tally(), optimum.stage.objective.sign, found.answer, found.bound
    own = optimum.value if answer is None else answer.value
    point = space.columns(found.decision if answer is None else answer.decision)
    return StageRow(
        name=optimum.stage.name,
        solver=" + ".join(tally.solvers) or driver.name,
        version=driver.version,
        formulation=space.formulation,
        status="inaccurate" if optimum.fault else "feasible" if optimum.unproven else "optimal",
        build_seconds=building,
        solve_seconds=tally.seconds,
        numpy_seconds=max(0.0, seconds - tally.seconds - building),
        value=sign * optimum.value,
        bound=None if bound is None else sign * bound,
        gap=abs(optimum.value - (bound if optimum.unproven and bound is not None else own)),
        rounds=tally.calls,
        solver_value=None if answer is None else sign * answer.value,
        solver_point=dict.fromkeys(point) if answer is None else point,
        found_by=optimum.found_by,
    )
