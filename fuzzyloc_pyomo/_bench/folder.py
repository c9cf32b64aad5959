"""A campaign's folder.

`rows.jsonl` is the record: a line for each row, only ever appended to. `campaign.json` holds the format, the suite
and the machines. All other files are made from these two.
"""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from .._base.errors import FuzzylocWarning, InputError, naming
from .._io.atomic import write_text
from .._io.output import write_csv
from .machine import machine_key
from .rows import Row, frame_of
from .suite import ProblemFile, Suite, check_format

FORMAT = 1
PICTURES = {"profiles": "Performance profiles", "sizes": "Time against size", "errors": "Error against time"}
_REPORT_FILES = ("report.md", "report.tex", *(f"{name}.{kind}" for name in PICTURES for kind in ("png", "pdf")))


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.results, self._journal = path / "results.csv", path / "rows.jsonl"
        self._about_file = path / "campaign.json"
        self.about: dict[str, Any] = {}
        self._stale = False

    def load(self) -> None:
        if not self._about_file.is_file():
            raise InputError(f"{self.path}: there is no campaign.json; give a folder that `fuzzyloc bench` wrote")
        with naming(self._about_file):
            about = _parsed(self._about_file.read_bytes())
            check_format(about.get("format", FORMAT), FORMAT)
            kinds = {"format": int, "time_limit": float, "instances": list, "labels": list, "machines": dict}
            if not all(isinstance(about.get(key), kind) for key, kind in kinds.items()):
                raise InputError("this is damaged or from another program; restore it, or choose another folder")
        self.about = about

    def rows(self) -> Iterator[Row]:
        """A last line without its end was cut off in mid-write, and does not count."""
        if not self._journal.exists():
            return
        with naming(self._journal), self._journal.open("rb") as file:
            for number, line in enumerate(file, start=1):
                if line.endswith(b"\n") and line.strip():
                    row = _parsed(line)
                    if not all(isinstance(row.get(key), str) for key in ("instance", "label", "status")):
                        raise InputError(f"line {number} is damaged; delete that line, and its run is done again")
                    yield {"polish": True, "candidates": 0, "new_facilities": 1} | row  # older rows lack these

    def frame(self) -> pd.DataFrame:
        return frame_of(self.rows(), self.about["instances"], self.about["labels"])

    def write_results(self) -> pd.DataFrame:
        write_csv(frame := self.frame(), self.results)
        return frame

    def flush(self) -> None:
        """Bring results.csv up to date, unless it is open in a spreadsheet, which must not stop the campaign."""
        if self._stale:
            with suppress(InputError):
                self.write_results()
                self._stale = False

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock when its process ends, however that comes."""
        lock = FileLock(self.path / ".lock", blocking=False)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another campaign is writing here; wait, or choose another folder") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be used as a folder ({error.strerror}); choose another") from None
        try:
            yield
        finally:
            lock.release()

    def adopt(self, suite: Suite) -> set[tuple[str, str]]:
        """Make this suite the folder's own. Returns the instance and label of each of its rows that is done."""
        if self._about_file.exists():
            self.load()
        else:
            for name in (self.results.name, self._journal.name, *_REPORT_FILES):
                if os.path.lexists(self.path / name):
                    raise InputError(f"{self.path / name} exists and would be lost; move it, or choose another folder")
        done = self._checked_keys(suite)
        self.about = {
            "format": FORMAT,
            "suite": suite.document,
            "time_limit": suite.time_limit,
            "labels": [run.label for run in suite.runs],
            "machines": self.about.get("machines", {}),
            "instances": [instance.name for instance in suite.instances],
        }
        self._write_about()
        if self._journal.exists():
            with naming(self._journal), self._journal.open("rb+") as file:
                file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))
        return done

    def _checked_keys(self, suite: Suite) -> set[tuple[str, str]]:
        runs = {run.label: run.columns() for run in suite.runs}
        digests = {each.name: each.digest if isinstance(each, ProblemFile) else None for each in suite.instances}
        done, others = set(), 0
        for row in self.rows():
            instance, label = row["instance"], row["label"]
            changes = [
                f"the run {label!r} with {key} {_shown(row.get(key))}, not {_shown(value)}"
                for key, value in runs.get(label, {}).items()
                if row.get(key) != value
            ]
            if row.get("time_limit") != suite.time_limit:
                changes.append(f"time_limit {row.get('time_limit')}, not {suite.time_limit}")
            if instance in digests and row.get("digest") != digests[instance]:
                changes.append(f"other contents of {instance} or its files")
            if changes:
                raise InputError(
                    f"{self.path} has rows from {changes[0]}; undo the change, give what changed a new name or label,"
                    " or choose another folder"
                )
            if label in runs and instance in digests:
                done.add((instance, label))
            else:
                others += 1
        if others:
            warnings.warn(
                f"{others:,} rows in {self.path} are not part of {suite.path.name}; they stay in {self._journal.name}"
                " and are left out of the results",
                FuzzylocWarning,
                stacklevel=4,
            )
        return done

    def append(self, row: Row) -> None:
        self._stale = True
        if machine := row.get("machine"):
            row = row | {"machine": machine_key(machine)}
            if row["machine"] not in self.about["machines"]:
                self.about["machines"][row["machine"]] = machine
                self._write_about()
        line = json.dumps({key: value for key, value in row.items() if value is not None}) + "\n"
        try:
            with self._journal.open("ab") as file:
                file.write(line.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"{self._journal}: cannot be written ({error.strerror}); mend that, and run the same command again"
            ) from None

    def _write_about(self) -> None:
        write_text(json.dumps(self.about, indent=1) + "\n", self._about_file)


def _shown(setting: Any) -> Any:
    return str(setting).lower() if setting is None or isinstance(setting, bool) else setting


def _parsed(text: bytes) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
