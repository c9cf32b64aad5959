"""Answers as layers of a map."""

import os
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._geometry.layer import Layer
from ..._geometry.norms import Points, as_points
from ..._problem.problem import Problem, data_of
from ..._results.result import FORMAT, Result, axis_names, frame_of, tables_of
from ..._results.routes import drawn_network, road_layers
from ..._results.service import facility_rows, is_one_in_the_plane, server_table, service_of, trip_table
from .gdal import pyogrio_module
from .writing import write_layers

MAP_SUFFIXES = (".geojson", ".gpkg")


def check_mappable(path: str | os.PathLike[str], suffix: str, problem: Problem) -> None:
    if not _axes(problem):
        raise InputError(f"{path}: the new facilities have no coordinates; give some, or write .json, .csv or .xlsx")
    if suffix == ".gpkg":
        pyogrio_module()
    elif _crs(problem) is None:
        raise InputError(
            f"{path}: GeoJSON needs facilities in longitude and latitude or in a known CRS; "
            'state theirs, as in crs = "EPSG:25832", or write .json, .csv or .xlsx'
        )


def write_answer(result: Result, path: str | os.PathLike[str], suffix: str) -> None:
    problem, tables = result.problem, tables_of(result)
    summary = {
        "status": result.status,
        "satisfaction": result.satisfaction,
        "unique": result.unique,
        "criteria": [row._asdict() for row in tables.criteria],
        "notes": list(result.notes),
        **{f"distance of {row.name}": row.distance for row in tables.criteria if row.distance is not None},
        **_values(result, [row.value for row in tables.criteria]),
        **{f"value of {row.name}": row.value for row in tables.limits},
    }
    if tables.limits:
        summary["limits"] = [row._asdict() for row in tables.limits]
    optima = [
        {"role": "optimum", **place, "criterion": criterion.name, "values": list(row.values)}
        | _values(result, row.values)
        for criterion, row in zip(tables.criteria, tables.payoff, strict=True)
        for place in row.locations
    ]
    locations = [{"role": "compromise", **place, **summary} for place in tables.locations]
    if suffix == ".geojson" and is_one_in_the_plane(result):
        layers = {"locations": _layer(locations, problem), "optima": _layer(optima, problem)}
    else:
        loads = server_table(result).drop(columns="new").reset_index().to_dict("records")
        new = [{**place, **load} for place, load in zip(locations, loads, strict=False)]
        layers = {"locations": _layer(new, problem), "optima": _layer(optima, problem)}
        if already := [{"role": "open", **load} for load in loads[len(new) :]]:
            layers["open"] = _layer(already, problem)
        layers |= _served(result)
    write_layers(layers, path, format=FORMAT)


def write_places(frame: pd.DataFrame, problem: Problem, title: str, path: str | os.PathLike[str]) -> None:
    """A sweep or a frontier, with a point for each location of each row."""
    rows, axes, sites = frame.to_dict("records"), _axes(problem), data_of(problem).sites
    if not set(axes) <= set(frame.columns):
        named = {} if sites is None else dict(zip(sites.names, sites.places.to_dict("records"), strict=True))
        rows = [
            {"row": number, **row, **(named.get(place) or dict(zip(axes, place, strict=False)))}
            for number, row in enumerate(rows, 1)
            for place in row.pop("locations") or [()]
        ]
    write_layers({title: _layer(rows, problem)}, path, format=FORMAT)


def _values(result: Result, values: Any) -> dict[str, float]:
    """A GIS styles and labels by plain attributes, and not by lists."""
    return {f"value of {row.name}": value for row, value in zip(tables_of(result).criteria, values, strict=True)}


def _axes(problem: Problem) -> list[str]:
    """The coordinates that locations have, if any."""
    data = data_of(problem)
    if data.sites is not None:
        return [axis for axis in ("x", "y", "lon", "lat") if axis in data.sites.places]
    if data.network is not None and data.network.roads.points is None:
        return []
    return [] if data.geometry is None else list(axis_names(problem))


def _crs(problem: Problem) -> Any:
    sites = data_of(problem).sites
    return problem.crs or (None if sites is None else sites.crs)


def _layer(rows: list[dict[str, Any]], problem: Problem) -> Layer:
    frame, axes = frame_of(rows), _axes(problem)
    points = _on_map(as_points(frame.reindex(columns=axes).to_numpy(float)), problem)
    return Layer.of_points(points, frame.drop(columns=axes, errors="ignore"), _crs(problem))


def _on_map(points: Points, problem: Problem) -> Points:
    return points - 360 * np.round(points.real / 360) if "lon" in _axes(problem) else points


def _served(result: Result) -> dict[str, Layer]:
    """The facilities, and a line from each to its server; on a network the routes and the roads."""
    problem, service = result.problem, service_of(result)
    if (plane := data_of(problem).geometry) is None:
        return {}
    points, trips = _on_map(plane.given, problem), trip_table(result).reset_index().astype({"facility": str})
    # A facility is one point, so one whose demand is split shows its main server.
    rows, shares = facility_rows(result), trips.get("share", pd.Series(1.0, trips.index))
    main = trips.loc[shares.groupby(rows).idxmax()].reset_index(drop=True)
    weighted = main.join(problem.weights.reset_index(drop=True).add_prefix("weight in "))
    layers = {"facilities": Layer.of_points(points, weighted.assign(role="facility"), _crs(problem))}
    served = trips[trips["server"].notna()].reset_index(drop=True).infer_objects()
    if network := drawn_network(result):
        return layers | road_layers(result, network, served)
    starts, ends = points[service.facilities], as_points(service.servers[_axes(problem)].to_numpy(float))[service.rows]
    if problem.geographic:  # the short way, also across the date line
        ends -= 360 * np.round((ends - starts).real / 360)
    return layers | {"assignment": Layer.of_segments(starts, ends, served.assign(role="assignment"), _crs(problem))}
