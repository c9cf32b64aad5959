from itertools import combinations

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from network_support import by_enumeration, town

import fuzzyloc_pyomo as fl


def check(result, values):
    ideal, nadir, satisfaction, best, equals = by_enumeration(values)
    assert result.status == "optimal"
    assert pytest.approx(np.array([ideal, nadir, best])) == result.criteria[["ideal", "nadir", "value"]].to_numpy().T
    assert (result.satisfaction, result.unique) == (pytest.approx(satisfaction), equals == 1)


def served(table, choices):
    rows = np.array([table[list(choice)].min(axis=0) for choice in choices])
    return rows[np.isfinite(rows).all(axis=1)]


@pytest.mark.parametrize("seed", range(24))
def test_nodes_match_enumeration_with_their_ties(seed):
    made, counts = town(seed, whole=seed % 2 == 0), [[1], [2], [3], [1, 2]][seed // 2 % 4]
    result = fl.solve(made.problem("nodes", new_facilities=(counts[0], counts[-1])))
    table = made.distances()
    check(result, made.values(served(table, [c for count in counts for c in combinations(range(len(table)), count)])))
    assert result.assignment["distance"].to_numpy() == pytest.approx(table[result.locations["node"]].min(axis=0))


def test_one_among_many_nodes_and_its_frontier():
    made = town(2, size=400)
    made = made._replace(facilities=pd.DataFrame({"node": range(0, 400, 4), "w0": 1.0, "w1": np.arange(100.0) ** 2}))
    made = made._replace(objectives=["median", "center"])
    problem, values = made.problem("nodes"), made.values(made.distances()[:400])
    check(fl.solve(problem), values)
    pareto = [row for row in values if not ((values <= row).all(axis=1) & (values < row).any(axis=1)).any()]
    assert fl.frontier(problem, 50)[["w0", "w1"]].to_numpy() == pytest.approx(np.unique(pareto, axis=0))
    assert len(fl.build_model(problem, "ideal:w0", formulation="radius").open) < 150


STREET = pd.DataFrame({"from": list("abbd"), "to": list("bcde"), "length": [2.0, 2, 1, 1]})  # b-d-e is a side street
ENDS = pd.DataFrame({"node": ["a", "c"]})


def test_a_dropped_node_still_counts_as_a_tie_and_for_a_host():
    covered = fl.Problem(ENDS, [fl.Criterion("q", "uncovered", radius=3)], network=fl.Network(STREET))
    assert fl.solve(covered).unique is False
    assert set(fl.build_model(covered, "ideal:q").open) == set("abc")
    model = pyo.ConcreteModel()
    model.site = fl.location_block(fl.Problem(ENDS, [fl.Criterion("q", "center")], network=fl.Network(STREET)))
    model.quiet = pyo.Constraint(expr=sum(model.site.open[node] for node in "abc") == 0)
    assert fl.solve_within(model, model.site).locations["node"].tolist() == ["d"]


def test_a_cheap_node_in_a_side_street_is_kept():
    nodes = pd.DataFrame({"node": list("abcde"), "rent": [9, 9, 9, 5, 1]})
    criteria = [fl.Criterion("reach", "center"), fl.Criterion("rent", "cost", column="rent")]
    result = fl.solve(fl.Problem(ENDS, criteria, network=fl.Network(STREET, nodes)))
    assert (result.locations["node"].tolist(), result.satisfaction) == (["d"], pytest.approx(0.5))


def test_candidates_name_a_node_or_go_to_the_nearest():
    made = town(1)
    near = made.nodes.loc[[3, 8]] + 1e-3
    candidates = pd.DataFrame({"name": list("PQRS"), "node": [None, None, 5, 0], "open": [False, False, False, True]})
    candidates[["x", "y"]] = near.reset_index(drop=True)
    result = fl.solve(made.problem("nodes", candidates=candidates))
    check(result, made.values(served(made.distances(), [(3, 0), (8, 0), (5, 0)])))
    name, node = result.locations.loc[0, ["name", "node"]]
    assert node == {"P": 3, "Q": 8, "R": 5}[name]


def test_a_region_drops_nodes():
    made = town(4)
    inside = np.flatnonzero(made.nodes["x"] <= 5)
    result = fl.solve(made.problem("nodes", new_facilities=2, region=fl.Region(box=[-1, -1, 5, 11])))
    check(result, made.values(served(made.distances(), combinations(inside, 2))))


@pytest.mark.parametrize("place", ["nodes", "edges"])
def test_a_facility_that_no_road_reaches_is_named(place):
    edges = pd.DataFrame({"from": list("abd"), "to": list("bce"), "length": 1.0, "oneway": [False, True, False]})
    facilities = pd.DataFrame({"name": ["Mill", "Farm", "Isle"], "node": list("acd")})
    problem = fl.Problem(facilities, [fl.Criterion("q", "median")], network=fl.Network(edges, place=place))
    with pytest.raises(fl.InfeasibleError, match="'Isle'") as caught:
        fl.solve(problem)
    assert "Farm" not in str(caught.value)
