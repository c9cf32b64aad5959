"""Random problems and `fuzzyloc generate`."""

import hashlib
import itertools
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app
from fuzzyloc_pyomo._instances.instance import draw, write_instance
from fuzzyloc_pyomo._instances.layouts import LAYOUTS
from fuzzyloc_pyomo._instances.regions import REGIONS
from fuzzyloc_pyomo._instances.settings import GeneratorSettings

pytestmark = pytest.mark.filterwarnings("ignore:.*the consistency ratio is")


def everything_in(instance):
    tables = [instance.facilities, *instance.judgements.values()]
    objectives = {entry["name"]: entry["objective"] for entry in instance.criteria}
    settings = [objectives, instance.keys["distance"], instance.distances, instance.region]
    return json.dumps([[{column: table[column].tolist() for column in table} for table in tables], settings])


# Published results name their seeds. If this test fails, mend the generator and leave the digests.
@pytest.mark.parametrize(
    ("layout", "digest"),
    [
        ("uniform", "b9625cb95e2913bc"),
        ("clustered", "361a0d68c58f6050"),
        ("grid", "1765bdb079f0bc2c"),
        ("collinear", "0a27556d055fb0ee"),
    ],
)
def test_a_seed_gives_the_same_bits_in_every_release(layout, digest):
    found = hashlib.sha256()
    kinds = itertools.cycle(
        [{}, {"distance": "mixed", "weights": "direct"}, {"distance": "hex", "inconsistency": 0.3, "centers": 0.7}]
    )
    for seed, (size, region) in enumerate(itertools.product((1, 2, 15, 16, 500), REGIONS)):
        recipe = GeneratorSettings(size, 1 + seed % 4, seed**13, layout, region=region, **next(kinds))
        found.update((recipe.name + everything_in(draw(recipe))).encode())
    assert found.hexdigest()[:16] == digest


def test_the_defaults_are_those_of_a_suite():
    problem, same = fl.random_problem(20, seed=3), draw(GeneratorSettings(20, seed=3)).problem()
    assert problem.facilities.equals(same.facilities) and problem.weights.equals(same.weights)
    assert repr(problem) == repr(same)
    assert not problem.facilities.equals(fl.random_problem(20, seed=4).facilities)


def test_one_setting_leaves_the_rest_of_the_instance_alone():
    plain, other = fl.random_problem(30, 2, seed=5), fl.random_problem(30, 3, seed=5, distance="l1", region="disc")
    assert plain.facilities.equals(other.facilities)
    assert plain.weights.equals(other.weights[["c1", "c2"]])


@pytest.mark.parametrize("region", REGIONS)
def test_criteria_conflict_and_regions_bind(region):
    moved = 0
    for seed, (layout, distance) in enumerate(zip(LAYOUTS, itertools.cycle(["l1", "l2"]))):
        settings = {"seed": seed, "layout": layout, "distance": distance, "centers": seed % 3 / 2}
        result = fl.solve(fl.random_problem(12, region=region, **settings))
        assert result.status == "optimal"
        assert (result.criteria.nadir > 1.01 * result.criteria.ideal).all()
        free = fl.solve(fl.random_problem(12, **settings))
        moved += not np.allclose(result.location, free.location, atol=1e-3)
    assert moved == 0 if region == "none" else moved >= 2


