"""How the time of a solve grows with the corners of a region: `python benchmarks/regions.py [FOLDER]`.

FOLDER may hold finland.geojson, finland_lakes.geojson and finland_cities.geojson: Finland's part of the countries,
lakes and populated places that Natural Earth publishes at naturalearthdata.com.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import fuzzyloc_pyomo as fl

SIZES = (5_000, 50_000)
CRITERIA = [fl.Criterion("cost", "median", weights="people"), fl.Criterion("reach", "center")]


def shore(corners: int, centre: tuple[float, float], radius: float, seed: int, rough: float = 0.12) -> np.ndarray:
    """A ring with bays on every scale, whose broad shape does not depend on the number of corners."""
    waves = np.arange(1, corners // 2 + 1)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(waves)))
    radii = radius * np.exp(rough * corners / 2 * np.fft.irfft(np.append(0, phases / waves**1.2), corners))
    angles = 2 * np.pi * np.arange(corners) / corners
    return centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def lakes(corners: int) -> dict:
    """Half of the corners are on the border, and half on lakes of 100 each, but for a large one in the middle."""
    places = np.random.default_rng(0).uniform(-3, 3, (corners // 400, 2))
    small = [shore(100, place, 0.5 / len(places) ** 0.5, seed) for seed, place in enumerate(places)]
    return {"polygon": shore(corners // 2, (0, 0), 4, 1), "forbidden": [shore(corners // 4, (0, 0), 1.5, 2), *small]}


REGIONS: dict[str, Callable[[int], dict]] = {
    "a coast": lambda corners: {"polygon": shore(corners, (3, 0), 2, 1)},
    "a convex polygon": lambda corners: {"polygon": shore(corners, (3, 0), 2, 1, rough=0)},
    "a round lake": lambda corners: {"forbidden": [shore(corners, (0, 0), 1.5, 1, rough=0)]},
    "a border less lakes": lakes,
}


def seconds(read: Callable[[], fl.Problem]) -> float:
    """The median CPU time of three runs, from the region as given to the answer."""
    times = []
    for _ in range(3):
        start = time.process_time()
        result = fl.solve(read())
        times.append(time.process_time() - start)
        assert result.status == "optimal", result.notes
    return statistics.median(times)


def made_up(region: dict, axes: list[str]) -> fl.Problem:
    draw = np.random.default_rng(3)
    towns = pd.DataFrame(draw.uniform(-3, 3, (50, 2)), columns=axes).assign(people=draw.lognormal(0, 1, 50))
    shapes = {
        key: shapely.Polygon(own) if key == "polygon" else [*map(shapely.Polygon, own)] for key, own in region.items()
    }
    return fl.Problem(towns, CRITERIA, region=fl.Region(**shapes))


def finland(folder: Path) -> fl.Problem:
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, "problem.toml")
        path.write_text(
            f"facilities = '{folder / 'finland_cities.geojson'}'\n"
            "criteria = [{name = 'cost', objective = 'median', weights = 'pop_max'},"
            " {name = 'reach', objective = 'center'}]\n"
            f"region = {{polygon = '{folder / 'finland.geojson'}', forbidden = '{folder / 'finland_lakes.geojson'}'}}"
        )
        return fl.read_problem(path)


if __name__ == "__main__":
    print(f"| Region | Coordinates | {SIZES[0]:,} corners | {SIZES[1]:,} corners | Ratio |\n|---|---|--:|--:|--:|")
    for name, region in REGIONS.items():
        for axes in (["x", "y"], ["lon", "lat"]):
            few, many = (seconds(partial(made_up, region(size), axes)) for size in SIZES)
            print(f"| {name} | {', '.join(axes)} | {few:.2f} s | {many:.2f} s | {many / few:.1f} |", flush=True)
    if len(sys.argv) > 1:
        print(f"Finland less its lakes: {seconds(partial(finland, Path(sys.argv[1]).resolve())):.2f} s")
