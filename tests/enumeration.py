"""The whole method among candidates by trying every choice, in exact arithmetic, and random problems for it."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import fuzzyloc_pyomo as fl


class Case:
    """`criteria` has, for each, the objective, its weights or costs, and its radius or share.

    For a cost the third is None, or the weights of its transport. `limits` has bounds by a criterion's position, and
    the last `only_limits` criteria only constrain.
    """

    def __init__(self, distances, criteria, count, already=(), **settings):
        self.distances, self.criteria, self.already, self.settings = (
            np.asarray(distances, float),
            criteria,
            already,
            settings,
        )
        self.count = (count, count) if isinstance(count, int) else count
        self.levels = None  # the user's own ideal and nadir for each criterion
        self.limits, self.only_limits = {}, 0
        self.names = [f"C{j}" for j in range(self.distances.shape[1])]

    @property
    def problem(self):
        facilities = pd.DataFrame(index=[f"F{i}" for i in range(len(self.distances))])
        sites = pd.DataFrame({"open": [j in self.already for j in range(len(self.names))]}, self.names)
        criteria = []
        for q, (objective, numbers, radius) in enumerate(self.criteria):
            if objective == "cost":
                sites[f"cost{q}"] = numbers
                keys = {"column": f"cost{q}"} | ({} if radius is None else {"weights": radius, "per_distance": 0.5})
            else:
                keys = {"weights": numbers, "share" if objective == "tail" else "radius": radius}
            criteria.append(fl.Criterion(f"q{q}", objective, **keys, **self.limits.get(q, {})))
        criteria, limits = criteria[: self.size], criteria[self.size :]
        if self.levels:
            criteria = [replace(c, ideal=low, nadir=high) for c, (low, high) in zip(criteria, self.levels, strict=True)]
        matrix = pd.DataFrame(self.distances, facilities.index, self.names)
        tables = {"candidates": sites, "distance_matrix": matrix}
        return fl.Problem(facilities, criteria, limits=limits, new_facilities=self.count, **tables, **self.settings)

    @property
    def size(self):
        return len(self.criteria) - self.only_limits

    def table(self):
        """The values of every choice that keeps the rules, by the chosen names."""
        free, table = [j for j in range(len(self.names)) if j not in self.already], {}
        numbers = [self._exact(objective, own) for objective, own, _ in self.criteria]
        for size in range(self.count[0], self.count[1] + 1):
            for chosen in combinations(free, size):
                nearest = self.distances[:, [*chosen, *self.already]].min(axis=1, initial=np.inf)
                served = np.where(nearest > self.settings.get("max_distance", np.inf), np.inf, nearest)
                if np.isfinite(served).all() or not self.settings.get("serve_all", True):
                    served = [Fraction(d) if d < np.inf else d for d in served]
                    pairs = zip(self.criteria, numbers, strict=True)
                    values = [
                        _value(kind, own, third, chosen, nearest if kind == "exposed" else served)
                        for (kind, _, third), own in pairs
                    ]
                    if self._keeps_limits(values):
                        table[tuple(self.names[j] for j in chosen)] = tuple(values[: self.size])
        return table

    def _keeps_limits(self, values):
        bounds = [(float(values[q]), own) for q, own in self.limits.items()]
        return all(
            own.get("at_least", 0) - 1e-12 <= value <= own.get("at_most", np.inf) + 1e-12 for value, own in bounds
        )

    def _exact(self, objective, numbers):
        exact = [Fraction(float(number)) for number in numbers]
        size = 1 if objective == "cost" or not self.settings.get("normalize", True) else sum(exact)
        return [number / size for number in exact]


def _value(objective, numbers, third, chosen, served):
    if objective == "cost":
        trips = [] if third is None else [Fraction(w) * d / 2 for w, d in zip(third, served, strict=True)]
        return sum([*(numbers[j] for j in chosen), *trips], Fraction())
    pairs = list(zip(numbers, served, strict=True))
    if objective in ("uncovered", "exposed"):
        return sum((w for w, d in pairs if (d > third) == (objective == "uncovered")), Fraction())
    if objective == "tail":
        left = whole = Fraction(third) * sum(numbers)
        total = 0
        for w, d in sorted(pairs, key=lambda pair: -pair[1]):
            total, left = total + min(w, left) * d, left - min(w, left)
        return total / whole
    return (sum if objective == "median" else max)(w * d for w, d in pairs)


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
    rank = ranking(low, high)
    best = min(points, key=rank)
    return low, high, max(0, 1 - rank(best)[1]), best, [names for names, point in table.items() if point == best]


def ranking(low, high):
    """The key by which the method orders values."""
    varying = [q for q in range(len(low)) if high[q] > low[q]]

    def rank(point):
        shares = [(point[q] - low[q]) / (high[q] - low[q]) for q in varying]
        return [point[q] for q in range(len(low)) if q not in varying], max([0, *shares]), sum(shares), point

    return rank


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
        own = numbers(sites if objective in ("cost", "transport") else facilities)
        own[0] += 1
        if objective == "transport":
            criteria.append(("cost", own, numbers(facilities) + 1))
        else:
            third = {"uncovered": 2.0, "exposed": 1.0, "tail": (0.25, 0.5, 0.125, 1.0)[seed // 2 % 4]}.get(objective)
            criteria.append((str(objective), own, third))
    already = tuple(range(random.choice([0, 0, 1, 2])))
    most = int(random.integers(1, min(4, sites - len(already)) + 1))
    least = int(random.integers(0, most + 1)) if random.random() < 0.4 else most
    return Case(distances, criteria, (least, most), already, **settings)


def case_with_rules(seed):
    """With any objectives, and often with limits that bind, a longest trip or facilities that may be left out."""
    random = np.random.default_rng([seed, 1])
    kinds, settings = ["uncovered", "exposed", "cost"], {}
    if random.random() < 0.2:
        settings["serve_all"] = False
    else:
        kinds += ["median", "center", "tail", "tail", "transport"]
    if random.random() < 0.25:
        settings["max_distance"] = 5.0 if "median" in kinds else 1.5
    case = random_case(seed, list(random.choice(kinds, random.integers(1, 5))), **settings)
    values = np.array(list(case.table().values()), dtype=float)
    for q, (objective, _, third) in enumerate(case.criteria):
        if len(values) and random.random() < 0.35:
            side = "at_least" if objective == "cost" and third is None and random.random() < 0.6 else "at_most"
            case.limits[q] = {side: float(np.quantile(values[:, q], 0.5, method="lower"))}
    case.only_limits = int(len(case.criteria) > 1 and len(case.criteria) - 1 in case.limits)
    return case


def check(case, **how):
    """Assert that `solve` agrees with trying every choice."""
    table = case.table()
    if not table:
        with pytest.raises(fl.InfeasibleError, match=r"serve.*'F\d+'|'q\d'|max_distance"):
            fl.solve(case.problem, **how)
        return
    result = fl.solve(case.problem, **how)
    low, high, satisfaction, values, best = compromise(table, case.settings.get("nadir", "lexicographic"), case.levels)
    assert result.status == "optimal", result.notes
    for column, expected in (("ideal", low), ("nadir", high), ("value", values)):
        assert result.criteria[column].tolist() == pytest.approx(list(map(float, expected)), rel=1e-12, abs=0)
    assert result.satisfaction == pytest.approx(float(satisfaction), abs=1e-7)
    assert tuple(row["name"] for row in result.to_dict()["locations"]) in best
    assert result.unique is ((len(best) == 1) if how.get("polish", True) else None)