def test_layouts_have_their_shapes():
    sites = {layout: fl.random_problem(400, seed=2, layout=layout).facilities.to_numpy() for layout in LAYOUTS}
    cells = {layout: len(np.unique(points // 10, axis=0)) for layout, points in sites.items()}
    assert cells["uniform"] > 90 and cells["clustered"] < 50
    assert len(np.unique(sites["grid"])) == 20 and len(np.unique(sites["grid"], axis=0)) == 400
    length, width = np.linalg.svd(sites["collinear"] - sites["collinear"].mean(axis=0), compute_uv=False)
    assert 1e-5 < width / length < 1e-3


@pytest.mark.parametrize(
    ("criteria", "centers", "count"), [(2, 0.5, 1), (3, 0.5, 1), (4, 0, 0), (4, 1, 4), (100, 0.29, 29)]
)
def test_the_share_of_centers(criteria, centers, count):
    problem = fl.random_problem(3, criteria, seed=0, centers=centers, weights="direct")
    assert [criterion.objective for criterion in problem.criteria].count("center") == count


@pytest.mark.parametrize("size", [12, 300])
def test_judgements_have_the_chosen_inconsistency_around_the_hidden_weights(size):
    for aim in (0.02, 0.2):
        criteria = fl.random_problem(size, 8, seed=1, inconsistency=aim).criteria
        assert np.mean([each.comparisons.consistency_ratio for each in criteria]) == pytest.approx(aim, rel=0.2)
    exact = fl.random_problem(size, seed=1, inconsistency=0).fuzzy_weights("c1").modal
    assert np.allclose(exact, fl.random_problem(size, seed=1, weights="direct").weights.c1, rtol=1e-5)


def test_large_instances_have_sparse_judgements():
    assert 2900 < len(draw(GeneratorSettings(1000)).judgements["c1"]) <= 3000


@pytest.mark.parametrize(
    "settings",
    [
        {"facilities": 1},
        {"facilities": 2, "criteria": 3, "region": "zones"},
        {"facilities": 3, "layout": "grid", "region": "box", "distance": "l1.5"},
        {"facilities": 5, "distance": "hex", "region": "forbidden", "inconsistency": 0},
        {"facilities": 40, "distance": "mixed", "weights": "direct", "region": "polygon"},
        {"facilities": 500, "layout": "collinear", "region": "disc", "inconsistency": 0.3},
    ],
)
def test_the_files_read_back_as_the_same_problem(tmp_path, settings):
    drawn = fl.random_problem(seed=7, **settings)
    read = fl.read_problem(write_instance(GeneratorSettings(seed=7, **settings), tmp_path))
    assert np.array_equal(read.facilities[["x", "y"]], drawn.facilities[["x", "y"]])
    assert np.array_equal(read.weights, drawn.weights)
    assert read.region == drawn.region
    assert np.array_equal(read.evaluate([(1, 2), (60, 50)]), drawn.evaluate([(1, 2), (60, 50)]))


def test_generate_writes_its_command_and_replaces_nothing(tmp_path):
    def generate(arguments, folder):
        return CliRunner().invoke(app, [*arguments, "--out", str(tmp_path / folder)])

    arguments = ["generate", "--facilities", "6", "--seed", "2", "--layout", "grid"]
    assert generate(arguments, "first").exit_code == 0
    _, _, *written = (tmp_path / "first/problem.toml").read_text().splitlines()[0].split()
    assert generate(written, "again").exit_code == 0
    assert (tmp_path / "again/c2.csv").read_text() == (tmp_path / "first/c2.csv").read_text()

    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/c2.csv").write_text("mine")
    refused = generate(arguments, "mine")
    assert refused.exit_code == 2 and "c2.csv exists" in refused.stderr
    assert [file.read_text() for file in (tmp_path / "mine").iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"facilities": 0}, "facilities must be a whole number"),
        ({"facilities": 10**8}, "past the limit"),
        ({"facilities": 2 * 10**6}, 'set weights to "direct"'),
        ({"criteria": 101}, "past the limit"),
        ({"seed": None}, "seed must be a whole number"),
        ({"layout": "clusterd"}, "did you mean 'clustered'"),
        ({"region": ["box"]}, "unknown region"),
        ({"distance": "l0.5"}, "not convex"),
        ({"distance": "mix"}, "did you mean 'mixed'"),
        ({"objectives": "median,tial"}, "did you mean 'tail'"),
        ({"objectives": "exposed"}, "exposed needs sites"),
        ({"capacity": 1.2}, "capacity needs sites"),
        ({"capacity": 0.5, "candidates": 4}, "at least 1"),
        ({"centers": 2}, "between 0 and 1"),
        ({"inconsistency": float("nan")}, "finite number"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(fl.InputError, match=message):
        fl.random_problem(**{"facilities": 5, "seed": 0} | settings)


@pytest.mark.parametrize("candidates", [7, "facilities"])
def test_candidates_leave_the_rest_of_an_instance_alone_and_are_written(candidates, tmp_path):
    plain, problem = fl.random_problem(9, seed=2), fl.random_problem(9, seed=2, candidates=candidates, new_facilities=3)
    assert problem.facilities.equals(plain.facilities) and problem.weights.equals(plain.weights)
    settings = ["--facilities", "9", "--seed", "2", "--candidates", str(candidates), "--new-facilities", "3"]
    done = CliRunner().invoke(app, ["generate", *settings, "--out", str(tmp_path)])
    assert f"uniform-m9-q2-l2-candidates-{candidates}-p3-s2" in done.stderr
    written = fl.read_problem(tmp_path / "problem.toml")
    assert (
        written.new_facilities == 3 and written.candidates.to_numpy().tolist() == problem.candidates.to_numpy().tolist()
    )


def test_a_seed_gives_the_same_candidates_in_every_release():
    drawn = fl.random_problem(3, seed=2, candidates=2).candidates[["x", "y"]]
    assert list(drawn.index) == ["s1", "s2"] and drawn.to_numpy().tolist() == [
        [20.505638, 46.877918],
        [-2.088208, 87.373897],
    ]


EVERY_KIND = "median,center,tail,uncovered,exposed,cost,cost+distance"
RULES = {"capacity": 1.3, "split": True, "budget": 0.6, "max_distance": 90}


@pytest.mark.filterwarnings("ignore:evaluate sends")
@pytest.mark.parametrize(("candidates", "weights"), [(8, "judged"), ("facilities", "direct")])
def test_objectives_and_rules_are_drawn_and_written(candidates, weights, tmp_path):
    settings = {"seed": 3, "candidates": candidates, "new_facilities": 3, "weights": weights}
    plain, drawn = fl.random_problem(12, **settings), fl.random_problem(12, objectives=EVERY_KIND, **settings, **RULES)
    assert drawn.weights[["c1", "c2"]].equals(plain.weights)
    assert [each.objective for each in drawn.criteria] == EVERY_KIND.removesuffix("+distance").split(",")
    sites, demand = drawn.candidates, drawn.facilities["demand"].sum()
    assert 3 * sites["capacity"].mean() == pytest.approx(1.3 * demand, abs=3)
    assert sites["rent"].nsmallest(3).sum() < drawn.limits[0].at_most < sites["rent"].nlargest(3).sum()

    first = write_instance(GeneratorSettings(12, objectives=EVERY_KIND, **settings, **RULES), tmp_path / "first")
    _, _, *command = first.read_text().splitlines()[0].split()
    assert CliRunner().invoke(app, [*command, "--out", str(tmp_path)]).exit_code == 0
    read = fl.read_problem(tmp_path / "problem.toml")
    assert read.candidates.to_numpy().tolist() == sites.to_numpy().tolist()
    assert (read.split, read.max_distance, read.limits[0].at_most) == (True, 90, drawn.limits[0].at_most)
    everywhere = [problem.evaluate(problem.candidates.index) for problem in (read, drawn)]
    assert np.array_equal(*everywhere)


@pytest.mark.parametrize("objective", EVERY_KIND.split(",")[2:])
def test_each_objective_conflicts_with_a_median(objective):
    result = fl.solve(fl.random_problem(40, seed=1, candidates=12, new_facilities=3, objectives=["median", objective]))
    assert result.status == "optimal" and (result.criteria.nadir > 1.01 * result.criteria.ideal).all()


def test_a_seed_gives_the_same_rules_in_every_release():
    settings = GeneratorSettings(9, seed=5, candidates=6, new_facilities=2, objectives=EVERY_KIND, **RULES)
    instance = draw(settings)
    text = settings.name + everything_in(instance) + json.dumps([instance.criteria, instance.limits])
    assert hashlib.sha256((text + instance.candidates.to_json()).encode()).hexdigest()[:16] == "29d419ff85f353a7"
