"""The judgements of one decision maker, or of a group of experts."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, naming, warn
from .._base.values import number, whole
from .._base.wording import listed, shown
from .._tables.comparisons.cells import Cells, cells_of_pairs
from .._tables.comparisons.judgement import LARGEST_RATIO, TOP_GRADE, ratio_text
from .._tables.comparisons.layouts import opinions_of_frame
from .._tables.comparisons.pairs import Pairs, read_pairs
from .._tables.names import order_of
from . import fit
from .experts import aggregate
from .laplacian import Solver

_WELL_OVER = 1.25  # times another facility's crisp weight
_ACCEPTED_INCONSISTENCY = 0.1
_EXACT_FIT = 1e-9


class Comparisons:
    """Pairwise judgements of the facilities' importance, and the fuzzy weights that follow from them.

    Make one with `from_pairs` or `from_frame`. A judgement says how many times as important the first facility is
    as the second: a number, a triple, a `TriangularNumber`, or text such as "1/3", "~3" or "strong". Pairs may be
    left out as long as the rest link all facilities.
    """

    __slots__ = ("_consistency_ratio", "_experts", "_misfits", "_opinions", "_pairs", "_weights")
    _pairs: Pairs
    _opinions: dict[str, Pairs]
    _experts: pd.DataFrame | None
    _misfits: np.ndarray
    _weights: np.ndarray
    _consistency_ratio: float

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise TypeError("use Comparisons.from_pairs or Comparisons.from_frame")

    @classmethod
    def from_pairs(
        cls, pairs: Mapping[Any, Any] | Iterable[tuple[Any, Any, Any]], *, fuzzify: bool = False, spread: float = 2
    ) -> "Comparisons":
        """From `{(facility, versus): judgement}` or rows of `(facility, versus, judgement)`.

        `~k` is `(k - spread, k, k + spread)` clipped to 1..9. With `fuzzify`, a plain k is read as `~k`.
        """
        return group_of(read_opinions({"": cells_of_pairs(pairs)}, fuzzify, spread))

    @classmethod
    def from_frame(cls, frame: Any, *, fuzzify: bool = False, spread: float = 2) -> "Comparisons":
        """From a square table, or one with a pair in each row; `fuzzify` and `spread` are as in `from_pairs`.

        A square table has the names as its columns, and again as its index or first column. A table of pairs has
        two columns of names, then one of judgements or three of lower, modal and upper values. Several experts
        have a column `expert`, or a frame each in a list or in a dict by name.
        """
        return group_of(opinions_in(frame if are_tables(frame) else {"": frame}, fuzzify, spread))

    @property
    def names(self) -> pd.Index:
        """The facilities, in the order in which they first appear."""
        return self._pairs.names.copy()

    @property
    def weights(self) -> pd.DataFrame:
        """The fuzzy weights, indexed by name: `lower`, `modal` and `upper`. The modal weights sum to 1."""
        return pd.DataFrame(self._weights, index=self.names, columns=["lower", "modal", "upper"], copy=True)

    @property
    def consistency_ratio(self) -> float:
        """Saaty's ratio for the modal judgements: 0 when they all agree, about 1 when they are random."""
        return self._consistency_ratio

    @property
    def experts(self) -> pd.DataFrame | None:
        """A row for each expert, or None where there are not several.

        The columns are the number of `pairs`, the `consistency_ratio`, and the `disagreement`: the factor by which the
        expert's judgements typically differ from the group's.
        """
        return None if self._experts is None else self._experts.copy()

    def worst_fits(self, count: int = 3) -> pd.DataFrame:
        """Up to `count` judgements that are furthest from the ratio of their weights, the worst first.

        The columns are `facility`, `versus`, the modal value `given`, and the `fitting` value that the other
        judgements imply. Judgements that fit exactly are not listed.
        """
        pairs, worst = self._pairs, self._worst(whole(count, "count", 0))
        fitting = self._fitting(worst, fit.solver_for(pairs)) if worst.size else []
        return pd.DataFrame(
            {
                "facility": pairs.names[pairs.first[worst]],
                "versus": pairs.names[pairs.second[worst]],
                "given": pairs.triples[worst, 1],
                "fitting": np.array(fitting, dtype=float),
            }
        )

    def __repr__(self) -> str:
        return (
            f"<Comparisons of {len(self._pairs.names):,} facilities: {len(self._misfits):,} pairs,"
            f" consistency ratio {self._consistency_ratio:.3f}>"
        )

    def _worst(self, count: int) -> np.ndarray:
        size = np.round(np.abs(self._misfits) / _EXACT_FIT)  # ties keep their order on every machine
        worst = np.argsort(-size, kind="stable")[:count]
        return worst[size[worst] > 0]

    def _fitting(self, pairs: np.ndarray, solve: Solver) -> list[float]:
        return [fit.implied_ratio(self._pairs, solve, pair, self._misfits[pair]) for pair in pairs]

    def _warnings(self, solve: Solver) -> Iterable[str]:
        for expert, pairs in self._opinions.items():
            modal = pairs.triples[:, 1]
            strength = np.maximum(modal, 1 / modal)
            if beyond := np.count_nonzero(strength > TOP_GRADE + _EXACT_FIT):
                pair = int(strength.argmax())
                whose = "" if self._experts is None else f"for the expert {shown(expert)}, "
                others = f", the furthest of {beyond:,} judgements" if beyond > 1 else ","
                yield (
                    f"{whose}{pairs.describe(pair)} is {ratio_text(modal[pair])}{others}"
                    " beyond the usual scale of 1/9 to 9"
                )
        if self._consistency_ratio > _ACCEPTED_INCONSISTENCY:
            worst = self._worst(3)
            slips = "; ".join(
                f"{self._pairs.describe(pair)} is {ratio_text(self._pairs.triples[pair, 1])}"
                f" where {ratio_text(fitting)} would fit"
                for pair, fitting in zip(worst, self._fitting(worst, solve), strict=True)
            )
            yield f"the consistency ratio is {self._consistency_ratio:.3f}, above {_ACCEPTED_INCONSISTENCY}: {slips}"
        if self._experts is not None:
            above = self._experts.index[self._experts["consistency_ratio"] > _ACCEPTED_INCONSISTENCY]
            if len(above):
                yield f"the consistency ratio is above {_ACCEPTED_INCONSISTENCY} for the expert {listed(above)}"


