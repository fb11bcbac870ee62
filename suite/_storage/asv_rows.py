"""The rows behind asv's numbers.

asv keeps one number for a cell. Seeds, rounds, reasons and provenance go beside its results, in a
file for each *run*: one grid, measured on one commit by one command. Each of asv's rounds visits a
group again, and adds its rows to the file.

asv does not always tell a benchmark its commit or machine, so neither can lead a reader to the
file. But asv stores when each benchmark began, and an index says which run was asked at that time.
"""

import gzip
import json
import statistics
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._cases.case import Case, GroupKey, Row
from .._statistics.rounds import fit
from ..problems._errors import InputError
from .results import is_sound
from .store import encode

FORMAT = 3
SUFFIX = ".jsonl.gz"

_TRACE_INTERVALS = 24  # few, since these files are kept for every commit
_MEASURED_ONCE = ("trace", "memory_bytes")
_LISTS_OVER_ROUNDS = ("samples", "calibration")
# A benchmark asks for its first value soon after asv notes its start. These round numbers bound
# the delay, with slack below zero for asv's rounding.
_SHORTEST_DELAY_SECONDS = -0.01
_LONGEST_DELAY_SECONDS = 30


class GridRun:
    """A run that is being written, perhaps by one process after another.

    ``origin`` stands for the machine, the commit and the software. ``commit`` may be empty.
    """

    def __init__(self, results: Path, grid: str, session: str, origin: str, commit: str) -> None:
        self._path = results / "rows" / f"{grid}-{origin}-{session}{SUFFIX}"
        self._index = self._path.with_name(f"index-{session}.jsonl")
        self._entry = {
            "format": FORMAT,
            "grid": grid,
            "origin": origin,
            "commit": commit,
            "file": self._path.name,
        }
        self._first_visits: dict[Case, Row] = {}
        self._path.parent.mkdir(parents=True, exist_ok=True)
        if not self._path.exists():
            self._append([{"format": FORMAT}])
        for row in read_rows(self._path):
            self._first_visits.setdefault(Case.of(row), row)

    def note_benchmark(self, asked: float) -> None:
        with self._index.open("ab") as file:
            file.write(encode(self._entry | {"asked": asked}))

    def has(self, case: Case) -> bool:
        return case in self._first_visits

    def add_visit(self, rows: list[Row]) -> list[Row]:
        """Store the rows. Return them with what only their first visit measured."""
        stored = []
        whole = []
        for row in map(_with_short_trace, rows):
            first = self._first_visits.setdefault(Case.of(row), row)
            repeated = [name for name in _MEASURED_ONCE if name in first and first is not row]
            stored.append({name: value for name, value in row.items() if name not in repeated})
            whole.append(row | {name: first[name] for name in repeated})
        self._append(stored)
        return whole

    def _append(self, lines: list[dict[str, Any]]) -> None:
        """Add a member to the gzip file, which reads as if it were one."""
        with self._path.open("ab") as file:
            file.write(gzip.compress(b"".join(map(encode, lines))))


def _with_short_trace(row: Row) -> Row:
    """Thin a solve's trace to evenly spaced iterations, with the first and the last."""
    trace = row.get("trace")
    if not trace or row["mode"] != "solve":
        return row
    last = len(trace["iteration"]) - 1
    kept = sorted({round(last * step / _TRACE_INTERVALS) for step in range(_TRACE_INTERVALS + 1)})
    return row | {"trace": {name: [values[i] for i in kept] for name, values in trace.items()}}


def read_grid(results: Path, grid: str, commit: str, began: float) -> list[Row]:
    """Return the rows of the run in which asv began a benchmark at the moment ``began``.

    After a run with ``--bench``, asv keeps the other cells' earlier values. Their rows come from
    earlier runs of the same origin. The list is empty if there is no such run.
    """
    entries = [
        entry
        for entry in _index_entries(results)
        if entry["grid"] == grid and entry["commit"] in ("", commit)
    ]
    entries.sort(key=lambda entry: entry["asked"])
    soon_after = (
        entry
        for entry in entries
        if _SHORTEST_DELAY_SECONDS < entry["asked"] - began < _LONGEST_DELAY_SECONDS
    )
    latest = next(soon_after, None)
    if latest is None:
        return []
    files = dict.fromkeys(
        results / "rows" / Path(entry["file"]).name
        for entry in entries
        if entry["origin"] == latest["origin"] and entry["asked"] <= latest["asked"]
    )
    groups: dict[GroupKey, list[Row]] = {}
    for path in filter(Path.exists, files):
        groups |= _by_group(read_rows(path))
    return [row for visits in groups.values() for row in _as_one_visit(visits)]


def _index_entries(results: Path) -> Iterator[dict[str, Any]]:
    for path in (results / "rows").glob("index-*.jsonl"):
        try:
            for entry in map(json.loads, path.read_bytes().splitlines()):
                if entry["format"] != FORMAT:
                    raise InputError(f"{path.name} has a format that this release cannot read")
                texts = {name: str(entry[name]) for name in ("grid", "origin", "commit", "file")}
                yield texts | {"asked": float(entry["asked"])}
        except InputError:
            raise  # it is a ValueError too
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path.name} is damaged") from None


def _by_group(rows: list[Row]) -> dict[GroupKey, list[Row]]:
    groups: dict[GroupKey, list[Row]] = {}
    for row in rows:
        groups.setdefault(Case.of(row).group_key, []).append(row)
    return groups


def _as_one_visit(rows: list[Row]) -> list[Row]:
    """Join the visits to one group, as if all their rounds had followed each other.

    A case that was not certified in every visit keeps its first row that says so.
    """
    visits: dict[Case, list[Row]] = {}
    for row in rows:
        visits.setdefault(Case.of(row), []).append(row)
    if len(visits) == len(rows):
        return rows
    joined = [_joined(each) | {"contest": rows[0]["contest"]} for each in visits.values()]
    certified = [row for row in joined if row["status"] == "optimal"]
    if certified:
        seconds, pace, noise = fit(np.array([row["samples"] for row in certified]).T)
        for row, own_seconds, own_noise in zip(certified, seconds, noise, strict=True):
            row |= {"seconds": float(own_seconds), "noise": float(own_noise), "pace": pace.tolist()}
    return joined


def _joined(visits: list[Row]) -> Row:
    uncertified = [row for row in visits if row["status"] != "optimal"]
    if uncertified:
        return uncertified[0]
    lists = {name: [value for row in visits for value in row[name]] for name in _LISTS_OVER_ROUNDS}
    controls = [row["control"] for row in visits if "control" in row]
    control = {"control": statistics.geometric_mean(controls)} if controls else {}
    return visits[0] | lists | control


def read_rows(path: Path) -> list[Row]:
    """The rows of a file of any format, which follow its header."""
    rows = list(read_lines(path))[1:]
    if not all(map(is_sound, rows)):
        raise InputError(f"{path.name} is damaged")
    return rows


def read_lines(path: Path) -> Iterator[dict[str, Any]]:
    try:
        with gzip.open(path) as file:
            yield from (dict(json.loads(line)) for line in file)
    except (OSError, EOFError, ValueError, TypeError, zlib.error):
        raise InputError(f"{path.name} is damaged") from None
