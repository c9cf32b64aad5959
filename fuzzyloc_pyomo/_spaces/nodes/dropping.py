"""Nodes that cannot matter. Whatever a choice with one of them reaches in every criterion, one without does too."""

from dataclasses import replace

import numpy as np

from ..._base.tolerances import FEASIBILITY, TIE
from ..._base.values import Indices
from ..._problem.problem import Problem, data_of
from ..._problem.sites import Choice, Sites
from ..._tables.roads.names import positions
from ..sites.instance import Instance

_FEW = 100  # nodes, among which a solver needs no further help


def sites_of(problem: Problem) -> Sites:
    sites = data_of(problem).sites
    assert sites is not None
    return sites


def worth_a_look(problem: Problem) -> Indices:
    """The positions of the sites to keep. Candidates that the user gave all stay."""
    sites = sites_of(problem)
    kept = np.arange(len(sites.names))
    objectives = data_of(problem).objectives.values()
    if (
        "name" in sites.places
        or sites.capacity is not None
        or any(o.criterion.at_least is not None for o in objectives)
    ):
        return kept
    # A useless node may still be the cheapest or the quietest way to make up the number.
    if all(objective.monotone for objective in objectives):
        kept = _with_enough(sites, ~_behind_a_neighbour(problem, sites))
    if sites.most == 1 and len(kept) > _FEW:
        kept = kept[_unbeaten(Instance(problem, sites.only(kept)))]
    return kept


def _behind_a_neighbour(problem: Problem, sites: Sites) -> np.ndarray:
    """Whether a node serves nobody, or a neighbour is at least as near to every facility, as in a side street."""
    network = data_of(problem).network
    assert network is not None
    site_of = np.full(len(network.roads.nodes), -1)
    site_of[positions(network.roads.nodes.index, sites.names)] = np.arange(len(sites.names))
    own, other = site_of[network.arcs.tails], site_of[network.arcs.heads]
    own, other = own[np.minimum(own, other) >= 0], other[np.minimum(own, other) >= 0]
    nearer = other < own  # of two equals the first stays
    for row in sites.distances:
        no_farther = row[other] <= row[own]
        own, other, nearer = own[no_farther], other[no_farther], nearer[no_farther]
        nearer |= row[other] < row[own]
    behind = np.isinf(sites.distances.min(axis=0))
    behind[own[nearer]] = True
    return behind


def _with_enough(sites: Sites, wanted: np.ndarray) -> Indices:
    """The open sites stay, and as many others as may be chosen."""
    wanted = wanted | sites.open
    lacking = sites.most - np.count_nonzero(wanted & ~sites.open)
    wanted[np.flatnonzero(~wanted)[: max(0, lacking)]] = True
    return np.flatnonzero(wanted)


def _unbeaten(instance: Instance) -> np.ndarray:
    """For one new facility: all but those nodes that another clearly beats in every criterion."""
    values = np.column_stack(list(instance.single_values.values()))
    left = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not len(left):  # the space names the facilities that no node reaches
        return np.ones(len(instance.sites.names), bool)
    usual = values[left].mean(axis=0)
    left = left[np.argsort(values[left] @ (1 / np.where(usual > 0, usual, 1)), kind="stable")]
    turn = 0
    while turn < min(len(left), 10 * _FEW):
        beaten = (values[left] * (1 - FEASIBILITY) > values[left[turn]]).all(axis=1)
        beaten[:_FEW] = False
        left, turn = left[~beaten], turn + 1
    kept = instance.sites.open.copy()
    kept[instance.free[left]] = True
    return kept


def ties_with_dropped(problem: Problem, kept: Indices, choice: Choice) -> bool:
    """Whether a choice that is alone among the kept sites has an equal with a dropped one.

    Such an equal leads to the choice by steps that each replace one dropped node and lose nothing. So the last step
    is a single swap.
    """
    sites = sites_of(problem)
    if len(kept) == len(sites.names):
        return False
    chosen, dropped = kept[list(choice)], np.setdiff1d(np.arange(len(sites.names)), kept)
    among = sites.only(np.concatenate([chosen, np.flatnonzero(sites.open), dropped]))
    for out in range(len(chosen)):
        # With the others as open sites, the first free one is the choice itself and the rest are its swaps.
        is_open = among.open.copy()
        is_open[: len(chosen)] = np.arange(len(chosen)) != out
        singles = Instance(problem, replace(among, open=is_open, least=1, most=1)).single_values
        if np.all([values[1:] <= values[0] * (1 + TIE) for values in singles.values()], axis=0).any():
            return True
    return False
