"""The whole method with capacities by trying every allocation, and random problems for it."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import fuzzyloc_pyomo as fl

RADIUS, SHARE = 3.0, 0.3
KINDS = ["median", "center", "tail", "uncovered", "exposed", "cost", "transport"]


@dataclass
class Case:
    """`criteria` and `limits` have each one's kind, the facilities' weights and the sites' costs."""

    distances: np.ndarray
    demand: np.ndarray
    capacity: np.ndarray
    criteria: list
    count: tuple
    already: tuple = ()
    serve_all: bool = True
    split: bool = False
    limits: list = field(default_factory=list)  # each also with its at_most and at_least
    optimism: float = 0.5

    @property
    def problem(self):
        facilities = pd.DataFrame({"demand": self.demand}, [f"F{i}" for i in range(len(self.demand))])
        names = [f"C{j}" for j in range(len(self.capacity))]
        sites = pd.DataFrame({"open": [j in self.already for j in range(len(names))], "room": self.capacity}, names)

        def criterion(name, kind, weights, costs, at_most=None, at_least=None):
            sites[name] = costs
            keys = {
                "tail": {"share": SHARE},
                "uncovered": {"radius": RADIUS},
                "exposed": {"radius": RADIUS},
                "cost": {"column": name, "weights": None},
                "transport": {"column": name, "per_distance": 0.5},
            }
            keys = {"weights": weights, "at_most": at_most, "at_least": at_least} | keys.get(kind, {})
            return fl.Criterion(name, "cost" if kind == "transport" else kind, **keys)

        criteria = [criterion(f"q{k}", *each) for k, each in enumerate(self.criteria)]
        limits = [criterion(f"limit{k}", *each) for k, each in enumerate(self.limits)]
        return fl.Problem(
            facilities,
            criteria,
            limits=limits,
            candidates=sites,
            distance_matrix=pd.DataFrame(self.distances, facilities.index, names),
            new_facilities=self.count,
            normalize=False,
            demand="demand",
            capacity="room",
            serve_all=self.serve_all,
            split=self.split,
            optimism=self.optimism,
        )

    def choices(self):
        free = [j for j in range(len(self.capacity)) if j not in self.already]
        return [each for size in range(self.count[0], self.count[1] + 1) for each in combinations(free, size)]

    def values(self, chosen, shares, criteria=None):
        """For a stack of matrices of shares: a column for each criterion, the demand left out, and the haul."""
        finite, columns = np.nan_to_num(self.distances, posinf=0), []
        mean = (shares * finite).sum(axis=2)
        for kind, weights, costs, *_ in criteria or self.criteria:
            paid = np.full(len(shares), costs[list(chosen)].sum())
            if kind == "tail":
                beyond = np.maximum(finite - (levels := np.unique(finite))[:, None, None], 0) * weights[:, None]
                columns.append((levels + np.einsum("kij,tij->kt", shares, beyond) / SHARE / weights.sum()).min(axis=1))
                continue
            near = self.distances <= RADIUS
            by_kind = {
                "median": mean @ weights,
                "center": ((shares > 0) * finite * weights[:, None]).max(axis=(1, 2)),
                "uncovered": (1 - (shares * near).sum(axis=2)) @ weights,
                "exposed": 0 * paid + near[:, [*chosen, *self.already]].any(axis=1) @ weights,
                "cost": paid,
                "transport": paid + 0.5 * mean @ weights,
            }
            columns.append(by_kind[kind])
        return np.column_stack([*columns, (1 - shares.sum(axis=2)) @ self.demand, mean @ self.demand])

    def table(self):
        """The values of all decisions without split demand that keep the rules, and each one's choice."""
        parts, owners, size = [np.empty((0, len(self.criteria) + 2))], [], len(self.capacity)
        for chosen in self.choices():
            serving = [*chosen, *self.already]
            options = [
                [j for j in serving if own[j] < np.inf] + [size] * (not self.serve_all) for own in self.distances
            ]
            if all(options):
                shares = np.eye(size + 1)[np.array(list(product(*options)))][:, :, :size]
                kept = (self.demand @ shares <= self.capacity + 1e-9).all(axis=1)
                for limit in self.limits:
                    value, (most, least) = self.values(chosen, shares, [limit])[:, 0], limit[3:]
                    kept &= (value <= (np.inf if most is None else most) + 1e-9) & (value >= (least or 0) - 1e-9)
                parts.append(self.values(chosen, shares)[kept])
                owners += [chosen] * kept.sum()
        return np.vstack(parts), owners

    @cached_property
    def _decisions(self):
        return self.table()[0]

    def least_single(self, objectives, held):
        """The least greatest of some terms, each a vector of weights and a constant, within the held ones."""
        values = self._decisions
        for (weights, constant), most in held:
            values = values[values @ weights + constant <= most + 1e-10]
        return np.max([values @ weights + constant for weights, constant in objectives], axis=0).min(initial=np.inf)

    def least_split(self, objectives, held):
        """The same by an LP for each choice, each level of a center and each threshold of a tail."""
        everything, best = [*self.criteria, *self.limits], np.inf
        finite, (n, m) = np.nan_to_num(self.distances, posinf=0), self.distances.shape
        for chosen in self.choices():
            usable = np.isin(np.arange(m), [*chosen, *self.already]) & (self.distances < np.inf)
            levels = {
                "center": lambda weights: np.unique((finite * weights[:, None])[usable]),  # noqa: B023
                "tail": lambda weights: np.unique(finite[usable]),  # noqa: B023
            }
            for picked in product(*(levels.get(kind, lambda _: [0])(weights) for kind, weights, *_ in everything)):
                allowed, lines = usable.copy(), []
                for (kind, weights, costs, *_), level in zip(everything, picked, strict=True):
                    paid, none, weights = costs[list(chosen)].sum(), np.zeros((n, m)), weights[:, None]
                    allowed &= (kind != "center") | (finite * weights <= level)
                    near = self.distances <= RADIUS
                    by_kind = {
                        "median": (finite * weights, 0),
                        "center": (none, level),
                        "tail": (np.maximum(finite - level, 0) * weights / SHARE / weights.sum(), level),
                        "uncovered": (-weights * near, weights.sum()),
                        "exposed": (none, near[:, [*chosen, *self.already]].any(axis=1) @ weights[:, 0]),
                        "cost": (none, paid),
                        "transport": (0.5 * finite * weights, paid),
                    }
                    lines.append(np.append(*by_kind[kind]))
                if self.serve_all and not allowed.any(axis=1).all():
                    continue
                own, limited = lines[: len(self.criteria)], lines[len(self.criteria) :]
                demand = self.demand[:, None] * np.ones(m)
                own = np.array([*own, np.append(-demand, self.demand.sum()), np.append(demand * finite, 0)])
                rows = [(weights @ own, 0, most - constant + 1e-11) for (weights, constant), most in held]
                rows += [(weights @ own, -1, -constant) for weights, constant in objectives]
                for line, (*_, most, least) in zip(limited, self.limits, strict=True):
                    rows.append((line, 0, most) if least is None else (-line, 0, -least))
                rows += [
                    (np.append(demand * (np.arange(m) == j), 0), 0, min(most, 1e6))
                    for j, most in enumerate(self.capacity)
                ]
                served = np.column_stack([np.kron(np.eye(n), np.ones(m)), np.zeros(n)])
                found = linprog(
                    np.append(np.zeros(n * m), 1),
                    np.vstack([[np.append(line[:-1], z) for line, z, _ in rows], served, -served]),
                    [*(most - line[-1] for line, _, most in rows), *[1] * n, *[-self.serve_all] * n],
                    bounds=[*((0, int(each)) for each in allowed.ravel()), (None, None)],
                )
                best = min(best, found.fun if found.status == 0 else np.inf)
        return best

    def compromise(self):
        """The ideals, the nadirs, and the compromise's values with those of the last tie rules. None if infeasible."""
        least, size = self.least_split if self.split else self.least_single, len(self.criteria)
        single = [[(weights, 0.0)] for weights in np.eye(size + 2)]

        def in_turn(stages):
            held, values = [], []
            for terms in stages:
                values.append(least(terms, held))
                held += [(term, values[-1]) for term in terms]
            return values

        if least(single[0], []) == np.inf:
            return None
        rows = np.empty((size, size))
        for q in range(size):
            order = [q, *(j for j in range(size) if j != q)]
            rows[q, order] = in_turn([single[j] for j in order])
        low, high = rows.diagonal(), rows.max(axis=0)
        varying = np.flatnonzero(high - low > 1e-7)
        shares = [(single[q][0][0] / (high[q] - low[q]), -low[q] / (high[q] - low[q])) for q in varying]
        first = [single[q] for q in range(size) if q not in varying]
        first += [shares, [(sum(weights for weights, _ in shares), 0.0)]] if shares else []
        return low, high, np.array(in_turn([*first, *single])[len(first) :])

    def values_of(self, result):
        """From a result's sites and assignment alone, which must keep the capacities."""
        shares = np.zeros(self.distances.shape)
        for name, row in result.assignment.dropna(subset="server").iterrows():
            shares[int(name[1:]), int(row["server"][1:])] += row["share"]
        chosen = [int(name[1:]) for name in result.locations.get("name", [])]
        assert not np.delete(shares, [*chosen, *self.already], axis=1).any()
        assert (self.demand @ shares <= self.capacity * (1 + 1e-12)).all()
        return self.values(chosen, shares[None])[0]


