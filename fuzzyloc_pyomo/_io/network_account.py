"""What `fuzzyloc check` says of a network."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._problem.facilities import facility
from .._problem.network_data import NetworkData
from .._problem.snapping import main_part, step_text


def network_facts(network: NetworkData, names: pd.Index) -> Iterator[tuple[str, str]]:
    roads, (homes, steps, _) = network.roads, network.homes
    one_way = np.count_nonzero(~roads.two_way)
    yield "network", f"{len(roads.nodes):,} nodes and {len(roads.tails):,} edges, {one_way:,} of them one-way"
    yield "lengths", f"from {roads.lengths.min():.6g} to {roads.lengths.max():.6g}"
    yield "place", "any node" if network.network.place == "nodes" else "any node, or along any two-way edge"
    if steps.any():
        usual, longest = (step_text(step, roads) for step in (np.median(steps), steps.max()))
        target = network.network.snap.removesuffix("s")
        yield (
            "steps",
            f"to the nearest {target} {usual} as a median, and {longest} for {facility(names, steps.argmax())}",
        )
    if (apart := ~main_part(network.arcs, homes)).any():
        yield "apart", f"{apart.sum():,} nodes lack a way to or from the main part"
        for row in np.flatnonzero(apart[homes]):
            yield "apart", f"{facility(names, row)} is at one of them"
