"""The whole method among candidates by trying every choice, in exact arithmetic, and random problems for it."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd

import fuzzyloc_pyomo as fl


class Case:
    """`criteria` has, for each, the objective, its weights or costs, and its radius."""

    def __init__(self, distances, criteria, count, already=(), **settings):
        self.distances, self.criteria, self.already, self.settings = (
            np.asarray(distances, float),
            criteria,
            already,
            settings,
        )
        self.count = (count, count) if isinstance(count, int) else count
        self.levels = None  # the user's own ideal and nadir for each criterion
        self.names = [f"C{j}" for j in range(self.distances.shape[1])]

    @property
    def problem(self):
        facilities = pd.DataFrame(index=[f"F{i}" for i in range(len(self.distances))])
        sites = pd.DataFrame({"open": [j in self.already for j in range(len(self.names))]}, self.names)
        criteria = []
        for q, (objective, numbers, radius) in enumerate(self.criteria):
            if objective == "cost":
                sites[f"cost{q}"] = numbers
                criteria.append(fl.Criterion(f"q{q}", "cost", column=f"cost{q}"))
            else:
                criteria.append(fl.Criterion(f"q{q}", objective, weights=numbers, radius=radius))
        if self.levels:
            criteria = [replace(c, ideal=low, nadir=high) for c, (low, high) in zip(criteria, self.levels, strict=True)]
        matrix = pd.DataFrame(self.distances, facilities.index, self.names)
        return fl.Problem(
            facilities, criteria, candidates=sites, distance_matrix=matrix, new_facilities=self.count, **self.settings
        )

    def table(self):
        """The values of every choice that serves all, by the chosen names."""
        free, table = [j for j in range(len(self.names)) if j not in self.already], {}
        numbers = [self._exact(objective, own) for objective, own, _ in self.criteria]
        for size in range(self.count[0], self.count[1] + 1):
            for chosen in combinations(free, size):
                served = self.distances[:, [*chosen, *self.already]].min(axis=1, initial=np.inf)
                if np.isfinite(served).all():
                    served = list(map(Fraction, served))
                    pairs = zip(self.criteria, numbers, strict=True)
                    values = tuple(_value(kind, own, radius, chosen, served) for (kind, _, radius), own in pairs)
                    table[tuple(self.names[j] for j in chosen)] = values
        return table

    def _exact(self, objective, numbers):
        exact = [Fraction(float(number)) for number in numbers]
        size = 1 if objective == "cost" or not self.settings.get("normalize", True) else sum(exact)
        return [number / size for number in exact]


def _value(objective, numbers, radius, chosen, served):
    if objective == "cost":
        return sum((numbers[j] for j in chosen), Fraction())
    if objective == "uncovered":
        return sum((w for w, d in zip(numbers, served, strict=True) if d > radius), Fraction())
    return (sum if objective == "median" else max)(w * d for w, d in zip(numbers, served, strict=True))


def undominated(points):
    points = set(points)
    return sorted(
        p for p in points if not any(o != p and all(a <= b for a, b in zip(o, p, strict=True)) for o in points)
    )


def compromise(table, kind="lexicographic", levels=None):
    """The ideals, the nadirs, R, the compromise's values, and all choices that are as good."""
    points = list(table.values())
    each = range(len(points[0]))
    low = [min(point[q] for point in points) for q in each]
    rows = [min(points, key=lambda point: (point[q], point)) for q in each]
    if kind == "perturbed":
        rows = [min(points, key=lambda point: point[q] + (sum(point) - point[q]) / len(each) ** 2) for q in each]
    high = [max(row[q] for row in (undominated(points) if kind == "exact" else rows)) for q in each]
    if levels:
        low, high = ([Fraction(pair[k]) for pair in levels] for k in (0, 1))
    varying = [q for q in each if high[q] > low[q]]

    def rank(point):
        shares = [(point[q] - low[q]) / (high[q] - low[q]) for q in varying]
        return [point[q] for q in each if q not in varying], max([0, *shares]), sum(shares), point

    best = min(points, key=rank)
    return low, high, max(0, 1 - rank(best)[1]), best, [names for names, point in table.items() if point == best]


def random_case(seed, objectives=None, **settings):
    """Half of them have small whole numbers, and so many ties."""
    random = np.random.default_rng(seed)
    facilities, sites, whole = random.integers(3, 13), random.integers(4, 10), seed % 2

    def numbers(*shape, most=4):
        return random.integers(0, most, shape).astype(float) if whole else random.uniform(0, most, shape)

    distances = numbers(facilities, sites, most=7)
    distances[random.random(distances.shape) < random.choice([0, 0.3])] = np.inf
    kinds = ["median", "center", "median", "center", "uncovered", "cost"]
    criteria = []
    for objective in objectives or random.choice(kinds, random.integers(1, 6)):
        own = numbers(sites if objective == "cost" else facilities)
        own[0] += 1
        criteria.append((str(objective), own, 2.0 if objective == "uncovered" else None))
    already = tuple(range(random.choice([0, 0, 1, 2])))
    most = int(random.integers(1, min(4, sites - len(already)) + 1))
    least = int(random.integers(0, most + 1)) if random.random() < 0.4 else most
    return Case(distances, criteria, (least, most), already, **settings)
