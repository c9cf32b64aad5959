"""Checking a frame of facilities: their names, coordinates, distances and weights."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import InputError, naming, warn
from .._base.values import LARGEST, Floats
from .._fuzzy import Comparisons, TriangularNumber, aligned_weights
from .._fuzzy.comparisons import spread_warning
from .._geometry.layer import has_geometry
from .._geometry.norms import Norm, norm_named
from .._tables.headings import (
    POINT_KEYS,
    Headings,
    check_frame,
    counts_backwards,
    find_column,
    fold,
    heads_hemisphere,
    weight_column,
)
from .._tables.keys import find_key
from .._tables.names import name_key, positions_among
from .._tables.numbers import numbers_of
from .._tables.point_cells import find_point_column, named_point_column
from .._tables.summaries import is_total
from .polygon_cells import polygons_as_points

if TYPE_CHECKING:
    from .criterion import Criterion

FUZZY_PARTS = ("lower", "modal", "upper")


def facility(names: pd.Index, row: Any) -> str:
    return f"{'candidate' if names.name == 'candidate' else 'facility'} {str(names[int(row)])!r}"


def standard_frame(frame: Any, headings: Headings, what: str) -> pd.DataFrame:
    """The frame under the usual headings, and with two columns for points that stand in one."""
    check_frame(frame, what)
    given = [*headings.named(frame.columns, "lon"), *headings.named(frame.columns, "lat")]
    frame = headings.renamed(frame)
    pair = {} if has_geometry(frame) else Headings().coordinates(frame.columns)
    for label in filter(counts_backwards, [*given, *pair.values()]):
        raise InputError(f"the {what} have the column {label!r}; give degrees east and north, as lon and lat")
    if pair and len(frame) > 2:
        _warn_of_a_total(frame, pair, what)
    if "lon" in pair:
        _warn_of_hemispheres(frame, pair, what)
    if pair or has_geometry(frame) or not len(frame):
        return frame
    first_cells = dict(zip(frame.columns, frame.iloc[0], strict=True))
    points = named_point_column(first_cells, Headings({key: key for key in POINT_KEYS if key in frame}))
    points = points or find_point_column(first_cells)
    if points is None:
        return frame
    cells = polygons_as_points(frame[points.label].to_numpy(object, na_value=""), "")
    describe = partial(_row, frame, what)
    frame = frame.drop(columns=[points.label])
    for axis, texts in points.split(cells, describe).items():
        frame[axis] = numbers_of(texts, axis, describe, axis=axis)
    frame.attrs = frame.attrs | points.attrs
    return frame


def _row(frame: pd.DataFrame, what: str, position: int) -> str:
    return f"row {frame.index[position]} of the {what}"


def _warn_of_a_total(frame: pd.DataFrame, pair: Mapping[str, Any], what: str) -> None:
    """As `frame.loc["Total"] = frame.sum()` and a pivot table's margins add it."""
    if not is_total(frame.index[-1]) and fold(frame.index[-1]) != "all":
        return
    places = frame[list(pair.values())].apply(pd.to_numeric, errors="coerce").astype(float)
    if any(np.allclose(places.iloc[-1], summary) for summary in (places.iloc[:-1].sum(), places.iloc[:-1].mean())):
        warn("", f"the last row of the {what}, {frame.index[-1]!r}, sums up the others; if it is a total, drop it")


def _warn_of_hemispheres(frame: pd.DataFrame, pair: Mapping[str, Any], what: str) -> None:
    for label, cells in frame.items():
        for axis, side in (("lon", "w"), ("lat", "s")) if heads_hemisphere(label) else ():
            backwards = cells.astype(str).str.lower().str.startswith(side).to_numpy(bool)
            if (pd.to_numeric(frame[pair[axis]][backwards], errors="coerce") > 0).any():
                warn("", f"the {what}' column {label!r} is not used; give degrees west and south as negative numbers")


def facility_names(frame: pd.DataFrame, kind: str = "facility") -> pd.Index:
    column = find_column(frame.columns, "name")
    names = frame.index.to_flat_index() if column is None else pd.Index(frame[column], copy=True)
    names = names.rename(kind)
    if names.hasnans:
        raise InputError(f"{kind} number {int(names.isna().argmax()) + 1} has no name; give it one")
    if not names.is_unique:
        cure = "give each its own name" if column is not None else "give the frame a unique index or a name column"
        raise InputError(f"{facility(names, names.duplicated().argmax())} appears more than once; {cure}")
    return names


def finite_numbers(values: Any, names: pd.Index, what: str) -> Floats:
    """One finite number for each facility, as a new array."""
    numbers = numbers_of(values, what, partial(facility, names))
    if not (fine := np.abs(numbers) <= LARGEST).all():
        row = int(fine.argmin())
        fault = "is missing" if np.isnan(numbers[row]) else f"is {numbers[row]:g}"
        raise InputError(f"{facility(names, row)}: {what} {fault}; give a finite number")
    return numbers


def check_degrees(points: NDArray[np.complex128], names: pd.Index) -> None:
    for values, limit, what in ((points.real, 360, "longitude"), (points.imag, 90, "latitude")):
        if (off := np.abs(values) > limit).any():
            row = off.argmax()
            raise InputError(
                f"{facility(names, row)}: the {what} {values[row]:g} is beyond {limit} degrees; "
                "check for swapped columns, or name planar coordinates x and y"
            )
    if (origin := points == 0).any() and (points != np.round(points)).any():
        where = "at 0, 0, in the sea off Africa, where geocoders put what they cannot find"
        warn("", f"{facility(names, origin.argmax())} lies {where}; correct or remove it")


