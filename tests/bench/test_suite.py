"""Suite files, and the folders of earlier releases."""

import shutil

import pytest
from bench_support import CUTS, ROOT, write_suite

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._bench.suite import read_suite


def test_instances_are_the_product_of_the_lists_without_doubles(tmp_path):
    text = 'seeds = [3, 4]\nfacilities = [5, 5]\ndistance = ["L2", "l2.0"]\nweights = ["judged", "direct"]\n'
    suite = read_suite(write_suite(tmp_path, f"{text}inconsistency = [0.02, 0.5]\n{CUTS}"))
    kinds = ("", "-inconsistency0.5", "-direct")
    assert [each.name for each in suite.instances] == [f"uniform-m5-q2-l2{k}-s{n}" for n in (3, 4) for k in kinds]


def test_a_suite_draws_objectives_and_capacities(tmp_path):
    text = 'facilities = 6\ncandidates = 4\nobjectives = "tail,cost"\ncapacity = [0, 1.5]\nsplit = [false, true]\n'
    names = [each.name for each in read_suite(write_suite(tmp_path, text + CUTS)).instances]
    kinds = ("", "-capacity1.5", "-capacity1.5-split")
    assert names == [f"uniform-m6-q2-l2-candidates-4-tail_cost{kind}-s0" for kind in kinds]


def test_problems_are_found_from_the_suites_folder_once_each(tmp_path):
    home = shutil.copytree(ROOT / "data/paper", tmp_path / "study [1]")
    shutil.copy(home / "l1.toml", home / "own[a].toml")
    suite = read_suite(write_suite(home, f'problems = ["own[a].toml", "*.toml", "./l1.toml"]\n{CUTS}'))
    assert [each.name for each in suite.instances] == ["own[a].toml", "l1.toml", "l2.toml"]
    (home / "l1.toml").write_text("# a comment\n" + (home / "l1.toml").read_text())
    first, commented, other = (each.digest for each in read_suite(suite.path).instances)
    assert first == commented != other


def test_threads_may_be_given_in_the_solvers_own_spelling(tmp_path):
    runs = '[[runs]]\nsolver = "gurobi"\noptions = {Threads = 4}\n'
    assert [run.threads for run in read_suite(write_suite(tmp_path, f"facilities = 3\n{runs}{CUTS}")).runs] == [4, 1]


@pytest.mark.parametrize("name", ["quick", "full", "candidates"])
def test_the_shipped_suites_compare_several_cold_runs(name):
    runs = read_suite(ROOT / f"benchmarks/{name}.toml").runs
    assert len(runs) >= 3 and not any(run.polish for run in runs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("facilities = 3", "start each run with"),
        (CUTS, "there are no instances"),
        (f"seed = 3\n{CUTS}", "unknown key 'seed' in the suite; did you mean 'seeds'"),
        (f"seeds = 3\n{CUTS}", "give their sizes too"),
        (f"facilities = 3\nseeds = 0\n{CUTS}", "seeds must be a whole number of 1 or more"),
        (f"facilities = 3\nseeds = {10**30}\n{CUTS}", "past the limit of 1,000,000"),
        (f"facilities = 3\nseeds = [{2**63}]\n{CUTS}", "use seeds below"),
        (f"facilities = []\n{CUTS}", "facilities is an empty list"),
        (f"facilities = [3, 4.5]\n{CUTS}", "not 4.5"),
        (f'facilities = 3\nlayout = ["gird"]\n{CUTS}', "did you mean 'grid'"),
        (f"facilities = 3\ntime_limit = inf\n{CUTS}", "time_limit must be a finite number"),
        (f"facilities = 3\ntime_limit = 1e50\n{CUTS}", "time_limit is past the limit"),
        (f"facilities = 3\ncandidates = 2\nnew_facilities = [2, 3]\n{CUTS}", "there are only 2 candidates"),
        (f'facilities = 3\ncandidates = "sites.csv"\n{CUTS}', 'give their number, or "facilities"'),
        (f"facilities = 3\ncandidates = {10**9}\n{CUTS}", "past the limit of 250,000,000"),
        (f"facilities = 3\nformat = 2\n{CUTS}", "upgrade fuzzyloc_pyomo"),
        (f'problems = ["none/*.toml"]\n{CUTS}', "no problem file matches 'none/"),
        (f"problems = [3]\n{CUTS}", "give paths"),
        (f"facilities = 3\n{CUTS}{CUTS}", "2 runs have the label 'highs/cuts'"),
        (f"facilities = 3\n{CUTS}time_limit = 3", "move it above the first"),
        (f"facilities = 3\n{CUTS}option = 3", "in run 1; did you mean 'options'"),
        (f'facilities = 3\n{CUTS}polish = "no"', "run 1: polish is 'no'; write true or false"),
        (f"facilities = 3\n{CUTS}options = 3", "run 1: options is 3"),
        (f"facilities = 3\n{CUTS}options = {{a.b = 3}}", "a name with dots between quotes"),
        (f"facilities = 3\n{CUTS}threads = 2\noptions = {{threads = 3}}", "given twice"),
        ('facilities = 3\n[[runs]]\nformulation = "cut"', "run 1: unknown formulation 'cut'"),
        ('facilities = 3\n[[runs]]\nsolver = ["highs"]', "give text between quotes"),
        ("facilities = 3\nruns = [3]", "run 1 is 3"),
    ],
)
def test_a_bad_suite_is_refused_before_anything_is_written(tmp_path, text, message):
    with pytest.raises(fl.InputError, match=f"suite.toml: .*{message}"):
        fl.bench(write_suite(tmp_path, text), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jobs": 0}, "jobs must be a whole number"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"scheduler": ""}, "must be an address"),
        ({"progress": True}, "must be a function"),
        ({"suite": {}}, "path of a suite file"),
        ({"out": "results.csv"}, "cannot be used as a folder"),
        ({"out": "."}, "results.csv exists and would be lost"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(fl.InputError, match=message):
        fl.bench(**{"suite": write_suite(tmp_path, f"facilities = 3\n{CUTS}"), "out": "out"} | arguments)
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_a_folder_of_format_1_opens_as_finished_and_its_answers_still_hold(tmp_path):
    folder = shutil.copytree(ROOT / "tests/samples/bench_format1", tmp_path / "old")
    record = (folder / "rows.jsonl").read_bytes()
    frame = fl.bench(folder / "suite.toml", folder)
    assert (folder / "rows.jsonl").read_bytes() == record
    assert frame.polish.all()
    assert frame.status.value_counts().to_dict() == {"optimal": 5, "unsupported": 2, "inaccurate": 1}
    for row in frame[frame.label == "Ipopt"].itertuples():
        today = fl.solve(fl.random_problem(row.facilities, seed=row.seed, distance=row.distance))
        assert today.satisfaction == pytest.approx(row.satisfaction, abs=1e-6)
