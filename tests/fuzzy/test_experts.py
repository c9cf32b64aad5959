"""Several experts, and the layouts in which judgements come."""

import io
import json
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")

RIGHT = {"A": 4 / 7, "B": 2 / 7, "C": 1 / 7}


@pytest.fixture
def read(tmp_path):
    def write_and_read(*tables, rest=""):
        (tmp_path / "f.csv").write_text("name,x,y\nA,0,0\nB,1,0\nC,0,1")
        for number, table in enumerate(tables):
            (tmp_path / f"{number}.csv").write_text(table, encoding="utf-8")
        names = [f"{number}.csv" for number in range(len(tables))]
        criterion = f'[[criteria]]\nname = "c"\nobjective = "median"\ncomparisons = {names}\n'
        (tmp_path / "p.toml").write_text(f'facilities = "f.csv"\n{criterion}{rest}')
        return fl.read_problem(tmp_path / "p.toml").criteria[0].comparisons

    return write_and_read


@pytest.mark.parametrize(
    "table",
    [
        ",A,B,C,Weight\nA,1,2,4,0.57\nB,0.5,1,2,0.29\nC,0.25,0.5,1,0.14\nSum,1.75,3.5,7,\nCR,0,,,",
        ",A,B,C\nA,1,2,4\nB,0,1,2\nC,0,0,1",
        ",A,B,C\nA,0,0,0\nB,1:2,0,0\nC,1:4,1:2,0",
        "A,B,C\n1,2,4\n0.5,1,2\n0.25,0.5,1",
        "A,1,2,4\nB,0.5,1,2\nC,0.25,0.5,1",
        "A,B,C,\n1,2,4,A\n,1,2,B\n,,1,C",
        ",A,,,B,,,C,,\nA,,,,1,2,3,3,4,5\nB,,,,,,,1,2,3",
        ",A,,,B,,,C,,\n,l,m,u,l,m,u,l,m,u\nA,1,1,1,1,2,3,3,4,5\nB,,,,1,1,1,1,2,3\nC,,,,,,,1,1,1",
        "who,A vs B,A vs. C,C versus B\nAnn,1,4,1/4\nBob,4,4,1",
        "No,this,that,value\n1,A,B,2\n2,B,C,2\nTotal,,,4",
        "first,second,value,preferred\nA,B,2,A\nC,B,2,B",
        "left,right,more important,value\nB,A,right,2\nB,C,left,2",
        "p,q,ratio_low,ratio_mid,ratio_high\nA,B,1,2,3\nB,C,1,2,3",
        "p,q,Expert 1,Expert 2\nA,B,1,4\nB,C,2,",
        "expert,p,q,r\nAnn,A,B,1\nBob,B,A,1/4\nBob,B,C,2",
        "expert,,A,B,C\nAnn,A,1,1,\nAnn,B,,1,2\nBob,A,1,4,4\nBob,B,,1,",
    ],
)
def test_layouts(read, table):
    assert read(table).weights["modal"].to_dict() == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("1,2,4\n0.5,1,2\n0.25,0.5,1", "in the order of the facilities"),
        ("A,B,C\n1,2,4\n0.5,1,2\n0.25,0.5,1\n0.57,0.29,0.14", "below the matrix"),
        (",A,B,C,Wi\nA,1,2,4,0.57\nB,,1,2,0.29\nC,,,1,0.14", "the column 'Wi' is no facility"),
        ("p,q,Ann,Bob,Cy\nA,B,1,2,7\nB,C,2,2,3", "if each is an expert's"),
        ("p,q,DM1,DM2,DM3\nA,B,1,1,8\nB,C,2,2,2", "three experts, not as one triple"),
        ("expert,p,q,r\nAnn,A,B,1\n,B,C,2\nBob,A,B,4", "by the one above"),
    ],
)
def test_a_guessed_layout_is_told(read, table, message):
    with pytest.warns(fl.FuzzylocWarning, match=message):
        assert read(table).weights["modal"].to_dict() == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (["1,2,4,8\n0.5,1,2,4\n0.25,0.5,1,2\n0.125,0.25,0.5,1"], "4 rows for 3 facilities"),
        (["p,q,value,loser\nA,B,2,B\nB,C,2,C"], "which of the two"),
        (["p,q,value,winner\nA,B,1/2,A\nB,C,2,B"], "cell D2: .* which of the two"),
        (["expert,p,q,r"], "no judgements"),
        (["expert,p,q,r\nAnn,A,B,2\nBob,B,C,2\nBob,B,C,3"], "expert 'Bob': .* keep one"),
        (["A,B,2", "B,D,2"], "1.csv: cell B1: 'D' is not a facility"),
        (["A,B,2", "A,B,3"], "0.csv, .*1.csv: no judgement mentions 'C'"),
        ([], "comparisons is"),
    ],
)
def test_refusals(read, tables, message):
    with pytest.raises(fl.InputError, match=message):
        read(*tables)


def test_columns_settle_the_headings(read):
    columns = '[columns]\nfacility = "this"\nversus = "that"\njudgement = ["Ann", "Bob", "Cy"]'
    group = read("Ann,Bob,Cy,that,this\n1,1,8,B,A\n2,2,2,C,B", rest=columns)
    assert group.weights["modal"].to_dict() == pytest.approx(RIGHT)
    assert group.experts.index.tolist() == ["Ann", "Bob", "Cy"]


