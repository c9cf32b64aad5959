import numpy as np
import pytest

from fuzzyloc_pyomo._base.errors import FuzzylocWarning, InputError
from fuzzyloc_pyomo._io.problem_file import read_problem

SITES = "Name,x,y,People,least,most,distance\nA,1,1,2,1,5,\nB,2,3,1,1,1,l1\nC,4,2,1,0,2,\n"
OPINION = ",A,B,C\nA,,2,4\nB,,,2\nC,,,\n"
FACILITIES = 'facilities = "tables/sites.csv"\n'
CRITERION = '[[criteria]]\nname = "Größe"\nobjective = "median"\n'
MINIMAL = FACILITIES + CRITERION


@pytest.fixture
def read(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/sites.csv").write_text(SITES)
    (tmp_path / "opinion.csv").write_text(OPINION)

    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "problem.toml").write_bytes(text.encode(encoding))
        return read_problem(tmp_path / "problem.toml")

    return write_and_read


def test_every_setting_arrives(read):
    problem = read(
        f"""format = 1
        {FACILITIES}
        distance = "square"
        optimism = 0.25
        nadir = "perturbed"
        epsilon = [0.1, 0.2]
        normalize = false
        {CRITERION}
        weights = "people"
        ideal = 1
        nadir = 20
        [[criteria]]
        name = "reach"
        objective = "center"
        weights = ["least", "People", "most"]
        optimism = 1
        [region]
        box = [0, 0, 5, 5]
        [distances.square]
        unit_ball = [[1, 1], [-1, 1], [-1, -1], [1, -1]]
        """
    )
    assert problem.weights.to_numpy().tolist() == [[2, 5], [1, 1], [1, 2]]
    assert problem.evaluate((0, 0)) == pytest.approx([2 * 1 + 5 + 4, 2 * 4])
    assert (problem.optimism, problem.nadir, problem.epsilon) == (0.25, "perturbed", (0.1, 0.2))
    assert (problem.criteria[0].ideal, problem.criteria[0].nadir) == (1, 20)
    assert list(problem.region.box) == [0, 0, 5, 5]


def test_fuzzified_grades_give_the_papers_weights(read):
    problem = read(f'fuzzify = true\n{MINIMAL}comparisons = "opinion.csv"')
    assert np.round(problem.weights["Größe"], 2).tolist() == [0.55, 0.30, 0.15]


def test_a_shared_table_warns_once_with_its_name(read, tmp_path):
    (tmp_path / "opinion.csv").write_text(OPINION.replace("4", "1/4"))
    shared = 'comparisons = "opinion.csv"\n'
    with pytest.warns(FuzzylocWarning, match="opinion.csv: the consistency ratio") as caught:
        read(MINIMAL + shared + CRITERION.replace("Größe", "other") + shared)
    assert len(caught) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_from_windows(read, encoding):
    problem = read(("facilities = 'tables\\sites.csv'\n" + CRITERION).replace("\n", "\r\n"), encoding)
    assert (problem.names.tolist(), problem.criteria[0].name) == (["A", "B", "C"], "Größe")


@pytest.mark.parametrize("start", ["id,", ",", ",No.,"])
def test_judgements_follow_ids_and_not_row_numbers(read, tmp_path, start):
    margin = "," * (start.count(",") - 1)
    (tmp_path / "tables/sites.csv").write_text(f"{start}x,y\n" + "".join(f"{margin}{k},{k},0\n" for k in (3, 1, 2)))
    (tmp_path / "opinion.csv").write_text("p,q,r\n1,2,2\n2,3,2")
    problem = read(MINIMAL + 'comparisons = "opinion.csv"')
    assert problem.weights["Größe"].to_dict() == pytest.approx({"3": 1 / 7, "1": 4 / 7, "2": 2 / 7})


