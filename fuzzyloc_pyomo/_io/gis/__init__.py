"""GeoJSON, GeoPackage and shapefiles. Only local files are read."""

from .reading import SHAPE_KEYS, gis_path, is_gis, read_layer, read_points, with_layers

__all__ = ["SHAPE_KEYS", "gis_path", "is_gis", "read_layer", "read_points", "with_layers"]
