"""The commands that help to get started."""

import shlex
import warnings
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument

from .. import SolverError
from .._io.atomic import make_room, write_text
from .._solvers.catalog import PROFILES
from .._solvers.clock import Clock
from .._solvers.driver import Driver
from .._spaces.plane.formulations import FORMULATIONS
from . import tables
from .terminal import say, working


def init(folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write into.")]) -> None:
    """Write an example study to start from."""
    with working():
        sources = sorted((files(__package__) / "starter").iterdir(), key=lambda source: source.name)
        make_room(folder, (source.name for source in sources))
        for source in sources:
            write_text(source.read_text(encoding="utf-8"), folder / source.name)
        say(f"wrote the example; next: fuzzyloc solve {shlex.quote(str(folder / 'problem.toml'))}")


def solvers() -> None:
    """List the solvers, and how to get the missing ones."""
    with working():
        warnings.simplefilter("ignore")  # Xpress tells of its licence
        rows = []
        for name, profile in PROFILES.items():
            try:
                driver = Driver(name, None, Clock())
                state = f"{driver.name} {driver.version}".strip()
            except SolverError:
                state = f"no: {profile.install}"
            takes = [key for key, kind in FORMULATIONS.items() if kind.needs in profile.takes]
            rows.append((name, state, " ".join(takes)))
    tables.table(["solver", "installed", "formulations"], rows)
