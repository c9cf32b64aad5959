"""Ipopt's `kappa_d`, a small cost on each variable or row that is bounded on one side only.

Its barrier drives whatever no criterion holds, such as another block's values, to about 1 / kappa_d, so a strong one
keeps the model well scaled. But on a large variable, such as a sum of money, that cost outweighs the criteria.
"""

from collections.abc import Iterable

from ..._base.tolerances import HARMFUL_DAMPING, HARMLESS_DAMPING, STRONGEST_DAMPING, WEAKEST_DAMPING
from ..._method.stage import Optimum
from ..._solvers.outcome import finite
from ..._solvers.terms import standard_form
from .sizes import multipliers
from .space import HostSpace


def damping_for(host: HostSpace) -> float:
    """As strong as the sizes allow that the rows suggest for the host's own variables."""
    length = max(1.0, *(scale for _, space in host.blocks for scale in space.scales.values()))
    loose = {id(each) for each in host.theirs if not (each.has_lb() and each.has_ub())}
    sizes = [1.0]
    for row in host.rows:
        form = standard_form(row.body)
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        if own := [abs(coefficient) for each, coefficient in pairs if coefficient and id(each) in loose]:
            limits = [abs(end - form.constant) for end in (row.lb, row.ub) if finite(end) is not None]
            form.constant = 0
            sizes.append(max([length * multipliers(form.to_expression()).most, *limits]) / min(own))
    return min(STRONGEST_DAMPING, max(WEAKEST_DAMPING, HARMLESS_DAMPING / max(sizes)))


def damped_too_much(host: HostSpace, damping: float, optima: Iterable[Optimum]) -> str | None:
    """A variable may turn out larger than any one row suggests."""
    for optimum in optima:
        host.restore(optimum.decision.variables)
        for each in host.theirs:
            if each.has_lb() != each.has_ub() and damping * abs(each.value or 0.0) > HARMFUL_DAMPING:
                return f"{each.name!r} reaches {each.value:.0e}, which misleads Ipopt; give it larger units"
    return None
