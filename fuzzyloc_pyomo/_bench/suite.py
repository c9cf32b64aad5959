"""The suite file."""

import glob
import itertools
import json
import math
import reprlib
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from .._api.spaces import formulation_name
from .._base.errors import InputError, naming
from .._base.input_limits import check_count
from .._base.values import positive, whole
from .._instances.settings import GeneratorSettings
from .._io.inputs import digest_of
from .._io.problem_file import read_problem
from .._io.toml_file import check_keys, load_toml
from .._solvers.catalog import PROFILES

FORMAT = 1
MOST_ROWS = 1_000_000
_MOST_SECONDS = 10**7
_AXES = tuple(field.name for field in fields(GeneratorSettings) if field.name != "seed")
_KEYS = ("runs", "seeds", *_AXES, "problems", "time_limit", "format")
_RUN_KEYS = ("solver", "formulation", "options", "label", "threads", "polish")
THREAD_OPTIONS = {profile.threads.lower() for profile in PROFILES.values() if profile.threads}


class Run(NamedTuple):
    label: str
    solver: str
    formulation: str
    options: dict[str, Any]
    threads: int
    polish: bool = True

    def columns(self) -> dict[str, Any]:
        return self._asdict() | {"options": json.dumps(self.options, sort_keys=True) if self.options else None}


class ProblemFile(NamedTuple):
    """One of the user's own instances."""

    name: str
    path: Path
    digest: str


class Suite(NamedTuple):
    path: Path
    document: dict[str, Any]
    instances: list[GeneratorSettings | ProblemFile]
    runs: list[Run]
    time_limit: float


def read_suite(path: Path) -> Suite:
    document = load_toml(path)
    with naming(path):
        check_format(document.get("format", FORMAT), FORMAT)
        check_keys(document, _KEYS, "the suite")
        time_limit = positive(document.get("time_limit", 60), "time_limit")
        if time_limit > _MOST_SECONDS:
            raise InputError(f"time_limit is past the limit of {_MOST_SECONDS:,} seconds; use a lower one")
        runs = _runs(document.get("runs"))
        instances: list[GeneratorSettings | ProblemFile] = [*_random_instances(document, len(runs))]
        paths = _problem_paths(document, path)
        if not instances and not paths:
            raise InputError('there are no instances; give facilities = [10, 100] or problems = ["studies/*.toml"]')
    for name, file in paths.items():
        read_problem(file)  # a fault should show now, not hours later
        instances.append(ProblemFile(name, file, digest_of(file)))
    return Suite(path, document, instances, runs, time_limit)


def check_format(version: Any, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"format is {reprlib.repr(version)}; it must be a whole number such as {newest}")
    if version > newest:
        raise InputError(f"this has format {version} and this release reads format {newest}; upgrade fuzzyloc_pyomo")


def _listed(document: dict[str, Any], key: str) -> list[Any]:
    values = document[key] if isinstance(document[key], list) else [document[key]]
    if not values:
        raise InputError(f"{key} is an empty list; give at least one value, or leave it out")
    return values


def _random_instances(document: dict[str, Any], runs: int) -> list[GeneratorSettings]:
    axes = {key: _listed(document, key) for key in _AXES if key in document}
    if "facilities" not in axes:
        for key in filter(document.__contains__, ("seeds", *_AXES)):
            raise InputError(f"{key} describes random instances; give their sizes too, as in facilities = [10, 100]")
        return []
    given = document.get("seeds", 1)
    count = len(_listed(document, "seeds")) if isinstance(given, list) else whole(given, "seeds", 1)
    check_count(runs * count * math.prod(map(len, axes.values())), MOST_ROWS, "runs")
    # Seeds change slowest, so that a part of the campaign is a fair sample, also for the time left.
    product = (
        GeneratorSettings(seed=seed, **dict(zip(axes, values, strict=True)))
        for seed in (given if isinstance(given, list) else range(count))
        for values in itertools.product(*axes.values())
    )
    distinct = list({each.name: each for each in product}.values())
    if any(each.seed >= 2**63 for each in distinct):
        raise InputError("a seed is past the range of TOML's whole numbers; use seeds below 2^63")
    return distinct


def _problem_paths(document: dict[str, Any], suite: Path) -> dict[str, Path]:
    found: dict[Path, str] = {}
    for pattern in _listed(document, "problems") if "problems" in document else ():
        if not isinstance(pattern, str):
            raise InputError(f'problems holds {reprlib.repr(pattern)}; give paths, as in ["studies/*.toml"]')
        wanted = pattern.replace("\\", "/")
        exact = wanted in glob.glob(glob.escape(wanted), root_dir=suite.parent)  # a name may have [brackets]
        names = [wanted] if exact else sorted(glob.glob(wanted, root_dir=suite.parent, recursive=True))
        files = {(suite.parent / name).resolve(): Path(name).as_posix() for name in names}
        files.pop(suite.resolve(), None)
        if not files:
            raise InputError(f"no problem file matches {pattern!r}; paths start from the suite's folder")
        for file, name in files.items():
            found.setdefault(file, name)
    return {name: suite.parent / name for name in found.values()}


def _runs(entries: Any) -> list[Run]:
    if not isinstance(entries, list) or not entries:
        raise InputError("there is no list of runs; start each run with a line [[runs]]")
    runs = []
    for number, entry in enumerate(entries, start=1):
        for key in entry if isinstance(entry, dict) else ():
            if key in _KEYS:
                raise InputError(f"the key {key!r} does not belong to run {number}; move it above the first [[runs]]")
        check_keys(entry, _RUN_KEYS, f"run {number}")
        with naming(f"run {number}"):
            runs.append(_run(entry))
    for label, count in Counter(run.label for run in runs).items():
        if count > 1:
            raise InputError(f'{count} runs have the label {label!r}; give each its own, as in label = "tight"')
    return runs


def _run(entry: dict[str, Any]) -> Run:
    solver, formulation = _text(entry, "solver", "auto"), formulation_name(_text(entry, "formulation", "auto"))
    solver = solver.lower() if solver.lower() in ("auto", *PROFILES) else solver
    options = entry.get("options", {})
    if not isinstance(options, dict):
        raise InputError(f'options is {reprlib.repr(options)}; write it as in options = {{presolve = "off"}}')
    for key, value in options.items():
        if not isinstance(value, str | int | float):
            raise InputError(
                f"the option {key!r} is {reprlib.repr(value)}; give a number, text, true or false,"
                " and put a name with dots between quotes"
            )
    counts = {whole(value, key, 1) for key, value in options.items() if key.lower() in THREAD_OPTIONS}
    counts |= {whole(entry["threads"], "threads", 1)} if "threads" in entry else set()
    if len(counts) > 1:
        raise InputError("the number of threads is given twice and differs; give it once")
    if not isinstance(polish := entry.get("polish", True), bool):
        raise InputError(f"polish is {reprlib.repr(polish)}; write true or false, without quotes")
    label = _text(entry, "label", f"{solver}/{formulation}" + ("" if polish else "/unpolished"))
    return Run(label, solver, formulation, options, max(counts, default=1), polish)


def _text(entry: dict[str, Any], key: str, default: str) -> str:
    if not isinstance(value := entry.get(key, default), str) or not value.strip():
        raise InputError(f"{key} is {reprlib.repr(value)}; give text between quotes")
    return value.strip()
