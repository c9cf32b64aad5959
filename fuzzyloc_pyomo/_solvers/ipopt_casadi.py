"""The Ipopt inside the casadi wheel, as the Pyomo solver `ipopt_casadi`."""

import functools
import importlib.util
import io
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tee import TeeStream, capture_output
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.common.factory import SolverFactory

from .._base.errors import SolverError
from .ipopt import Ipopt, Run, cause_in, options_file

_SUFFIX_SEGMENT = re.compile(r"^S\d+ .*\n(?:\d.*\n)*", re.MULTILINE)  # casadi cannot read these
_ROW_LENGTH = re.compile(r"^J(\d+) (\d+)", re.MULTILINE)
_LONG_ROW = 16  # variables


@SolverFactory.register("ipopt_casadi", doc="The Ipopt that comes with casadi")
class IpoptCasadi(Ipopt):
    defined_variables = False

    def available(self) -> Any:
        return Availability.FullLicense if importlib.util.find_spec("casadi") else Availability.NotFound

    def version(self) -> tuple[int, ...]:
        return _version()

    def run(self, text: str, written: Any, config: Any) -> Run:
        options = {"sb": "yes", "print_level": 5 if config.tee else 0, **config.solver_options.value()}
        if config.time_limit is not None:
            options["max_wall_time"] = max(config.time_limit, 1e-6)
        log = io.StringIO()
        try:
            with capture_output(TeeStream(log, *config.tee)):
                found, statistics = _optimise(text, options)
        except RuntimeError as error:
            if "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from None
            cause = cause_in(log.getvalue()) or _last_line(error)
            given = ", ".join(options) + (f", and those in {file}" if (file := options_file(options)) else "")
            raise SolverError(f"Ipopt refused the model or an option ({cause}); check the options {given}") from error
        if "KeyboardInterrupt" in log.getvalue():
            raise KeyboardInterrupt  # casadi swallows it
        # casadi minimises the negative of a maximised objective.
        sense = -1 if written.objectives and written.objectives[0].sense == pyo.maximize else 1
        return Run(
            ending=statistics["return_status"],
            log=log.getvalue(),
            values=found["x"].elements(),
            duals=(-sense * found["lam_g"]).elements(),
            reduced_costs=(-sense * found["lam_x"]).elements(),
            objective=sense * float(found["f"]) if written.objectives else 0.0,
            iterations=statistics.get("iter_count"),
        )


def _optimise(text: str, options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    import casadi

    built = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        path.write_text(_SUFFIX_SEGMENT.sub("", text), encoding="utf-8", newline="\n")
        try:
            built.import_nl(str(path))
        except RuntimeError as error:
            raise SolverError(
                "the bundled Ipopt cannot read this model, which may hold an external function, Expr_if or an "
                f"inverse hyperbolic function ({_last_line(error)}); use an Ipopt executable"
            ) from error
    objective = built.f if re.search(r"^O0 ", text, re.MULTILINE) else 0
    functions = casadi.Function("model", [casadi.vertcat(*built.x)], [objective, casadi.vertcat(*built.g)]).expand()
    x = casadi.SX.sym("x", functions.size1_in(0))
    f, g = functions(x)
    program = {"x": x, "f": f, "g": g}
    settings = {"ipopt": options, "print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
    if long := [int(row) for row, count in _ROW_LENGTH.findall(text) if int(count) > _LONG_ROW]:
        settings["jac_g"] = casadi.Function("nlp_jac_g", [x, casadi.SX.sym("p", 0)], [g, _jacobian(g, x, long)])
    solver = casadi.nlpsol("model", "ipopt", program, settings)
    found = solver(x0=np.array(built.x_init), lbx=built.x_lb, ubx=built.x_ub, lbg=built.g_lb, ubg=built.g_ub)
    return found, solver.stats()


def _jacobian(rows: Any, x: Any, long: list[int]) -> Any:
    """Long rows apart from the rest: beside a variable that is in every row, they make casadi take quadratic time."""
    import casadi

    short = sorted(set(range(rows.size1())).difference(long))
    stacked = casadi.vertcat(*(casadi.jacobian(rows[part, 0], x) for part in (short, long) if part))
    return stacked[np.argsort(short + long).tolist(), :]


def _last_line(error: Exception) -> str:
    return re.sub(r"^.*\.[ch]pp:\d+: ", "", str(error).strip().splitlines()[-1])


@functools.cache
def _version() -> tuple[int, ...]:
    """Ipopt's own version, from the header that the wheel ships; empty if it ships none."""
    package = importlib.util.find_spec("casadi")
    headers = Path(package.origin).parent.glob("include/coin*/IpoptConfig.h") if package and package.origin else []
    for header in headers:
        if found := re.search(r'define IPOPT_VERSION "([\d.]+)"', header.read_text(encoding="latin-1")):
            return tuple(map(int, found[1].split(".")))
    return ()
