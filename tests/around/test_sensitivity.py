"""Draws against scipy's distributions, and each draw's compromise against enumeration or a closed form."""

import pickle
import time

import numpy as np
import pandas as pd
import pytest
from enumeration import Case, compromise
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy import stats

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._problem.vagueness import Vagueness

ENDS = pd.DataFrame({"x": [0.0, 10.0], "y": 0.0}, ["A", "B"])
THREE = pd.DataFrame({"x": [0.0, 10.0, 3.0], "y": [0.0, 0.0, 9.0]}, list("ABC"))


def judged(name, pairs, objective="center", **more):
    return fl.Criterion(name, objective, comparisons=fl.Comparisons.from_pairs(pairs), **more)


def around(weights):
    return np.outer(weights, [0.2, 1, 4])


def drawn(problem, count=400):
    """By draw, facility and criterion, without a solve."""
    vagueness = Vagueness(problem, 0)
    return np.array([vagueness.problem(k).weights for k in range(count)])


def test_given_weights_are_triangular_and_independent():
    triples = [[1, 2, 6], [3, 3, 4], [5, 5, 5]]
    weights = drawn(fl.Problem(THREE, [fl.Criterion("q", "median", weights=triples)], normalize=False))[..., 0]
    assert stats.kstest(weights[:, 0], stats.triang(0.2, 1, 5).cdf).pvalue > 0.01
    assert stats.kstest(weights[:, 1], stats.triang(0, 3, 1).cdf).pvalue > 0.01
    assert stats.pearsonr(weights[:, 0], weights[:, 1]).pvalue > 0.01
    assert (weights[:, 2] == 5).all()


@pytest.mark.filterwarnings("ignore::fuzzyloc_pyomo.FuzzylocWarning")
def test_experts_are_merged_and_the_drawn_ratios_are_fitted():
    """The merged A over B is (1, 2, 8). Beside two crisp ties, least squares leave it two thirds of its logarithm."""
    ties = {("A", "C"): 1, ("C", "B"): 1}
    experts = [fl.Comparisons.from_pairs(own | ties) for own in ({("B", "A"): (1 / 8, 1, 1)}, {("A", "B"): (1, 4, 8)})]
    weights = drawn(fl.Problem(THREE, [fl.Criterion("q", "median", comparisons=experts)]))[..., 0]
    assert stats.kstest(1.5 * np.log2(weights[:, 0] / weights[:, 1]), stats.triang(1 / 3, 0, 3).cdf).pvalue > 0.01
    assert weights.sum(axis=1) == pytest.approx(1)


def test_the_same_judgements_share_a_draw_however_they_are_written():
    one = {("A", "B"): (1, 3, 5), ("B", "C"): (1, 2, 3)}
    turned = {("C", "B"): (1 / 3, 1 / 2, 1), ("B", "A"): (1 / 5, 1 / 3, 1)}
    other = one | {("B", "C"): (1, 2, 3.001)}
    weights = drawn(fl.Problem(THREE, [judged("a", one), judged("b", turned), judged("c", other)]), 20)
    assert (weights[..., 0] == weights[..., 1]).all()
    assert np.abs(weights[..., 0] - weights[..., 2]).max() > 0.05


