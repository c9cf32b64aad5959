"""The exact nadir against closed forms, sampled Pareto points and enumeration."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from reference import Cvxpy, random_instance

import fuzzyloc_pyomo as fl


def three_ways(points, **settings):
    """Each criterion is the distance to its own facility."""
    criteria = [fl.Criterion(name, "median", weights=row) for name, row in zip("abc", np.eye(3), strict=True)]
    return fl.Problem(pd.DataFrame(points, columns=["x", "y"]), criteria, nadir="exact", **settings)


def test_the_nadirs_of_three_distances_are_the_longest_sides():
    result = fl.solve(three_ways([(0, 0), (4, 0), (0, 3)]))
    assert (result.status, list(result.criteria["nadir"])) == ("optimal", pytest.approx([4, 5, 5]))
    assert result.nadir_locations.to_numpy() == pytest.approx(np.array([[4, 0], [0, 3], [4, 0]]))


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate", "ignore:pnorm")
@pytest.mark.parametrize(("seed", "distance"), [(1, "l2"), (1, "l1"), (13, "l2"), (13, "linf")])
def test_no_pareto_point_exceeds_it_and_one_reaches_it(seed, distance):
    instance = random_instance(seed, distance, criteria=3)
    result, peer = fl.solve(instance.problem(nadir="exact")), Cvxpy(instance)
    nadir, spans = result.criteria["nadir"].to_numpy(), result.criteria.eval("nadir - ideal").to_numpy()
    assert result.status == "optimal", result.notes
    assert (nadir >= fl.solve(instance.problem()).criteria["nadir"]).all()
    # Positive weights give Pareto points, and the worst ones lie where one weight is nearly 0.
    for shares in np.random.default_rng(seed).dirichlet([0.4] * 3, 25) + 1e-4:
        assert (instance.values(peer.weighted(shares / spans))[0] <= nadir + 1e-4 * spans).all()
    reached, grid = instance.values(result.nadir_locations.to_numpy()), instance.values(instance.grid(150))
    assert reached.diagonal() == pytest.approx(nadir) and reached == pytest.approx(result.nadirs.to_numpy())
    assert not any((grid < values - 1e-9).all(axis=1).any() for values in reached)


def test_a_peak_between_the_ends_is_found_and_its_stage_is_built():
    instance = random_instance(13, "l2", criteria=3)
    problem = instance.problem(nadir="exact")
    exact, table = fl.solve(problem).criteria, fl.solve(instance.problem()).criteria
    name = ((exact["nadir"] - table["nadir"]) / (table["nadir"] - table["ideal"])).idxmax()
    assert exact.loc[name, "nadir"] > table.loc[name, "nadir"] * (1 + 1e-4)
    model = fl.build_model(problem, f"nadir:{name}", formulation="cuts")
    pyo.SolverFactory("highs").solve(model)
    assert model.objective() == pytest.approx(exact.loc[name, "nadir"], rel=1e-7)


def test_elsewhere_it_is_refused():
    model = pyo.ConcreteModel()
    model.site = fl.location_block(three_ways([(0, 0), (4, 0), (0, 3)]))
    lake = fl.Region(forbidden=[[[1, 1], [2, 1], [1, 2]]])
    for call in (
        lambda: fl.solve(three_ways([(0, 0), (4, 0), (0, 3)], region=lake)),
        lambda: fl.solve(random_instance(0, criteria=4).problem(nadir="exact")),
        lambda: fl.solve_within(model, model.site),
    ):
        with pytest.raises(fl.InputError, match="works for up to three criteria: among candidates"):
            call()


def test_a_refusal_says_why_a_box_is_not_convex_and_that_two_criteria_lose_nothing():
    frame = pd.DataFrame({"lon": [10, 11, 12], "lat": [50, 52, 51]})
    criteria = [fl.Criterion("cost", "median"), fl.Criterion("reach", "center")]
    with pytest.raises(fl.InputError, match="straight edges bend.*exact for fewer than three"):
        fl.solve(fl.Problem(frame, criteria, nadir="exact", region=fl.Region(box=(9, 49, 11, 53))))


def test_the_ends_of_a_curve_do_not_take_the_names_of_the_tables_stages():
    """c is least on a square. Within it a is least at one corner and b at the opposite one."""
    frame = pd.DataFrame({"x": [0, 2, -1, 3], "y": [0, 2, -1, 3]})
    weights = {"a": [0, 0, 1, 0], "b": [0, 0, 0, 1], "c": [1, 1, 0, 0]}
    criteria = [fl.Criterion(name, "median", weights=row) for name, row in weights.items()]
    result = fl.solve(fl.Problem(frame, criteria, distance="l1", nadir="exact"))
    assert result.stages.set_index("name").loc["nadir:a@c", "value"] == pytest.approx(2)
