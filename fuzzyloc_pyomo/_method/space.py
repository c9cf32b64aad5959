"""Where new facilities may go: all that the method asks of the plane, of candidates, of a network or of a host."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd
import pyomo.environ as pyo

from .._base.tolerances import CUT_VIOLATION, SMALLEST_OBJECTIVE
from .._problem.criterion import is_limited
from .._problem.problem import Problem
from .._results.result import Record
from .._solvers.driver import Driver
from .model import add_limits, add_values, hold, set_objective
from .stage import Held, MaxMin, Optimum, Stage, Values, WeightedSum

if TYPE_CHECKING:
    from .loop import Loop

D = TypeVar("D")  # a decision: a point, several, the open sites, an edge and an offset
LIMITS_NOT_MET = "no location keeps all the limits; relax one"


def at_most_of(problem: Problem) -> dict[str, float]:
    return {c.name: c.at_most for c in (*problem.criteria, *problem.limits) if c.at_most is not None}


class Space(ABC, Generic[D]):
    """A problem in one formulation. It keeps no Pyomo component, so one instance serves a block and its clones."""

    needs = "linear"  # the kind of constraint that a solver must take: linear, conic or nonlinear
    is_relaxation = False  # whether its model is exact only once `separate` finds no cut
    is_convex = False  # whether its decisions form a convex set, on which every criterion is convex
    is_finite = False  # whether it has finitely many decisions
    own_bounds = ""  # what its block adds to the region, for a host that is infeasible
    hosted = False  # whether a user's own constraints hold too
    breaks_ties_by_criteria = False  # whether the criteria, in their order, follow the Pareto stage
    tie_rules: Sequence[str] = ()  # further values of a decision, which are minimised after that

    def __init__(self, problem: Problem, formulation: str, scales: Values) -> None:
        self.problem = problem
        self.formulation = formulation
        # A criterion's value is offset + scale * f, where the model's f is of about 1.
        self.scales = dict(scales)
        self.limited = [c for c in (*problem.criteria, *problem.limits) if is_limited(c)]
        self.at_most = at_most_of(problem)
        self.is_feasible = not self.limited  # whether some decision is known to keep all rules
        only_limits = {limit.name for limit in problem.limits}
        self.names = [q for q in scales if q not in only_limits]  # of the criteria; `scales` has the limits too
        self.offsets = dict.fromkeys(scales, 0.0)
        # The part of each value's tolerance that is the input's own rounding. It can fake a conflict, but is no error.
        self.round_off = dict.fromkeys(scales, 0.0)

    # The model

    @abstractmethod
    def build(self, block: Any) -> None:
        """Add the decision's variables and constraints, and `f[q]` by way of `add_criteria`."""

    @abstractmethod
    def require(self, block: Any, criteria: Sequence[str]) -> None:
        """Make `f[q]` bound these criteria from above. The others' constraints may be set aside."""

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        """Add the cuts that the variables' values break by more than the tolerance, and say whether there were any."""
        return False

    def start(self, block: Any, decision: D | None) -> None:
        """Give the variables starting values, at a decision if there is one."""

    def excess(self, criterion: str, value: float) -> float:
        """How far the least value that the model allows may be above the true one."""
        return 0.0

    def pinned(self, block: Any, decision: D, radius: float) -> AbstractContextManager[None]:
        """Keep the decision's continuous part within a radius. Integers are kept by whoever needs that."""
        return nullcontext()

    def narrowed(self, block: Any, ceilings: Values) -> AbstractContextManager[None]:
        """Rule out what cannot keep some criteria at or below these values, where that helps a solver."""
        return nullcontext()

    def check_use(self, block: Any, constrained: set[int]) -> None:
        """Refuse a host whose rows hold, by these ids, variables that `read` would pass over."""

    def variables(self, block: Any) -> Iterable[Any]:
        return block.model().component_data_objects(pyo.Var)

    def new_model(self) -> Any:
        """The block on which stages are solved."""
        model = pyo.ConcreteModel("fuzzyloc")
        self.build(model)
        return model

    @property
    def held_limits(self) -> list[Held]:
        return [Held(WeightedSum.of(q), most) for q, most in self.at_most.items()]

    def criteria_of(self, stage: Stage) -> list[str]:
        """Those that a stage's model must bound."""
        return list(dict.fromkeys([*stage.criteria, *self.at_most]))

    def keep_limits(self, block: Any, slack: float = 0.0) -> None:
        """Add their rows, which rule out no decision whose true values keep them."""
        add_limits(block, {q: most + self.excess(q, most) for q, most in self.at_most.items()}, self.scales, slack)

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        """Make the block the model of a stage."""
        self.require(block, self.criteria_of(stage))
        set_objective(block, stage.objective, self.scales, self.offsets)
        limits = [(row, limit + sum(w * self.excess(q, limit) for q, w in row)) for row, limit in stage.limits]
        hold(block, limits, self.scales, self.offsets, slack)

    def whole_model(self, stage: Stage, after: Optimum | None, driver: Driver) -> Any:
        """A stage's model for the user's own single solve. `after` is the optimum of the stage before it.

        The driver is for a relaxation, which takes solves to find the cuts that it needs.
        """
        model = self.new_model()
        self.formulate(model, stage, CUT_VIOLATION)
        self.start(model, None)
        return self.in_user_units(model, stage)

    def in_user_units(self, model: Any, stage: Stage) -> Any:
        """Add `value`, and unscale the objective unless that would make it too small for a solver."""
        add_values(model, [name for name in self.scales if name in stage.criteria])
        if isinstance(stage.objective, MaxMin):
            model.satisfaction.setlb(0)
        elif (scale := stage.objective.scale(self.scales)) >= SMALLEST_OBJECTIVE:
            model.objective.expr = scale * model.objective.expr
        else:
            doc = f"{model.objective.doc}, in units of {scale:.12g}"
            model.scaled_objective = pyo.Objective(expr=model.objective.expr, doc=doc)
            model.objective.expr = scale * model.objective.expr
            model.objective.deactivate()
        return model

    # Decisions

    @abstractmethod
    def read(self, block: Any) -> D:
        """The decision in the variables' values."""

    @abstractmethod
    def evaluate(self, decision: D) -> dict[str, float]:
        """Every criterion's true value, with numpy."""

    @abstractmethod
    def locations(self, decision: D) -> list[Record]:
        """The rows of `Result.locations`, in plain Python values."""

    def assignment(self, decision: D) -> pd.DataFrame | None:
        """`Result.assignment`. None leaves it to the Result, if one new facility in the plane serves all."""
        return None

    def columns(self, decision: D) -> Record:
        """The decision as cells of one row, as in a sweep. The keys are the same for every decision."""
        rows = self.locations(decision)
        return {"locations": tuple(row.get("name", row.get("node", tuple(row.values()))) for row in rows)}

    def loads(self, decision: D) -> list[Record]:
        """The rows of `Result.loads`."""
        return []

    def check(self, decision: D, tolerance: float) -> str | None:
        """What is wrong with it, as in "lies 0.3 outside the region". The tolerance is scaled."""
        return None

    def caveat(self, decision: D) -> str | None:
        """Why an answer there cannot be trusted though the solver is sure, as where a projection distorts."""
        return None

    def coincide(self, one: D, other: D, radius: float = 0.0) -> bool:
        """Whether two decisions are known to be one, if their places are uncertain by the radius."""
        return False

    # Stages

    def solve(self, loop: "Loop", stage: Stage, after: Optimum | None) -> Optimum:
        """The solver's optimum. A space may take a sequence of models for it, and may give an unproven one."""
        return loop.solve(stage, after)

    def time_share(self, stage: Stage) -> float:
        """Of the time that is left. Where a stage has an answer at any time, it must leave the later ones some."""
        return 1.0

    def lessons(self) -> Any:
        """What its solve has found that helps under other weights, as plain data that another process can take."""
        return None

    def learn_from(self, lessons: Any) -> None:
        """Take over the lessons of a solve of the same problem with other weights."""

    def has_one_optimum(self, found: Optimum) -> bool:
        """Whether the criteria's form alone rules out ties."""
        return False

    def is_settled(self, stage: Stage, after: Optimum) -> bool:
        """Whether an earlier optimum leaves this stage nothing to choose."""
        return len(after.isolated) == 1

    def trial_values(self, rows: Sequence[Optimum], count: int) -> Iterable[Values]:
        """The values at up to so many feasible decisions near the pay-off table's, at which a frontier can aim."""
        return ()
