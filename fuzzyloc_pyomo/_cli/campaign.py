"""The commands for random instances and benchmarks."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fuzzyloc_pyomo as fl

from .._instances.instance import write_instance
from .._instances.settings import GeneratorSettings
from . import tables
from .options import Jobs, Scheduler
from .terminal import counting, say, working


def generate(
    facilities: Annotated[int, Option(metavar="M", help="How many existing facilities to draw.", show_default=False)],
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write into.", show_default=False)],
    criteria: Annotated[int, Option(metavar="Q", help="How many criteria to draw.")] = 2,
    layout: Annotated[
        str, Option(metavar="NAME", help="How the facilities lie: uniform, clustered, grid or collinear.")
    ] = "uniform",
    distance: Annotated[
        str, Option(metavar="NAME", help="The distance: l1, l2, linf, any lp such as l1.5, hex or mixed.")
    ] = "l2",
    region: Annotated[
        str, Option(metavar="NAME", help="The region: none, box, polygon, disc, zones or forbidden.")
    ] = "none",
    centers: Annotated[
        float, Option(metavar="SHARE", help="The share of the criteria that are centers. The rest are medians.")
    ] = 0.5,
    weights: Annotated[
        str, Option(metavar="KIND", help="judged draws fuzzy judgements, and direct draws the weights.")
    ] = "judged",
    inconsistency: Annotated[float, Option(metavar="RATIO", help="The consistency ratio to aim at.")] = 0.02,
    candidates: Annotated[
        str,
        Option(
            metavar="N", help="How many candidate sites to draw, or the word facilities. With 0, any place will do."
        ),
    ] = "0",
    new_facilities: Annotated[int, Option(metavar="P", help="How many new facilities to place.")] = 1,
    objectives: Annotated[
        str, Option(metavar="LIST", help="The objectives, in place of --centers, as in tail,exposed,cost+distance.")
    ] = "",
    capacity: Annotated[
        float,
        Option(metavar="RATIO", help="The new sites hold this multiple of the demand, such as 1.2. 0 means no limit."),
    ] = 0,
    split: Annotated[bool, Option("--split", help="A facility's demand may be shared among sites.")] = False,
    budget: Annotated[
        float,
        Option(
            metavar="SHARE",
            help="Limit the rent to this share of the way from the cheapest choice to the dearest. 0 means no limit.",
        ),
    ] = 0,
    max_distance: Annotated[float, Option(metavar="D", help="The longest trip that is allowed. 0 means no limit.")] = 0,
) -> None:
    """Write a random instance as a problem file with its tables."""
    given: dict[str, Any] = dict(locals(), candidates=int(candidates) if candidates.isdecimal() else candidates)
    del given["out"]
    with working():
        drawn = GeneratorSettings(**given)
        say(f"wrote {drawn.name}; next: fuzzyloc solve {shlex.quote(str(write_instance(drawn, out)))}")


def bench(
    suite: Annotated[Path, Argument(metavar="SUITE", help="The suite file, in TOML.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results and the report.", show_default=False)],
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Run or resume a benchmark campaign, and write its report."""
    with working(), counting("bench") as progress:
        fl.bench(suite, out, jobs=jobs, scheduler=scheduler, progress=progress)
    report(out)


def report(folder: Path, shift: float = 1.0) -> None:
    """Write a campaign's tables and pictures."""
    from .._bench.report import write_report  # it loads matplotlib

    with working():
        text = write_report(folder, shift)
    for line in text.splitlines():
        tables.line(line)
    say(f"wrote the report in {folder}")
