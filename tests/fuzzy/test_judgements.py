import datetime
import io
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc_pyomo._base.errors import InputError
from fuzzyloc_pyomo._fuzzy import Comparisons, TriangularNumber

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyloc_pyomo.FuzzylocWarning")


def triple_of(judgement, inverse=None, **options):
    """The judgement (l, m, u), worked back from the weights of two facilities."""
    a, b = Comparisons.from_pairs({("A", "B"): judgement, ("B", "A"): inverse}, **options).weights.to_numpy()
    product = (a[0] / b[0]) ** 2  # l u
    quotient = a[2] / a[0] * b[2] / b[0]  # (u / l)^2
    return np.sqrt(product / np.sqrt(quotient)), a[1] / b[1], np.sqrt(product * np.sqrt(quotient))


@pytest.mark.parametrize(
    ("spellings", "triple"),
    [
        (["(2, 4, 6)", "2 4 6", "2,4,6", "[2;4;6]", "~4", "≈ 4", (2, 4, 6), TriangularNumber(2, 4, 6)], (2, 4, 6)),
        (["(1/6, 1/4, 1/2)", "1/~4", "~1/4", "1/(2, 4, 6)", "0.17 0.25 0.5", "⅙ ¼ ½"], (1 / 6, 1 / 4, 1 / 2)),
        (["(0,25; 0,5; 1)", "0,25 0,5 1", "(0,25, 0,5, 1)", "1/~2", ["1/4", "1/2", 1]], (0.25, 0.5, 1)),
        (["3", 3, 3.0, np.int64(3), " 3,0 ", "３"], (3, 3, 3)),
        (["1/3", "1 / 3", "0.33", "0,333", 0.33, Fraction(1, 3)], (1 / 3,) * 3),
        (["0.14", "0.142", "0.143", 0.1429], (1 / 7,) * 3),
        (["0.3"], (0.3,) * 3),
        (["~1", "equal", "1/~1"], (1 / 3, 1, 3)),
        (["weak", "~3"], (1, 3, 5)),
        (["Strong"], (3, 5, 7)),
        (["very  strong", "very_strong"], (5, 7, 9)),
        (["absolute"], (7, 9, 9)),
        (["1/strong"], (1 / 7, 1 / 5, 1 / 3)),
    ],
)
def test_ways_to_write_a_judgement(spellings, triple):
    for spelling in spellings:
        assert triple_of(spelling) == pytest.approx(triple, rel=1e-12), spelling


@pytest.mark.parametrize(
    ("judgement", "triple"), [(3, (2, 3, 4)), ("0.33", (1 / 4, 1 / 3, 1 / 2)), (1, (0.5, 1, 2)), ("3 3 3", (3, 3, 3))]
)
def test_fuzzify_widens_plain_numbers(judgement, triple):
    assert triple_of(judgement, fuzzify=True, spread=1) == pytest.approx(triple)


@pytest.mark.parametrize(
    ("judgements", "message"),
    [
        (
            ["01-Mar", "3-Jan", "Mar-01", "01. Mrz", "1/3/2026", "01/03", "2026-01-03", datetime.date(2026, 1, 3)],
            "date",
        ),
        (["46025", 46025, "1/2000"], "largest ratio"),
        (["(3, 2, 1)", (1, 3, 2)], "out of order"),
        (["(0,5,1,2)", "1 1/2", "1½", (1, 2)], "not three numbers"),
        (["0", -3, "1/0", np.inf, 10**400], "not a positive ratio"),
        (["strng"], "did you mean 'strong'"),
        ([True, "#DIV/0!", "1_0", {}], "not a judgement"),
    ],
)
def test_bad_judgements_name_the_pair(judgements, message):
    for judgement in judgements:
        with pytest.raises(InputError, match=f"'A' against 'B': .*{message}"):
            Comparisons.from_pairs({("A", "B"): judgement})


@pytest.mark.parametrize("fuzzify", [False, True])
@pytest.mark.parametrize(("ratio", "inverse"), [(1.5, 0.67), (1.5, 0.66), (12, 0.08), ("~3", "1/~3"), (6, 0.17)])
def test_a_rounded_inverse_changes_nothing(ratio, inverse, fuzzify):
    assert triple_of(ratio, inverse, fuzzify=fuzzify) == pytest.approx(triple_of(ratio, fuzzify=fuzzify), rel=1e-12)