def among_sites(seed):
    random = np.random.default_rng(seed)
    criteria = [("median", random.uniform(1, 4, 9), None), ("center", random.uniform(1, 4, 9), None)]
    criteria += [("cost", random.uniform(1, 4, 7), None)] * (seed % 2)
    case = Case(random.uniform(0, 9, (9, 7)), criteria, (1, 3) if seed % 2 else 2, already=(0,) * (seed // 2))
    crisp, case.criteria = criteria, [(kind, own if kind == "cost" else around(own), None) for kind, own, _ in criteria]
    problem, case.criteria = case.problem, crisp
    return case, problem


@pytest.mark.parametrize("seed", range(4))
def test_each_draw_among_sites_is_the_compromise_of_enumeration(seed):
    case, problem = among_sites(seed)
    found = pickle.loads(pickle.dumps(fl.sensitivity(problem, 5, seed=seed)))
    answer, chosen = tuple(found.result.locations["name"]), []
    for k, row in found.draws.iterrows():
        case.criteria[:2] = [(kind, found.weights(k)[f"q{q}"], None) for q, kind in enumerate(["median", "center"])]
        table = case.table()
        _, _, satisfaction, best, equals = compromise(table)
        assert row["locations"] in equals and row["status"] == "optimal"
        assert row["satisfaction"] == pytest.approx(float(satisfaction))
        assert row["regret"] == pytest.approx(
            float(max(1 - f / kept for f, kept in zip(best, table[answer], strict=True)))
        )
        chosen += row["locations"]
    assert found.sites.to_dict() == {name: chosen.count(name) / 5 for name in case.names[seed // 2 :]}


@pytest.mark.parametrize(
    "network", [None, fl.Network(pd.DataFrame({"from": ["A"], "to": "B", "length": 10}), place="edges")]
)
def test_a_center_between_two_facilities_has_a_closed_form(network):
    facilities = ENDS if network is None else pd.DataFrame({"node": ENDS.index}, ENDS.index)
    found = fl.sensitivity(fl.Problem(facilities, [judged("q", {("A", "B"): (1, 2, 8)})], network=network), 6)
    column = "x" if network is None else "offset"
    a, b = np.array([found.weights(k)["q"] for k in range(6)]).T
    answer = found.result.locations[column][0]
    assert found.draws[column].to_numpy() == pytest.approx(10 * b)
    assert found.draws["regret"].to_numpy() == pytest.approx(1 - 10 * a * b / np.maximum(a * answer, b * (10 - answer)))
    assert found.sites is None and fl.plot_sensitivity(found, ax=Figure().add_subplot()).has_data()


def test_draws_depend_neither_on_their_number_nor_on_the_workers():
    problem, calls = among_sites(1)[1], []
    here = fl.sensitivity(problem, 6, seed=4, progress=lambda *call: calls.append(call)).draws
    assert calls == [(done, 6) for done in range(1, 7)]
    pd.testing.assert_frame_equal(fl.sensitivity(problem, 5, seed=4, jobs=2).draws, here[:5], check_exact=True)
    assert not fl.sensitivity(problem, 1, seed=5).draws["q0"].equals(here["q0"][:1])


def test_a_draw_in_which_a_limit_cannot_be_met_says_so():
    """At the better of the two ends, the mean distance is ten times the lesser weight."""
    criterion = judged("q", {("A", "B"): (1, 2, 8)}, "median", at_most=3)
    with pytest.warns(fl.FuzzylocWarning, match="of the 12 draws are infeasible"):
        found = fl.sensitivity(fl.Problem(ENDS, [criterion], candidates="facilities"), 12)
    fits = [found.weights(k)["q"].min() <= 0.3 for k in range(12)]
    assert found.draws["status"].tolist() == ["optimal" if each else "infeasible" for each in fits]
    assert found.draws["regret"].notna().tolist() == fits
    assert found.sites.to_dict() == {"A": 1, "B": 0}


def test_draws_after_the_time_limit_are_rows_without_an_answer(monkeypatch):
    def an_hour_passes(done, total, now=time.time):
        monkeypatch.setattr("time.time", lambda: now() + 3600)

    with pytest.warns(fl.FuzzylocWarning, match="2 of the 3 draws are unsolved: in draw 1, the time ran out"):
        found = fl.sensitivity(among_sites(0)[1], 3, time_limit=600, progress=an_hour_passes)
    assert found.draws["status"].tolist() == ["optimal", "unsolved", "unsolved"]


def test_the_shaded_area_holds_nine_tenths_of_the_draws():
    found = fl.sensitivity(fl.Problem(THREE, [fl.Criterion("q", "center", weights=around([1, 1, 1]))]), 20)
    (core,) = fl.plot_sensitivity(found, ax=Figure().add_subplot()).findobj(lambda artist: artist.get_gid() == "core")
    inside = [Path(core.get_xy()).contains_points(found.draws[["x", "y"]], radius=side) for side in (-1e-6, 1e-6)]
    assert np.any(inside, axis=0).sum() == 18


@pytest.mark.parametrize(
    ("pairs", "arguments", "message"),
    [
        ({("A", "B"): 3}, {}, "nothing to draw"),
        ({("A", "B"): "~3"}, {"draws": 0}, "draws must be"),
        ({("A", "B"): "~3"}, {"seed": -1}, "seed must be"),
        ({("A", "B"): "~3"}, {"jobs": 2, "solver": object()}, "solver's name"),
    ],
)
def test_bad_arguments_are_refused(pairs, arguments, message):
    with pytest.raises(fl.InputError, match=message):
        fl.sensitivity(fl.Problem(ENDS, [judged("q", pairs)]), **arguments)