def random_case(seed, kinds=None, split=False, serve_all=True):
    """Half of them have small whole numbers, and so many ties."""
    random = np.random.default_rng(seed)
    n, m, whole = (4, 3, seed % 2) if split else (random.integers(4, 8), random.integers(3, 6), seed % 2)

    def numbers(*shape, most=4):
        return random.integers(0, most, shape).astype(float) if whole else random.uniform(0, most, shape)

    def criterion(kind):
        return str(kind), numbers(n) + np.eye(n)[0], numbers(m, most=9)

    distances = numbers(n, m, most=8)
    distances[:, 1:][random.random((n, m - 1)) < random.choice([0, 0.2])] = np.inf
    possible = KINDS if serve_all else ["uncovered", "exposed", "cost"]
    criteria = [criterion(kind) for kind in kinds or random.choice(possible, random.integers(1, 3 if split else 4))]
    already = tuple(range(random.choice([0, 0, 1])))
    most = int(random.integers(2, 4) - len(already))
    least = int(random.integers(0, most + 1)) if random.random() < 0.4 else most
    demand = numbers(n, most=6) + np.eye(n)[0]
    capacity = demand.sum() / (most + len(already)) * random.uniform(0.9, 1.6, m) * (1 if serve_all else 0.6)
    capacity = np.ceil(capacity) if whole else capacity
    capacity[0] = capacity[0] if split or not serve_all else max(capacity[0], demand.max())
    case = Case(distances, demand, capacity, criteria, (least, most), already, serve_all, split)
    if random.random() < 0.4:
        limit = criterion(random.choice([kind for kind in possible if not split or kind not in ("center", "tail")]))
        values = Case(**vars(case) | {"criteria": [limit]}).table()[0][:, 0]
        if len(values):
            level = float(np.percentile(values, 40, method="lower"))
            is_lower = limit[0] == "cost" and random.random() < 0.5
            case.limits.append((*limit, None, level) if is_lower else (*limit, level, None))
    return case


def check(case, expected=None, **settings):
    """Whether the problem has an answer, which must then be the right one."""
    if (expected := expected or case.compromise()) is None:
        try:
            fl.solve(case.problem, **settings)
        except fl.InfeasibleError:
            return False
        raise AssertionError("it has no feasible decision")
    result, (low, high, values) = fl.solve(case.problem, **settings), expected
    assert result.status == "optimal", result.notes
    tolerance = {"rtol": 1e-5, "atol": 1e-5} if case.split else {"rtol": 1e-11, "atol": 1e-11}
    np.testing.assert_allclose(result.criteria[["ideal", "nadir", "value"]].T, [low, high, values[:-2]], **tolerance)
    np.testing.assert_allclose(case.values_of(result), values, **tolerance)
    return True