def test_other_spellings_of_grades():
    def ratio(text):
        modal = fl.Comparisons.from_pairs({("A", "B"): text}).weights["modal"]
        return modal["A"] / modal["B"]

    texts = ["Moderate", "extremely more important", "very strongly preferred", "strongly less important", "equally"]
    assert list(map(ratio, texts)) == pytest.approx([3, 9, 7, 1 / 5, 1])
    computed = fl.Comparisons.from_pairs({("A", "B"): 0.33, ("B", "A"): 1 / 0.33})
    assert computed.weights["modal"].tolist() == pytest.approx([1 / 4, 3 / 4])


@pytest.mark.parametrize("seed", range(5))
def test_the_group_is_the_geometric_mean_of_those_who_judged(seed):
    random = np.random.default_rng(seed)
    rows, means = [], {}
    for pair in combinations("ABCDE", 2):
        experts = random.choice(4, random.integers(1, 5), replace=False)
        triples = np.sort(np.exp(random.uniform(-0.2, 0.2, (len(experts), 3))))
        means[pair] = tuple(triples.prod(axis=0) ** (1 / len(experts)))
        for expert, triple in zip(experts, triples, strict=True):
            rows.append([expert, *pair, *triple] if random.random() < 0.5 else [expert, *pair[::-1], *1 / triple[::-1]])
    table = pd.DataFrame(rows, columns=["expert", "facility", "versus", "lower", "modal", "upper"])
    each = {expert: part.drop(columns="expert") for expert, part in table.groupby("expert")}
    expected = fl.Comparisons.from_pairs(means).weights.sort_index()
    for given in (table, each, list(each.values())):
        group = pickle.loads(pickle.dumps(fl.Criterion("c", "median", comparisons=given).comparisons))
        pd.testing.assert_frame_equal(group.weights.sort_index(), expected)
        assert group.experts["pairs"].sum() == len(rows)


def test_the_experts_are_shown(read, tmp_path):
    with pytest.warns(fl.FuzzylocWarning, match="above 0.1 for the expert '2.csv'"):
        group = read("A,B,2\nB,C,2\nA,C,4", "A,B,2\nB,C,2\nA,C,4", "A,B,2\nB,C,2\nA,C,1/2", "p,q,r\nA,B,")
    # A against C has the mean 2, from which they are factors of 2, 2 and 4 away, in one of three pairs.
    assert group.experts["disagreement"][:3].tolist() == pytest.approx(np.array([2, 2, 4]) ** 3**-0.5)
    assert group.experts["consistency_ratio"].iloc[2] == pytest.approx((2 + 1 / 2 - 2) / 2 / 0.52)
    command = ["weights", str(tmp_path / "p.toml")]
    assert "Furthest from the group: 2.csv," in CliRunner().invoke(app, command).stdout
    experts = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)["criteria"][0]["experts"]
    assert experts[3] == {"expert": "3.csv", "pairs": 0, "consistency_ratio": None, "disagreement": None}


def test_a_frame_with_names_on_top_only():
    frame = pd.read_csv(io.StringIO("A,B,C\n1,2,4\n0.5,1,2\n0.25,0.5,1"))
    alone = fl.Comparisons.from_frame(frame)
    assert alone.weights["modal"].to_dict() == pytest.approx(RIGHT) and alone.experts is None
    triples = pd.DataFrame([[(1, 1, 1), (1, 2, 3), (3, 4, 5)], [None, (1, 1, 1), (1, 2, 3)], [None, None, (1, 1, 1)]])
    assert fl.Comparisons.from_frame(triples).weights["modal"].tolist() == pytest.approx(list(RIGHT.values()))


def test_a_wide_judgement_that_lifts_a_weight_warns():
    frame = pd.DataFrame({"x": [0, 1, 2], "y": 0}, index=list("ABC"))
    judged = fl.Comparisons.from_pairs({("A", "B"): "~1", ("A", "C"): 5})
    with pytest.warns(fl.FuzzylocWarning, match="the spread .* gives 'B' 1.[0-9]+ times the crisp weight of 'A'"):
        weights = fl.Problem(frame, [fl.Criterion("c", "median", comparisons=judged)]).weights["c"]
    assert weights["B"] > 1.25 * weights["A"]
    fl.Problem(frame, [fl.Criterion("c", "median", comparisons=judged, optimism=0.15)])


def test_a_problem_fuzzifies_comparisons_that_come_as_frames():
    towns, pairs = pd.DataFrame({"x": [0, 1], "y": 0}, ["A", "B"]), pd.DataFrame([["A", "B", 3]])
    criterion = pickle.loads(pickle.dumps(fl.Criterion("c", "median", comparisons=pairs)))
    widened = fl.Problem(towns, [criterion], fuzzify=True, spread=1).criteria[0].comparisons
    pd.testing.assert_frame_equal(widened.weights, fl.Comparisons.from_pairs({("A", "B"): (2, 3, 4)}).weights)
    assert fl.Problem(towns, [criterion]).weights["c"].tolist() == pytest.approx([0.75, 0.25])
    with pytest.warns(fl.FuzzylocWarning, match="already made"):
        fl.Problem(towns, [fl.Criterion("c", "median", comparisons=widened)], fuzzify=True)
