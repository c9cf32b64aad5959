"""The largest inputs that the package takes."""

from .errors import InputError

FACILITIES = 10_000_000
NEW_FACILITIES = 10_000  # anywhere in the plane
CRITERIA = 100
JUDGEMENTS = 5_000_000
MATRIX_ENTRIES = 250_000_000
EDGES = 10_000_000
POLYGON_CORNERS = 100_000
HALFPLANES = 10_000
UNIT_BALL_CORNERS = 10_000
PROBLEM_FILE_BYTES = 2**20
TABLE_BYTES = 2 * 2**30


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are past the limit of {limit:,}; use fewer")
