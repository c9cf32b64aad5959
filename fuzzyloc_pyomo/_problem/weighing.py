"""From the criteria's given weights to their objectives."""

from collections.abc import Iterable, Mapping, Sequence

from .._base.errors import InputError
from .._base.values import Floats
from .criterion import Criterion
from .objectives import OBJECTIVES, Objective
from .sites import Sites


def crisp_weights(criterion: Criterion, given: Floats, optimism: float, normalize: bool) -> Floats:
    """`optimism` and `normalize` are the problem's, which yield to the criterion's own."""
    if given.ndim == 2:
        optimism = optimism if criterion.optimism is None else criterion.optimism
        given = optimism * given[:, 2] + (1 - optimism) * given[:, 0]
    if (total := given.sum()) < 1e-200:
        raise InputError(f"criterion {criterion.name!r}: all its weights are zero; make at least one positive")
    normalize = normalize if criterion.normalize is None else criterion.normalize
    is_scaled = criterion.comparisons is not None or (normalize and OBJECTIVES[criterion.objective].normalizes)
    return given / total if is_scaled else given


def weighed(
    criteria: Sequence[Criterion], given: Mapping[str, Floats], optimism: float, normalize: bool, sites: Sites | None
) -> dict[str, Objective]:
    weights = {c.name: crisp_weights(c, given[c.name], optimism, normalize) for c in criteria}
    return objectives_of(criteria, weights, sites)


def objectives_of(
    criteria: Iterable[Criterion], weights: Mapping[str, Floats], sites: Sites | None
) -> dict[str, Objective]:
    objectives = {}
    for criterion in criteria:
        try:
            objectives[criterion.name] = OBJECTIVES[criterion.objective](criterion, weights[criterion.name], sites)
        except InputError as error:
            raise InputError(f"criterion {criterion.name!r}: {error}") from None
    return objectives
