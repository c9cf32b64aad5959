"""From generator settings to tables, and from these to a Problem or a problem file."""

import json
import math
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
from .._problem.criterion import Criterion
from .._problem.problem import Problem
from .draws import Draws, rounded
from .layouts import LAYOUTS
from .opinions import hidden_weights, judgements, spread_foci
from .regions import HEXAGON, region_fields
from .settings import GeneratorSettings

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
    """
    settings = GeneratorSettings(
        facilities,
        criteria,
        seed,
        layout,
        distance,
        region,
        centers,
        weights,
        inconsistency,
        0 if candidates is None else candidates,
        new_facilities,
    )
    return draw(settings).problem()


@dataclass(frozen=True)
class Instance:
    """What a problem file and its tables hold. A criterion without judgements has a column of weights."""

    facilities: pd.DataFrame
    objectives: dict[str, str]
    judgements: dict[str, pd.DataFrame]
    distance: str
    distances: dict[str, Any]
    region: dict[str, Any]
    candidates: pd.DataFrame | str | None
    new_facilities: int

    def problem(self) -> Problem:
        criteria = [
            Criterion(name, objective, comparisons=Comparisons.from_frame(self.judgements[name]))
            if name in self.judgements
            else Criterion(name, objective, weights=name)
            for name, objective in self.objectives.items()
        ]
        region = Region(**self.region) if self.region else None
        return Problem(
            self.facilities,
            criteria,
            distance=self.distance,
            distances=self.distances,
            region=region,
            candidates=self.candidates,
            new_facilities=self.new_facilities,
        )


def draw(settings: GeneratorSettings) -> Instance:
    count, seed = settings.facilities, settings.seed
    points = rounded(LAYOUTS[settings.layout](count, Draws(seed, "layout")), 6)
    foci = spread_foci(points, settings.criteria, Draws(seed, "foci"))
    columns: dict[str, Any] = {"x": points[:, 0], "y": points[:, 1]}
    if settings.distance == "mixed":
        columns["distance"] = _MIXED[Draws(seed, "distances").order(count) % len(_MIXED)]
    objectives, judged = {}, {}
    for q, focus in enumerate(foci):
        name = f"c{q + 1}"
        is_center = _centers_among(q + 1, settings.centers) > _centers_among(q, settings.centers)
        objectives[name] = "center" if is_center else "median"
        weights = hidden_weights(points, focus, Draws(seed, f"weights {name}"))
        if settings.weights == "judged" and count > 1:
            judged[name] = judgements(weights, settings.inconsistency, Draws(seed, f"judgements {name}"))
        else:
            columns[name] = weights
    return Instance(
        facilities=pd.DataFrame(columns, pd.RangeIndex(count, name="name")),
        objectives=objectives,
        judgements=judged,
        distance="l2" if settings.distance == "mixed" else settings.distance,
        distances={"hex": HEXAGON} if settings.distance == "hex" else {},
        region=region_fields(settings.region, points, foci, Draws(seed, "region")),
        candidates=_candidates(settings.candidates, points, Draws(seed, "candidates")),
        new_facilities=settings.new_facilities,
    )


def _candidates(count: int | str, facilities: Floats, draws: Draws) -> pd.DataFrame | str | None:
    """Each lies near a facility, since most sites spread evenly around clusters would be no choice at all."""
    if isinstance(count, str) or not count:
        return str(count) if count else None
    points = facilities[draws.below(count, len(facilities))] + 5 * draws.bell(2 * count).reshape(count, 2)
    names = pd.Index([f"s{number}" for number in range(1, count + 1)], name="name")
    return pd.DataFrame(rounded(points, 6), names, ["x", "y"])


def _centers_among(criteria: int, share: float) -> int:
    return math.floor(criteria * share + 1e-9)  # 100 * 0.29 falls short of 29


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


def _problem_text(settings: GeneratorSettings, instance: Instance) -> str:
    lines = [
        "# fuzzyloc generate "
        + " ".join(f"--{key.replace('_', '-')} {value}" for key, value in asdict(settings).items()),
        f"format = {FORMAT}",
        'facilities = "facilities.csv"',
        f'distance = "{instance.distance}"',
    ]
    if instance.candidates is not None:
        lines.append(f'candidates = "{"facilities" if isinstance(instance.candidates, str) else "candidates.csv"}"')
    if instance.new_facilities != 1:
        lines.append(f"new_facilities = {instance.new_facilities}")
    for name, objective in instance.objectives.items():
        weights = f'comparisons = "{name}.csv"' if name in instance.judgements else f'weights = "{name}"'
        lines += ["", "[[criteria]]", f'name = "{name}"', f'objective = "{objective}"', weights]
    for key, shape in instance.region.items():
        lines += ["", "[region]", f"{key} = {json.dumps(shape)}"]
    for name, corners in instance.distances.items():
        lines += ["", f"[distances.{name}]", f"unit_ball = {json.dumps(corners)}"]
    return "\n".join(lines) + "\n"
