"""What a row of results holds, and the frame of all rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

Row = dict[str, Any]

_NAMES = ("instance", "label", "solver", "formulation", "status")
_ANSWER = ("satisfaction", "x", "y")
_EFFORT = ("seconds", "build_seconds", "solve_seconds", "numpy_seconds", "rounds")
_ERRORS = ("solver_gap", "satisfaction_error", "location_error")
_INSTANCE = ("facilities", "criteria", "distance", "layout", "region", "centers", "weights", "inconsistency", "seed")
_SETTING = ("digest", "interface", "version", "formulation_used", "options", "threads", "time_limit", "machine")
_CHOICE = ("candidates", "new_facilities")
_RULES = ("capacity", "budget", "max_distance")
_LAST = ("message", "polish", *_CHOICE, "locations", "objectives", *_RULES, "split")
_COLUMNS = (*_NAMES, *_ANSWER, *_EFFORT, *_ERRORS, *_INSTANCE, *_SETTING, *_LAST)
_REALS = dict.fromkeys((*_ANSWER, *_EFFORT, *_ERRORS, *_RULES, "centers", "inconsistency", "time_limit"), "float")
_TYPES = _REALS | dict.fromkeys(("rounds", "facilities", "criteria", "seed", "threads", *_CHOICE), "Int64")


def frame_of(rows: Iterable[Row], instances: list[str], labels: list[str]) -> pd.DataFrame:
    """The rows of these instances and runs, in their order, each with its distance from the best polished answer."""
    found = {(row["instance"], row["label"]): row for row in rows}
    cells = []
    for instance in instances:
        own = [found[instance, label] for label in labels if (instance, label) in found]
        polished = [row if row["polish"] else row.get("reference", {}) for row in own]
        checked = [answer for answer in polished if answer.get("status") == "optimal"]
        best = max(checked, key=lambda answer: answer["satisfaction"], default=None)
        cells += [row | _errors(row, best) if best and "satisfaction" in row else row for row in own]
    return pd.DataFrame(cells, columns=list(_COLUMNS), dtype=object).astype(_TYPES).infer_objects()


def _errors(row: Row, best: Row) -> Row:
    """Of several locations, the one counts that is farthest from all of the other answer's."""
    errors = {"satisfaction_error": abs(row["satisfaction"] - best["satisfaction"])}
    ours, theirs = ([(each["x"], each["y"])] if "x" in each else each.get("points") for each in (row, best))
    if ours and theirs:
        distances = np.linalg.norm(np.array(ours)[:, None] - np.array(theirs), axis=2)
        errors["location_error"] = max(distances.min(axis=0).max(), distances.min(axis=1).max())
    return errors
