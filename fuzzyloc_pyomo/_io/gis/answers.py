"""Answers as layers of a map."""

import os
from typing import Any

import numpy as np
import pandas as pd

from ..._columns import Headings
from ..._errors import InputError
from ..._geometry.layer import Layer
from ..._geometry.norms import Points, as_points
from ..._problem.problem import Problem, data_of
from ..._result import FORMAT, Result, axis_names
from .gdal import pyogrio_module
from .writing import write_layers

MAP_SUFFIXES = (".geojson", ".gpkg")


def check_mappable(path: str | os.PathLike[str], suffix: str, problem: Problem) -> None:
    if suffix == ".gpkg":
        pyogrio_module()
    elif problem.crs is None:
        raise InputError(
            f"{path}: GeoJSON needs facilities in longitude and latitude or in a known CRS; "
            'state theirs, as in crs = "EPSG:25832", or write .json, .csv or .xlsx'
        )


def write_answer(result: Result, path: str | os.PathLike[str], suffix: str) -> None:
    problem, document = result.problem, result.to_dict()
    summary = {key: document[key] for key in ("status", "satisfaction", "unique", "criteria", "notes")}
    # A GIS styles and labels by plain attributes, so each value also stands alone.
    locations = [
        {"role": "compromise", **place, **summary, **_values(problem, result.criteria["value"])}
        for place in document["locations"]
    ]
    optima = [
        {"role": "optimum", **place, "criterion": row["criterion"], "values": row["values"]}
        | _values(problem, row["values"])
        for row in document["payoff"]
        for place in row["locations"]
    ]
    layers = {"locations": _layer(pd.DataFrame(locations), problem), "optima": _layer(pd.DataFrame(optima), problem)}
    if suffix == ".gpkg" or len(locations) > 1 or "name" in locations[0] or "node" in locations[0]:
        layers |= _served(result)
    write_layers(layers, path, format=FORMAT)


def write_places(frame: pd.DataFrame, problem: Problem, title: str, path: str | os.PathLike[str]) -> None:
    """A sweep or a frontier."""
    write_layers({title: _layer(frame, problem)}, path, format=FORMAT)


def _values(problem: Problem, values: Any) -> dict[str, float]:
    return {f"value of {criterion.name}": value for criterion, value in zip(problem.criteria, values, strict=True)}


def _layer(frame: pd.DataFrame, problem: Problem) -> Layer:
    axes = list(axis_names(problem))
    return Layer.of_points(_on_map(frame[axes], problem), frame.drop(columns=axes), problem.crs)


def _on_map(coordinates: pd.DataFrame, problem: Problem) -> Points:
    points = as_points(coordinates.to_numpy(float))
    return points - 360 * np.round(points.real / 360) if problem.geographic else points


def _served(result: Result) -> dict[str, Layer]:
    """The facilities, and a line from each to its server."""
    problem, assignment = result.problem, result.assignment
    frame = data_of(problem).frame
    sites = _on_map(frame[list(Headings().coordinates(frame.columns).values())], problem)
    served = assignment.reset_index().astype({"facility": str})
    weights = problem.weights.reset_index(drop=True).add_prefix("weight in ")
    facilities = Layer.of_points(sites, pd.concat([served, weights], axis=1).assign(role="facility"), problem.crs)
    servers = _servers(result).reindex(assignment["server"]).to_numpy()
    if problem.geographic:  # the short way, also across the date line
        servers = servers - 360 * np.round((servers - sites).real / 360)
    lines = Layer.of_segments(sites, servers, served.assign(role="assignment"), problem.crs)
    return {"facilities": facilities, "assignment": lines}


def _servers(result: Result) -> pd.Series:
    """The place of each, by what the assignment calls it."""
    places = result.locations
    if key := next((key for key in ("name", "node") if key in places), None):
        places = places.set_index(key)
    return pd.Series(_on_map(places[list(axis_names(result.problem))], result.problem), places.index)
