"""The node of each facility or candidate: the one that it names, or else the nearest node or point of a road."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from .._base.errors import InputError, warn
from .._base.values import Floats, Indices
from .._base.wording import and_more
from .._geometry.crs import (
    check_fit,
    crs_label,
    crs_named,
    in_degrees,
    metre_span,
    outermost,
    span_unit,
    spans,
    transform,
)
from .._geometry.norms import Points
from .._roads.nearby import Segments, nearest_nodes
from .._roads.paths import Arcs, components, reached
from .._roads.roads import Roads
from .._roads.splitting import split_at_nearest
from .._tables.headings import Headings, find_column
from .._tables.roads.names import positions, texts_of
from .facilities import check_degrees, facility, finite_numbers

_FAR = 10  # times the usual step
_MUCH_NEARER = 2  # times as near as a point's node
_SLIGHT_SHARE, _SLIGHT_METRES = 0.01, 10  # of a usual edge, and on a map: a point that is nearer to its node is at it


class Snapped(NamedTuple):
    nodes: Indices
    steps: Floats  # the straight distance to the node, which no criterion counts; 0 where the node is named
    points: Points | None  # their own coordinates, or else their nodes'


def with_crs(roads: Roads, stated: Any, of_facilities: CRS | None) -> Roads:
    """A network that states no CRS is in the problem's, or else in the facilities'."""
    if roads.crs is not None or roads.points is None:
        return roads
    crs = crs_named(stated) or of_facilities
    try:
        check_fit(roads.points, crs)
    except InputError as error:
        raise InputError(f"the network states no CRS, and {error}") from None
    return replace(roads, crs=crs)


def snapped(frame: pd.DataFrame, names: pd.Index, crs: CRS | None, roads: Roads, snap: str) -> tuple[Snapped, Roads]:
    """With the roads, which may have gained nodes. `crs` is that of the frame's coordinates and of the returned."""
    nodes, steps = _named_nodes(frame, names, roads), np.zeros(len(frame))
    labels, loose = Headings().coordinates(frame.columns), nodes < 0
    if loose.any() and (not labels or roads.points is None):
        cure = "the network has no coordinates, so name its node" if labels else "give it a `node`, or coordinates"
        raise InputError(f"{facility(names, loose.argmax())} has no place on the network; {cure}")
    points = np.zeros(len(frame), complex)
    own = loose | (frame[list(labels.values())].notna().any(axis=1).to_numpy() if labels else False)
    if roads.points is None and not own.all():
        return Snapped(nodes, steps, None), roads
    if own.any():
        across, up = (finite_numbers(frame[label][own], names[own], str(label)) for label in labels.values())
        points[own] = across + 1j * up
    if roads.points is not None and not own.all():
        points[~own] = transform(roads.points[nodes[~own]], roads.crs, crs)
    if loose.any():
        if "lon" in labels:
            with warnings.catch_warnings(action="ignore"):  # a far step has its own warning
                check_degrees(points[loose], names[loose])
        placed = transform(points[loose], crs, roads.crs)
        if snap == "roads":
            split, nodes[loose], steps[loose] = split_at_nearest(roads, placed)
            _judge_steps(steps[loose], names[loose], roads, "road")
            return Snapped(nodes, steps, points), split
        nodes[loose], steps[loose] = nearest_nodes(roads, placed)
        _judge_steps(steps[loose], names[loose], roads, "node")
        _warn_of_nearer_roads(placed, nodes[loose], steps[loose], names[loose], roads)
    return Snapped(nodes, steps, points), roads


def _named_nodes(frame: pd.DataFrame, names: pd.Index, roads: Roads) -> Indices:
    """-1 where there is no name."""
    nodes = np.full(len(frame), -1)
    label = find_column(frame.columns, "node")
    if label is None and frame.index.name != "node":
        return nodes
    cells = (frame.index.to_flat_index() if label is None else frame[label]).to_numpy(object, na_value="")
    named = cells != ""
    nodes[named] = positions(roads.nodes.index, cells[named])
    if (unknown := named & (nodes < 0)).any():
        row, others = unknown.argmax(), f", nor those of {unknown.sum() - 1:,} more" * int(unknown.sum() > 1)
        examples = ", ".join(map(repr, texts_of(roads.nodes.index[:3])))
        raise InputError(
            f"{facility(names, row)}: the network has no node {texts_of(cells[[row]])[0]!r}{others}; "
            f"its nodes are named like {examples}"
        )
    return nodes


