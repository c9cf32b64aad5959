"""Results as tables for people."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .. import Problem, Result
from .._problem.criterion import takes_weights
from .._problem.problem import data_of
from .._results.result import PayoffRow, tables_of
from .._results.service import (
    COORDINATES,
    distance_unit,
    distances_in_words,
    is_one_in_the_plane,
    listed,
    sent_past,
    server_table,
    service_of,
    table_of,
    value_units,
)
from .._tables.comparisons.judgement import ratio_text
from .terminal import plain

_MOST_FACILITIES = 30
_MOST_IN_PAYOFF = 6  # criteria
_MOST_IN_A_CELL = 10  # names


def line(text: str = "") -> None:
    sys.stdout.write(plain(text) + "\n")


def table(headings: Sequence[Any], rows: Iterable[Sequence[Any]], digits: int = 7) -> None:
    """Numbers are never cut short, so a wide table runs past the terminal's edge."""
    rows = list(rows)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, first in zip(headings, rows[0], strict=True):
        grid.add_column(
            Text(plain(heading)),
            justify="right" if isinstance(first, float) or type(first) is int else "left",
            no_wrap=True,
        )
    for row in rows:
        grid.add_row(
            *(Text(_cell(value, digits if h in COORDINATES else 7)) for h, value in zip(headings, row, strict=True))
        )
    console = Console(width=100_000)
    with console.capture() as drawn:
        console.print(grid)
    sys.stdout.write("".join(row.rstrip() + "\n" for row in drawn.get().splitlines()))


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return "-" if value is None else plain(value)


def _coordinate_digits(problem: Problem) -> int:
    """Enough to show a millionth of the facilities' extent, however far they are from the origin."""
    if problem.geographic or data_of(problem).geometry is None:
        return 8
    sites = data_of(problem).plane.points
    extent = float(abs(sites - sites[0]).max())
    return 15 if not extent else min(15, 7 + max(0, round(math.log10(float(abs(sites).max()) / extent))))


def show_frame(frame: pd.DataFrame, problem: Problem) -> None:
    digits = _coordinate_digits(problem)
    if "locations" in frame.columns[:2] and frame["locations"].dtype == object:  # the widest column goes last
        places = [_cell_of(places, digits) for places in frame["locations"]]
        frame = frame.drop(columns="locations").assign(locations=places)
    table(list(frame.columns), frame.itertuples(index=False, name=None), digits)


def _cell_of(places: Sequence[Any], digits: int) -> str:
    named = all(len(listed([place])) < 20 for place in places)
    return listed(places, digits, _MOST_IN_A_CELL if named else 4) or "none"


def show_result(result: Result) -> None:
    problem, stages = result.problem, result.stages
    show_headline(result)
    if not is_one_in_the_plane(result):
        _show_servers(result)
    line()
    criteria = result.criteria.rename_axis("criterion").reset_index()
    if (distances := criteria.pop("distance")).notna().any():
        criteria.insert(2, "distance", distances)
    if any(units := value_units(result)):
        criteria["unit of value"] = units
    show_frame(criteria, problem)
    if tables_of(result).limits:
        limits = result.limits.dropna(axis=1, how="all").rename_axis("limit").reset_index()
        line()
        show_frame(limits.rename(columns=lambda heading: heading.replace("_", " ")), problem)
    if 1 < len(problem.criteria) <= _MOST_IN_PAYOFF:
        _show_rows(result, "best for", tables_of(result).payoff)
        if problem.nadir == "exact":
            _show_rows(result, "worst for", tables_of(result).nadirs)
    if len(unproven := stages[stages["status"] == "feasible"]):
        line()
        table(["not proven", "best found", "bound"], unproven[["name", "value", "bound"]].to_numpy().tolist())