def read_opinions(
    cells: Mapping[str, Cells], fuzzify: bool, spread: float, facilities: pd.Index | None = None
) -> dict[str, Pairs]:
    check_fuzziness(fuzzify, spread)
    opinions = {}
    for expert, own in cells.items():
        with naming(f"expert {shown(expert)}" if len(cells) > 1 else ""):
            opinions[expert] = read_pairs(own, bool(fuzzify), float(spread), facilities)
    return opinions


def group_of(opinions: dict[str, Pairs], facilities: pd.Index | None = None, source: str = "") -> Comparisons:
    """The comparisons of one or more experts, who between them must link all facilities."""
    made = object.__new__(Comparisons)
    pairs, made._experts = aggregate(opinions) if len(opinions) > 1 else (next(iter(opinions.values())), None)
    _check_linked(pairs, facilities)
    solve = fit.solver_for(pairs)
    logs = fit.log_weights(pairs, solve)
    made._pairs, made._opinions = pairs, opinions
    made._weights = fit.fuzzy_weights(pairs, logs)
    made._misfits = fit.misfits(pairs, logs)
    made._consistency_ratio = fit.consistency_ratio(pairs, made._misfits)
    for text in made._warnings(solve):
        warn(source, text)
    return made


def together(tables: Mapping[str, dict[str, Pairs]]) -> dict[str, Pairs]:
    """The experts of several tables. One who has no name, or another's, is called after the table."""
    names = Counter(expert for opinions in tables.values() for expert in opinions)
    return {
        expert if expert and names[expert] == 1 else f"{table} {expert}".strip(): pairs
        for table, opinions in tables.items()
        for expert, pairs in opinions.items()
    }


