"""What must hold for any instance, on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import stress
from reference import DISTANCES, Cvxpy, Instance, least_membership, random_instance

import fuzzyloc_pyomo as fl

SEEDS = range(12)


def moved(instance, factor, shift):
    def move(points):
        return (np.reshape(points, (-1, 2)) * factor + shift).tolist()

    shapes = {
        "box": lambda box: np.ravel(move(box)).tolist(),
        "polygon": move,
        "discs": lambda discs: [[*move(disc[:2])[0], disc[2] * factor] for disc in discs],
        "halfplanes": lambda rows: [[a, b, c * factor + a * shift[0] + b * shift[1]] for a, b, c in rows],
    }
    region = {name: shapes[name](shape) for name, shape in instance.region.items()}
    return replace(instance, sites=instance.sites * factor + shift, region=region)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("factor", "shift"), [(1, (4e5, -5e5)), (1e-8, (0, 0)), (3e7, (1e8, 0))])
def test_shifting_and_scaling_move_the_answer_alike(seed, factor, shift):
    instance = random_instance(seed)
    before, after = fl.solve(instance.problem()), fl.solve(moved(instance, factor, shift).problem())
    assert (after.status, after.unique) == ("optimal", before.unique)
    assert after.satisfaction == pytest.approx(before.satisfaction, abs=1e-6)
    assert (np.subtract(after.location, shift) / factor) == pytest.approx(before.location, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_the_facilities_does_not_matter(seed):
    instance = stress.hard_instance(seed)
    order = np.random.default_rng(seed).permutation(len(instance.sites))
    shuffled = replace(instance, sites=instance.sites[order], weights=instance.weights[:, order])
    before, after = fl.solve(instance.problem()), fl.solve(shuffled.problem())
    assert (after.satisfaction, *after.location) == pytest.approx((before.satisfaction, *before.location), abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_euclidean_answer_turns_with_the_facilities(seed):
    instance = random_instance(seed, "l2", regions=False)
    turn = np.array([[np.cos(seed + 1), np.sin(seed + 1)], [-np.sin(seed + 1), np.cos(seed + 1)]])
    before, after = fl.solve(instance.problem()), fl.solve(replace(instance, sites=instance.sites @ turn).problem())
    assert after.satisfaction == pytest.approx(before.satisfaction, abs=1e-8)
    assert after.location == pytest.approx(before.location @ turn, abs=1e-7)


def assert_unbeaten(result, grid):
    values, ideal, nadir = (result.criteria[column].to_numpy() for column in ("value", "ideal", "nadir"))
    assert result.status == "optimal"
    assert (grid >= ideal - 1e-12).all()
    assert least_membership(grid, ideal, nadir).max() <= result.satisfaction + 1e-9
    assert not ((grid <= values).all(axis=1) & (grid < values - 1e-9).any(axis=1)).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_grid_point_dominates_the_answer_or_beats_its_r(seed):
    instance = random_instance(seed)
    result = fl.solve(instance.problem())
    close = result.location + np.random.default_rng(seed).normal(0, 1e-3, (2000, 2))
    assert_unbeaten(result, instance.values(np.vstack([instance.grid(200), close[instance.outside(close) <= 0]])))


@pytest.mark.parametrize("seed", SEEDS)
def test_nor_in_a_region_that_is_not_convex(seed):
    draw, instance = np.random.default_rng(seed), random_instance(seed, regions=False)

    def star(centre, size):
        angles = np.linspace(0, 2 * np.pi, 7, endpoint=False)[:: 1 if seed % 2 else -1]
        return centre + size * draw.uniform(0.3, 1, (7, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])

    free = fl.solve(instance.problem()).location
    zones = [star(draw.uniform(2, 8, 2), 6) for _ in range(2)]
    forbidden = [star(free, 1.5), *(star(draw.uniform(0, 10, 2), 2) for _ in range(4))]
    allowed = shapely.union_all([*map(shapely.Polygon, zones)]) - shapely.union_all([*map(shapely.Polygon, forbidden)])
    result = fl.solve(replace(instance, region={"zones": zones, "forbidden": forbidden}).problem())
    assert allowed.distance(shapely.Point(result.location)) < 1e-9
    grid = instance.grid(200)
    assert_unbeaten(result, instance.values(grid[shapely.contains_xy(allowed, *grid.T)]))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate", "ignore:pnorm")
def test_cvxpy_agrees(seed):
    instance = random_instance(seed)
    result, peer = fl.solve(instance.problem()), Cvxpy(instance)
    ideal, nadir = result.criteria["ideal"].to_numpy(), result.criteria["nadir"].to_numpy()
    assert [instance.values(peer.ideal(q))[0, q] for q in range(len(ideal))] == pytest.approx(ideal, rel=1e-7)
    if (nadir > ideal).all():
        theirs = least_membership(instance.values(peer.compromise(ideal, nadir))[0], ideal, nadir)
        assert theirs == pytest.approx(result.satisfaction, abs=1e-6)


@pytest.mark.parametrize("seed", [*range(3 * len(DISTANCES)), 230, 266, 826, 956])
def test_a_slice_of_the_stress_run(seed):
    assert stress.verdict(seed) == "optimal"


def test_the_stress_run_catches_a_wrong_answer():
    instance = random_instance(0, "l2")
    confined = Instance(instance.sites, instance.weights, instance.objectives, "l2", {"box": [0, 0, 1, 1]})
    found = " ".join(stress.contradictions(instance, fl.solve(confined.problem())))
    assert "is beaten" in found and "dominates" in found


@pytest.mark.parametrize("seed", range(12))
def test_leaving_out_remote_facilities_changes_nothing(seed, monkeypatch):
    instance = random_instance(seed, ("l1", "l2", "linf", "hex")[seed % 4], criteria=2 + seed % 3)
    draw = np.random.default_rng(seed)
    sites = draw.uniform(0, 10, (3000, 2)).round(1 if seed % 3 else 9)
    leanings = np.exp(draw.normal(0, 0.2, (len(instance.objectives), 2)) @ sites.T)
    problem = replace(instance, sites=sites, weights=leanings.round() + 1).problem()
    thinned = fl.solve(problem)
    monkeypatch.setattr(
        "fuzzyloc_pyomo._spaces.plane.search.functions.Scalarised.near", lambda self, centre, radius: self
    )
    whole = fl.solve(problem)
    assert (thinned.status, thinned.unique) == ("optimal", whole.unique)
    assert (thinned.satisfaction, *thinned.location) == pytest.approx((whole.satisfaction, *whole.location), abs=1e-8)
