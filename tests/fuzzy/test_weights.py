import pickle
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from fuzzyloc_pyomo._base.errors import FuzzylocWarning, InputError
from fuzzyloc_pyomo._fuzzy import Comparisons, aligned_weights

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyloc_pyomo.FuzzylocWarning")

PAPER = {("A", "B"): (1, 2, 4), ("A", "C"): (2, 4, 6), ("B", "C"): (1, 2, 4)}
GRADES = [*range(1, 10), *(1 / k for k in range(2, 10))]


def random_triples(pairs, random):
    modal = np.exp(random.normal(0, 0.7, len(pairs)))
    spread = random.uniform(1, 2, (len(pairs), 2))
    return {pair: (m / a, m, m * b) for pair, m, (a, b) in zip(pairs, modal, spread, strict=True)}


def linked_pairs(size, extra, random):
    tree = {(int(random.integers(i)), i) for i in range(1, size)}
    return sorted(tree | {(min(a, b), max(a, b)) for a, b in random.integers(size, size=(extra, 2)).tolist() if a != b})


def in_order(comparisons):
    return comparisons.weights.sort_index().to_numpy()


def test_the_papers_example():
    printed = [[0.24, 0.57, 1.29], [0.12, 0.29, 0.71], [0.07, 0.14, 0.35]]
    assert Comparisons.from_pairs(PAPER).weights.round(2).to_numpy().tolist() == printed


@pytest.mark.parametrize("size", [2, 3, 8, 30])
def test_a_complete_matrix_gives_geometric_means(size):
    pairs = random_triples(list(combinations(range(size), 2)), np.random.default_rng(size))
    matrix = np.ones((size, size, 3))
    for (i, j), triple in pairs.items():
        matrix[i, j], matrix[j, i] = triple, 1 / np.array(triple[::-1])
    means = matrix.prod(axis=1) ** (1 / size)
    assert in_order(Comparisons.from_pairs(pairs)) == pytest.approx(means / means.sum(axis=0)[::-1], rel=1e-12)


@pytest.mark.parametrize(("size", "extra"), [(7, 5), (450, 100), (600, 2000)])
def test_missing_pairs_give_least_squares(size, extra):
    random = np.random.default_rng(size)
    pairs = random_triples(linked_pairs(size, extra, random), random)
    incidence, below, above = np.zeros((len(pairs), size)), [[] for _ in range(size)], [[] for _ in range(size)]
    for row, ((i, j), (lower, modal, upper)) in enumerate(pairs.items()):
        incidence[row, [i, j]] = 1, -1
        for facility, down, up in ((i, modal / lower, upper / modal), (j, upper / modal, modal / lower)):
            below[facility].append(np.log(down))
            above[facility].append(np.log(up))
    modal = np.exp(np.linalg.lstsq(incidence, np.log([triple[1] for triple in pairs.values()]))[0])
    lower = modal * np.exp([-(size - 1) / size * np.mean(logs) for logs in below])
    upper = modal * np.exp([(size - 1) / size * np.mean(logs) for logs in above])
    expected = np.column_stack([lower / upper.sum(), modal / modal.sum(), upper / lower.sum()])
    assert in_order(Comparisons.from_pairs(pairs)) == pytest.approx(expected, rel=1e-10)


def shaped_pairs(shape, size, random):
    chain = [(i, i + 1) for i in range(size - 1)]
    return {
        "chain": lambda: chain,
        "star": lambda: [(0, i) for i in range(1, size)],
        "tree": lambda: linked_pairs(size, 0, random),
        "random": lambda: linked_pairs(size, 2 * size, random),
        "grid": lambda: [pair for pair in chain if pair[1] % 50] + [(i, i + 50) for i in range(size - 50)],
        "band": lambda: [(i, i + k) for k in (1, 2, 3) for i in range(size - k)],
        "core and tail": lambda: linked_pairs(size // 2, 2 * size, random) + chain[size // 2 - 1 :],
    }[shape]()


@pytest.mark.parametrize("shape", ["chain", "star", "tree", "random", "grid", "band", "core and tail"])
def test_large_graphs_recover_hidden_weights(shape):
    random = np.random.default_rng(1)
    hidden = random.uniform(1, 5, 4000)
    first, second = np.array(shaped_pairs(shape, len(hidden), random)).T
    found = Comparisons.from_frame(pd.DataFrame({"a": first, "b": second, "r": hidden[first] / hidden[second]}))
    assert np.abs(in_order(found)[:, 1] / hidden * hidden.sum() - 1).max() < 1e-11
    assert found.consistency_ratio < 1e-12
    assert found.worst_fits().empty


def test_a_steep_chain_does_not_overflow():
    weights = in_order(Comparisons.from_pairs([(i, i + 1, 9) for i in range(1000)]))
    assert np.isfinite(weights).all()
    assert weights[0, 1] == pytest.approx(8 / 9)


@pytest.mark.parametrize(("size", "random_index"), [(3, 0.52), (6, 1.25), (10, 1.49), (120, 208.0367 / 119)])
def test_consistency_ratio_is_saatys(size, random_index):
    upper = np.triu(np.log(np.random.default_rng(size).choice(GRADES, (size, size))), 1)
    matrix = np.exp(upper - upper.T)
    expected = (np.linalg.eigvals(matrix).real.max() - size) / (size - 1) / random_index
    assert Comparisons.from_frame(pd.DataFrame(matrix)).consistency_ratio == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("size", "extra"), [(15, 3000), (15, 40), (40, 10_000), (2000, 4000)])
