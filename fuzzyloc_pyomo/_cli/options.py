"""The arguments that several commands take."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .. import InputError

ProblemFile = Annotated[Path, Argument(metavar="PROBLEM", help="The problem file, in TOML.", show_default=False)]
Solver = Annotated[str, Option(metavar="NAME", help="The solver to use. `fuzzyloc solvers` lists them.")]
Formulation = Annotated[
    str,
    Option(
        metavar="NAME",
        help="How the model is written. In the plane: cuts, linear, conic, nlp or polyhedral, and for several new "
        "facilities also search. Among sites: cuts, assignment or radius.",
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="An option in the solver's own spelling. Repeat it for more."),
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop after this time in all, and give the best answer so far.")
]
NoPolish = Annotated[
    bool, Option("--no-polish", help="Give the solver's own answer, with no start or refinement from numpy.")
]
Compare = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Compare the plans in this table. It has the columns plan and name, or plan and coordinates.",
    ),
]
Jobs = Annotated[int, Option(metavar="N", help="How many processes work at once.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster that has this scheduler.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Save a picture as .png, .svg or .pdf.")]
Out = Annotated[Path | None, Option(metavar="FILE", help="Save the answer as .json, .csv, .xlsx, .geojson or .gpkg.")]


def solve_settings(
    solver: str, formulation: str, pairs: list[str] | None, time_limit: float | None, no_polish: bool
) -> dict[str, Any]:
    options = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"--option {pair!r} is not a key with a value; write it as in --option max_iter=100")
        options[key] = _typed(value)
    return {
        "solver": solver,
        "formulation": formulation,
        "options": options,
        "time_limit": time_limit,
        "polish": not no_polish,
    }


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