def show_headline(result: Result) -> None:
    problem, stages, locations = result.problem, result.stages, tables_of(result).locations
    digits, sites, unit = _coordinate_digits(problem), data_of(problem).sites, distance_unit(problem)
    tied = "  (one of several that are as good)" * (result.unique is False)
    if len(locations) == 1:
        line(f"Location      {', '.join(f'{key} = {_cell(cell, digits)}' for key, cell in locations[0].items())}{tied}")
    else:
        among = "" if sites is None else f" among {int((~sites.open).sum()):,} candidates"
        line(f"Locations     {len(locations):,}{among}{tied}")
    line(f"Satisfaction  R = {result.satisfaction:.6f}")
    line(f"Status        {result.status}")
    for note in result.notes:
        line(f"              {note}")
    if distances := distances_in_words(result):
        line(f"Distances     {listed(distances, most=_MOST_IN_PAYOFF)}")
    line(f"Facilities    {len(data_of(problem).names):,}" + f", with distances in {unit}" * bool(unit))
    if len(stages):
        first, seconds = stages.iloc[0], stages.filter(like="_seconds").to_numpy().sum()
        solver = f"{first['solver']} {first['version']}".strip()
        count = f"{len(stages)} stage{'s' * (len(stages) > 1)}"
        line(f"Solver        {solver} on {first['formulation']}: {count} in {seconds:.2f} s")


def _show_servers(result: Result) -> None:
    service, names = service_of(result), data_of(result.problem).names
    servers = server_table(result).reset_index().rename(columns=lambda heading: heading.replace("_", " "))
    if service.new.all():
        servers = servers.drop(columns="new")
    if len(servers) > 1 and len(names) <= _MOST_FACILITIES:
        trips = zip(names[service.facilities], service.shares, strict=True)
        served = pd.Series(
            [name if share == 1 else f"{name} ({100 * share:.3g}%)" for name, share in trips], dtype=object
        )
        servers["serves"] = [listed(served[service.rows == row].tolist()) for row in range(len(servers))]
    line()
    if len(servers):
        show_frame(servers, result.problem)
    for what, rows in (("Sent past a nearer site", sent_past(result)), ("Without a server", service.left_out)):
        if len(rows):
            in_part = np.isin(rows, service.facilities) & np.isin(rows, service.left_out)
            shown = [f"{name} (in part)" if part else name for name, part in zip(names[rows], in_part, strict=True)]
            line(f"{what}: {listed(shown, most=_MOST_IN_A_CELL)}")
    if len(servers) > 1 and len(names) > _MOST_FACILITIES:
        line("--out and --json give each facility's server.")


def _show_rows(result: Result, title: str, rows: Sequence[PayoffRow]) -> None:
    digits = _coordinate_digits(result.problem)
    frame = table_of(result, rows, lambda places: _cell_of(places, digits))
    if not is_one_in_the_plane(result):  # the widest column goes last
        frame = frame.iloc[:, [*range(1, frame.shape[1]), 0]]
    line()
    table([title, *frame.columns], frame.itertuples(name=None), digits)


def show_weights(problem: Problem) -> None:
    for number, criterion in enumerate((*problem.criteria, *problem.limits)):
        if number:
            line()
        if not takes_weights(criterion):
            line(f"{criterion.name} ({criterion.objective}): the candidates' {criterion.column}, with no weights")
            continue
        judged, weights = criterion.comparisons, problem.fuzzy_weights(criterion.name)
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
    if facts := list(rule_facts(problem)):
        line()
    for topic, text in facts:
        line(f"{topic.capitalize():<14}{text}")


def rule_facts(problem: Problem) -> Iterator[tuple[str, str]]:
    """What every answer must keep, by topic."""
    for each in (*problem.criteria, *problem.limits):
        bounds = {"at least": each.at_least, "at most": each.at_most}
        if said := [f"{word} {bound:,.10g}" for word, bound in bounds.items() if bound is not None]:
            yield "limit", f"{each.name} ({each.objective}): {' and '.join(said)}"
    if (sites := data_of(problem).sites) is None:
        return
    if sites.max_distance is not None:
        yield "service", f"no trip is longer than {sites.max_distance:,.10g}"
    if not sites.serve_all:
        yield "service", "a facility may be left without a server"
    if sites.capacity is not None and sites.demand is not None:
        how = "which may be split" if sites.split else "each facility's at one site"
        yield "demand", f"{sites.demand.sum():,.10g} in all, {how}"
        yield "capacity", f"from {sites.capacity.min():,.10g} to {sites.capacity.max():,.10g} at a site"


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
