"""The figures of a report."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.values import Floats

AGREEMENT = 2e-4  # in R, between runs that are called optimal
_SPACES = (" among candidates", ", several in the plane")
_PARTS = {"Build": "build_seconds", "Solver": "solve_seconds", "numpy": "numpy_seconds"}


class Group(NamedTuple):
    """Instances that the same runs can take, so that every mean in a group is over the same instances."""

    title: str
    labels: list[str]
    rows: pd.DataFrame

    def times(self) -> pd.DataFrame:
        """A row for each instance and a column for each run; infinite where the run did not solve it."""
        solved = self.rows.assign(seconds=self.rows.seconds.where(self.rows.status == "optimal", np.inf))
        return solved.pivot(index="instance", columns="label", values="seconds")[self.labels]


def groups_of(frame: pd.DataFrame, labels: list[str]) -> list[Group]:
    """Of the instances on which all runs are done. Within a space, the group with the most runs comes first."""
    complete = frame[frame.groupby("instance").label.transform("size") == len(labels)]
    taken = complete[complete.status != "unsupported"]
    cases = [taken.candidates.to_numpy(int) > 0, taken.new_facilities.to_numpy(int) > 1]
    space = pd.Series(np.select(cases, _SPACES, ""), taken.index, dtype=object)
    # Times with other objectives or with capacities are of another order, so they get their own groups.
    space += [f", {names}" if isinstance(names, str) else "" for names in taken.objectives]
    service = np.where(taken.split.isin([True]), ", split capacities", ", capacities")
    taken = taken.assign(space=space + np.where(taken.capacity > 0, service, ""))
    groups = []
    for _, alike in taken.groupby("space", sort=False):
        takers = alike.groupby("instance", sort=False).label.agg(tuple)
        kinds = sorted(dict.fromkeys(takers), key=len, reverse=True)
        parts = {runs: alike[alike.instance.map(takers.map(runs.__eq__))] for runs in kinds}
        distances = [set(rows.distance) for rows in parts.values()]
        shared = sum(map(len, distances)) > len(set().union(*distances))
        groups += [Group(_title(rows, shared), list(runs), rows) for runs, rows in parts.items()]
    return groups


def _title(rows: pd.DataFrame, with_regions: bool) -> str:
    count = rows.instance.nunique()
    regions = f"; region {', '.join(rows.region.unique())}" if with_regions else ""
    return f"{', '.join(rows.distance.unique())}{rows.space.iloc[0]}{regions} ({count:,} instance{'s' * (count != 1)})"


def shifted_mean(times: pd.Series, shift: float) -> float:
    """The shifted geometric mean."""
    return float(np.exp(np.log(times + shift).mean()) - shift)


def summary(group: Group, time_limit: float, shift: float) -> pd.DataFrame:
    """A row for each run. An unsolved instance counts at the time limit; the parts are over the solved ones."""
    times, table = group.times(), {}
    for label in group.labels:
        own = group.rows[group.rows.label == label]
        solved = own[own.status == "optimal"]
        table[label] = {
            "solved": len(solved) / len(own),
            "Total": shifted_mean(times[label].replace(np.inf, time_limit), shift),
            **{heading: shifted_mean(solved[column], shift) for heading, column in _PARTS.items()},
            "Rounds": solved.rounds.astype(float).mean(),
            "Gap": own.solver_gap.max(),
            "Error": own.satisfaction_error.max(),
        }
    frame = pd.DataFrame.from_dict(table, orient="index")
    return frame.assign(Ratio=frame.Total / frame.Total.min())


def profile(times: pd.DataFrame) -> dict[str, Floats]:
    """For each run, the sorted ratios of its time to the best time, on the instances that it solved."""
    ratios = times.div(times.min(axis=1), axis=0)
    return {str(label): np.sort(column[np.isfinite(column)].to_numpy()) for label, column in ratios.items()}


def spreads(frame: pd.DataFrame) -> pd.DataFrame:
    """For each instance with two optimal runs or more, those with the lowest and highest R; the widest first."""
    checked = frame[frame.status == "optimal"].sort_values("satisfaction", kind="stable")
    checked = checked[checked.duplicated("instance", keep=False)]
    low, high = (checked.drop_duplicates("instance", keep=end).set_index("instance") for end in ("first", "last"))
    table = pd.DataFrame({"low": low.label, "high": high.label, "spread": high.satisfaction - low.satisfaction})
    return table.sort_values("spread", ascending=False, kind="stable")
