"""Every failure that a user can cause, and the package's warning."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

_OUR_FRAMES = (os.path.dirname(os.path.dirname(__file__)) + os.sep, contextlib.__file__)


class FuzzylocError(Exception):
    """The base of all errors that this package raises."""


class InputError(FuzzylocError, ValueError):
    """The data or an argument is wrong. The message names the place and the cure."""


class InfeasibleError(FuzzylocError):
    """No location keeps the region, the rules, the given levels and the host's constraints."""


class UnmetLevelError(InfeasibleError):
    """Some locations keep the rules, but none of them keeps the criteria's own nadirs."""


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


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put `source`, if any, before the message of an InputError, and make one of a failure to read."""
    try:
        yield
    except InputError as error:
        is_named = not source or str(error).startswith(f"{source}: ")
        raise type(error)(str(error) if is_named else f"{source}: {error}") from None
    except OSError as error:
        raise InputError(
            f"{source}: cannot be read ({error.strerror or error}); check the path and its rights"
        ) from None


def warn(source: object, text: str) -> None:
    """A FuzzylocWarning that points at the user's own line of code. `source` may be ''."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_OUR_FRAMES):
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{source}: {text}" if source else text, FuzzylocWarning, stacklevel=level)
