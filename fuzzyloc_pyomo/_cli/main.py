"""The list of commands."""

import io
import sys
from typing import Annotated

import typer

from .. import __version__
from . import around, campaign, checking, solving, starting

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    starting.init,
    checking.check,
    solving.solve,
    solving.weights,
    solving.sweep,
    solving.frontier,
    around.alternatives,
    around.sensitivity,
    around.report,
    solving.export,
    starting.solvers,
    campaign.generate,
    campaign.bench,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"fuzzyloc {__version__}")
        raise typer.Exit


@app.callback(
    epilog="The exit status is 0 for an answer, 2 for bad input, and 3 if no location keeps the rules. "
    "It is 4 if the solver is missing, failed, or found no answer in time."
)
def _fuzzyloc(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Find where several decision makers can agree to put new facilities."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name need not fit the terminal's code page, and a solver's log should show as it comes.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    app(prog_name="fuzzyloc")
