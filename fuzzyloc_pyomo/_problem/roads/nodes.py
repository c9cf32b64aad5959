"""The nodes of some edges: those that the edges name, and a frame of them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from ..._base.errors import InputError, warn
from ..._base.values import LARGEST, Indices
from ..._base.wording import and_more, shown
from ..._geometry.crs import in_degrees, off_the_globe
from ..._geometry.norms import Points, as_points
from ..._tables.account import record_use
from ..._tables.headings import Headings, check_frame, fold
from ..._tables.keys import find_key, heads_ids, only_counts
from ..._tables.names import name_keys
from ..._tables.roads.edge_table import EdgeTable
from ..._tables.roads.headings import NODE_IDS, label_of
from ..._tables.roads.names import from_text, name_index, positions, texts_of
from ..located import located


class Nodes(NamedTuple):
    frame: pd.DataFrame  # indexed by name
    tails: Indices
    heads: Indices
    points: Points | None = None
    crs: CRS | None = None


def named_nodes(table: EdgeTable, ends: list[Any], nodes: Any = None, crs: Any = None) -> Nodes:
    """`ends` are the labels of the columns that name them."""
    tails, heads = (table.use(label, f"as {use}") for label, use in zip(ends, ("from", "to"), strict=True))
    alike = tails.dtype == heads.dtype
    cells = np.column_stack([end.to_numpy(None if alike else object) for end in (tails, heads)]).ravel()
    try:
        codes, found = pd.factorize(cells)
    except TypeError:
        end = list(map(pd.api.types.is_hashable, cells)).index(False)
        cure = "give a text or a number"
        raise InputError(f"{table.describe(end // 2)}: {cells[end]!r} cannot name a node; {cure}") from None
    names = name_index(found).infer_objects()
    if (blank := np.append(names.isin([""]), True)[codes]).any():  # a missing cell has the code -1
        raise InputError(f"{table.describe(int(blank.argmax()) // 2)} lacks a node; fill it in or remove the edge")
    if nodes is None:
        if from_text(names).dtype.kind not in "iuf":
            names, codes = _merged(names, codes, table.source)
        return Nodes(pd.DataFrame(index=names), codes[0::2], codes[1::2])
    frame, points, crs = _checked_frame(nodes, crs, names, fold(ends[0]) == "source")
    places = positions(frame.index, names)[codes]
    if (places < 0).any():
        end = int(np.argmax(places < 0))
        fault = f"the table of nodes has no {names.tolist()[codes[end]]!r}"
        raise InputError(f"{table.describe(end // 2)}: {fault}; add it, or correct its name")
    return Nodes(frame, places[0::2], places[1::2], points, crs)


def _merged(names: pd.Index, codes: Indices, source: str) -> tuple[pd.Index, Indices]:
    """One number is one node if each column spells it in one way. Other names that are alike may well be two."""
    texts, keys = texts_of(names), name_keys(names).str.rstrip(".,;")
    if not keys.is_unique and (alike := pd.Series(texts).groupby(keys).transform("nunique").to_numpy() > 1).any():
        per_column = pd.DataFrame({"key": keys[codes], "text": texts[codes], "end": np.arange(len(codes)) % 2})
        twice = per_column[alike[codes]].drop_duplicates()
        is_one = keys.str.isdigit() & ~keys.isin(twice["key"][twice.duplicated(["key", "end"])])
        texts = texts.where(~is_one, keys)
        if (doubtful := alike & ~is_one).any():
            one, other = texts[keys == keys[doubtful.argmax()]].unique()[:2]
            pair = f"{shown(one)} and {shown(other)}{and_more(keys[doubtful].nunique())}"
            warn(source, f"{pair} count as two nodes, though they are almost alike; if they are one, spell them so")
    merged = pd.factorize(texts)[0]
    return names[np.unique(merged, return_index=True)[1]], merged[codes]


def _checked_frame(nodes: Any, crs: Any, wanted: pd.Index, by_id: bool) -> tuple[pd.DataFrame, Points | None, Any]:
    check_frame(nodes, "nodes")
    frame, crs = located(nodes, crs, "the nodes")
    names = _names(frame, wanted, by_id)
    if names.hasnans:
        raise InputError(f"node number {int(names.isna().argmax()) + 1} has no name; give it one")
    if not names.is_unique:
        raise InputError(f"the node {names[names.duplicated()].tolist()[0]!r} is listed twice; keep one")
    axes = Headings().coordinates(frame.columns)
    if not axes:
        return frame.set_axis(names), None, crs
    rows = np.column_stack([pd.to_numeric(frame.pop(a), errors="coerce").to_numpy(float) for a in axes.values()])
    points = as_points(rows)
    if (unfit := ~(np.abs(rows) <= LARGEST).all(axis=1) | (in_degrees(crs) & off_the_globe(points))).any():
        row = int(unfit.argmax())
        cure = "give its longitude and latitude" if in_degrees(crs) else "give it two finite numbers"
        raise InputError(f"the node {names.tolist()[row]!r} has the coordinates {tuple(rows[row].tolist())}; {cure}")
    return frame.set_axis(names), points, crs


def _has_all(names: pd.Index, wanted: pd.Index) -> bool:
    """Names with faults of their own are left to be refused for those."""
    return not names.is_unique or names.hasnans or bool((positions(names, wanted) >= 0).all())


def _names(frame: pd.DataFrame, wanted: pd.Index, by_id: bool) -> pd.Index:
    """The key that the edges refer to. Its column leaves the frame. pgRouting has an osm_id too, but goes `by_id`."""
    spellings = [word for word in NODE_IDS if not (by_id and word == "osmid" and "id" in frame)]
    label = None if frame.index.name in ("node", "osmid") else label_of(frame.columns, *spellings)
    names = name_index(frame.index.to_flat_index() if label is None else frame[label])
    is_made_up = label is None and frame.index.name is None and only_counts(None, names)
    if is_made_up or not _has_all(names, wanted):
        key = find_key(frame.set_axis(np.full(len(frame), np.nan)), wanted.rename(None))  # among the columns alone
        if not key.gives_names and _has_all(key.values, wanted):
            is_rival = _has_all(names, wanted) and not name_keys(names).equals(name_keys(key.values))
            if is_rival and not heads_ids(key.heading):
                fault = f"the edges are taken to name the nodes by the column {shown(key.heading)}, not by their rows"
                warn(frame.attrs.get("source", "the nodes"), f"{fault}; call the right column node")
            label, names = key.heading, name_index(key.values)
    if label is not None:
        record_use(frame.attrs.get("source", ""), str(label), "as node")
        del frame[label]
    return names
