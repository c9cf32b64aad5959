"""Candidates and distance matrices as users give them, in frames and in files."""

import numpy as np
import pandas as pd
import pytest

import fuzzyloc_pyomo as fl

TOWNS = pd.DataFrame({"x": [0, 3, 9], "y": [0, 4, 0]}, ["Ash", "Birch", "Cedar"])
SITES = pd.DataFrame({"x": [0, 9, 3], "y": [4, 4, 0], "rent": [5, 7, 2]}, ["north", "east", "south"])
WIDE = pd.DataFrame([[1, 8, 4], [2, np.nan, 5], [np.inf, 3, 6]], TOWNS.index, SITES.index)
LONG = WIDE.rename_axis("facility").reset_index().melt("facility", var_name="candidate", value_name="distance").dropna()
TRAVEL = [fl.Criterion("travel", "median")]
RENT = [fl.Criterion("rent", "cost", column="rent")]


def problem(facilities=TOWNS, criteria=TRAVEL, **settings):
    return fl.Problem(facilities, criteria, normalize=False, **settings)


@pytest.mark.parametrize(
    "matrix",
    [WIDE, WIDE.iloc[::-1, ::-1], WIDE.rename(index=str.upper), WIDE.reset_index(), LONG, LONG[::-1], LONG.astype(str)],
)
def test_a_matrix_is_matched_by_name_and_needs_no_coordinates(matrix):
    made = problem(TOWNS[[]], distance_matrix=matrix, new_facilities=2)
    assert [made.evaluate(names)[0] for names in (["south"], ["north", "east"], ["north"])] == [15, 6, np.inf]
    assignment = fl.solve(made).assignment
    assert assignment.to_dict("list") == {"server": ["north", "north", "east"], "distance": [1, 2, 3]}


def test_the_problem_keeps_its_own_copy_of_a_matrix():
    matrix = WIDE.fillna(9.0)
    made = problem(distance_matrix=matrix)
    matrix.iloc[0, 2] = 100.0
    assert made.evaluate(["south"]) == [15]


def test_each_facility_measures_with_its_own_distance():
    made = problem(TOWNS.assign(distance=["l1", "linf", None]), candidates=SITES)
    assert made.evaluate("east")[0] == 13 + 6 + 4


def test_distances_in_degrees_are_geodesics_across_the_date_line():
    places = pd.DataFrame({"lon": [179.5, -179.5, 179.5], "lat": [0, 0, 90]}, list("abc"))
    distances = fl.solve(problem(places, candidates=places[:1])).assignment["distance"]
    assert distances.tolist() == pytest.approx([0, 6378.137 * np.pi / 180, 10001.965729])


def test_a_region_drops_candidates_but_open_sites_go_on_serving():
    made = problem(candidates=SITES.assign(open=["no", "yes", None]), region=fl.Region(box=[-1, 3, 5, 5]))
    assert made.candidates["open"].to_dict() == {"north": False, "east": True}
    assert fl.solve(made).assignment["server"].tolist() == ["north", "north", "east"]


