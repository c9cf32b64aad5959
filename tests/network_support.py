"""Random road networks, and the method by enumeration. Nothing here uses the package's own paths or bounds."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import fuzzyloc_pyomo as fl


class Town(NamedTuple):
    edges: pd.DataFrame
    nodes: pd.DataFrame
    facilities: pd.DataFrame
    objectives: list

    def problem(self, place="edges", **settings):
        criteria = [fl.Criterion(f"w{q}", kind, weights=f"w{q}") for q, kind in enumerate(self.objectives)]
        network = fl.Network(self.edges, self.nodes, place)
        return fl.Problem(self.facilities, criteria, network=network, normalize=False, **settings)

    def distances(self):
        """From each node to each facility, by Floyd and Warshall."""
        table = np.full((len(self.nodes),) * 2, np.inf)
        np.fill_diagonal(table, 0)
        for tail, head, length, oneway in self.edges.itertuples(index=False):
            table[tail, head] = min(table[tail, head], length)
            if not oneway:
                table[head, tail] = min(table[head, tail], length)
        for via in range(len(table)):
            table = np.minimum(table, table[:, [via]] + table[via])
        return table[:, self.facilities["node"]]

    def values(self, distances):
        """A row of criteria for each row of distances."""
        weighted = [distances * self.facilities[f"w{q}"].to_numpy() for q in range(len(self.objectives))]
        kinds = zip(weighted, self.objectives, strict=True)
        return np.column_stack([each.sum(axis=1) if kind == "median" else each.max(axis=1) for each, kind in kinds])

    def subdivided(self, parts):
        """The nodes, and the points that cut each two-way edge into equal parts: their values and coordinates."""
        table, shares = self.distances(), np.linspace(0, 1, parts + 1)[1:-1, None]
        points = (self.nodes["x"] + 1j * self.nodes["y"]).to_numpy()
        rows, places = [table], [points]
        for tail, head, length, _ in self.edges[~self.edges["oneway"]].itertuples(index=False):
            rows.append(np.minimum(table[tail] + shares * length, table[head] + (1 - shares) * length))
            places.append(points[tail] + shares[:, 0] * (points[head] - points[tail]))
        rows, places = np.vstack(rows), np.concatenate(places)
        reaching = np.isfinite(rows).all(axis=1)
        return self.values(rows[reaching]), places[reaching]


def town(seed, size=10, whole=False):
    """A tree and more edges: one-way, parallel, looped, and an island. `whole` data has many ties and zero lengths."""
    random = np.random.default_rng(seed)
    tree = [(int(random.integers(node)), node) for node in range(1, size)]
    more = [*map(tuple, random.integers(size, size=(size // 2, 2))), tree[0], (2, 2), (size, size + 1)]
    edges = pd.DataFrame([*tree, *more], columns=["from", "to"])
    edges["length"] = random.integers(0, 5, len(edges)) * 1.0 if whole else random.uniform(1, 30, len(edges))
    edges["oneway"] = (edges.index >= len(tree)) & (random.random(len(edges)) < 0.4)
    nodes = pd.DataFrame(random.uniform(0, 10, (size + 2, 2)), columns=["x", "y"]).rename_axis("node")
    count, objectives = int(random.integers(3, 8)), ["center", "median", *random.choice(["center", "median"], 1)]
    objectives = [str(kind) for kind in random.permutation(objectives)[: random.choice([1, 2, 2, 2, 3, 3])]]
    facilities = pd.DataFrame({"node": random.integers(size, size=count)})
    for q in range(len(objectives)):
        weights = random.integers(0, 4, count) if whole else random.lognormal(0, 1, count)
        facilities[f"w{q}"] = weights + (np.arange(count) == q)
    return Town(edges, nodes, facilities, objectives)


def by_enumeration(values, tie=1e-9):
    """The ideals, the nadirs, R, the compromise's values, and how many rows have those."""

    def least(rows, scores):
        return rows[scores[rows] <= scores[rows].min() + tie]

    table, every, count = [], np.arange(len(values)), values.shape[1]
    for q in range(count):
        rows = every
        for j in [q, *range(count)]:
            rows = least(rows, values[:, j])
        table.append(values[rows[0]])
    ideal, nadir = values.min(axis=0), np.max(table, axis=0)
    flat, rows = nadir - ideal <= tie, every
    for q in np.flatnonzero(flat):
        rows = least(rows, values[:, q])
    shortfalls = (values - ideal) / np.where(flat, np.inf, nadir - ideal)
    for scores in (shortfalls.max(axis=1), shortfalls.sum(axis=1), *values.T):
        rows = least(rows, scores)
    return ideal, nadir, 1 - shortfalls[rows[0]].max(), values[rows[0]], len(rows)
