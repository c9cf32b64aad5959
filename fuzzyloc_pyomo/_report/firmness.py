"""What the draws say, in sentences, for the page and for the terminal."""

import numpy as np

from .._base.wording import percent
from .._geometry.norms import as_rows
from .._problem.evaluation import in_plane
from .._problem.problem import data_of
from .._results.plans import chosen_names
from .._results.result import axis_names
from .._results.sensitivity import Sensitivity, drawn_places
from .._results.service import distance_unit
from .words import amount, counted

_DOUBTS = {
    "feasible": "not proven, and may lean toward the answer, from which the search starts",
    "inaccurate": "inaccurate",
    "infeasible": "without an answer, as a limit or a level cannot be met under those weights",
    "unsolved": "without an answer, as the time ran out or the solver failed",
}


def firmness(found: Sensitivity) -> list[str]:
    draws, sentences = found.draws, []
    if len(regret := draws["regret"].dropna().clip(lower=0)):
        sentences += [*_agreement(found, len(regret)), _savings(regret.to_numpy().round(6))]
    for status, doubt in _DOUBTS.items():
        if count := int((draws["status"] == status).sum()):
            sentences.append(f"{count:,} of the {counted(len(draws), 'draw')} {'is' if count == 1 else 'are'} {doubt}.")
    return [*sentences, "This is a sample, not a bound."]


def _nine_tenths(numbers: np.ndarray) -> float:
    return float(np.quantile(numbers, 0.9, method="inverted_cdf"))


def _savings(regret: np.ndarray) -> str:
    usual, most = (amount(100 * share, digits=2) for share in (_nine_tenths(regret), regret.max()))
    start = "By moving to a draw's own compromise, nobody would save"
    if not regret.any():
        return f"{start} anything."
    if usual == most:
        return f"{start} more than {most}%."
    mostly = "anything" if usual == "0" else f"more than {usual}%"
    return f"{start} {mostly} in nine draws of ten, or more than {most}% in any."


def _agreement(found: Sensitivity, count: int) -> list[str]:
    result, problem = found.result, found.result.problem
    if found.sites is not None:
        answer = set(chosen_names(result))
        same = sum(set(choice) == answer for choice in found.draws["locations"].dropna())
        return [f"The same sites come out in {same:,} of {counted(count, 'draw')} ({percent(same / count)})."]
    if (axes := list(axis_names(problem)))[0] not in result.locations or (plane := data_of(problem).geometry) is None:
        return []
    places, answers = drawn_places(found), in_plane(plane, result.locations[axes])
    cloud = in_plane(plane, as_rows(places.ravel()))
    moves = np.abs(cloud[:, None] - answers).min(axis=1).reshape(places.shape).max(axis=1)
    unit = "km" if problem.geographic else distance_unit(problem) if problem.network is None else ""
    most = _nine_tenths(moves)
    reach = amount(1000 * most, "m", 3) if unit == "km" and most < 1 else amount(most, unit, 3)
    return [f"Nine tenths of {counted(count, 'draw')} stay within {reach} of the answer, in a straight line."]