def opinions_in(tables: Any, fuzzify: bool = False, spread: float = 2) -> dict[str, Pairs]:
    """The experts of several frames or Comparisons, which come in a list or by name."""
    opinions = {}
    for key, table in tables.items() if isinstance(tables, Mapping) else enumerate(tables, start=1):
        name = str(key)
        with naming(name and f"expert {shown(key)}"):
            if isinstance(table, Comparisons):
                opinions[name] = table._opinions
            else:
                opinions[name] = read_opinions(opinions_of_frame(table), fuzzify, spread)
    if not opinions:
        raise InputError("the list of comparisons is empty; give a table for each expert")
    return together(opinions)


def are_tables(value: Any) -> bool:
    """Whether the value is a list or a dict of frames or Comparisons."""
    tables = value.values() if isinstance(value, Mapping) else value
    several = isinstance(value, Mapping | list | tuple)
    return several and all(isinstance(table, pd.DataFrame | Comparisons) for table in tables)


def spread_warning(comparisons: Comparisons, optimism: float) -> str | None:
    """Where wide judgements put a crisp weight well over that of a facility that is at least as important."""
    pairs = comparisons._pairs
    lower, modal, upper = comparisons._weights.T
    crisp = optimism * upper + (1 - optimism) * lower
    down, up = pairs.triples[:, 1] >= 1, pairs.triples[:, 1] <= 1
    greater = np.concatenate([pairs.first[down], pairs.second[up]])
    lesser = np.concatenate([pairs.second[down], pairs.first[up]])
    with np.errstate(all="ignore"):  # weights along a long chain underflow
        ratios = crisp[lesser] / crisp[greater]
        # What the modal weights already give comes of inconsistency, not of spread.
        lifts = np.nan_to_num(ratios / np.maximum(modal[lesser] / modal[greater], 1), posinf=0)
    if not lifts.size or lifts.max() <= _WELL_OVER:
        return None
    k = lifts.argmax()
    return (
        f"the spread of the judgements gives {shown(pairs.names[lesser[k]])} {ratios[k]:.2f} times the crisp weight of"
        f" {shown(pairs.names[greater[k]])}, which was judged at least as important; narrow the widest judgements"
    )


def check_fuzziness(fuzzify: Any, spread: Any) -> None:
    if not isinstance(fuzzify, bool | np.bool_):
        raise InputError(f"fuzzify is {fuzzify!r}; give true or false")
    if not 0 <= number(spread, "spread") < LARGEST_RATIO:
        raise InputError(f"spread is {spread!r}; give a number of 0 or more and below {LARGEST_RATIO:g}, such as 2")


def merged_pairs(comparisons: Comparisons) -> Pairs:
    """One judgement for each pair, whoever made them."""
    return comparisons._pairs


def aligned_weights(comparisons: Comparisons, names: pd.Index) -> np.ndarray:
    """Lower, modal and upper weights, with one row for each of the distinct `names`."""
    return comparisons._weights[order_of(comparisons._pairs.names, names)]


def _check_linked(pairs: Pairs, facilities: pd.Index | None) -> None:
    if not len(pairs.first) and len(pairs.names) != 1:
        raise InputError("there are no judgements; compare each facility with at least one other")
    if facilities is not None:
        order_of(pairs.names, facilities)
    group = fit.linked_groups(pairs)
    if (count := int(group.max()) + 1) > 1:
        groups = " | ".join(listed(pairs.names[group == k]) for k in range(min(count, 5)))
        raise InputError(
            f"the judgements fall into {count:,} groups with none between them ({groups}{' | ...' * (count > 5)});"
            " compare a facility of each group with one of another"
        )
