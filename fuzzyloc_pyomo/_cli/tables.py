"""Results as tables for people."""

import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .. import Problem, Result
from .._fuzzy.judgement import ratio_text
from .._problem.problem import data_of
from .terminal import plain

_MOST_FACILITIES = 30
_MOST_IN_PAYOFF = 6  # criteria
_COORDINATES = ("x", "y", "lon", "lat")


def line(text: str = "") -> None:
    sys.stdout.write(plain(text) + "\n")


def table(headings: Sequence[Any], rows: Iterable[Sequence[Any]], digits: int = 7) -> None:
    """Numbers are never cut short, so a wide table runs past the terminal's edge."""
    rows = list(rows)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, first in zip(headings, rows[0], strict=True):
        grid.add_column(Text(plain(heading)), justify="right" if isinstance(first, float) else "left", no_wrap=True)
    for row in rows:
        grid.add_row(
            *(Text(_cell(value, digits if h in _COORDINATES else 7)) for h, value in zip(headings, row, strict=True))
        )
    console = Console(width=100_000)
    with console.capture() as drawn:
        console.print(grid)
    sys.stdout.write("".join(row.rstrip() + "\n" for row in drawn.get().splitlines()))


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.{digits}g}" if isinstance(value, float) else plain(value)


def _coordinate_digits(problem: Problem) -> int:
    """Enough to show a millionth of the facilities' extent, however far they are from the origin."""
    if problem.geographic:
        return 8
    sites = data_of(problem).plane.points
    extent = float(abs(sites - sites[0]).max())
    return 15 if not extent else min(15, 7 + max(0, round(math.log10(float(abs(sites).max()) / extent))))


def show_frame(frame: pd.DataFrame, problem: Problem) -> None:
    table(list(frame.columns), frame.itertuples(index=False, name=None), _coordinate_digits(problem))


def show_result(result: Result) -> None:
    problem, stages, places = result.problem, result.stages, result.payoff_locations
    digits = _coordinate_digits(problem)
    place = ", ".join(f"{axis} = {value:.{digits}g}" for axis, value in result.to_dict()["location"].items())
    line(f"Location      {place}" + "  (one of several that are as good)" * (result.unique is False))
    line(f"Satisfaction  R = {result.satisfaction:.6f}")
    line(f"Status        {result.status}")
    for note in result.notes:
        line(f"              {note}")
    line(f"Facilities    {len(data_of(problem).names):,}" + (", with distances in km" if problem.geographic else ""))
    if len(stages):
        first, seconds = stages.iloc[0], stages.filter(like="_seconds").to_numpy().sum()
        solver = f"{first['solver']} {first['version']}".strip()
        line(f"Solver        {solver} on {first['formulation']}: {len(stages)} stages in {seconds:.2f} s")
    line()
    show_frame(result.criteria.rename_axis("criterion").reset_index(), problem)
    if 1 < len(problem.criteria) <= _MOST_IN_PAYOFF:
        line()
        rows = zip(places.index, places.to_numpy().tolist(), result.payoff.to_numpy().tolist(), strict=True)
        table(["best for", *places.columns, *places.index], ([name, *at, *values] for name, at, values in rows), digits)


def show_weights(problem: Problem) -> None:
    for number, criterion in enumerate(problem.criteria):
        judged, weights = criterion.comparisons, problem.fuzzy_weights(criterion.name)
        if number:
            line()
        consistency = (
            "weights given directly" if judged is None else f"consistency ratio {judged.consistency_ratio:.3f}"
        )
        line(f"{criterion.name} ({criterion.objective}): {consistency}")
        shown = weights if len(weights) <= _MOST_FACILITIES else weights.nlargest(_MOST_FACILITIES // 2, "crisp")
        table(
            ["facility", *shown.columns],
            ((str(name), *(float(f"{w:.4g}") for w in row)) for name, *row in shown.itertuples()),
        )
        if len(shown) < len(weights):
            line(f"These are the {len(shown)} heaviest of {len(weights):,}; --json lists all.")
        for fit in () if judged is None else judged.worst_fits().itertuples():
            given, fitting = ratio_text(fit.given), ratio_text(fit.fitting)
            line(f"Fits worst: {fit.facility} against {fit.versus} is {given}, where {fitting} would fit.")
        if judged is not None and judged.experts is not None:
            _show_experts(judged.experts)


def _show_experts(experts: pd.DataFrame) -> None:
    line()
    rows = ((name, pairs, f"{ratio:.3f}", f"{factor:.2f}") for name, pairs, ratio, factor in experts.itertuples())
    table(
        ["expert", "pairs", "consistency ratio", "disagreement"], ([c if c != "nan" else "-" for c in r] for r in rows)
    )
    factors = experts["disagreement"]
    furthest = factors.index[factors >= factors.max() * (1 - 1e-9)]
    if factors.max() > 1.005:
        line(f"Furthest from the group: {' and '.join(furthest)}, typically by a factor of {factors.max():.2f}.")
