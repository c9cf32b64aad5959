"""Make up the town's roads, and save them as OSMnx would. It needs networkx."""

from pathlib import Path

import networkx as nx
import numpy as np
from pyproj import Geod, Transformer
from shapely import LineString

COLUMNS, ROWS, BLOCK = 12, 9, 180.0  # metres
RIVER, BRIDGES = 5, (1, 6)  # it runs east of this column, and is crossed in these rows
ONE_WAY = {(3, 4): (2, 4), (4, 4): (3, 4), (2, 5): (3, 5), (3, 5): (4, 5), (8, 2): (8, 3), (8, 3): (8, 4)}
TO_DEGREES = Transformer.from_crs("+proj=aeqd +lon_0=10 +lat_0=50", "EPSG:4326", always_xy=True)


def place(column: float, row: float) -> complex:
    """The grid follows the river's bend."""
    return BLOCK * complex(column + 0.9 * (column > RIVER) + 0.8 * np.sin(row / 1.9), row + 0.5 * np.sin(column / 2.2))


def in_degrees(points: list[complex]) -> list[tuple[float, float]]:
    return [tuple(round(part, 6) for part in TO_DEGREES.transform(point.real, point.imag)) for point in points]


def main() -> None:
    random = np.random.default_rng(4)
    grid = nx.grid_2d_graph(COLUMNS, ROWS)
    grid.remove_nodes_from([(c, r) for c, r in grid if ((c - 5.5) / 6.2) ** 2 + ((r - 4) / 4.9) ** 2 > 1])
    grid.remove_edges_from(((RIVER, row), (RIVER + 1, row)) for row in range(ROWS) if row not in BRIDGES)
    for one, other in list(grid.edges):
        bridge = {one[0], other[0]} == {RIVER, RIVER + 1}
        if random.random() < 0.22 and not bridge and not {one, other} & set(ONE_WAY):
            grid.remove_edge(one, other)
            if not nx.is_connected(grid):
                grid.add_edge(one, other)
    points = {node: place(*node) + complex(*random.normal(0, 18, 2)) for node in grid}
    ids = {node: number for number, node in enumerate(grid, 101)}

    town = nx.MultiDiGraph(crs="epsg:4326", created_with="OSMnx's layout, by make_town.py")
    for node, (x, y) in zip(grid, in_degrees(list(points.values())), strict=True):
        town.add_node(ids[node], x=str(x), y=str(y))
    for one, other in grid.edges:
        shares, bulge = np.linspace(0, 1, 5), random.normal(0, 0.08)
        line = in_degrees(points[one] + (points[other] - points[one]) * (shares + 4j * bulge * shares * (1 - shares)))
        length = Geod(ellps="WGS84").geometry_length(LineString(line))
        for tail, head, shape in ((one, other, line), (other, one, line[::-1])):
            if ONE_WAY.get(head) != tail:
                oneway, wkt = str(ONE_WAY.get(tail) == head), LineString(shape).wkt
                town.add_edge(ids[tail], ids[head], oneway=oneway, length=f"{length:.1f}", geometry=wkt)
    nx.write_graphml(town, Path(__file__).with_name("roads.graphml"))


if __name__ == "__main__":
    main()
