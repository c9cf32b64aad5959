"""The lines of a map as edges, which meet where they share a vertex."""

import numpy as np
import pandas as pd
import shapely

from .._base.values import Indices
from .._geometry.crs import spans
from .._geometry.layer import Layer
from .._geometry.norms import as_rows
from .roads import Roads


def noded(layer: Layer) -> tuple[Roads, Indices]:
    """Two-way edges between the lines' ends and shared vertices, as long as they are drawn; and the feature of each."""
    vertices, lines, features = layer.lines()
    first, last = np.append(True, lines[1:] != lines[:-1]), np.append(lines[1:] != lines[:-1], True)
    repeated = np.append(False, vertices[1:] == vertices[:-1]) & ~first
    places = pd.factorize(vertices + 0.0)[0]  # -0.0 is 0.0
    # A road that is drawn once for each direction does not meet itself at every bend.
    whole = shapely.to_wkb(shapely.normalize(shapely.linestrings(as_rows(vertices), indices=lines)))
    counted = ~repeated & ~pd.Series(whole).duplicated().to_numpy()[lines]
    is_node = first | last | ((np.bincount(places, counted)[places] > 1) & ~repeated)
    marks = np.flatnonzero(is_node)
    codes, points = pd.factorize(vertices[marks] + 0.0)
    goes_on = ~last[marks[:-1]]
    starts, stops = marks[:-1][goes_on], marks[1:][goes_on]
    tails, heads = codes[:-1][goes_on], codes[1:][goes_on]

    counts = stops - starts + 1
    edges = np.arange(len(counts)).repeat(counts)
    members = np.arange(len(edges)) + (starts - counts.cumsum() + counts)[edges]
    curves = np.asarray(shapely.linestrings(as_rows(vertices[members]), indices=edges), object)
    lengths = np.add.reduceat(np.append(spans(vertices[:-1], vertices[1:], layer.crs), 0.0) * ~last, starts)
    nodes = pd.DataFrame(index=pd.RangeIndex(1, len(points) + 1, name="node"))
    roads = Roads(nodes, tails, heads, lengths, lengths, np.arange(len(tails)), points, curves, layer.crs)
    return roads, features[lines[starts]]


def drawn_lengths(layer: Layer) -> np.ndarray:
    """Of each feature."""
    vertices, lines, features = layer.lines()
    steps = spans(vertices[:-1], vertices[1:], layer.crs) * (lines[:-1] == lines[1:])
    return np.bincount(features[lines[:-1]], steps, len(layer.shapes))
