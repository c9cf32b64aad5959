"""Results, sweeps, frontiers and weights as documents and files."""

import json
import math
import os
from typing import Any

import pandas as pd

from .._problem.criterion import Criterion, takes_weights
from .._problem.problem import Problem, data_of
from .._results.result import FORMAT, Result, tables_of
from .._results.service import is_one_in_the_plane, listed, server_table, table_of, trip_table, value_units
from .atomic import check_target, write_text
from .gis.answers import MAP_SUFFIXES, check_mappable, write_answer, write_places
from .output import with_cells, write_csv, write_workbook

_SUFFIXES = (".json", ".csv", ".xlsx", *MAP_SUFFIXES)
_MOST_WEIGHT_CELLS = 100_000  # a workbook with more takes far longer than the solve
_MOST_SHEET_ROWS = 2**20 - 1  # Excel's limit


def json_text(document: Any) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def check_out(path: str | os.PathLike[str], problem: Problem) -> str:
    if (suffix := check_target(path, _SUFFIXES)) in MAP_SUFFIXES:
        check_mappable(path, suffix, problem)
    return suffix


def result_document(result: Result, plans: pd.DataFrame | None) -> dict[str, Any]:
    if plans is None:
        return result.to_dict()
    return result.to_dict() | {"plans": rows_document(_finite(plans))["rows"]}


def _finite(plans: pd.DataFrame) -> pd.DataFrame:
    """Neither JSON nor a workbook holds the value of a plan that leaves somebody without a server."""
    return plans.replace(math.inf, math.nan)


def write_result(result: Result, path: str | os.PathLike[str], plans: pd.DataFrame | None = None) -> None:
    suffix = check_out(path, result.problem)
    lone = is_one_in_the_plane(result)
    place = tables_of(result).locations[0] if lone else {}
    summary = {"status": result.status, **place, "satisfaction": result.satisfaction, "unique": result.unique}
    if suffix == ".json":
        write_text(json_text(result_document(result, plans)), path)
    elif suffix == ".csv":
        summary |= {f"value of {limit.name}": limit.value for limit in tables_of(result).limits}
        write_csv((result.criteria.reset_index() if lone else _assignment(result)).assign(**summary), path)
    elif suffix == ".xlsx":
        write_workbook(_sheets(result, summary) | ({} if plans is None else {"Plans": _finite(plans)}), path)
    else:
        write_answer(result, path, suffix)


def _assignment(result: Result) -> pd.DataFrame:
    """A row for each trip with its server's place, and one for each server that has no facility."""
    servers, trips = server_table(result).rename(columns={"new": "is_new"}), trip_table(result)
    servers = servers.drop(columns=["facilities", "mean_distance", "greatest_distance"]).add_prefix("server_")
    rows = servers.index.get_indexer(trips["server"])
    # As objects, whole names and yes or no stay what they are beside gaps.
    servers, trips = (frame.reset_index().astype(object) for frame in (servers, trips.rename_axis("facility")))
    parts = [trips.drop(columns=["node", "step"], errors="ignore"), servers.iloc[:, 1:].reindex(rows)]
    parts.append(trips.filter(["node", "step"]))
    served = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return pd.concat([served, servers.drop(index=rows[rows >= 0])], ignore_index=True)


def _sheets(result: Result, summary: dict[str, Any]) -> dict[str, pd.DataFrame]:
    notes, sheets, criteria = list(result.notes), {}, result.criteria.reset_index()
    if not is_one_in_the_plane(result):
        criteria["unit"] = value_units(result)
        sheets["Locations"] = server_table(result).reset_index()
        if len(assignment := _assignment(result)) <= _MOST_SHEET_ROWS:
            sheets["Assignment"] = assignment
        else:
            notes.append("the assignment is too long for a workbook; save it as .csv")
    sheets["Criteria"] = criteria
    if tables_of(result).limits:
        sheets["Limits"] = result.limits.reset_index()
    sheets["Payoff"] = table_of(result, tables_of(result).payoff, listed).reset_index(allow_duplicates=True)
    if result.problem.nadir == "exact":
        sheets["Nadirs"] = table_of(result, tables_of(result).nadirs, listed).reset_index(allow_duplicates=True)
    if len(data_of(result.problem).names) * len(result.problem.criteria) <= _MOST_WEIGHT_CELLS:
        sheets["Weights"] = result.weights.reset_index(allow_duplicates=True)
    else:
        notes.append("the weights are too many for this workbook; `fuzzyloc weights --json` lists them")
    return {"Summary": pd.DataFrame([summary | {"notes": "; ".join(notes)}]), **sheets, "Stages": _flat(result.stages)}


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With several locations as the text of one cell."""
    return with_cells(frame, lambda cell: listed(cell) if isinstance(cell, tuple) else cell)


def rows_document(frame: pd.DataFrame) -> dict[str, Any]:
    """A sweep or a frontier."""
    return {"format": FORMAT, "rows": frame.astype(object).where(frame.notna(), None).to_dict("records")}


def write_rows(frame: pd.DataFrame, problem: Problem, title: str, path: str | os.PathLike[str]) -> None:
    suffix = check_out(path, problem)
    if suffix == ".json":
        write_text(json_text(rows_document(frame)), path)
    elif suffix == ".csv":
        write_csv(_flat(frame), path)
    elif suffix == ".xlsx":
        write_workbook({title: _flat(frame)}, path)
    else:
        write_places(frame, problem, title, path)


def weights_document(problem: Problem) -> dict[str, Any]:
    kinds = {"criteria": problem.criteria} | ({"limits": problem.limits} if problem.limits else {})
    records = {key: [_weights_of(c, problem) for c in each if takes_weights(c)] for key, each in kinds.items()}
    return {"format": FORMAT, **records}


def _weights_of(criterion: Criterion, problem: Problem) -> dict[str, Any]:
    judged = criterion.comparisons
    weights = problem.fuzzy_weights(criterion.name).reset_index().astype({"facility": str})
    fits = None if judged is None else judged.worst_fits().astype({"facility": str, "versus": str})
    experts = None if judged is None else judged.experts
    return {
        "name": criterion.name,
        "consistency_ratio": None if judged is None else judged.consistency_ratio,
        "weights": weights.to_dict("records"),
        "worst_fits": [] if fits is None else fits.to_dict("records"),
        "experts": [] if experts is None else experts.reset_index().replace({float("nan"): None}).to_dict("records"),
    }
