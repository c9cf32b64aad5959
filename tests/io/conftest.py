import warnings

import pytest

import fuzzyloc_pyomo as fl


@pytest.fixture
def study(tmp_path):
    """Gives a problem with one median, and its warnings. A file is text, bytes, or a function that writes it."""

    def write_and_read(settings, files, criterion='weights = "people"'):
        for name, content in files.items():
            if callable(content):
                content(tmp_path / name)
            else:
                (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        median = f'[[criteria]]\nname = "trips"\nobjective = "median"\n{criterion}'
        (tmp_path / "p.toml").write_text(f"normalize = false\n{settings}\n{median}")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = fl.read_problem(tmp_path / "p.toml")
        return problem, [str(warning.message) for warning in caught]

    return write_and_read
