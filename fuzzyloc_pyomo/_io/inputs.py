"""The files that a valid problem file names."""

import hashlib
import json
import os
from pathlib import Path

from .._base.errors import InputError, naming
from .gis import SHAPE_KEYS, gis_path, is_gis
from .problem_file import comparison_tables
from .table_file import TableFile
from .toml_file import load_toml

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def named_files(problem_file: Path) -> list[Path]:
    """Stored digests depend on the order, so new kinds of file go last."""
    document = load_toml(problem_file)
    network, region = document.get("network", {}), document.get("region", {})
    references = [document["facilities"], *(name for each in document["criteria"] for name in comparison_tables(each))]
    if str(document.get("candidates")).strip().lower() != "facilities":
        references.append(document.get("candidates"))
    references += [document.get("distance_matrix"), network.get("file"), network.get("nodes")]
    for shapes in map(region.get, SHAPE_KEYS):
        references += shapes if isinstance(shapes, list) else [shapes]
    return [file for name in references if isinstance(name, str) for file in _files(name, problem_file.parent)]


def _files(reference: str, folder: Path) -> list[Path]:
    path = gis_path(reference, folder)[0] if is_gis(reference, folder) else TableFile.named(reference, folder).path
    if path.suffix.lower() != ".shp":
        return [path]
    parts = [(path.stem + suffix).lower() for suffix in _SHAPEFILE_PARTS]
    return [path, *sorted(file for file in path.parent.iterdir() if file.name.lower() in parts)]


def check_not_an_input(target: Path, problem_file: Path) -> None:
    if os.path.exists(target) and any(map(target.samefile, (problem_file, *named_files(problem_file)))):
        raise InputError(f"{target}: this file is part of the problem and would be lost; choose another name")


def digest_of(problem_file: Path) -> str:
    """Changes with a problem's settings or files, but not with its comments."""
    digest = hashlib.sha256(json.dumps(load_toml(problem_file), sort_keys=True, default=str).encode())
    with naming(problem_file):
        for path in named_files(problem_file):
            with naming(path), path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]