@pytest.mark.parametrize(
    ("ratio", "inverse"), [(3, 3), (9, "1/8"), (1.5, 0.6), (900, 0.01), ("~3", "1/3"), ("~3", "1/4 1/3 1/2")]
)
def test_directions_that_disagree(ratio, inverse):
    with pytest.raises(InputError, match="'A' against 'B' is .* but 'B' against 'A' is"):
        triple_of(ratio, inverse)


@pytest.mark.parametrize(
    ("text", "index"),
    [
        (",A,B,C\nA,1,2,4\nB,0.5,1,2\nC,0.25,0.5,1", 0),
        (",A,B,C\nA,1,2,4\nB,0.5,1,2\nC,0.25,0.5,1", None),
        ("site,c,a,b,notes\nA,4,-,2,sure\nB,2,,,\nC,,,,", None),
        (",B,C\nA,2,4\nB,,2", 0),
        ("p,q,r\nA,B,2\nC,b,1/2", None),
        ("p,q,r\nA,B,2\nC,B,1/2", 0),
        ("p,q,r\nA,B,2\nC,B,1/2", [0, 1]),
        ("A,B,ratio\nA,B,2\nB,C,2", None),
        ("p,q,modal,lower,upper,comment\nA,B,2,2,2,why\nB,C,2,2,2,", None),
        ("id,ratio,versus,facility\n1,2,B,A\n2,2,C,B", None),
    ],
)
def test_layouts_of_a_frame(text, index):
    weights = Comparisons.from_frame(pd.read_csv(io.StringIO(text), index_col=index)).weights
    assert weights.loc[["A", "B", "C"], "modal"].tolist() == pytest.approx([4 / 7, 2 / 7, 1 / 7])


@pytest.mark.parametrize("rows", [[[1, 2, 4], [0.5, 1, 2], [0.25, 0.5, 1]], [(0, 1, 2), (1, 2, 2), (0, 2, 4)]])
def test_frames_without_labels(rows):
    weights = Comparisons.from_frame(pd.DataFrame(rows)).weights
    assert weights["modal"].to_dict() == pytest.approx({0: 4 / 7, 1: 2 / 7, 2: 1 / 7})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B\nA,2,3\nB,,1", "as important as itself"),
        (",A,B,C\nA,1,2,2\nBB,,1,2\nC,,,1", "row 'BB' meets the column 'B'"),
        (",A,B,C\nA,1,2,2\nA,,1,2\nC,,,1", "'A' heads more than one row"),
        ("p,q,r\nA,B,2\nA,B,3", "keep one of them"),
        ("p,q,r\nA,,2", "name is missing"),
        ("p,q,l,m,u\nA,B,3,2,1", "out of order"),
        ("p,q,l,m,u\nA,B,1,,3", "not three plain numbers"),
        ("p,r\nA,2", "not one of comparisons"),
        ("p,ratio\nA,2", "not one of comparisons"),
        ("p,q,r", "no judgements"),
    ],
)
def test_bad_frames(text, message):
    with pytest.raises(InputError, match=message):
        Comparisons.from_frame(pd.read_csv(io.StringIO(text)))


@pytest.mark.parametrize("options", [{"spread": -1}, {"spread": "2"}, {"spread": np.nan}, {"fuzzify": "yes"}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Comparisons.from_pairs({("A", "B"): 2}, **options)


CELLS = st.one_of(
    st.text(max_size=12),
    st.text("0123456789~/.,; ()-e½", max_size=12),
    st.floats(),
    st.integers(),
    st.none(),
    st.lists(st.floats() | st.integers(1, 9) | st.text(max_size=2), max_size=4),
)


def assert_sound_or_refused(read):
    try:
        weights = read().weights.to_numpy()
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert weights[:, 1].sum() == pytest.approx(1)
        assert (weights > 0).all() and (np.diff(weights) >= -1e-15).all()


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(CELLS, st.booleans())
def test_any_cell_is_read_or_refused(cell, fuzzify):
    assert_sound_or_refused(lambda: Comparisons.from_pairs({("A", "B"): cell}, fuzzify=fuzzify))


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.lists(st.sampled_from(["A", "B", "C", 1, 2, "~3", None]) | CELLS, max_size=5), min_size=1, max_size=5)
)
def test_any_frame_is_read_or_refused(rows):
    width = max(map(len, rows))
    frame = pd.DataFrame([row + [None] * (width - len(row)) for row in rows])
    assert_sound_or_refused(lambda: Comparisons.from_frame(frame))
    assert_sound_or_refused(lambda: Comparisons.from_frame(frame[1:].set_axis(map(str, frame.iloc[0]), axis=1)))
