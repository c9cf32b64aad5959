"""What keeps the package easy to change."""

import re
from pathlib import Path

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._problem.objectives import OBJECTIVES


def test_only_its_own_class_holds_the_name_of_an_objective():
    """All else asks for traits, so that a new objective is one file."""
    package = Path(fl.__file__).parent
    own = {name for name, kind in OBJECTIVES.items() if kind.__module__.startswith(fl.__name__)}
    quoted = re.compile(f"[\"']({'|'.join(own)})[\"']")
    holders = {file for file in package.rglob("*.py") if quoted.search(file.read_text(encoding="utf-8"))}
    holders.remove(package / "_tables" / "roads" / "headings.py")  # tail and cost are also columns of an edge table
    assert holders == {package / "_problem" / "objectives" / f"{name}.py" for name in own}
