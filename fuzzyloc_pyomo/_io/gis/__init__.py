"""GeoJSON, GeoPackage and shapefiles. Only local files are read."""

from .reading import gis_path, is_gis, read_layer, read_points
from .regions import with_layers
from .writing import write_layers

__all__ = ["gis_path", "is_gis", "read_layer", "read_points", "with_layers", "write_layers"]
