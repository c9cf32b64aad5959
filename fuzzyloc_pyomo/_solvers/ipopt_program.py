"""Ipopt's own executable. Pyomo's interfaces to it drop the point of some endings, and the cause of an error."""

import functools
import os
import re
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import Any

from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file
from pyomo.contrib.solver.solvers.ipopt import Ipopt as NewIpopt
from pyomo.solvers.amplfunc_merge import amplfunc_merge
from pyomo.solvers.plugins.solvers.IPOPT import IPOPT as OldIpopt

from .._base.errors import InputError
from .ipopt import Ipopt, Run, cause_in, options_file

_COMMAND_LINE_ONLY = ("halt_on_ampl_error", "maxit", "outlev", "wantsol")
_GRACE = 1.0  # seconds past the time limit, after which the program is killed
_EXIT = re.compile(r"^EXIT: (.*)", re.M)


class IpoptProgram(Ipopt):
    def __init__(self, path: str, **settings: Any) -> None:
        super().__init__(name="ipopt", **settings)
        self._path = path

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return _version(self._path, os.stat(self._path).st_ino)

    def run(self, text: str, written: Any, config: Any) -> Run:
        # OF_ is how Pyomo's old interface marks an option for the file.
        options = {key.removeprefix("OF_"): value for key, value in config.solver_options.value().items()}
        seconds = options.get("max_wall_time")
        if seconds is not None and () < self.version() < (3, 14):
            options["max_cpu_time"] = min(float(options.pop("max_wall_time")), float(options.get("max_cpu_time", 1e6)))
        flags = [f"{key}={options.pop(key)}" for key in _COMMAND_LINE_ONLY if key in options]
        # OpenMP's threads spin while they wait, which makes conda's build seven times slower on a busy machine.
        environment = {"OMP_NUM_THREADS": "1", **os.environ, "ipopt_options": ""}
        if libraries := amplfunc_merge(environment, *written.external_function_libraries):
            environment["AMPLFUNC"] = libraries
        with tempfile.TemporaryDirectory() as folder:
            model, settings, answer = (Path(folder, f"model.{suffix}") for suffix in ("nl", "opt", "sol"))
            model.write_text(text, encoding="utf-8", newline="\n")
            settings.write_bytes(_options_text(options))
            command = [self._path, str(model), "-AMPL", f'option_file_name="{settings}"', *flags]
            log, code, out_of_time = _call(command, environment, seconds, config.tee)
            if out_of_time:
                return Run("Time exceeded", log)
            if not answer.exists():
                cause = cause_in(log) or f"{self._path} ended with the status {code}: {' '.join(log.split())[-200:]}"
                return Run(cause, log, broke_down=True)
            with answer.open(encoding="utf-8", errors="replace") as file:
                solution = parse_asl_sol_file(file)
        # The file's message is "Unknown Error" for endings that only the log tells apart.
        ending = (_EXIT.findall(log) or [solution.message.strip()])[-1]
        if solution.solve_code >= 500 and "option" in ending.lower():
            return Run(cause_in(log) or ending, log, broke_down=True)
        return Run(ending, log, solution.primals, solution.duals)


def in_place_of(solver: Any) -> IpoptProgram | None:
    """For one of Pyomo's own objects for Ipopt, ours with the same executable and options."""
    solve = getattr(solver.solve, "__func__", None)
    if isinstance(solver, OldIpopt) and solve is OldIpopt.solve and solver.available(exception_flag=False):
        path = solver.executable()
        options = {key: value for key, value in solver.options.items() if key != "solver"}
    elif isinstance(solver, NewIpopt) and solve in (NewIpopt.solve, LegacySolverWrapper.solve):
        path, options = solver.config.executable.path(), solver.config.solver_options.value()
        if solver.config.time_limit is not None:
            options["max_wall_time"] = solver.config.time_limit
    else:
        return None
    return IpoptProgram(path, solver_options=options) if path else None


def _options_text(options: dict[str, Any]) -> bytes:
    """Ours, and then the user's file: Ipopt keeps the first value that it reads for an option."""
    file, lines = options_file(options), []
    if file is None and options.get("option_file_name"):
        raise InputError(f"Ipopt's option file {options['option_file_name']} does not exist; check the path")
    for key, value in options.items():
        if key != "option_file_name":
            lines.append(f'{key} "{value}"\n' if isinstance(value, str | os.PathLike) else f"{key} {value}\n")
    return "".join(lines).encode() + (Path(file).read_bytes() + b"\n" if file else b"")


def _call(command: list[str], environment: dict[str, str], seconds: Any, streams: Any) -> tuple[str, int, bool]:
    """The log, the exit status, and whether the program outran its time: Ipopt 3.13 counts only its CPU time."""
    lines, out_of_time = [], threading.Event()
    with subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as program:

        def cut_short() -> None:
            out_of_time.set()
            program.kill()

        timer = threading.Timer(min(float(seconds or 1e6), 1e6) + _GRACE, cut_short)
        try:
            if seconds is not None:
                timer.start()
            for line in program.stdout or ():
                lines.append(line)
                for stream in streams:
                    stream.write(line)
            program.wait()
        finally:
            timer.cancel()
            program.kill()
    return "".join(lines), program.returncode, out_of_time.is_set()


@functools.cache
def _version(path: str, _inode: int) -> tuple[int, ...]:
    said = subprocess.run([path, "-v"], capture_output=True, text=True, errors="replace", timeout=60, check=False)
    found = re.search(r"(\d+)\.(\d+)\.(\d+)", said.stdout)
    return tuple(map(int, found.groups())) if found else ()
