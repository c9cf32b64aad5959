"""Other plans, judged by a result's levels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError, naming
from .._base.tolerances import SAME_PLAN
from .._base.wording import shown
from .._problem.candidates import chosen_by_name
from .._problem.data import ProblemData
from .._problem.evaluation import distances_from
from .._problem.objectives import values_of_service
from .._problem.problem import Problem, data_of
from .._problem.sites import Service, Siting, choice_of

if TYPE_CHECKING:
    from .result import CriterionRow, Result

VERDICTS = ("satisfaction", "keeps_limits", "dominated")


def value_headings(criteria: list[str], others: list[str]) -> list[str]:
    """A criterion that is named like another column gets the ending " (value)"."""
    headings: list[str] = []
    for name in criteria:
        heading = name
        while heading in (*others, *headings) or (heading != name and heading in criteria):
            heading += " (value)"
        headings.append(heading)
    return headings


class Plan(NamedTuple):
    size: int  # how many new facilities it has
    service: Service  # by the nearest
    is_inside: bool = True  # the region


def checked_plans(problem: Problem, plans: Any) -> dict[Any, Plan]:
    if not isinstance(plans, Mapping) or not plans:
        raise InputError('plans must map at least one name to its places, as in {"board": ["Kassel", "Ulm"]}')
    checked = {}
    for name, plan in plans.items():
        with naming(f"plan {shown(name)}"):
            checked[name] = _plan(data_of(problem), plan)
    return checked


def _plan(data: ProblemData, given: Any) -> Plan:
    if (sites := data.sites) is None:
        distances, is_inside = distances_from(data, given)
        return Plan(len(distances), Service(distances.min(axis=0)), is_inside)
    chosen = chosen_by_name(sites, given)
    if sites.serve_all and not len(sites.serving(chosen)):
        raise InputError("it has no site, and none is open already; name at least one")
    return Plan(len(chosen), sites.service(Siting(chosen)))


def compared(result: "Result", plans: Any) -> pd.DataFrame:
    criteria = result._tables.criteria
    if len(criteria) > len(result.problem.criteria):
        raise InputError("a plan has no value in a host's extra criteria; use Problem.evaluate for the others")
    rows = [_row(result, *_served(result, plan)) for plan in checked_plans(result.problem, plans).values()]
    columns = [*value_headings([row.name for row in criteria], ["plan", *VERDICTS]), *VERDICTS]
    return pd.DataFrame(rows, pd.Index(list(plans), name="plan", tupleize_cols=False), columns)


def _row(result: "Result", service: Service, is_allowed: bool) -> list[Any]:
    objectives, criteria = data_of(result.problem).objectives, result._tables.criteria
    values = values_of_service(objectives, service)
    for limit in result._tables.limits:
        # The compromise itself keeps a limit only within its tolerance.
        is_above = limit.at_most is not None and _exceeds(values[limit.name], max(limit.at_most, limit.value))
        is_below = limit.at_least is not None and _exceeds(limit.at_least, values[limit.name])
        is_allowed &= not (is_above or is_below)
    loses = any(_exceeds(values[row.name], row.value) for row in criteria)
    gains = any(_exceeds(row.value, values[row.name]) for row in criteria)
    satisfaction = min(membership(row, values[row.name]) for row in criteria)
    return [*(values[row.name] for row in criteria), satisfaction, is_allowed, loses and not gains]


def _served(result: "Result", plan: Plan) -> tuple[Service, bool]:
    """With whether it keeps the rules of service. Where no assignment fits the capacities, all go to the nearest."""
    sites = data_of(result.problem).sites
    if result.problem.serve_all and not np.isfinite(plan.service.distances).all():
        return plan.service, False
    if sites is None or sites.capacity is None:
        return plan.service, plan.is_inside
    siting = result._allocate(result, choice_of(plan.service.chosen))
    return (plan.service, False) if siting is None else (sites.service(siting), True)


def membership(row: "CriterionRow", value: float) -> float:
    """A criterion whose ideal is its nadir is not satisfied at all by a worse value."""
    if row.nadir == row.ideal:
        return 0.0 if _exceeds(value, max(row.nadir, row.value)) else 1.0
    return min(1.0, max(0.0, (row.nadir - value) / (row.nadir - row.ideal)))


def _exceeds(value: float, other: float) -> bool:
    return bool(value > other + SAME_PLAN * abs(other))


def chosen_names(result: "Result") -> list[Any]:
    """Of the new sites, in a result among sites."""
    return [row.get("name", row.get("node")) for row in result._tables.locations]


def service_of_answer(result: "Result") -> Service:
    """It holds under any weights."""
    data, assignment = data_of(result.problem), result.assignment
    chosen = () if data.sites is None else chosen_by_name(data.sites, chosen_names(result))
    distances = assignment["distance"].fillna(np.inf).to_numpy(float)
    shares = assignment["share"].to_numpy(float) if "share" in assignment else 1.0
    return Service(distances, np.array(chosen, dtype=np.intp), data.names.get_indexer(assignment.index), shares)
