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
from .._io.plans_table import plans_file, read_plans
from .._io.results import (
    check_out,
    json_text,
    result_document,
    rows_document,
    weights_document,
    write_result,
    write_rows,
)
from .._io.table_file import TableFile
from .._plots import SUFFIXES
from . import tables
from .options import (
    AsJson,
    Compare,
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
    compare: Compare = None,
    tee: Annotated[bool, Option("--tee", help="Show the solver's log on standard error.")] = False,
) -> None:
    """Find the compromise between the criteria."""
    with working(), showing_stages(always=tee):
        problem = read_for(file, plot, out)
        plans = None if compare is None else _plans(plans_file(compare, file), problem, out)
        result = fl.solve(problem, tee=tee, **solve_settings(solver, formulation, option, time_limit, no_polish))
        compared = None if plans is None else result.compare(plans).reset_index()
    with printing():
        if as_json:
            print_json(result_document(result, compared))
            for note in result.notes:
                say(f"warning: {note}")
        else:
            tables.show_result(result)
            if compared is not None:
                tables.line()
                tables.table(list(compared.columns), compared.itertuples(index=False, name=None))
    with working():
        if out:
            write_result(result, out, compared)
        if plot:
            from .._plots.figures import save_result

            save_result(result, plot)


def weights(file: ProblemFile, as_json: AsJson = False, plot: Plot = None) -> None:
    """Show the weights and the judgements that fit worst."""
    with working():
        problem = read_for(file, plot)
        if plot:
            from .._plots.figures import save_weights

            save_weights(problem, plot)
    if as_json:
        print_json(weights_document(problem))
    else:
        tables.show_weights(problem)


def sweep(
    file: ProblemFile,
    optimism: Annotated[
        str | None,
        Option(metavar="LIST", help="The indices of optimism, as in 0,0.5,1.", show_default="0 to 1 in steps of 0.1"),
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
    """Find one compromise for each index of optimism.

    The index 0 takes the lower end of each fuzzy weight, and 1 takes the upper end.
    """
    with working(), showing_stages(rarely=True), counting("sweep") as progress:
        try:
            indices = None if optimism is None else [float(index) for index in optimism.replace(",", " ").split()]
        except ValueError:
            raise fl.InputError(f"--optimism {optimism!r} is not a list of numbers; write it as in 0,0.5,1") from None
        problem = read_for(file, plot, out)
        frame = fl.sweep(
            problem, indices, progress=progress, **solve_settings(solver, formulation, option, time_limit, no_polish)
        )
    deliver(frame, problem, "Sweep", as_json, out)
    if plot:
        with working():
            from .._plots.figures import save_sweep

            save_sweep(frame, plot)


def frontier(
    file: ProblemFile,
    points: Annotated[
        int | None,
        Option(metavar="N", help="How many to list at most. The default is 25, or all for two criteria among sites."),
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
    """List the Pareto optimal locations.

    At each of them, no criterion can gain unless another loses.
    """
    with working(), showing_stages(rarely=True), counting("frontier") as progress:
        problem = read_for(file, plot, out)
        settings = solve_settings(solver, formulation, option, time_limit, no_polish)
        frame = fl.frontier(problem, points, progress=progress, **settings)
    deliver(frame, problem, "Frontier", as_json, out)
    if plot:
        with working():
            from .._plots.figures import save_result

            save_result(fl.solve(problem, **settings), plot, frontier=frame)


def export(
    file: ProblemFile,
    out: Annotated[Path, Option(metavar="FILE", help="The model file: .lp, .mps, .nl or .gms.", show_default=False)],
    stage: Annotated[
        str, Option(metavar="NAME", help="The stage to write, such as ideal:CRITERION or nadir:CRITERION.")
    ] = "compromise",
    formulation: Formulation = "auto",
    no_polish: NoPolish = False,
) -> None:
    """Write one stage's model for a solver to read."""
    with working():
        fl.export(read_for(file), out, stage, formulation=formulation, polish=not no_polish)
        maximised = out.suffix.lower() == ".mps" and stage == "compromise"
        say(f"wrote {out}" + ("; it minimises -R, since not all solvers read a maximum from .mps" if maximised else ""))


def read_for(file: Path, plot: Path | None = None, out: Path | None = None) -> Problem:
    """The problem, once it is clear that the answer can be saved."""
    if plot:
        check_target(plot, SUFFIXES)
    problem = read_problem(file)
    if out:
        check_out(out, problem)
        check_not_an_input(out, file)
    return problem


def _plans(file: TableFile, problem: Problem, out: Path | None) -> dict[str, Any]:
    plans = read_plans(file, problem)
    if out and out.exists() and out.samefile(file.path):
        raise fl.InputError(f"{out}: this file holds the plans and would be lost; choose another name")
    return plans


def deliver(frame: pd.DataFrame, problem: Problem, title: str, as_json: bool, out: Path | None) -> None:
    with printing():
        if as_json:
            print_json(rows_document(frame))
        else:
            tables.show_frame(frame, problem)
    if out:
        with working():
            write_rows(frame, problem, title, out)


def print_json(document: dict[str, Any]) -> None:
    sys.stdout.write(json_text(document))
