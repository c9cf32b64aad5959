"""Every failure that a user can cause, and the package's warning."""

from collections.abc import Iterable
from difflib import get_close_matches


class FuzzylocError(Exception):
    """The base of all errors that this package raises."""


class InputError(FuzzylocError, ValueError):
    """The data or an argument is wrong. The message names the place and the cure."""


class InfeasibleError(FuzzylocError):
    """No location satisfies the region, the given levels or the host's constraints."""


class SolverError(FuzzylocError):
    """A solver is missing, failed or ran out of time."""


class TimeLimitError(SolverError):
    """The solve reached its time limit."""


class UnsupportedError(InputError):
    """The solver or formulation cannot take this problem."""


class FuzzylocWarning(UserWarning):
    """The answer stands, but something about it deserves a look."""


def suggestion(word: object, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known one, or else the choices."""
    choices = list(known)
    nearest = get_close_matches(str(word).lower(), choices, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return "use one of " + ", ".join(map(repr, choices[:20])) + (", ..." if len(choices) > 20 else "")
