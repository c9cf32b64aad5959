"""The problem file."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming
from .._base.wording import shown
from .._fuzzy import Comparisons
from .._fuzzy.comparisons import check_fuzziness
from .._geometry.crs import crs_named
from .._geometry.region import Region
from .._problem.criterion import OWN_KEYS, Criterion
from .._problem.objectives import OBJECTIVES
from .._problem.problem import Problem
from .._tables.headings import KEYS, Headings, fold
from .columns import Column, Coordinates
from .comparisons_table import read_comparisons
from .facilities_table import number_keys, read_candidates, read_facilities, site_columns
from .gis import is_gis, read_points, with_layers
from .matrix import read_distances
from .network_file import NETWORK_KEYS, NODE, check_network, read_network
from .source import check_encoding
from .table_file import TableFile
from .toml_file import check_keys, load_toml

FORMAT = 1

_SETTINGS = ("new_facilities", "distance", "optimism", "nadir", "epsilon", "normalize", "crs")
_RULES = ("max_distance", "serve_all", "demand", "capacity", "split")
_TOP_KEYS = (
    "columns",
    "facilities",
    "candidates",
    "distance_matrix",
    "network",
    "criteria",
    "limits",
    *_SETTINGS,
    *_RULES,
    "fuzzify",
    "spread",
    "region",
    "distances",
    "encoding",
    "format",
)
_CRITERION_SETTINGS = ("optimism", "ideal", "nadir", "normalize", "at_most", "at_least", *OWN_KEYS)
_CRITERION_KEYS = ("name", "objective", "weights", "comparisons", *_CRITERION_SETTINGS)
_REGION_KEYS = ("box", "polygon", "halfplanes", "discs", "zones", "forbidden")


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file and the tables that it names, which are looked for relative to it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_problem takes the path of a problem file, not a {type(path).__name__}")
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: this is a table; give the TOML problem file that names it")
    document = load_toml(path)
    with naming(path):  # all that can be refused before a long table is read
        _check_document(document)
        crs, encoding = crs_named(document.get("crs")), document.get("encoding")
        shapes = with_layers(document.get("region", {}), path.parent, crs, encoding)
        region = Region(**shapes) if shapes else None
        distances = _block_norms(document.get("distances", {}))
        headings = Headings(document.get("columns"))

    def table_file(reference: str) -> TableFile:
        return TableFile.named(reference, path.parent, encoding, headings)

    entries = [*document["criteria"], *document.get("limits", [])]
    columns = [column for entry in entries for column in _weight_columns(entry)]
    demand = [Column(document["demand"], "number", signed=False)] if "demand" in document else []
    references = dict.fromkeys(filter(None, map(comparison_tables, entries)))
    file = table_file(document["facilities"])
    of_sites = site_columns([entry["column"] for entry in entries if "column" in entry], document.get("capacity"))
    candidates, matrix = document.get("candidates"), document.get("distance_matrix")
    network, nodes = None, [NODE] * ("network" in document)
    if nodes:
        network = read_network(
            document["network"], path.parent, table_file, crs, site_columns(()) if candidates else of_sites
        )
    coordinates: Coordinates = "required" if matrix is None and network is None else "optional"
    named = bool(references or matrix)
    are_sites = candidates == "facilities"
    more = [*nodes, *demand, *(of_sites if are_sites else [])]
    if is_gis(document["facilities"], path.parent):
        columns += number_keys(more)
        facilities = read_points(
            document["facilities"], path.parent, columns, crs, encoding, headings, named, are_sites
        )
    else:
        has_crs = crs is not None or network is not None
        facilities = read_facilities(file, columns, named, coordinates=coordinates, more=more, has_crs=has_crs)
    if candidates != "facilities" and is_gis(candidates, path.parent):
        candidates = read_points(
            document["candidates"], path.parent, number_keys(of_sites), crs, encoding, headings, bool(matrix), True
        )
    elif candidates not in (None, "facilities"):
        candidates = read_candidates(table_file(document["candidates"]), [*of_sites, *nodes], coordinates, bool(matrix))
    if matrix is not None:
        matrix = read_distances(
            table_file(matrix), facilities, facilities if isinstance(candidates, str) else candidates
        )
    sites: dict[str, Any] = {"candidates": candidates, "distance_matrix": matrix, "network": network}
    fuzziness = _given(document, ("fuzzify", "spread"))
    opinions = {
        group: read_comparisons({name: table_file(name) for name in group}, facilities, **fuzziness)
        for group in references
    }
    with naming(path):
        headings.check_all_seen()
        criteria = [_criterion(entry, facilities, opinions) for entry in document["criteria"]]
        limits = [_criterion(entry, facilities, opinions) for entry in document.get("limits", [])]
        settings = _given(document, (*_SETTINGS, *_RULES))
        return Problem(facilities, criteria, limits=limits, region=region, distances=distances, **sites, **settings)


def _given(table: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _check_document(document: dict[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"the file has format {version} and this release reads format {FORMAT}; upgrade fuzzyloc_pyomo"
        )
    if type(version) is not int or version != FORMAT:
        raise InputError(f"format is {shown(version)}; write format = {FORMAT} or leave it out")
    check_keys(document, _TOP_KEYS, "the problem file")
    entries = document.get("criteria")
    if not isinstance(entries, list) or not entries:
        raise InputError("there is no list of criteria; start each criterion with a line [[criteria]]")
    input_limits.check_count(len(entries), input_limits.CRITERIA, "criteria")
    for number, entry in enumerate(entries, start=1):
        _check_criterion(entry, "criterion", number)
    if not isinstance(limits := document.get("limits", []), list):
        raise InputError("limits must be a list; start each limit with a line [[limits]]")
    for number, entry in enumerate(limits, start=1):
        _check_criterion(entry, "limit", number)
    _check_section(document.get("region", {}), _REGION_KEYS, "[region]")
    _check_section(document.get("columns", {}), KEYS, "[columns]")
    if "network" in document:
        _check_section(document["network"], NETWORK_KEYS, "[network]")
        check_network(document["network"])
    _check_text(document, "facilities", '"facilities.csv"')
    for key, example in (("candidates", '"sites.csv"'), ("distance_matrix", '"minutes.csv"'), ("demand", '"people"')):
        if key in document:
            _check_text(document, key, example)
    check_fuzziness(document.get("fuzzify", False), document.get("spread", 2))
    if "encoding" in document:
        check_encoding(document["encoding"])


def _check_section(table: Any, known: tuple[str, ...], where: str) -> None:
    for key in table if isinstance(table, dict) else ():
        if key in _TOP_KEYS and key not in known:
            raise InputError(f"the key {key!r} does not belong to {where}; move it above the first line in [brackets]")
    check_keys(table, known, where)


def _check_criterion(entry: Any, kind: str, number: int) -> None:
    name = entry.get("name") if isinstance(entry, dict) else None
    where = f"{kind} {shown(name) if isinstance(name, str) else number}"
    _check_section(entry, _CRITERION_KEYS, where)
    with naming(where):
        _check_text(entry, "name", '"trips"')
        _check_text(entry, "objective", f'"{next(iter(OBJECTIVES))}"')
        if "column" in entry:
            _check_text(entry, "column", '"rent"')
        tables = comparison_tables(entry)
        for table in tables or ([entry["comparisons"]] if "comparisons" in entry else []):
            _check_text({"comparisons": table}, "comparisons", '"judgements.csv", or ["anna.csv", "ben.csv"]')
            if tables.count(table) > 1:
                raise InputError(f"comparisons has {shown(table)} twice; list each expert's table once")
        columns = _weight_columns(entry)
        if "weights" in entry and (len(columns) not in (1, 3) or not all(isinstance(c, str) and c for c in columns)):
            raise InputError(
                f"weights is {shown(entry['weights'])}; name a column of the facilities, or three for lower, modal"
                ' and upper, as in ["least", "likely", "most"]'
            )


def _check_text(table: dict[str, Any], key: str, example: str) -> None:
    value = table.get(key)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} is {'missing' if value is None else shown(value)}; write it as in {key} = {example}")


def comparison_tables(entry: dict[str, Any]) -> tuple[str, ...]:
    tables = entry.get("comparisons", [])
    return tuple(tables) if isinstance(tables, list) else (tables,)


def _weight_columns(entry: dict[str, Any]) -> list[str]:
    weights = entry.get("weights", [])
    return weights if isinstance(weights, list) else [weights]


def _block_norms(tables: Any) -> dict[str, Any]:
    if not isinstance(tables, dict):
        raise InputError(
            f"distances is {shown(tables)}; did you mean 'distance'? A block norm is a table [distances.NAME]"
        )
    for name, table in tables.items():
        _check_section(table, ("unit_ball",), f"[distances.{name}]")
        if "unit_ball" not in table:
            raise InputError(f"[distances.{name}] has no unit_ball; list its corners, as in [[1, 0], [0, 1], ...]")
    return {name: table["unit_ball"] for name, table in tables.items()}


def _criterion(
    entry: dict[str, Any], facilities: pd.DataFrame, opinions: dict[tuple[str, ...], Comparisons]
) -> Criterion:
    by_fold = {fold(label): label for label in facilities.columns}
    labels = [column if column in facilities else by_fold[fold(column)] for column in _weight_columns(entry)]
    weights = facilities[labels].set_axis(["lower", "modal", "upper"], axis=1) if len(labels) == 3 else None
    return Criterion(
        entry["name"],
        entry["objective"],
        weights=labels[0] if len(labels) == 1 else weights,
        comparisons=opinions.get(comparison_tables(entry)),
        **_given(entry, _CRITERION_SETTINGS),
    )