def test_a_range_from_zero_may_choose_nothing():
    result = fl.solve(problem(criteria=RENT, candidates=SITES.assign(open=[1, 0, 0]), new_facilities=(0, 2)))
    assert (len(result.locations), result.criteria["value"].tolist()) == (0, [0])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"distance_matrix": WIDE.rename(index={"Birch": "Brich"})}, "'Brich' is not a facility; did you mean 'Birch'"),
        ({"distance_matrix": LONG.rename(columns={"distance": "by bus"})}, "columns facility, candidate, distance"),
        ({"distance_matrix": WIDE.T}, "transposed"),
        ({"distance_matrix": WIDE.replace(5, -5)}, "'Birch' to 'south' is negative"),
        ({"distance_matrix": WIDE.astype(object).replace(5, "far")}, "'Birch' to 'south': the entry is 'far'"),
        ({"distance_matrix": pd.concat([LONG, LONG[:1]])}, "'Ash' to 'north' is repeated"),
        ({"distance_matrix": pd.concat([WIDE, WIDE[:1]])}, "'Ash' heads more than one row"),
        ({"distance_matrix": WIDE, "candidates": SITES[:2]}, "'south' is not a candidate"),
        ({"distance_matrix": WIDE.to_numpy()}, "must be a pandas DataFrame"),
        ({"distance_matrix": WIDE, "region": fl.Region(box=[0, 0, 1, 1])}, "region needs candidates with coordinates"),
        ({"distance_matrix": WIDE, "criteria": RENT}, "no column 'rent'"),
        ({"candidates": SITES, "new_facilities": 4}, "4 sites, but there are only 3"),
        ({"candidates": SITES, "new_facilities": [3, 2]}, "out of order"),
        ({"candidates": SITES, "new_facilities": 1.5}, "whole number"),
        ({"candidates": SITES, "new_facilities": 2, "region": fl.Region(box=[-1, 3, 1, 5])}, "only 1 candidates lie"),
        ({"candidates": SITES[["rent"]]}, "no coordinates"),
        ({"candidates": SITES.assign(x=[0, None, 1])}, "candidate 'east': x is missing"),
        ({"candidates": SITES.assign(open="soon")}, "candidate 'north': open is 'soon'"),
        ({"candidates": SITES.assign(rent=[1, -1, 1]), "criteria": RENT}, "'east' has the negative rent"),
        ({"candidates": SITES.rename(index={"east": "north"})}, "candidate 'north' appears more than once"),
        ({"candidates": SITES.rename(columns={"x": "lon", "y": "lat"})}, "the candidates lon and lat"),
        ({"candidates": "sites.csv"}, "give a frame"),
        ({"new_facilities": [1, 2]}, "range only among candidates"),
        ({"criteria": RENT}, "cost needs candidates"),
    ],
)
def test_bad_input_is_named(settings, words):
    with pytest.raises(fl.InputError, match=words):
        problem(**settings)


@pytest.mark.parametrize(
    ("objective", "settings", "words"),
    [
        ("uncovered", {}, "needs a radius"),
        ("uncovered", {"radius": -1}, "negative"),
        ("median", {"radius": 1}, "radius applies only"),
        ("cost", {"column": "rent", "weights": "people"}, "leave out weights"),
    ],
)
def test_a_criterions_own_keys_are_checked(objective, settings, words):
    with pytest.raises(fl.InputError, match=words):
        fl.Criterion("q", objective, **settings)


@pytest.mark.parametrize("source", ["candidates", "distance_matrix"])
def test_a_matrix_past_the_limit_is_refused_before_it_is_built(source):
    count = np.arange(20_000)
    many = pd.DataFrame({"x": count, "y": 0})
    pairs = pd.DataFrame({"facility": count, "candidate": count, "distance": 1.0})
    with pytest.raises(fl.InputError, match="400,000,000 .* limit of 250,000,000"):
        problem(many, **{source: many if source == "candidates" else pairs})


def test_facilities_that_cannot_be_served_are_named():
    with pytest.raises(fl.InfeasibleError, match="no candidate can serve 'Cedar'"):
        fl.solve(problem(distance_matrix=WIDE[:2]))
    with pytest.raises(fl.InfeasibleError, match="leave out 'Cedar'"):
        fl.solve(problem(distance_matrix=WIDE[["north", "east"]]))


@pytest.mark.parametrize(
    "matrix",
    [
        "Minutes by car\n;north;east;south\nAsh;1;8;4\nBirch;2;;5\nCedar;inf;3;6,0\n",
        "Facility,Candidate,Distance\n" + LONG.to_csv(index=False, header=False),
    ],
)
def test_files_give_the_same_problem(tmp_path, matrix):
    (tmp_path / "towns.csv").write_text("name\nAsh\nBirch\nCedar\n")
    (tmp_path / "sites.csv").write_text("Site,Rent,Open\nnorth,5,\neast,,yes\nsouth,2,no\n")
    (tmp_path / "minutes.csv").write_text(matrix)
    (tmp_path / "problem.toml").write_text(
        'facilities = "towns.csv"\ncandidates = "sites.csv"\ndistance_matrix = "minutes.csv"\nnormalize = false\n'
        '[[criteria]]\nname = "far"\nobjective = "uncovered"\nradius = 3\n'
        '[[criteria]]\nname = "rent"\nobjective = "cost"\ncolumn = "rent"\n'
    )
    made = fl.read_problem(tmp_path / "problem.toml")
    assert [made.evaluate([name]).tolist() for name in ("north", "south")] == [[0, 5], [2, 2]]
