import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import fuzzyloc_pyomo as fl

DATA = Path(__file__).parents[2] / "data"
LAKE = [[0.3, 0.25], [0.75, 0.3], [0.7, 0.7], [0.25, 0.65]]
GRID = np.reshape(np.meshgrid(*[np.linspace(0, 1, 151)] * 2), (2, -1)).T


def random_problem(seed, criteria=2, **settings):
    """The first criterion has fuzzy weights."""
    rng = np.random.default_rng(seed)
    sites = pd.DataFrame(rng.random((12, 2)), columns=["x", "y"])
    fuzzy = pd.DataFrame(np.sort(rng.random((12, 3)) ** 4, axis=1), columns=["lower", "modal", "upper"])
    weights = [fuzzy, *rng.random((criteria - 1, 12)) ** 3]
    chosen = [fl.Criterion(f"c{q}", ["median", "center"][q % 2], weights=w) for q, w in enumerate(weights)]
    return fl.Problem(sites, chosen, **settings)


def least_shortfall(values, rivals):
    """For each row, how far the best rival is from beating it in every criterion: negative if one does."""
    spans = np.ptp(values, axis=0)
    return np.array([((rivals - row) / spans).max(axis=1).min() for row in values])


@pytest.mark.parametrize(("distance", "nadir"), [("l1", "lexicographic"), ("l2", "perturbed"), ("l1", "payoff")])
def test_each_row_of_a_sweep_is_a_single_solve(distance, nadir):
    frame = fl.sweep(random_problem(1, 3, distance=distance, nadir=nadir), [0.9, 0.0, 0.4])
    assert list(frame.columns) == ["optimism", "x", "y", "satisfaction", "status", "unique", "c0", "c1", "c2"]
    assert frame["optimism"].tolist() == [0.9, 0.0, 0.4]
    assert frame["c0"].nunique() == 3
    for row in frame.itertuples():
        single = fl.solve(random_problem(1, 3, distance=distance, nadir=nadir, optimism=row.optimism))
        assert (row.x, row.y, row.satisfaction) == pytest.approx((*single.location, single.satisfaction), abs=1e-9)
        assert (row.c0, row.c1, row.c2) == pytest.approx(tuple(single.criteria["value"]), abs=1e-9)
        assert (row.status, row.unique) == ("optimal", single.unique)


def test_the_default_sweep_reports_progress_and_leaves_the_problem_alone():
    problem, calls = fl.read_problem(DATA / "paper/l2.toml"), []
    before = problem.weights
    frame = fl.sweep(problem, progress=lambda done, total: calls.append((done, total)))
    assert frame["optimism"].tolist() == [step / 10 for step in range(11)]
    assert calls == [(done, 11) for done in range(1, 12)]
    assert problem.weights.equals(before)


def test_a_sweep_that_cannot_vary_warns():
    paper = fl.read_problem(DATA / "paper/l2.toml")
    fixed = [fl.Criterion(c.name, c.objective, comparisons=c.comparisons, optimism=0.2) for c in paper.criteria]
    with pytest.warns(fl.FuzzylocWarning, match="all rows of the sweep are alike"):
        frame = fl.sweep(fl.Problem(paper.facilities, fixed), [0, 1])
    assert frame.iloc[0, 1:].equals(frame.iloc[1, 1:])


def test_inaccurate_rows_warn_with_the_reason():
    problem, sloppy = random_problem(1), {"solver": "ipopt", "formulation": "nlp"}
    sloppy["options"] = {"tol": 1, "compl_inf_tol": 1, "constr_viol_tol": 1, "dual_inf_tol": 100}
    with pytest.warns(fl.FuzzylocWarning, match="rows are inaccurate: at optimism 0.5, stage"):
        assert fl.sweep(problem, [0.5], **sloppy)["status"].tolist() == ["inaccurate"]
    with pytest.warns(fl.FuzzylocWarning, match="frontier is inaccurate: stage"):
        fl.frontier(problem, 3, **sloppy)


@pytest.mark.parametrize("optimism", [[], [1.5], ["high"], [float("nan")], "0.5,1"])
def test_bad_indices_are_refused(optimism):
    with pytest.raises(fl.InputError, match="optimism"):
        fl.sweep(random_problem(1), optimism)


@pytest.mark.parametrize("points", [1, 2.5, "many"])
def test_bad_counts_are_refused(points):
    with pytest.raises(fl.InputError, match="points"):
        fl.frontier(random_problem(1), points)


