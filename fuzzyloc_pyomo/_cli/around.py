"""The commands around the answer."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import fuzzyloc_pyomo as fl

from .._base.wording import percent
from .._io.plans_table import plans_file, read_plans
from .._io.results import rows_document, write_rows
from .._report.firmness import firmness
from .._results.plans import chosen_names
from . import campaign, tables
from .options import (
    AsJson,
    Compare,
    Formulation,
    Jobs,
    NoPolish,
    Out,
    Plot,
    ProblemFile,
    Scheduler,
    Solver,
    SolverOptions,
    TimeLimit,
    solve_settings,
)
from .solving import deliver, print_json, read_for
from .terminal import counting, printing, say, showing_stages, working

_MOST_SITES = 30


def alternatives(
    file: ProblemFile,
    count: Annotated[int, Option(metavar="N", help="How many to list at most.")] = 5,
    differ: Annotated[
        int, Option(metavar="N", help="Each choice differs from every earlier one in at least N sites.")
    ] = 1,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    option: SolverOptions = None,
    time_limit: TimeLimit = None,
    no_polish: NoPolish = False,
    as_json: AsJson = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """List the best few choices among sites, in order."""
    with working(), showing_stages(rarely=True), counting("alternatives") as progress:
        problem = read_for(file, plot, out)
        settings = solve_settings(solver, formulation, option, time_limit, no_polish)
        frame = fl.alternatives(problem, count, differ=differ, progress=progress, **settings)
    deliver(frame, problem, "Alternatives", as_json, out)
    if plot:
        with working():
            from .._plots.around import alternatives_figure
            from .._plots.style import save

            save(alternatives_figure(frame), plot)


def sensitivity(
    file: ProblemFile,
    draws: Annotated[int, Option(metavar="N", help="How many sets of weights to draw.")] = 200,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same draws.")] = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    option: SolverOptions = None,
    time_limit: TimeLimit = None,
    no_polish: NoPolish = False,
    as_json: AsJson = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Show how firm the answer is.

    The study is solved again with weights drawn from within the vague judgements. That is a sample, not a bound.
    """
    with working(), showing_stages(rarely=True), counting("draws") as progress:
        problem = read_for(file, plot, out)
        settings = solve_settings(solver, formulation, option, time_limit, no_polish)
        found = fl.sensitivity(problem, draws, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress, **settings)
    with printing():
        if as_json:
            print_json(rows_document(found.draws))
        else:
            _show_firmness(found)
    with working():
        if out:
            write_rows(found.draws, problem, "Sensitivity", out)
        if plot:
            from .._plots.around import sensitivity_figure
            from .._plots.style import save

            save(sensitivity_figure(found), plot)


def _show_firmness(found: fl.Sensitivity) -> None:
    tables.show_headline(found.result)
    tables.line()
    for sentence in firmness(found):
        tables.line(sentence)
    if (shares := found.sites) is not None and shares.any():
        answer = chosen_names(found.result)
        shown = shares[(shares > 0) | shares.index.isin(answer)]
        tables.line()
        rows = [(str(name), percent(share), name in answer) for name, share in shown.iloc[:_MOST_SITES].items()]
        tables.table(["site", "share of the draws", "in the answer"], rows)
        if len(shown) > _MOST_SITES:
            tables.line(f"These are the first {_MOST_SITES} of {len(shown):,}.")
    tables.line("--out and --json give each draw.")


def report(
    path: Annotated[Path, Argument(metavar="PROBLEM|DIR", help="A problem file, or the folder of a campaign.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="The page to write, as in study.html.")] = None,
    compare: Compare = None,
    title: Annotated[str | None, Option(metavar="TEXT", help="The page's title.")] = None,
    unit: Annotated[str | None, Option(metavar="TEXT", help="What to call the unit of distances, such as min.")] = None,
    draws: Annotated[
        int,
        Option(
            metavar="N",
            help="How often to solve again with drawn weights, to show how firm the answer is. 0 skips that.",
        ),
    ] = 200,
    jobs: Jobs = 1,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    option: SolverOptions = None,
    time_limit: TimeLimit = None,
    shift: Annotated[float, Option(metavar="SECONDS", help="The shift of a campaign's geometric mean times.")] = 1.0,
) -> None:
    """Write the report of a study or of a campaign.

    A problem file gives one HTML page for the decision makers. A campaign's folder gets tables and pictures.
    """
    is_problem = path.suffix.lower() == ".toml" and not path.is_dir()
    if out is None and not is_problem:
        return campaign.report(path, shift)
    with working(), showing_stages(rarely=True), counting("draws") as progress:
        if path.is_dir():
            raise fl.InputError(f"{path}: a campaign's report goes into its folder; leave out --out")
        if out is None:
            raise fl.InputError(f"name the page to write, as in: fuzzyloc report {path} --out study.html")
        problem = read_for(path)
        plans = None if compare is None else read_plans(plans_file(compare, path), problem)
        settings = solve_settings(solver, formulation, option, time_limit, no_polish=False)
        settings |= {"draws": draws, "jobs": jobs, "progress": progress}
        fl.report(problem, out, plans=plans, title=title, unit=unit, **settings)
    return say(f"wrote {out}")
