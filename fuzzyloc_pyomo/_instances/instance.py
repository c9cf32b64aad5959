"""From generator settings to tables, and from these to a Problem or a problem file."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.values import Floats
from .._fuzzy import Comparisons
from .._geometry.region import Region
from .._io.atomic import make_room, write_text
from .._io.output import write_csv
from .._io.problem_file import FORMAT
from .._problem.criterion import Criterion, takes_weights
from .._problem.problem import Problem
from .draws import Draws, rounded
from .layouts import LAYOUTS
from .opinions import hidden_weights, judgements, spread_foci
from .regions import HEXAGON, region_fields
from .settings import GeneratorSettings
from .terms import Entry, budget_entry, criterion_entry, demands_and_capacities, rents

_MIXED = np.array(["l1", "l2", "linf"], dtype=object)


def random_problem(
    facilities: int,
    criteria: int = 2,
    *,
    seed: int,
    layout: str = "uniform",
    distance: str = "l2",
    region: str = "none",
    centers: float = 0.5,
    weights: str = "judged",
    inconsistency: float = 0.02,
    candidates: int | str | None = None,
    new_facilities: int = 1,
    objectives: str | Sequence[str] = "",
    capacity: float = 0,
    split: bool = False,
    budget: float = 0,
    max_distance: float = 0,
) -> Problem:
    """A problem with conflicting criteria. The same arguments give the same data on every platform and release.

    layout: "uniform", "clustered", "grid" or "collinear".
    distance: any lp, the block norm "hex", or "mixed", which gives each facility l1, l2 or linf.
    region: "none", "box", "polygon", "disc", "zones" or "forbidden".
    centers: the share of the criteria that are centers, rounded down; the others are medians.
    weights: "judged" draws fuzzy judgements around hidden weights; "direct" gives those weights themselves.
    inconsistency: the consistency ratio that the judgements aim at.
    candidates: how many candidate sites to draw, or "facilities". Without it, new facilities may go anywhere.
    new_facilities: how many are to be placed.
    objectives: those of the criteria, in turn and in place of `centers`; there is at least one criterion for each.
        `cost+distance` is a cost with `per_distance`.
    capacity: how many times the whole demand the new facilities can take at usual sites, such as 1.2; 0 is no limit.
    split: whether a facility's demand may be shared among sites.
    budget: a limit on rent, at this share of the way from the cheapest choice to the dearest; 0 is none.
    max_distance: as in `Problem`; 0 is none.
    """
    given: dict[str, Any] = dict(locals(), candidates=0 if candidates is None else candidates)
    return draw(GeneratorSettings(**given)).problem()


@dataclass(frozen=True)
class RandomInstance:
    """What a problem file and its tables hold."""

    facilities: pd.DataFrame
    criteria: list[Entry]
    limits: list[Entry]
    judgements: dict[str, pd.DataFrame]  # of the criteria that have no column of weights
    distances: dict[str, Any]
    region: dict[str, Any]
    candidates: pd.DataFrame | str | None
    keys: dict[str, Any]  # the other arguments of the Problem

    def problem(self) -> Problem:
        judged = {name: Comparisons.from_frame(pairs) for name, pairs in self.judgements.items()}
        return Problem(
            self.facilities,
            [Criterion(**entry, comparisons=judged.get(entry["name"])) for entry in self.criteria],
            limits=[Criterion(**entry) for entry in self.limits],
            distances=self.distances,
            region=Region(**self.region) if self.region else None,
            candidates=self.candidates,
            **self.keys,
        )


def draw(settings: GeneratorSettings) -> RandomInstance:
    count, seed = settings.facilities, settings.seed
    points = rounded(LAYOUTS[settings.layout](count, Draws(seed, "layout")), 6)
    foci = spread_foci(points, settings.criteria, Draws(seed, "foci"))
    columns: dict[str, Any] = {"x": points[:, 0], "y": points[:, 1]}
    if settings.distance == "mixed":
        columns["distance"] = _MIXED[Draws(seed, "distances").order(count) % len(_MIXED)]
    criteria, judged, is_judged = [], {}, settings.weights == "judged" and count > 1
    for q, focus in enumerate(foci):
        name = f"c{q + 1}"
        weights = hidden_weights(points, focus, Draws(seed, f"weights {name}"))
        criteria.append(entry := criterion_entry(settings, q, 1.0 if is_judged else weights.sum()))
        if not takes_weights(Criterion(**entry)):
            continue
        if is_judged:
            judged[name] = judgements(weights, settings.inconsistency, Draws(seed, f"judgements {name}"))
        else:
            columns[name], entry["weights"] = weights, name
    limits = [budget_entry(settings, "rent")] if settings.budget else []
    of_sites = {entry["column"]: rents(settings, entry["column"]) for entry in criteria + limits if "column" in entry}
    if settings.capacity:
        columns["demand"], of_sites["capacity"] = demands_and_capacities(settings)
    candidates = _candidates(settings.candidates, points, Draws(seed, "candidates"))
    if isinstance(candidates, pd.DataFrame):
        candidates = candidates.assign(**of_sites)
    else:
        columns |= of_sites
    return RandomInstance(
        facilities=pd.DataFrame(columns, pd.RangeIndex(count, name="name")),
        criteria=criteria,
        limits=limits,
        judgements=judged,
        distances={"hex": HEXAGON} if settings.distance == "hex" else {},
        region=region_fields(settings.region, points, foci, Draws(seed, "region")),
        candidates=candidates,
        keys=_keys(settings),
    )


def _keys(settings: GeneratorSettings) -> dict[str, Any]:
    keys: dict[str, Any] = {"distance": "l2" if settings.distance == "mixed" else settings.distance}
    if settings.new_facilities != 1:
        keys["new_facilities"] = settings.new_facilities
    if settings.capacity:
        keys |= {"demand": "demand", "capacity": "capacity", "split": settings.split}
    if settings.max_distance:
        keys["max_distance"] = settings.max_distance
    return keys


def _candidates(count: int | str, facilities: Floats, draws: Draws) -> pd.DataFrame | str | None:
    """Each lies near a facility, since most sites spread evenly around clusters would be no choice at all."""
    if isinstance(count, str) or not count:
        return str(count) if count else None
    points = facilities[draws.below(count, len(facilities))] + 5 * draws.bell(2 * count).reshape(count, 2)
    names = pd.Index([f"s{number}" for number in range(1, count + 1)], name="name")
    return pd.DataFrame(rounded(points, 6), names, ["x", "y"])


def write_instance(settings: GeneratorSettings, folder: Path) -> Path:
    """Returns the problem file. No file that exists is replaced."""
    instance, problem_file = draw(settings), folder / "problem.toml"
    tables = {"facilities.csv": instance.facilities.reset_index()}
    tables |= {f"{name}.csv": pairs for name, pairs in instance.judgements.items()}
    if isinstance(instance.candidates, pd.DataFrame):
        tables["candidates.csv"] = instance.candidates.reset_index()
    make_room(folder, [problem_file.name, *tables])
    for name, table in tables.items():
        write_csv(table, folder / name)
    write_text(_problem_text(settings, instance), problem_file)
    return problem_file


def _problem_text(settings: GeneratorSettings, instance: RandomInstance) -> str:
    top = {"format": FORMAT, "facilities": "facilities.csv", **instance.keys}
    if instance.candidates is not None:
        top["candidates"] = "facilities" if isinstance(instance.candidates, str) else "candidates.csv"
    sections = [(f"# fuzzyloc generate {_options(settings)}", top)]
    for entry in instance.criteria:
        judged = {"comparisons": f"{entry['name']}.csv"} if entry["name"] in instance.judgements else {}
        sections.append(("[[criteria]]", entry | judged))
    sections += [("[[limits]]", entry) for entry in instance.limits]
    sections += [("[region]", instance.region)] if instance.region else []
    sections += [(f"[distances.{name}]", {"unit_ball": corners}) for name, corners in instance.distances.items()]
    return "\n".join(
        f"{heading}\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        for heading, keys in sections
    )


def _options(settings: GeneratorSettings) -> str:
    given = {key.replace("_", "-"): value for key, value in asdict(settings).items() if value != ""}
    split = given.pop("split")
    return " ".join(f"--{key} {value}" for key, value in given.items()) + " --split" * split