def test_judgements_find_the_column_with_their_names(read, tmp_path):
    (tmp_path / "tables/sites.csv").write_text("x,y,city\n4,2,C\n1,1,A\n2,3,B")
    weights = read(MINIMAL + 'comparisons = "opinion.csv"').weights["Größe"]
    assert weights.to_dict() == pytest.approx({"C": 1 / 7, "A": 4 / 7, "B": 2 / 7})
    (tmp_path / "tables/sites.csv").write_text("x,y\n1,1\n2,3\n4,2")
    with pytest.raises(InputError, match="use their numbers, 1 to 3, or give the facilities a column 'name'"):
        read(MINIMAL + 'comparisons = "opinion.csv"')


def test_a_character_that_holds_a_backslash_asks_for_utf8(read):
    with pytest.raises(InputError, match="save the file as UTF-8"):
        read(MINIMAL.replace("Größe", "表ア"), "cp932")


def test_a_named_code_page(read, tmp_path):
    (tmp_path / "tables/sites.csv").write_bytes("name,x,y\nŁódź,1,2".encode("cp1250"))
    assert read('encoding = "cp1250"\n' + MINIMAL).names.tolist() == ["Łódź"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("optimsm = 1\n" + MINIMAL, "problem.toml: unknown key 'optimsm' .* did you mean 'optimism'"),
        (MINIMAL + 'weight = "People"', "'weight' in criterion 'Größe'; did you mean 'weights'"),
        (MINIMAL + 'distance = "l1"', "move it above"),
        (MINIMAL + "[region]\ndisc = []", "did you mean 'discs'"),
        (MINIMAL + "[distances.hex]", "has no unit_ball"),
        (MINIMAL + 'weights = "peple"', "sites.csv: there is no column 'peple'; did you mean 'People'"),
        (MINIMAL + "weights = [1, 2, 3]", "name a column"),
        (MINIMAL + 'weights = "name"', "row 2, facility 'A': Name is 'A'"),
        (MINIMAL + 'comparisons = "lost.csv"', "lost.csv: there is no such file"),
        (MINIMAL + 'comparisons = "tables"', "folder"),
        ("format = 2\nnovelty = 1\n" + MINIMAL, "format 2 .* upgrade"),
        ("format = true\n" + MINIMAL, "write format = 1"),
        ("optimism = 2\n" + MINIMAL, "problem.toml: optimism"),
        ("optimism = 0,5\n" + MINIMAL, "line 1.* decimal point"),
        ("fuzzify = 1\n" + MINIMAL, "give true or false"),
        ('encoding = "klingon"\n' + MINIMAL, "no code page"),
        ("region = 3\n" + MINIMAL, "give a table"),
        ('facilities = "C:\\Users\\sites.csv"\n' + CRITERION, "forward slashes"),
        ('facilities = "tables\\new.csv"\n' + CRITERION, "forward slashes"),
        ("facilities = “sites.csv”\n" + CRITERION, "straight quotes"),
        ("optimism =\xa01\n" + MINIMAL, "no-break"),
        (CRITERION, "facilities is missing"),
        (FACILITIES, r"\[\[criteria\]\]"),
        (FACILITIES + '[[criteria]]\nname = "a"', "objective is missing"),
        (FACILITIES + CRITERION * 101, "limit of 100"),
        ("#" * 2**20 + "\n", "limit of 1 MiB"),
        ("a = " + "[" * 5000, "nested too deeply|not valid TOML"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_problem_files(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("value", ["[]", "[[]]", "{}", '""', "nan", "-1", "true", "2026-01-03", '[{a = "b"}]'])
def test_any_value_under_any_key_is_read_or_refused(read, value):
    top = ["distance", "optimism", "nadir", "epsilon", "normalize", "spread", "region", "distances", "encoding"]
    texts = [f"{key} = {value}\n{MINIMAL}" for key in top]
    texts += [f"{MINIMAL}{key} = {value}" for key in ("weights", "comparisons", "optimism", "ideal", "nadir")]
    texts += [f"{MINIMAL}[region]\n{key} = {value}" for key in ("box", "polygon", "discs", "zones")]
    for text in [*texts, f"{MINIMAL}[distances.own]\nunit_ball = {value}"]:
        try:
            assert len(read(text).names) == 3
        except InputError as error:
            assert "problem.toml" in str(error)
