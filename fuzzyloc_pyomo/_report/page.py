"""The page's parts as plain data, which `page.html` lays out. A part that does not apply is empty."""

import base64
import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib.metadata import version
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from .._base.wording import percent, plain
from .._plots import plot_map, plot_sensitivity
from .._plots.around import needs_close_up
from .._plots.sites import has_map
from .._plots.style import new_figure
from .._problem.criterion import takes_weights
from .._problem.problem import data_of
from .._problem.vagueness import vague_criteria
from .._results.plans import checked_plans, chosen_names, membership, service_of_answer
from .._results.result import Record, Result, tables_of
from .._results.sensitivity import Sensitivity
from .._results.service import distance_unit, sent_past, server_table
from .._tables.comparisons.judgement import ratio_text
from .firmness import firmness
from .words import amount, answer_sentence, counted, joined, measures_of, place_text, satisfaction

_MOST_ROWS = 200  # of sites
_MOST_SHARES = 20
_MOST_WEIGHTS = 8
_MOST_BYTES = 1_000_000  # of a drawing; a JPEG stays below that, however much is on the map
_INCHES = 5.0  # at which labels can still be read on a phone


def page(
    result: Result,
    found: Sensitivity | None,
    ranked: pd.DataFrame | None,
    plans: Mapping[Any, Any] | None,
    title: str | None,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: plain(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "amount": amount, "ratio": ratio_text, "counted": counted}
    environment.filters["satisfaction"] = satisfaction
    problem, tables = result.problem, tables_of(result)
    return environment.get_template("page.html").render(
        title=title or "Location study",
        result=result,
        tables=tables,
        measures=measures_of(result),
        length=distance_unit(problem),
        facilities=len(data_of(problem).names),
        answer=answer_sentence(result),
        map=_picture(partial(plot_map, result)),
        trips=_trips(result),
        servers=list(_servers(result)),
        sent_past=joined(data_of(problem).names[sent_past(result)], _MOST_WEIGHTS),
        most_rows=_MOST_ROWS,
        alternatives=[] if ranked is None else list(_alternatives(result, ranked)),
        plans=[] if plans is None else list(_plans(result, plans)),
        firm=found and _firm(found),
        weights=list(_weights(result)),
        version=version("fuzzyloc_pyomo"),
    )


def _picture(draw: Callable[..., Any]) -> str:
    """An image of its own, so that nothing in it can reach the page."""
    figure = new_figure(_INCHES, 1.15 * _INCHES)
    draw(ax=figure.add_subplot()).set_title("")  # the page says it
    kind, file = "svg+xml", io.BytesIO()
    figure.savefig(file, format="svg", dpi=180, bbox_inches="tight", metadata={"Date": None, "Creator": None})
    if file.tell() > _MOST_BYTES:
        kind, file = "jpeg", io.BytesIO()
        figure.savefig(file, format="jpeg", dpi=240, bbox_inches="tight", pil_kwargs={"quality": 85})
    return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"


def _counted_by(result: Result) -> tuple[str, np.ndarray]:
    """Trips count by the demand, or else by the first named weights that add up, or else once for each place."""
    problem, data = result.problem, data_of(result.problem)
    if problem.demand and data.sites is not None and data.sites.demand is not None and data.sites.demand.any():
        return problem.demand, data.sites.demand
    for criterion in problem.criteria:
        if isinstance(criterion.weights, str) and not data.objectives[criterion.name].bottleneck:
            return criterion.weights, data.given[criterion.name]
    return "places", np.ones(len(data.names))


def _trips(result: Result) -> Record | None:
    service, (what, sizes) = service_of_answer(result), _counted_by(result)
    shares, is_served = service.shared(sizes) / sizes.sum(), np.isfinite(service.distances)
    distances, weights = service.distances[is_served], shares[is_served]
    if not weights.any() or not distances.any():
        return None
    edges = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(0, distances.max())
    band = np.searchsorted(edges[1:-1], distances)  # a band holds its upper end, as a radius does
    totals = np.bincount(band, weights)
    half, most = np.quantile(distances, [0.5, 0.9], weights=weights, method="inverted_cdf")
    return {
        "what": what,
        "bands": [(edges[k], edges[k + 1], total, total / totals.max()) for k, total in enumerate(totals)],
        "half": half,
        "most": most,
        "longest": distances.max(),
        "farthest": data_of(result.problem).names[service.facilities[is_served][distances.argmax()]],
        "left_out": shares[~is_served].sum(),
    }


def _servers(result: Result) -> Iterator[Record]:
    places = tables_of(result).locations
    for k, (name, row) in enumerate(server_table(result).to_dict("index").items()):
        yield row | {"label": place_text(places[k], result.problem) if row["new"] else str(name)}


def _cells(result: Result, values: Any) -> list[Record]:
    """Each criterion's value, and its change from the answer's."""
    measures, cells = measures_of(result), []
    for row, value in zip(tables_of(result).criteria, values, strict=True):
        measure, difference = measures[row.name], value - row.value
        is_other = np.isfinite(value) and measure.text(value) != measure.text(row.value)
        change = measure.change(difference) if is_other else ""
        cells.append({"name": row.name, "text": measure.text(value), "change": change, "is_worse": difference > 0})
    return cells


def _alternatives(result: Result, ranked: pd.DataFrame) -> Iterator[Record]:
    """Each is told by how it differs from the answer."""
    answer, criteria = chosen_names(result), tables_of(result).criteria
    for names, _, status, *values in ranked.itertuples(index=False, name=None):
        added, dropped = [name for name in names if name not in answer], [name for name in answer if name not in names]
        if added and dropped:
            label = f"{joined(added)} in place of {joined(dropped)}"
        elif added or dropped:
            label = f"With {joined(added)} too" if added else f"Without {joined(dropped)}"
        else:
            continue
        least = min(membership(row, value) for row, value in zip(criteria, values, strict=True))
        remarks = [] if status == "optimal" else ["its rank is not proven"]
        yield {"label": label, "cells": _cells(result, values), "satisfaction": least, "remarks": remarks}


def _plans(result: Result, plans: Mapping[Any, Any]) -> Iterator[Record]:
    fewest, most = data_of(result.problem).count
    checked = checked_plans(result.problem, plans)
    for name, *values, least, keeps_limits, dominated in result.compare(plans).itertuples(name=None):
        count = checked[name].size
        remarks = [] if fewest <= count <= most else [f"has {counted(count, 'new site')}"]
        remarks += [] if keeps_limits else ["breaks a limit or a rule"]
        remarks += ["better than the answer for nobody"] if dominated else []
        yield {"label": str(name), "cells": _cells(result, values), "satisfaction": least, "remarks": remarks}


def _firm(found: Sensitivity) -> Record:
    result, shares = found.result, found.sites
    answer = [] if shares is None else chosen_names(result)
    rows = [] if shares is None else [(n, share, n in answer) for n, share in shares.items() if share or n in answer]
    has_answers = found.draws["regret"].notna().any()
    is_drawn = has_answers and (shares is None or has_map(result))
    return {
        "vague": joined(vague_criteria(result.problem)),
        "draws": len(found.draws),
        "sentences": firmness(found),
        "sites": [row for k, row in enumerate(rows) if k < _MOST_SHARES or row[2]][:_MOST_ROWS] if has_answers else [],
        "picture": is_drawn and _picture(partial(plot_sensitivity, found, close_up=needs_close_up(found))),
    }


def _weights(result: Result) -> Iterator[Record]:
    """Criteria with the same weights are shown once."""
    problem, groups = result.problem, dict[bytes, list[Any]]()
    for criterion in filter(takes_weights, problem.criteria):
        groups.setdefault(data_of(problem).objectives[criterion.name].weights.tobytes(), []).append(criterion)
    for criteria in groups.values():
        shares, judged = result.weights[criteria[0].name], criteria[0].comparisons
        if shares.nunique() > 1 or judged is not None:
            heaviest = (shares / shares.sum()).nlargest(_MOST_WEIGHTS)
            yield {
                "names": joined([criterion.name for criterion in criteria]),
                "heaviest": [(name, share, share / heaviest.iloc[0]) for name, share in heaviest.items()],
                "judged": judged,
                "fits": [] if judged is None else list(judged.worst_fits().itertuples()),
            }
