"""The table of plans: a column `plan` beside a site's name, a node, or coordinates."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming
from .._problem.located import located
from .._problem.problem import Problem, data_of
from .._results.plans import checked_plans
from .._results.result import axis_names
from .._tables.headings import Headings
from .columns import Column, Coordinates, read_columns
from .network_file import NODE
from .table_file import TableFile
from .toml_file import load_toml

_NAME = Column("name", spellings=("candidate", "site", "id"), required=False, empty="")
_ALONG_AN_EDGE = [Column(key, "number", required=False, empty=math.nan) for key in ("edge", "offset")]


def plans_file(reference: Path, problem_file: Path) -> TableFile:
    """It may have the encoding and the headings of the problem's own tables."""
    document = load_toml(problem_file)
    return TableFile.named(str(reference), Path(), document.get("encoding"), Headings(document.get("columns")))


def read_plans(file: TableFile, problem: Problem) -> dict[str, Any]:
    """As `Result.compare` takes them. A row without a site is today's state."""
    data = data_of(problem)
    is_planar = data.sites is None and data.network is None
    coordinates: Coordinates = "required" if is_planar else "ignored"
    wanted = [Column("plan"), *([] if is_planar else [_NAME, NODE, *_ALONG_AN_EDGE])]
    found = read_columns(file, "plans", input_limits.FACILITIES, wanted, coordinates)
    with naming(found.source):
        places = _points(found.frame, problem) if is_planar else _named(found.frame, problem)
        plans = {name: own.dropna().tolist() for name, own in places.groupby(found.frame["plan"], sort=False)}
        checked_plans(problem, plans)
    return plans


def _points(frame: pd.DataFrame, problem: Problem) -> pd.Series:
    frame, axes = located(frame, problem.crs, "the plans")[0], list(axis_names(problem))
    if axes[0] not in frame:
        raise InputError(f"the facilities have {' and '.join(axes)}; give the plans those too")
    return pd.Series(frame[axes].to_numpy().tolist(), frame.index)


def _named(frame: pd.DataFrame, problem: Problem) -> pd.Series:
    sites = data_of(problem).sites
    keys = ["name"] if sites is not None and "name" in sites.places else ["node", "name"]
    key = next((key for key in keys if key in frame), None)
    names = pd.Series(None, frame.index, object) if key is None else frame[key].where(frame[key] != "")
    if sites is None and {"edge", "offset"} <= set(frame):
        on_edges = pd.Series(frame[["edge", "offset"]].to_dict("records"), frame.index)
        return on_edges.where(frame["edge"].notna(), names)
    if key is None:
        raise InputError(f"there is no column {keys[0]!r}; rename the column that holds each plan's sites")
    return names
