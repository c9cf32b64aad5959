"""Branch and cut on the master.

A solver that starts each LP from the last basis gets the LPs of one tree, so cuts, better choices and ties all come
up on the way. Any other solver gets the root's LPs, and then the MILP, again after each round of cuts.

The limits are rows of the model, so a branch is closed by the solver's proof that its LP is infeasible. numpy checks
every choice, so the solver's tolerances can cost another round but cannot let in a worse one.
"""

import heapq
import math
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from ..._base.expressions import values_of
from ..._base.tolerances import FEASIBILITY, MOST_NEAR_MISSES, MOST_TIES, SHALLOW_CUT, TIE
from ..._base.values import Flags, Floats
from ..._method.loop import Unproven
from ..._problem.sites import Choice, Siting
from .master import Master
from .node import Branch, Node
from .subproblem import Row

if TYPE_CHECKING:
    from .search import Search

_ROOT_ROUNDS = 50
_BRANCH_ROUNDS = 2
_CUTS_A_VARIABLE = 3  # that are kept, for each of the groups' variables
_BRANCHES_A_SEARCH = 24  # a local search from an LP's point costs about as much as a few of them
_SAME_UNITS = 0.25  # of a limit; if it falls below this, the master is built anew


class Mispriced(Exception):
    """A choice seems good only because the node's levels price it too low. It is the argument."""


class _Outdated(Exception):
    """The cutoff has changed so much that the master no longer fits."""


