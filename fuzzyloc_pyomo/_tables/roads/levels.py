"""The levels of a map's lines, which tell a bridge from a junction."""

import numpy as np
import pandas as pd

from ..headings import letters_of
from ..yes_no import truth_of
from .edge_table import EdgeTable, words_in
from .headings import END_LEVEL, OSM_IDS

_SURE = ("z level", "zlev", "layer")
_SIGNS = {"tunnel": -1, "bridge": 1}
_VAGUE = ("level", "niveau", "nivel", "ebene")  # they may be classes of roads


def end_levels(table: EdgeTable) -> np.ndarray | None:
    """A row for each line, with the levels of its start and its end. An empty cell is the ground."""
    labels = {}
    for label in table.frame.columns:
        if found := END_LEVEL.fullmatch(letters_of(label)):
            labels[(found["end"] or found["last"])[0] in "fs"] = label
    if len(labels) < 2:
        return None
    words = np.column_stack([words_in(table.use(labels[is_start], "as a level")) for is_start in (True, False)])
    numbers = pd.to_numeric(np.where(words == "", "0", words).ravel(), errors="coerce").reshape(-1, 2)
    return pd.factorize(words.ravel())[0].reshape(-1, 2) if np.isnan(numbers).any() else numbers


def line_levels(table: EdgeTable) -> tuple[np.ndarray, list[str]]:
    """Of whole lines, with the keys that give them. A bridge's ends meet the roads on the ground all the same."""
    levels = np.zeros(len(table.frame))
    keys: list[str] = []
    for key in (*_VAGUE, *_SIGNS, *_SURE):
        codes, words = pd.factorize(table.tag(key))
        if key in _SIGNS:
            own = np.array([_SIGNS[key] * (word != "" and truth_of(word) is not False) for word in words])[codes]
        else:  # a GIS also calls the name of a merged file its layer
            own = np.nan_to_num(pd.to_numeric(words, errors="coerce").astype(float))[codes]
        if own.any():
            levels = np.where(own != 0, own, levels if keys and keys[-1] not in _VAGUE else 0)
            keys = [*(earlier for earlier in keys if earlier not in _VAGUE), key]
    return levels, keys


def part_roads(table: EdgeTable, keys: list[str]) -> bool:
    """Whether those levels keep roads apart. OpenStreetMap's ways meet at any common node, whatever their layers."""
    if not keys or keys[0] in _VAGUE or table.has(*OSM_IDS):
        return False
    for label in filter(None, map(table.label, keys)):
        table.use(label, "as a level")
    return True
