"""Make up the travel times: straight lines at country speed, with a detour wherever the river lies between."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
RIVER = 24.0  # it runs from south to north at this x
BRIDGES = np.array([RIVER + 9j, RIVER + 27j])
MINUTES_A_KM, MINUTES_TO_START = 1.5, 3.0


def points(file: str) -> pd.Series:
    table = pd.read_csv(FOLDER / file, index_col="name")
    return table["x"] + 1j * table["y"]


def main() -> None:
    towns, sites = points("towns.csv"), points("sites.csv")
    starts, ends = towns.to_numpy()[:, None], sites.to_numpy()
    over_a_bridge = np.min([abs(starts - bridge) + abs(bridge - ends) for bridge in BRIDGES], axis=0)
    km = np.where((starts.real < RIVER) == (ends.real < RIVER), abs(starts - ends), over_a_bridge)
    bends = np.random.default_rng(1).uniform(1.0, 1.15, km.shape)
    minutes = pd.DataFrame(MINUTES_TO_START + MINUTES_A_KM * km * bends, towns.index, sites.index)
    minutes.round(1).to_csv(FOLDER / "minutes.csv")


if __name__ == "__main__":
    main()
