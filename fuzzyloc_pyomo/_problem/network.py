"""The public class."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.errors import InputError, suggestion
from .._geometry.crs import in_degrees
from .._roads.roads import Roads
from .roads.edges import roads_of_frames
from .roads.graphs import roads_of_networkx
from .roads.ways import Reading

CHOICES = {"place": ("nodes", "edges"), "snap": ("nodes", "roads")}


class Network:
    """Roads along which distances are measured, from the new facility to the existing one. Immutable and picklable.

    edges: a frame with the columns from, to, length and optionally oneway, or a GeoDataFrame of lines.
    nodes: a frame with the column node, or that index, and with coordinates or columns of costs.
    place: `"nodes"`, or `"edges"` to let one new facility stand anywhere along a two-way edge too.
    length: the column to take in place of `length`, such as minutes.
    reverse_length: the column with the length against the row. A cell that is negative or empty bars that way.
    snap: `"nodes"`, or `"roads"` to let each point join the nearest road at its nearest point, which splits it.
    """

    def __init__(
        self,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        place: str = "nodes",
        *,
        length: str | None = None,
        reverse_length: str | None = None,
        snap: str = "nodes",
    ) -> None:
        self._place, self._snap = checked_choice("place", place), checked_choice("snap", snap)
        reading = Reading(checked_column("length", length), checked_column("reverse_length", reverse_length))
        self._roads = roads_of_frames(edges, nodes, reading)

    @classmethod
    def from_networkx(cls, graph: Any, length: str = "length", place: str = "nodes", *, snap: str = "nodes") -> Self:
        """From a graph of any of the four kinds. It takes the nodes' x and y, and OSMnx's geometry and CRS."""
        return network_of(roads_of_networkx(graph, checked_column("length", length) or "length"), place, snap, cls)

    @property
    def place(self) -> str:
        return self._place

    @property
    def snap(self) -> str:
        return self._snap

    @property
    def crs(self) -> Any:
        """The pyproj CRS that the network states, or None."""
        return self._roads.crs

    @property
    def edges(self) -> pd.DataFrame:
        """Indexed by `edge`, as results name it: from, to, length and oneway. A two-way road has one row.

        If any is not as long both ways, there is a column reverse_length too.
        """
        roads, names = self._roads, self._roads.nodes.index
        columns = {"from": names[roads.tails], "to": names[roads.heads], "length": roads.lengths}
        columns["oneway"] = ~roads.two_way
        if (roads.returns != roads.lengths)[roads.two_way].any():
            columns["reverse_length"] = np.where(roads.two_way, roads.returns, np.nan)
        return pd.DataFrame(columns, pd.Index(roads.numbers, name="edge"), copy=True)

    @property
    def nodes(self) -> pd.DataFrame:
        """Indexed by node, with the coordinates if there are any."""
        roads = self._roads
        if roads.points is None:
            return roads.nodes.copy()
        across, up = ("lon", "lat") if in_degrees(roads.crs) else ("x", "y")
        return roads.nodes.assign(**{across: roads.points.real.copy(), up: roads.points.imag.copy()})

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<Network: {len(self._roads.nodes):,} nodes, {len(self._roads.tails):,} edges; place = {self._place!r}>"


def network_of(roads: Roads, place: str, snap: str, kind: type[Network] = Network) -> Any:
    network = kind.__new__(kind)
    network._roads, network._place, network._snap = roads, checked_choice("place", place), checked_choice("snap", snap)
    return network


def roads_of(network: Any) -> Roads:
    """It is no attribute, since all attributes with open names are released."""
    if not isinstance(network, Network):
        cure = "Network.from_networkx(graph)" if hasattr(network, "is_directed") else "Network(edges)"
        raise InputError(f"network must be a Network, not a {type(network).__name__}; make one with {cure}")
    return network._roads


def checked_choice(key: str, given: Any) -> str:
    if (word := str(given).strip().lower()) not in CHOICES[key]:
        raise InputError(f"unknown {key} {given!r}; {suggestion(given, CHOICES[key])}")
    return word


def checked_column(key: str, given: Any) -> str | None:
    if given is not None and not (isinstance(given, str) and given.strip()):
        raise InputError(f'{key} is {given!r}; name a column or attribute of the edges, as in {key} = "minutes"')
    return given
