"""The node of each facility or candidate: the one that it names, or the nearest to its coordinates."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from .._base.errors import InputError, warn
from .._base.values import Floats, Indices
from .._geometry.crs import check_fit, crs_label, crs_named, in_degrees, outermost, span_unit, spans, transform
from .._geometry.norms import Points, as_rows
from .._roads.roads import Roads
from .._tables.headings import Headings, find_column
from .._tables.roads.names import positions, texts_of
from .facilities import check_degrees, facility, finite_numbers

_FAR = 10  # times the usual step
_FLATTENING = 1 / 298.257223563  # of WGS 84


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


def snapped(frame: pd.DataFrame, names: pd.Index, crs: CRS | None, roads: Roads) -> Snapped:
    """`crs` is that of the frame's coordinates, and of those that are returned."""
    nodes, steps = _named_nodes(frame, names, roads), np.zeros(len(frame))
    labels, loose = Headings().coordinates(frame.columns), nodes < 0
    if loose.any() and (not labels or roads.points is None):
        cure = "the network has no coordinates, so name its node" if labels else "give it a `node`, or coordinates"
        raise InputError(f"{facility(names, loose.argmax())} has no place on the network; {cure}")
    points = np.zeros(len(frame), complex)
    own = loose | (frame[list(labels.values())].notna().any(axis=1).to_numpy() if labels else False)
    if roads.points is None and not own.all():
        return Snapped(nodes, steps, None)
    if own.any():
        across, up = (finite_numbers(frame[label][own], names[own], str(label)) for label in labels.values())
        points[own] = across + 1j * up
    if roads.points is not None and not own.all():
        points[~own] = transform(roads.points[nodes[~own]], roads.crs, crs)
    if loose.any():
        if "lon" in labels:
            with warnings.catch_warnings(action="ignore"):  # a far step has its own warning
                check_degrees(points[loose], names[loose])
        nodes[loose], steps[loose] = nearest_nodes(roads, transform(points[loose], crs, roads.crs))
        _judge_steps(steps[loose], names[loose], roads)
    return Snapped(nodes, steps, points)


def _named_nodes(frame: pd.DataFrame, names: pd.Index, roads: Roads) -> Indices:
    """-1 where there is no name."""
    nodes = np.full(len(frame), -1)
    label = find_column(frame.columns, "node")
    if label is None and frame.index.name != "node":
        return nodes
    cells = (frame.index.to_flat_index() if label is None else frame[label]).to_numpy(object)
    named = ~pd.isna(cells) & (cells != "")
    nodes[named] = positions(roads.nodes.index, cells[named])
    if (unknown := named & (nodes < 0)).any():
        row, others = unknown.argmax(), f", nor those of {unknown.sum() - 1:,} more" * int(unknown.sum() > 1)
        examples = ", ".join(map(repr, texts_of(roads.nodes.index[:3])))
        raise InputError(
            f"{facility(names, row)}: the network has no node {texts_of(cells[[row]])[0]!r}{others}; "
            f"its nodes are named like {examples}"
        )
    return nodes


def nearest_nodes(roads: Roads, points: Points) -> tuple[Indices, Floats]:
    """For points in the network's CRS, the nearest node that ends an edge, and the distance to it."""
    from scipy.spatial import KDTree

    assert roads.points is not None
    joined = np.flatnonzero(np.bincount(np.append(roads.tails, roads.heads)))
    embedded = _on_the_ellipsoid if in_degrees(roads.crs) else as_rows
    nodes = joined[KDTree(embedded(roads.points[joined]), balanced_tree=False).query(embedded(points))[1]]
    return nodes, spans(points, roads.points[nodes], roads.crs)


def _on_the_ellipsoid(degrees: Points) -> Floats:
    """Chords are in the order of geodesics, and know no date line."""
    lon, lat = np.radians(degrees.real), np.radians(degrees.imag)
    squeeze = (1 - _FLATTENING) ** 2
    radius = 1 / np.sqrt(1 - (1 - squeeze) * np.sin(lat) ** 2)
    return radius[:, None] * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), squeeze * np.sin(lat)]
    )


def step_text(step: float, roads: Roads) -> str:
    if in_degrees(roads.crs) and step < 1:
        return f"{1000 * step:.3g} m"
    return f"{step:{',.0f' if step >= 100 else '.3g'}} {span_unit(roads.crs)}".strip()


def _judge_steps(steps: Floats, names: pd.Index, roads: Roads) -> None:
    assert roads.points is not None
    points, worst = roads.points, int(steps.argmax())
    extent = spans(outermost(points).repeat(4), np.tile(outermost(points), 4), roads.crs).max()
    usual = np.quantile(steps, 0.5, method="lower")
    lies = f"{facility(names, worst)} lies {step_text(steps[worst], roads)} from the nearest node"
    if usual > extent:
        theirs = "which states none" if roads.crs is None else f"which is {crs_label(roads.crs)}"
        raise InputError(
            f"the coordinates are far from every road: {lies}, and the network is only {step_text(extent, roads)} "
            f"across; they may be swapped, or in another CRS than the network's, {theirs}; state theirs with `crs`"
        )
    some = slice(None, None, 1 + len(roads.tails) // 10_000)
    block = np.median(spans(points[roads.tails[some]], points[roads.heads[some]], roads.crs))
    far = steps > max(_FAR * np.quantile(steps, 0.75, method="lower"), block)
    if far.any():
        fault = "far more than most" + f", as do {far.sum() - 1:,} more" * int(far.sum() > 1)
    elif usual > max(_FAR * block, extent / _FAR):
        fault = "and most are far from the roads"
    else:
        return
    warn("", f"{lies}, {fault}; no criterion counts that step, so check its coordinates and the network's extent")
