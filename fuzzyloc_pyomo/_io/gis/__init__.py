"""The files of maps. Only local ones are read."""

from .points import read_nodes, read_points
from .reading import SHAPE_KEYS, content_of, gis_path, is_gis, read_layer, with_layers

__all__ = ["SHAPE_KEYS", "content_of", "gis_path", "is_gis", "read_layer", "read_nodes", "read_points", "with_layers"]