class Tree:
    def __init__(self, search: "Search", node: Node, master: Master) -> None:
        self.search, self.node, self.master, self.incumbent = search, node, master, search.incumbent
        self._state, self._first_rows = self.incumbent.state, master.subproblem.rows
        self._ruled_out: set[Choice] = set()
        self._ties: Counter[Row] = Counter()  # by the goal that they miss
        self._misses = 0
        self._solved = 0  # branches
        self._pseudocosts = search.pseudocosts

    def run(self) -> None:
        """Close the node's branches, unless the search should first have another look at it."""
        branches = self.node.branches
        try:
            while branches:
                branch: Branch | None = branches[0]
                while branch is not None:
                    children = self._children(branch)
                    # A branch stays listed until it is dealt with, so the list is right if the search is cut short.
                    branches.remove(branch)
                    branches += children
                    branch = children[0] if children else None
                heapq.heapify(branches)
                self.node.bound = max(self.node.bound, branches[0].bound if branches else math.inf)
                self.search.tell()
        except _Outdated:
            pass

    def _children(self, branch: Branch) -> list[Branch]:
        master, is_root = self.master, not self._solved
        self._solved += 1
        before, step = branch.bound, branch.step
        rounds = _ROOT_ROUNDS if is_root else _BRANCH_ROUNDS
        while True:
            self._follow_cutoff()
            free = master.fix(branch.ones, branch.zeros) if master.possible else None
            if free is None or branch.bound > self.search.cutoff:
                return []
            if (objective := self._relaxed()) is None:
                self._pseudocosts.note(step, self.search.cutoff - before)
                return []
            shares = values_of(master.binaries)
            branch = branch._replace(bound=max(branch.bound, master.bound(objective)))
            if is_root and len(self.node.branches) == 1:
                self.node.bound = max(self.node.bound, branch.bound)
            fractions = np.minimum(shares, 1 - shares) * free
            if fractions.max() <= FEASIBILITY:
                self._examine(master.choice(shares))
                continue
            rounds -= 1
            if rounds >= 0 and self._separate(shares[: len(master.columns)], SHALLOW_CUT):
                continue
            branch = self._with_fixings(branch, objective, shares, free)
            if is_root or self._solved % _BRANCHES_A_SEARCH == 0:
                self.search.start_from(master, shares)
            if self.incumbent.state == self._state:
                break
        if not self.search.loop.driver.is_incremental:
            self._by_milp(branch)
            return []
        master.drop_idle_cuts(_CUTS_A_VARIABLE * master.size + 100)
        self._pseudocosts.note(step, branch.bound - before)
        position = self._pseudocosts.best(master.keys, shares, fractions > FEASIBILITY)
        key, share = int(master.keys[position]), float(shares[position])
        up = branch._replace(ones=(*branch.ones, key), step=(key, 1 - share))
        return [up, branch._replace(zeros=(*branch.zeros, key), step=(key, -share))]

    def _relaxed(self) -> float | None:
        """The LP's value, or None if it is infeasible. It is -inf where the solver's point does not bear it out."""
        if (outcome := self.search.call(self.master.model)) is None:
            return None
        objective = pyo.value(self.master.model.objective)
        if outcome.status != "optimal" or outcome.bound is None or abs(objective - outcome.bound) > FEASIBILITY:
            return -math.inf
        return objective

    def _separate(self, shares: Floats, depth: float) -> bool:
        with self.search.loop.building():
            return self.master.separate(shares, depth)

    def _with_fixings(self, branch: Branch, objective: float, shares: Floats, free: Flags) -> Branch:
        """Of the variables whose reduced cost exceeds the gap."""
        if (slopes := self.search.loop.driver.reduced_costs(self.master.binaries)) is None:
            return branch
        gap, keys = self.master.cutoff - objective, self.master.keys
        ones = keys[free & (slopes < -gap) & (shares > 1 - FEASIBILITY)].tolist()
        zeros = keys[free & (slopes > gap) & (shares < FEASIBILITY)].tolist()
        return Branch(branch.bound, (*branch.ones, *ones), (*branch.zeros, *zeros))

    def _by_milp(self, branch: Branch) -> None:
        master = self.master
        master.make_whole()
        for siting in self.incumbent.equals[:MOST_TIES]:
            master.cut_at(siting.chosen)
            self._rule_out(siting.chosen)
        while master.possible and master.fix(branch.ones, branch.zeros) is not None:
            try:
                outcome = self.search.call(master.model, master.cutoff, gap=0)
            except Unproven as unproven:
                self._raise_bound(unproven.outcome.bound)
                if unproven.outcome.has_point:
                    self.incumbent.offer(Siting(master.choice(values_of(master.binaries))), "solver")
                raise
            if outcome is None:
                return
            self._raise_bound(outcome.bound)
            shares = values_of(master.binaries)
            self._examine(master.choice(shares))
            self.search.start_from(master, shares)
            self._follow_cutoff()

    def _raise_bound(self, objective: float | None) -> None:
        if objective is not None:
            self.node.bound = max(self.node.bound, self.master.bound(objective))
            self.search.tell()

    def _examine(self, choice: Choice) -> None:
        """A whole point: take it, cut it off or rule it out."""
        master, incumbent = self.master, self.incumbent
        if choice in self._ruled_out:
            raise self.search.loop.driver.failure("it gave a point that breaks a row of the model")
        incumbent.offer(Siting(choice), "solver")
        is_cut_off = self._separate(np.isin(master.columns, choice).astype(float), TIE)
        if incumbent.state != self._state:
            return
        is_tie = Siting(choice) in incumbent.equals
        if master.subproblem.fits(choice) and (
            not is_tie or self.search.is_mispriced(self.node, master.subproblem, choice)
        ):
            raise Mispriced(choice)
        if is_cut_off and not is_tie:
            return
        self._rule_out(choice)
        if not is_cut_off:
            self._count(choice, is_tie)

    def _count(self, choice: Choice, is_tie: bool) -> None:
        """A choice that only the margin let in. After several exact ties and nothing else, the margin is given up."""
        subproblem = self.master.subproblem
        if is_tie:
            values = subproblem.values(choice)
            self._ties.update(row for row in subproblem.goals if row.at(values) > row.limit)
        else:
            self._misses += 1
        if self._misses > MOST_NEAR_MISSES or self._ties.total() > MOST_NEAR_MISSES:
            raise Unproven("many choices differ by less than the solver's tolerance")
        if not self._misses and (strict := [row for row, count in self._ties.items() if count >= MOST_TIES]):
            self.master.restrict(subproblem, strict)

    def _rule_out(self, choice: Choice) -> None:
        self._ruled_out.add(choice)
        self.master.rule_out(choice)

    def _follow_cutoff(self) -> None:
        if self.incumbent.state == self._state:
            return
        self._state, self._ties, self._misses = self.incumbent.state, Counter(), 0
        if self.search.is_done or not (subproblem := self.node.subproblem(self.incumbent, self.search.cutoff)):
            raise _Outdated
        pairs = zip(subproblem.rows, self._first_rows, strict=False)
        if len(subproblem.rows) != len(self._first_rows) or any(
            new.limit < _SAME_UNITS * old.limit for new, old in pairs
        ):
            raise _Outdated
        with self.search.loop.building():
            self.master.restrict(subproblem)