def step_text(step: float, roads: Roads) -> str:
    if in_degrees(roads.crs) and step < 1:
        return f"{round(1000 * step, 3):.3g} m"
    return f"{step:{',.0f' if step >= 100 else '.3g'}} {span_unit(roads.crs)}".strip()


def _extent(roads: Roads) -> float:
    assert roads.points is not None
    corners = outermost(roads.points)
    return float(spans(corners.repeat(4), np.tile(corners, 4), roads.crs).max())


def _judge_steps(steps: Floats, names: pd.Index, roads: Roads, target: str) -> None:
    worst, extent = int(steps.argmax()), _extent(roads)
    usual = np.quantile(steps, 0.5, method="lower")
    lies = f"{facility(names, worst)} lies {step_text(steps[worst], roads)} from the nearest {target}"
    if usual > extent:
        theirs = "which states none" if roads.crs is None else f"which is {crs_label(roads.crs)}"
        raise InputError(
            f"the coordinates are far from every road: {lies}, and the network is only {step_text(extent, roads)} "
            f"across; they may be swapped, or in another CRS than the network's, {theirs}; state theirs with `crs`"
        )
    block = roads.usual_span()
    far = steps > max(_FAR * np.quantile(steps, 0.75, method="lower"), block)
    if far.any():
        fault = "far more than most" + f", as do {far.sum() - 1:,} more" * int(far.sum() > 1)
    elif usual > max(_FAR * block, extent / _FAR):
        fault = "and most are far from the roads"
    else:
        return
    warn("", f"{lies}, {fault}; no criterion counts that step, so check its coordinates and the network's extent")


def _warn_of_nearer_roads(points: Points, nodes: Indices, steps: Floats, names: pd.Index, roads: Roads) -> None:
    aside = np.flatnonzero(steps > max(_SLIGHT_SHARE * roads.usual_span(), _SLIGHT_METRES * metre_span(roads.crs)))
    if not len(aside):
        return
    edges, _, feet = Segments(roads).nearest(points[aside])
    gaps = spans(points[aside], feet, roads.crs)
    another = (roads.tails[edges] != nodes[aside]) & (roads.heads[edges] != nodes[aside])
    matters = another | (steps[aside] > _extent(roads) / _FAR)
    if (astray := matters & (_MUCH_NEARER * gaps < steps[aside])).any():
        worst = np.where(astray, steps[aside] - gaps, 0).argmax()
        row = aside[worst]
        warn(
            "",
            f"{facility(names, row)}{and_more(astray.sum())}: the step to the nearest node is "
            f"{step_text(steps[row], roads)}, but a road is only {step_text(gaps[worst], roads)} away; "
            'to join each point to its nearest road, write snap = "roads"',
        )


def main_part(arcs: Arcs, homes: Indices) -> np.ndarray:
    """Whether each node is in the part with the most facilities, of those within which all nodes reach each other."""
    parts = components(arcs)
    sizes = np.bincount(parts)
    return parts == (np.bincount(parts[homes], minlength=len(sizes)) + sizes / (arcs.order + 1)).argmax()


def warn_of_cut_off(arcs: Arcs, homes: Indices, names: pd.Index, sites: Indices, site_names: pd.Index) -> None:
    """A facility that the main part does not reach forces a site to its side, and such a site serves none of them."""
    is_main = main_part(arcs, homes)
    cure = "look for an island, a gap or a one-way street at its node"
    if not is_main[homes].all() and (apart := ~reached(arcs, int(is_main.argmax()))[homes]).any():
        which = facility(names, apart.argmax()) + and_more(apart.sum())
        warn("", f"{which}: no road reaches it from the main part of the network, so a site must stand by it; {cure}")
    if not is_main[sites].all():
        parts = components(arcs)
        idle = ~reached(arcs, int(is_main.argmax()), backwards=True)[sites] & ~np.isin(parts[sites], parts[homes])
        if idle.any():
            which = facility(site_names, idle.argmax()) + and_more(idle.sum())
            warn("", f"{which}: no road leads from it to the main part of the network; {cure}")
