"""The [region] of a problem file, whose polygons may be in files."""

from pathlib import Path
from typing import Any

from ..._base.errors import InputError
from .reading import read_layer

SHAPE_KEYS = ("polygon", "zones", "forbidden")


def with_layers(region: dict[str, Any], folder: Path, crs: Any, encoding: str | None) -> dict[str, Any]:
    """The arguments of a Region, with a layer in place of each file's name."""

    def read(value: Any) -> Any:
        return read_layer(value, folder, "polygon", crs, encoding) if isinstance(value, str) else value

    if isinstance(polygon := region.get("polygon"), list) and any(isinstance(part, str) for part in polygon):
        raise InputError("the region's polygon takes one file; for a location in any of several, list them as zones")
    shapes = {key: region[key] for key in SHAPE_KEYS if key in region}
    return region | {key: list(map(read, own)) if isinstance(own, list) else read(own) for key, own in shapes.items()}
