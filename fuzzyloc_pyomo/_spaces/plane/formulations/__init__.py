"""A problem in the plane as Pyomo variables and constraints."""

from .base import Formulation
from .choice import FORMULATIONS, chosen, fitting, for_block
from .cuts import Cuts
from .nlp import Nlp
from .polyhedral import Polyhedral

__all__ = ["FORMULATIONS", "Cuts", "Formulation", "Nlp", "Polyhedral", "chosen", "fitting", "for_block"]
