"""The columns that limits and capacities name, from each kind of file."""

import json

import numpy as np
import pandas as pd
import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._problem.problem import data_of

TOWNS = pd.DataFrame({"name": ["A", "B"], "node": [1, 3], "lon": [7.0, 7.2], "lat": 50.0, "Patients": [4, 6]})
SITES = pd.DataFrame({"name": list("pqr"), "node": [1, 2, 3], "lon": [7.0, 7.1, 7.2], "lat": 50.0})
SITES = SITES.assign(Beds=[5, np.inf, 8], Rent=[1, 2, 3])
RULES = """demand = "patients"
capacity = "beds"
criteria = [{name = "trip", objective = "median"}]
limits = [{name = "budget", objective = "cost", column = "rent", at_most = 3}]
"""


def save(frame, path):
    if path.suffix == ".csv":
        frame.to_csv(path, index=False)
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    else:
        rows = frame.astype(object).replace({np.inf: "inf", np.nan: None}).to_dict("records")
        points = [{"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]} for row in rows]
        features = [
            {"type": "Feature", "geometry": at, "properties": row} for at, row in zip(points, rows, strict=True)
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture(params=["csv", "xlsx", "geojson", "csv nodes"])
def read(request, tmp_path):
    suffix, *as_nodes = request.param.split()

    def problem(towns=TOWNS, sites=SITES):
        save(towns if as_nodes else towns.drop(columns="node"), tmp_path / f"towns.{suffix}")
        save(sites.drop(columns="name" if as_nodes else "node"), tmp_path / f"sites.{suffix}")
        (tmp_path / "roads.csv").write_text("from,to,length\n1,2,7\n2,3,7\n")
        where = f'candidates = "sites.{suffix}"'
        if as_nodes:
            where = f'network = {{file = "roads.csv", nodes = "sites.{suffix}"}}'
        (tmp_path / "p.toml").write_text(f'facilities = "towns.{suffix}"\n{where}\n{RULES}')
        return fl.read_problem(tmp_path / "p.toml")

    return problem


def test_they_are_read(read):
    problem = read()
    assert problem.candidates[["beds", "rent"]].to_numpy().tolist() == [[5, 1], [np.inf, 2], [8, 3]]
    assert data_of(problem).sites.demand.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"towns": TOWNS.assign(Patients=[4, -6])}, r"towns\..*'B'.* negative"),
        ({"towns": TOWNS.assign(Patients=[4, np.nan])}, r"towns\..*'B'.* (empty|missing)"),
        ({"towns": TOWNS.assign(Patients=[4, np.inf])}, r"towns\..*'B'.*inf"),
        ({"sites": SITES.assign(Beds=[5, -1, 8])}, r"sites\..*(row 3|'q'|'2').* negative"),
        ({"sites": SITES.assign(Beds=[5, np.nan, 8])}, r"sites\..*(row 3|'q'|'2').* (empty|missing)"),
        ({"sites": SITES.assign(Beds=5)}, r"towns\..*'B' has a demand of 6, and fits no site"),
        ({"sites": SITES.assign(Rent=[1, -2, 3])}, r"sites\..*('q'|'2').* negative"),
        ({"sites": SITES.drop(columns="Rent")}, r"sites\..* no (column|attribute) 'rent'"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(read, tables, said):
    with pytest.raises(fl.InputError, match=said):
        read(**tables)