def test_random_judgements_have_a_ratio_near_one(size, extra):
    random = np.random.default_rng(0)
    ratios = [
        Comparisons.from_pairs([(*pair, random.choice(GRADES)) for pair in linked_pairs(size, extra, random)])
        for _ in range(max(1, 300 // size))
    ]
    assert np.mean([found.consistency_ratio for found in ratios]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("left_out", [[], [(0, 4), (2, 3)]])
def test_the_worst_fit_is_the_slip_and_names_the_true_value(left_out):
    hidden = [8, 4, 2, 2, 1, 1]
    pairs = {(i, j): hidden[i] / hidden[j] for i, j in combinations(range(6), 2) if (i, j) not in left_out}
    with pytest.warns(FuzzylocWarning, match="above 0.1: 1 against 5 is 1/4 where 4 would fit") as caught:
        found = Comparisons.from_pairs(pairs | {(1, 5): 1 / 4})
    assert [warning.filename for warning in caught] == [__file__]
    assert found.worst_fits(1).to_numpy() == pytest.approx(np.array([[1, 5, 0.25, 4]]))
    assert len(found.worst_fits()) == 3


def test_a_ratio_beyond_the_scale_warns_once():
    with pytest.warns(FuzzylocWarning, match="'B' against 'C' is 1/20") as caught:
        found = Comparisons.from_pairs({("A", "B"): 12, ("B", "C"): "1/20"})
        copy = pickle.loads(pickle.dumps(found))
        assert copy.weights.equals(found.weights)
    assert len(caught) == 1


def test_sound_judgements_do_not_warn():
    with warnings.catch_warnings(action="error"):
        assert Comparisons.from_pairs({("A", "B"): "1/9", ("A", "C"): (7, 9, 11)}).consistency_ratio == 0


def test_comparisons_cannot_be_changed():
    found = Comparisons.from_pairs(PAPER)
    weights = found.weights
    weights.iloc[0] = 0
    assert found.weights.loc["A", "modal"] == pytest.approx(4 / 7)
    with pytest.raises(AttributeError):
        found.consistency_ratio = 0


def test_unlinked_groups_are_listed():
    with pytest.raises(InputError, match=r"2 groups .*'A', 'B' \| 'C', 'D'"):
        Comparisons.from_pairs({("A", "B"): 2, ("C", "D"): 2})


@pytest.mark.parametrize(
    ("compared", "facilities"),
    [(("Köln", "New York"), ["new  york ", "KO\u0308LN"]), ((1, 2), ["2", "1"]), (("a", "A"), ["A", "a"])],
)
def test_weights_line_up_with_facilities(compared, facilities):
    weights = aligned_weights(Comparisons.from_pairs({compared: 3}), pd.Index(facilities))
    assert weights[:, 1] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("facilities", "message"),
    [
        (["Bonn", "Ulme"], "'Ulm' is not a facility; did you mean 'Ulme'"),
        (["Bonn", "ULM", "ulm"], "'Ulm' could be any of the facilities 'ULM', 'ulm'"),
        (["Bonn", "Ulm", "Kiel"], "no judgement mentions 'Kiel'"),
    ],
)
def test_names_that_do_not_line_up(facilities, message):
    with pytest.raises(InputError, match=message):
        aligned_weights(Comparisons.from_pairs({("Bonn", "Ulm"): 3}), pd.Index(facilities))
