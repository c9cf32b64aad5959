"""A problem under weights that are drawn from its fuzzy judgements."""

import numpy as np

from .._fuzzy.comparisons import merged_pairs
from .._fuzzy.sampling import VagueRatios, VagueWeights
from .facilities import compared_names
from .problem import Problem, data_of
from .variants import with_weights


def vague_criteria(problem: Problem) -> list[str]:
    """The criteria and limits of which some judgement or weight has a width."""
    data, names = data_of(problem), []
    for name, objective in data.objectives.items():
        judged = objective.criterion.comparisons
        triples = data.given[name] if judged is None else merged_pairs(judged).triples
        if triples.ndim == 2 and (triples[:, 0] < triples[:, 2]).any():
            names.append(name)
    return names


class Vagueness:
    """Criteria with the same judgements share one source, and so one draw."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._sources: list[VagueRatios | VagueWeights] = []
        self._source_of = {name: self._source(name) for name in vague_criteria(problem)}

    def _source(self, name: str) -> int:
        data = data_of(self._problem)
        source: VagueRatios | VagueWeights = VagueWeights(data.given[name])
        if (judged := data.objectives[name].criterion.comparisons) is not None:
            source = VagueRatios(merged_pairs(judged), compared_names(judged, data.frame, data.names))
        if source not in self._sources:
            self._sources.append(source)
        return self._sources.index(source)

    def problem(self, draw: int) -> Problem:
        random = np.random.default_rng([self._seed, draw])
        drawn = [source.draw(random) for source in self._sources]
        return with_weights(self._problem, {name: drawn[source] for name, source in self._source_of.items()})
