"""The commands that work on one problem file."""

import sys
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Option

import fuzzyloc_pyomo as fl

from .. import Problem, read_problem
from .._io.atomic import check_target
from .._io.inputs import check_not_an_input
from .._io.results import check_out, json_text, rows_document, weights_document, write_result, write_rows
from .._plots import SUFFIXES
from . import tables
from .options import (
    AsJson,
    Formulation,
    NoPolish,
    Out,
    Plot,
    ProblemFile,
    Solver,
    SolverOptions,
    TimeLimit,
    solve_settings,
)
from .terminal import counting, printing, say, showing_stages, working


def solve(
    file: ProblemFile,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    option: SolverOptions = None,
    time_limit: TimeLimit = None,
    no_polish: NoPolish = False,
    as_json: AsJson = False,
    plot: Plot = None,
    out: Out = None,
    tee: Annotated[bool, Option("--tee", help="Show the solver's log on standard error.")] = False,
) -> None:
    """Find the compromise location."""
    with working(), showing_stages(always=tee):
        problem = _read(file, plot, out)
        result = fl.solve(problem, tee=tee, **solve_settings(solver, formulation, option, time_limit, no_polish))
    with printing():
        if as_json:
            _print_json(result.to_dict())
            for note in result.notes:
                say(f"warning: {note}")
        else:
            tables.show_result(result)
    with working():
        if out:
            write_result(result, out)
        if plot:
            from .._plots.figures import save_result

            save_result(result, plot)


def weights(file: ProblemFile, as_json: AsJson = False, plot: Plot = None) -> None:
    """Show the weights and the judgements that fit worst."""
    with working():
        problem = _read(file, plot)
        if plot:
            from .._plots.figures import save_weights

            save_weights(problem, plot)
    if as_json:
        _print_json(weights_document(problem))
    else:
        tables.show_weights(problem)


def sweep(
    file: ProblemFile,
    optimism: Annotated[
        str | None, Option(metavar="LIST", help="Indices such as 0,0.5,1.", show_default="0 to 1 in steps of 0.1")
    ] = None,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    option: SolverOptions = None,
    time_limit: TimeLimit = None,
    no_polish: NoPolish = False,
    as_json: AsJson = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Find one compromise for each index of optimism."""
    with working(), showing_stages(rarely=True), counting("sweep") as progress:
        try:
            indices = None if optimism is None else [float(index) for index in optimism.replace(",", " ").split()]
        except ValueError:
            raise fl.InputError(f"--optimism {optimism!r} is not a list of numbers; write it as in 0,0.5,1") from None
        problem = _read(file, plot, out)
        frame = fl.sweep(
            problem, indices, progress=progress, **solve_settings(solver, formulation, option, time_limit, no_polish)
        )
    _deliver(frame, problem, "Sweep", as_json, out)
    if plot:
        with working():
            from .._plots.figures import save_sweep

            save_sweep(frame, plot)


def frontier(
    file: ProblemFile,
    points: Annotated[
        int | None, Option(metavar="N", help="How many at most: 25, or all for two criteria among candidates.")
    ] = None,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    option: SolverOptions = None,
    time_limit: TimeLimit = None,
    no_polish: NoPolish = False,
    as_json: AsJson = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """List Pareto optimal locations."""
    with working(), showing_stages(rarely=True), counting("frontier") as progress:
        problem, settings = _read(file, plot, out), solve_settings(solver, formulation, option, time_limit, no_polish)
        frame = fl.frontier(problem, points, progress=progress, **settings)
    _deliver(frame, problem, "Frontier", as_json, out)
    if plot:
        with working():
            from .._plots.figures import save_result

            save_result(fl.solve(problem, **settings), plot, frontier=frame)


def export(
    file: ProblemFile,
    out: Annotated[Path, Option(metavar="FILE", help="The model file: .lp, .mps, .nl or .gms.", show_default=False)],
    stage: Annotated[
        str, Option(metavar="NAME", help="A name from the stages of a solve, or nadir:CRITERION.")
    ] = "compromise",
    formulation: Formulation = "auto",
    no_polish: NoPolish = False,
) -> None:
    """Write one stage's model for a solver to read."""
    with working():
        fl.export(_read(file), out, stage, formulation=formulation, polish=not no_polish)
        maximised = out.suffix.lower() == ".mps" and stage == "compromise"
        say(f"wrote {out}" + ("; it minimises -R, since not all solvers read a maximum from .mps" if maximised else ""))


def _read(file: Path, plot: Path | None = None, out: Path | None = None) -> Problem:
    """The problem, once it is clear that the answer can be saved."""
    if plot:
        check_target(plot, SUFFIXES)
    problem = read_problem(file)
    if out:
        check_out(out, problem)
        check_not_an_input(out, file)
    return problem


def _deliver(frame: pd.DataFrame, problem: Problem, title: str, as_json: bool, out: Path | None) -> None:
    with printing():
        if as_json:
            _print_json(rows_document(frame))
        else:
            tables.show_frame(frame, problem)
    if out:
        with working():
            write_rows(frame, problem, title, out)


def _print_json(document: dict[str, Any]) -> None:
    sys.stdout.write(json_text(document))
