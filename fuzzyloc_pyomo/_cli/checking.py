"""The command that shows what was read."""

import textwrap
from collections.abc import Collection, Iterator

import numpy as np

from .. import Problem, read_problem
from .._geometry.crs import crs_label
from .._io.network_account import network_facts
from .._io.toml_file import load_toml
from .._problem.criterion import takes_weights
from .._problem.problem import data_of
from .._tables.account import keeping_account
from .options import ProblemFile
from .tables import line, rule_facts
from .terminal import printing, working

_MOST_OF_A_TOPIC = 10
_LONGEST_LINE = 400


def check(file: ProblemFile) -> None:
    """Show what is read from each file, without solving."""
    with keeping_account() as account:
        try:
            with working():
                problem = read_problem(file)
            account[str(file)] = [*account.pop(str(file), []), *_facts(problem, load_toml(file))]
        finally:  # what was read before a fault often explains it
            with printing():
                for source, facts in account.items():
                    _show(source, facts)


def _facts(problem: Problem, given: Collection[str]) -> Iterator[tuple[str, str]]:
    data = data_of(problem)
    yield "CRS", "none given" if problem.crs is None else crs_label(problem.crs)
    yield "units", f"distances are in {_distance_unit(problem, given)}"
    if data.sites is not None:
        yield "sites", f"{len(data.sites.names):,}, of which {np.count_nonzero(data.sites.open):,} are open"
    if (network := data_of(problem).network) is not None:
        yield from network_facts(network, problem.names)
    for criterion in problem.criteria:
        weights = data.objectives[criterion.name].weights
        if not takes_weights(criterion):
            yield "criterion", f"{criterion.name}: cost, from the column {criterion.column}"
            continue
        zeros = len(weights) - np.count_nonzero(weights)
        span = f"weights from {weights.min():.4g} to {weights.max():.4g}" + (f", {zeros:,} of them 0" if zeros else "")
        yield "criterion", f"{criterion.name}: {criterion.objective}, {span}"
    yield from rule_facts(problem)


def _distance_unit(problem: Problem, given: Collection[str]) -> str:
    if "distance_matrix" in given:
        return "the unit of the matrix"
    if "network" in given:
        return "the unit of the network's lengths"
    if problem.geographic:
        return "km"
    return "the unit of x and y" if problem.crs is None else f"the CRS's unit, the {problem.crs.axis_info[0].unit_name}"


def _show(source: str, facts: list[tuple[str, str]]) -> None:
    line(source)
    topics: dict[str, list[str]] = {}
    for topic, text in facts:
        topics.setdefault(topic, []).append(text)
    for topic, texts in topics.items():
        if topic == "unused":
            texts = textwrap.wrap(", ".join(texts), _LONGEST_LINE)
        elif len(texts) > _MOST_OF_A_TOPIC:
            texts = [*texts[:_MOST_OF_A_TOPIC], f"and {len(texts) - _MOST_OF_A_TOPIC:,} more"]
        for text in texts:
            line(f"  {topic:<12}{text[:_LONGEST_LINE]}{'...' * (len(text) > _LONGEST_LINE)}")
