"""Facilities, candidates and nodes from a layer."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..._base.errors import InputError, naming, suggestion, warn
from ..._problem.located import point_frame
from ..._tables.account import record_use
from ..._tables.headings import Headings, find_column, fold
from ..._tables.keys import heads_gis_counter, heads_ids, only_counts
from ..._tables.numbers import numbers_of
from ..._tables.roads.headings import label_of
from .reading import read_layer


def read_nodes(
    reference: str, folder: Path, columns: Sequence[str], crs: Any, encoding: str | None, headings: Headings
) -> pd.DataFrame:
    """A plain frame of all attributes and the coordinates. `columns` must be among them, and hold numbers."""
    layer = read_layer(reference, folder, "point", crs, encoding, headings)
    frame = point_frame(layer)
    frame.attrs["source"] = layer.source
    with naming(layer.source):
        for wanted in columns:
            if (label := find_column(frame.columns, wanted)) is None:
                raise InputError(f"there is no attribute {wanted!r}; {suggestion(wanted, map(str, frame.columns))}")
            if frame[label].dtype.kind not in "iufb":  # as when it was joined from a spreadsheet
                frame[label] = numbers_of(frame[label], str(label), _feature, layer.source, infinite=True)
            record_use(layer.source, str(label), "as a number")
    for label in frame.columns:
        if fold(label) in ("open", "distance"):
            record_use(layer.source, label, f"as {fold(label)}")
    return frame


def _feature(row: int) -> str:
    return f"feature {row + 1}"


def read_points(
    reference: str,
    folder: Path,
    columns: Sequence[str],
    crs: Any,
    encoding: str | None,
    headings: Headings,
    named: bool,
    are_sites: bool,
) -> pd.DataFrame:
    """The same, indexed by name or else from 1.

    named: whether another table refers to the points. Its ids 7, 2, 5 must not go to the features of those numbers.
    are_sites: whether the answer names them, so that a feature's number must not pass for an id.
    """
    frame = read_nodes(reference, folder, columns, crs, encoding, headings)
    source = frame.attrs["source"]
    with naming(source):
        node, label = label_of(frame.columns, "node", "node id"), find_column(frame.columns, "name")
    if node is not None:
        record_use(source, str(node), "as node")
        frame = frame.rename(columns={node: "node"})
    if label is None:
        label = _stand_in(frame.iloc[:, :-2], columns, named, are_sites)
    if label is None:
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    record_use(source, str(label), "as name")
    frame.attrs["named_by"] = label
    return frame.drop(columns=label).set_axis(_names(frame[label], source))


def _stand_in(attributes: pd.DataFrame, used: Sequence[str], named: bool, are_sites: bool) -> Any:
    """An attribute that can give the names where none is called so."""
    taken = {"node", "open", "distance", *map(fold, used)}
    spare = {fold(own): own for own in attributes if fold(own) not in taken}
    labels = [spare[word] for word in ("facility", "candidate", "site", "id") if word in spare]
    if named or are_sites:
        labels += filter(heads_ids, spare.values())
        labels += [own for own in spare.values() if named and not heads_gis_counter(own)]
        labels += [
            own for own in spare.values() if heads_gis_counter(own) and not only_counts(None, attributes[own].array)
        ]
    for label in labels:
        if attributes[label].notna().all() and attributes[label].astype(str).is_unique:
            return label
    return None


def _names(cells: pd.Series, source: str) -> pd.Index:
    """On maps, places often share a name or have none."""
    names = cells.reset_index(drop=True).convert_dtypes().astype("string").fillna("").str.strip().astype(object)
    unclear = names[names.duplicated(keep=False) | (names == "")]
    for row, name in unclear.items():
        names[row] = f"{name} (feature {row + 1})" if name else f"feature {row + 1}"
    if len(unclear):
        example = names[unclear.index[0]]
        warn(source, f"features that share a name or have none ({len(unclear):,}) get their numbers: {example!r}")
    return pd.Index(names.tolist(), name="name")
