"""A problem in the plane as Pyomo variables and constraints."""

from .base import Formulation
from .compact import Linear
from .conic import Conic
from .cuts import Cuts
from .nlp import Nlp
from .polyhedral import Polyhedral

FORMULATIONS: dict[str, type[Formulation]] = {kind.name: kind for kind in (Linear, Conic, Nlp, Cuts, Polyhedral)}