def norm_groups(frame: pd.DataFrame, names: pd.Index, default: Norm, own: Mapping[str, Norm]) -> list[tuple[Norm, Any]]:
    """Each distance in use, with the rows of its facilities."""
    column = find_column(frame.columns, "distance")
    if column is None:
        return [(default, slice(None))]
    codes, spellings = pd.factorize(frame[column], use_na_sentinel=False)
    groups: dict[str, tuple[Norm, list[int]]] = {}
    for code, spelling in enumerate(spellings):
        with naming(facility(names, (codes == code).argmax())):
            norm = norm_named(spelling, own) if name_key(spelling) else default
        groups.setdefault(norm.name, (norm, []))[1].append(code)
    if len(groups) == 1:
        return [(norm, slice(None)) for norm, _ in groups.values()]
    return [(norm, np.flatnonzero(np.isin(codes, own_codes))) for norm, own_codes in groups.values()]


def given_weights(criterion: "Criterion", frame: pd.DataFrame, names: pd.Index) -> Floats:
    """The criterion's weights before optimism: a vector if they are crisp, else rows of lower, modal and upper."""
    with naming(f"criterion {criterion.name!r}"):
        if criterion.comparisons is not None:
            return aligned_weights(criterion.comparisons, compared_names(criterion.comparisons, frame, names))
        return _direct_weights(criterion.weights, frame, names)


def compared_names(comparisons: Comparisons, frame: pd.DataFrame, names: pd.Index) -> pd.Index:
    """What the judgements call the facilities."""
    key = find_key(frame, comparisons.names.rename(None))
    return names if key.gives_names else key.values


def warn_of_spread(criteria: Iterable["Criterion"], optimism: float) -> None:
    for criterion in criteria:
        index = optimism if criterion.optimism is None else criterion.optimism
        if criterion.comparisons is not None and (text := spread_warning(criterion.comparisons, index)):
            warn(f"criterion {criterion.name!r}", text)


def _direct_weights(given: Any, frame: pd.DataFrame, names: pd.Index) -> Floats:
    if given is None:
        return np.ones(len(names))
    parts = _weight_columns(given, frame, names)
    weights = [finite_numbers(values, names, what) for what, values in parts.items()]
    if (negative := weights[0] < 0).any():
        row = negative.argmax()
        raise InputError(f"{facility(names, row)} has the negative weight {weights[0][row]:g}; give 0 or more")
    if len(weights) == 1:
        return weights[0]
    if (disordered := (weights[0] > weights[1]) | (weights[1] > weights[2])).any():
        raise InputError(f"{facility(names, disordered.argmax())}: order its weight as lower <= modal <= upper")
    return np.column_stack(weights)


def _weight_columns(given: Any, frame: pd.DataFrame, names: pd.Index) -> dict[str, Any]:
    if isinstance(given, str):
        return {f"the weight {given!r}": frame[weight_column(frame.columns, given)]}
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(object), np.nan)
    if isinstance(given, Mapping):
        given = pd.Series(given)
    if isinstance(given, pd.Series | pd.DataFrame):
        given = _in_order(given, frame, names)
    if isinstance(given, pd.DataFrame):
        columns = [find_column(given.columns, part) for part in FUZZY_PARTS]
        if None in columns:
            raise InputError("a frame of weights needs the columns lower, modal and upper")
        return {f"the {part} weight": given[column] for part, column in zip(FUZZY_PARTS, columns, strict=True)}
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError("the weights must be one number, or three, for each facility") from None
    if values.dtype == object and values.ndim == 1 and all(isinstance(value, TriangularNumber) for value in values):
        values = np.array([[value.lower, value.modal, value.upper] for value in values])
    if values.shape == (len(names), 3):
        return {f"the {part} weight": values[:, k] for k, part in enumerate(FUZZY_PARTS)}
    if values.shape != (len(names),):
        raise InputError(f"the weights have the shape {values.shape}; give one for each of {len(names):,} facilities")
    return {"the weight": values}


def _in_order(given: Any, frame: pd.DataFrame, names: pd.Index) -> Any:
    """Labelled weights in the facilities' order. The labels are names, the frame's index, or a column of theirs."""
    index, heading = frame.index, given.index.name
    if heading not in (None, index.name) and heading in frame and frame[heading].is_unique:  # as after a groupby
        index = names = pd.Index(frame[heading])
    if given.index.equals(names):
        return given
    # Whole numbers may be either. An index that is called "name", as after a groupby, holds names.
    by_name = fold(given.index.name) in ("name", "facility") and given.index.name != index.name
    if given.index.equals(index) and not by_name:
        _warn_if_labels_are_names(given.index, names)
        return given
    if not given.index.is_unique:
        raise InputError(f"the weights name {facility(given.index, given.index.duplicated().argmax())} twice")
    for labels in (names, index) if by_name else (index, names):
        if len(given) == len(labels) and labels.is_unique and (rows := positions_among(labels, given.index)).min() >= 0:
            if not pd.Index(rows).is_unique:
                continue
            if labels is index and not index.equals(names):
                _warn_if_labels_are_names(given.index, names)
            return given.iloc[rows]
    if len(given) == len(names) and given.index.equals(pd.RangeIndex(len(names))):
        return given
    if not (weighted := names.isin(given.index)).all():
        raise InputError(f"{facility(names, weighted.argmin())} has no weight; label the weights by facility")
    raise InputError(f"the weights name an unknown {facility(given.index, given.index.isin(names).argmin())}")


def _warn_if_labels_are_names(labels: pd.Index, names: pd.Index) -> None:
    if labels.dtype.kind == names.dtype.kind and labels.isin(names).all():
        cure = 'to match by name, call their index "name", and to keep their order, give an array'
        doubt = "the weights are matched to the frame's index, but their labels are also the facilities' names"
        warn("", f"{doubt}; {cure}")
