"""The exact LP for distances whose unit ball is a polygon."""

from ..._geometry.norms import BlockNorm
from .textbook import Textbook


class Linear(Textbook):
    """`|z| <= t` is `n . z <= t` for each facet n of the unit ball."""

    name = "linear"
    norms = BlockNorm
    takes_discs = False
