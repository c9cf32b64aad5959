"""Roads from the lines of a map, which meet where they share a vertex."""

import warnings

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import FuzzylocWarning, InputError, suggestion
from .._geometry.crs import NOTABLE_DISTORTION, WGS84, crs_named, in_degrees, scale_error
from .._geometry.layer import Layer
from .._geometry.norms import as_rows
from .._tables.headings import find_column
from .cells import BACKWARD, BOTH, FORWARD, UNSTATED, checked_lengths, directions, unit_in
from .headings import end_labels, label_of, lists_each_way
from .names import from_text, name_index, text_of
from .roads import Roads, Rows, span_unit, spans
from .twins import joined


def roads_of_lines(layer: Layer, length: str | None) -> Roads:
    """The nodes are the lines' ends and shared vertices. A line's length is shared by its parts."""
    import shapely

    if layer.crs is not None and layer.crs.is_geographic and not in_degrees(layer.crs):
        layer = layer.to(crs_named(WGS84))
    vertices, lines, features = layer.lines()
    first, last = np.append(True, lines[1:] != lines[:-1]), np.append(lines[1:] != lines[:-1], True)
    repeated = np.append(False, vertices[1:] == vertices[:-1]) & ~first
    places = pd.factorize(vertices + 0.0)[0]  # -0.0 is 0.0
    # A road that is drawn once for each direction does not meet itself at every bend.
    whole = shapely.to_wkb(shapely.normalize(shapely.linestrings(as_rows(vertices), indices=lines)))
    counted = ~repeated & ~pd.Series(whole).duplicated().to_numpy()[lines]
    is_node = first | last | ((np.bincount(places, counted)[places] > 1) & ~repeated)
    marks = np.flatnonzero(is_node)
    codes, nodes = pd.factorize(vertices[marks] + 0.0)
    goes_on = ~last[marks[:-1]]
    starts, stops = marks[:-1][goes_on], marks[1:][goes_on]
    tails, heads, owners = codes[:-1][goes_on], codes[1:][goes_on], features[lines[starts]]
    input_limits.check_count(len(tails), input_limits.EDGES, "edges")
    table = pd.DataFrame(index=_node_names(layer, tails, heads, owners, len(nodes)))

    counts = stops - starts + 1
    edges = np.arange(len(counts)).repeat(counts)
    members = np.arange(len(edges)) + (starts - counts.cumsum() + counts)[edges]
    curves = np.asarray(shapely.linestrings(as_rows(vertices[members]), indices=edges), object)
    steps = np.append(spans(vertices[:-1], vertices[1:], layer.crs), 0.0) * ~last
    lengths = np.add.reduceat(steps, starts)
    drawn, used = np.bincount(owners, lengths, len(layer.shapes)), np.unique(owners)

    def describe(row: int) -> str:
        return layer.feature(used[row]).rstrip(",")

    if (label := _length_label(layer, length, drawn)) is None:
        unit = measured_unit(layer)
    else:
        unit = unit_in(label)
        given = checked_lengths(layer.attributes[label].iloc[used], describe)[np.searchsorted(used, owners)]
        parts = np.where(drawn[owners] > 0, lengths, 1.0)
        lengths = given * (parts / np.bincount(owners, parts)[owners])
    ways = np.full(len(tails), UNSTATED)
    if (label := label_of(layer.attributes, "oneway")) is not None:
        ways = directions(layer.attributes[label].iloc[used], describe)[np.searchsorted(used, owners)]
    backward, one_way = ways == BACKWARD, np.isin(ways, (FORWARD, BACKWARD))
    tails, heads = np.where(backward, heads, tails), np.where(backward, tails, heads)
    returns = np.where(one_way, np.inf, lengths)
    roads = Roads(table, tails, heads, lengths, returns, np.arange(len(tails)), nodes, curves, layer.crs, unit)
    return joined(roads, ~one_way, lists_each_way(layer.attributes.columns) & (ways == BOTH))


def _node_names(layer: Layer, tails: Rows, heads: Rows, owners: Rows, count: int) -> pd.Index:
    """Those that attributes give the lines' ends, so that a facility's `node` means what it does on the map."""
    numbered = pd.RangeIndex(1, count + 1, name="node")
    start, end = end_labels(layer.attributes)
    if start is None or end is None:
        return numbered
    used, firsts, parts = np.unique(owners, return_index=True, return_counts=True)
    cells = pd.concat([layer.attributes[start].iloc[used], layer.attributes[end].iloc[used]], ignore_index=True)
    ends = pd.DataFrame({"node": np.append(tails[firsts], heads[firsts + parts - 1])})
    ends["name"] = cells.dropna().astype(object).map(text_of)
    ends = ends.dropna().drop_duplicates()
    taken = set(ends["name"])
    if not (ends["node"].is_unique and ends["name"].is_unique):
        if any(name.isdigit() for name in taken):
            fault = f"{start!r} and {end!r} do not give each end of a line one name of its own"
            warnings.warn(f"{layer.source}: {fault}, so the nodes are numbered anew", FuzzylocWarning, stacklevel=2)
        return numbered
    names = np.full(count, None, object)
    names[ends["node"]] = ends["name"]
    free = (text for text in map(str, range(1, count + 1)) if text not in taken)
    return from_text(name_index([next(free) if name is None else name for name in names]))


def measured(layer: Layer) -> np.ndarray:
    """The length of each feature."""
    vertices, lines, features = layer.lines()
    steps = spans(vertices[:-1], vertices[1:], layer.crs) * (lines[:-1] == lines[1:])
    return np.bincount(features[lines[:-1]], steps, len(layer.shapes))


def measured_unit(layer: Layer) -> str:
    """That of lengths which are taken from the shapes, with a warning if it is not true on the ground."""
    if layer.crs is not None and layer.crs.is_projected:
        distortion = scale_error(layer.lines()[0], layer.crs)
        if distortion > NOTABLE_DISTORTION:
            warnings.warn(
                f"{layer.source}: the lines are measured in a projection that distorts them by up to "
                f"{distortion:.1%}; save them in a local CRS, or in longitude and latitude",
                FuzzylocWarning,
                stacklevel=2,
            )
    return span_unit(layer.crs)


def _length_label(layer: Layer, length: str | None, drawn: np.ndarray) -> object:
    """Unasked, only `length` itself counts. A GIS leaves its own Length as it was when lines are split or projected."""
    labels = list(layer.attributes.columns)
    if (length or "length") in labels:
        return length or "length"
    label = find_column(labels, length or "length")
    if length is not None and label is None:
        raise InputError(f"{layer.source}: there is no attribute {length!r}; {suggestion(length, map(str, labels))}")
    if length is None and label is not None:
        stated = pd.to_numeric(layer.attributes[label], errors="coerce").to_numpy(float, na_value=np.nan)
        if not np.allclose(stated, drawn, rtol=0.01):
            warnings.warn(
                f"{layer.source}: the lines are measured, and their attribute {label!r} says otherwise; "
                f'to use that, write length = "{label}"',
                FuzzylocWarning,
                stacklevel=2,
            )
        return None
    return label
