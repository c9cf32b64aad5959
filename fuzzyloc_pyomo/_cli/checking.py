"""The command that shows what was read."""

from collections.abc import Iterator

import numpy as np

from .. import Problem, read_problem
from .._geometry.crs import crs_label
from .._io.account import keeping_account
from .._problem.problem import data_of
from .options import ProblemFile
from .tables import line
from .terminal import printing, working

_MOST_OF_A_TOPIC = 10
_LONGEST_LINE = 400


def check(file: ProblemFile) -> None:
    """Show what is read from each file, without solving."""
    with keeping_account() as account:
        try:
            with working():
                problem = read_problem(file)
            account[str(file)] = [*account.pop(str(file), []), *_facts(problem)]
        finally:  # what was read before a fault often explains it
            with printing():
                for source, facts in account.items():
                    _show(source, facts)


def _facts(problem: Problem) -> Iterator[tuple[str, str]]:
    yield "CRS", "none given" if problem.crs is None else crs_label(problem.crs)
    yield "units", _distance_unit(problem)
    for criterion, weights in zip(problem.criteria, data_of(problem).weights, strict=True):
        zeros = len(weights) - np.count_nonzero(weights)
        span = f"weights from {weights.min():.4g} to {weights.max():.4g}" + (f", {zeros:,} of them 0" if zeros else "")
        yield "criterion", f"{criterion.name}: {criterion.objective}, {span}"


def _distance_unit(problem: Problem) -> str:
    if problem.geographic:
        return "distances are in km"
    if problem.crs is not None:
        return f"distances are in the CRS's unit, the {problem.crs.axis_info[0].unit_name}"
    return "distances are in the unit of x and y"


def _show(source: str, facts: list[tuple[str, str]]) -> None:
    line(source)
    topics: dict[str, list[str]] = {}
    for topic, text in facts:
        topics.setdefault(topic, []).append(text)
    for topic, texts in topics.items():
        if len(texts) > _MOST_OF_A_TOPIC:
            texts = [*texts[:_MOST_OF_A_TOPIC], f"and {len(texts) - _MOST_OF_A_TOPIC:,} more"]
        for text in texts:
            line(f"  {topic:<12}{text[:_LONGEST_LINE]}{'...' * (len(text) > _LONGEST_LINE)}")