@pytest.mark.parametrize("distance", ["l1", "l2", "linf", "l1.5"])
def test_two_criteria_are_evenly_spread_between_the_lexicographic_optima(distance):
    problem = random_problem(2, distance=distance)
    frame = fl.frontier(problem, 9)
    values, payoff = frame[["c0", "c1"]].to_numpy(), fl.solve(problem).payoff.to_numpy()
    assert values == pytest.approx(problem.evaluate(frame), abs=1e-12)
    assert values[[0, -1]] == pytest.approx(payoff, abs=1e-9)
    steps = np.diff(values, axis=0) / np.ptp(values, axis=0)
    assert (steps[:, 0] > 0).all() and (steps[:, 1] < 0).all()
    assert np.abs(steps).sum(axis=1) == pytest.approx([2 / 8] * 8, abs=1e-6)
    assert least_shortfall(values, problem.evaluate(GRID)).min() > -1e-9


def test_the_middle_of_a_frontier_is_the_compromise():
    problem = fl.read_problem(DATA / "paper/l2.toml")
    assert tuple(fl.frontier(problem, 3).iloc[1, :2]) == pytest.approx(fl.solve(problem).location, abs=1e-8)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_frontier_around_a_forbidden_area_is_undominated_and_misses_no_part(seed):
    problem, lake = random_problem(seed, region=fl.Region(forbidden=[LAKE])), shapely.Polygon(LAKE)
    frame = fl.frontier(problem, 21)
    values, rivals = frame[["c0", "c1"]].to_numpy(), problem.evaluate(GRID[~shapely.contains_xy(lake, GRID)])
    assert not shapely.contains_xy(lake.buffer(-1e-9), frame["x"], frame["y"]).any()
    assert least_shortfall(values, rivals).min() > -1e-9
    # Targets are 1/20 apart in each membership, so some row is within that of matching any location.
    assert ((values - rivals[:, None]) / np.ptp(values, axis=0)).max(axis=2).min(axis=1).max() <= 1 / 20


@pytest.mark.parametrize(("criteria", "distance"), [(3, "l1"), (3, "l2"), (5, "l2")])
def test_a_sample_for_more_criteria_is_pareto_optimal_and_covers_the_trade_off(criteria, distance):
    problem = random_problem(4, criteria, distance=distance)
    frame, rivals = fl.frontier(problem, 30), problem.evaluate(GRID)
    values, result = frame.iloc[:, 2:].to_numpy(), fl.solve(problem)
    assert len(frame.drop_duplicates()) == 30 and frame["c0"].is_monotonic_increasing
    assert values.min(axis=0) == pytest.approx(result.criteria["ideal"].to_numpy(), abs=1e-9)
    assert least_shortfall(values, rivals).min() > -1e-9
    # Whatever the location, some row is at most a sixth of a range worse in any criterion.
    assert ((values - rivals[:, None]) / np.ptp(values, axis=0)).max(axis=2).min(axis=1).max() < 1 / 6
    assert frame.equals(fl.frontier(problem, 30))


def test_a_region_without_area_is_sampled_too():
    frame = fl.frontier(random_problem(4, 3, region=fl.Region(box=[0, 0.4, 1, 0.4])), 10)
    assert frame["y"].tolist() == pytest.approx([0.4] * 10)
    assert frame["x"].nunique() == 10


@pytest.mark.parametrize("objectives", [["median"], ["median", "center"]])
def test_criteria_that_agree_give_one_row_and_complete_the_progress(objectives):
    square, calls = pd.DataFrame({"x": [0, 2, 2, 0], "y": [0, 0, 2, 2]}), []
    problem = fl.Problem(square, [fl.Criterion(name, name) for name in objectives])
    frame = fl.frontier(problem, 5, progress=lambda done, total: calls.append((done, total)))
    assert frame[["x", "y"]].to_numpy().tolist() == [[1, 1]]
    assert calls == [(1, 5), (5, 5)]


def test_progress_counts_the_points_of_a_frontier():
    calls = []
    fl.frontier(random_problem(2), 4, progress=lambda done, total: calls.append((done, total)))
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_criteria_named_like_other_columns_keep_their_own():
    paper = fl.read_problem(DATA / "paper/l2.toml")
    names = ["x", "x (value)"]
    criteria = [
        fl.Criterion(n, c.objective, comparisons=c.comparisons) for n, c in zip(names, paper.criteria, strict=True)
    ]
    frame = fl.frontier(fl.Problem(paper.facilities, criteria), 3)
    assert list(frame.columns) == ["x", "y", "x (value) (value)", "x (value)"]
    assert frame.to_numpy().tolist() == fl.frontier(paper, 3).to_numpy().tolist()


def test_the_german_example_is_optimal_without_a_warning_and_in_degrees():
    with warnings.catch_warnings():
        warnings.simplefilter("error", fl.FuzzylocWarning)
        problem = fl.read_problem(DATA / "germany/problem.toml")
        result, frame, swept = fl.solve(problem), fl.frontier(problem, 5), fl.sweep(problem, [0.5])
    assert (result.status, result.notes) == ("optimal", ())
    assert tuple(swept.loc[0, ["lon", "lat"]]) == pytest.approx(result.location)
    assert frame.iloc[:, 2:].to_numpy() == pytest.approx(problem.evaluate(frame[["lon", "lat"]]), rel=1e-9)
