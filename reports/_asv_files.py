"""asv's result files (its format 2) as rows like a sweep's."""

import ast
import contextlib
import itertools
import json
import math
import re
from pathlib import Path
from typing import Any

from submodbench._cases.case import Case, Row, digest
from submodbench._storage.asv_rows import read_grid
from submodbench.problems._errors import InputError

from ._commits import Commits

_PARAMETERS = ("instance", "method", "backend", "n", "seed")
_UNEXPLAINED = "it failed or timed out in asv; asv run -e shows why"


def asv_result_files(folder: Path) -> list[list[Path]]:
    """Each machine's files, oldest first: by git if it knows their commits, and else by date."""
    places = Commits(folder).places

    def age(path: Path) -> tuple[float, float, float]:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            document = json.loads(path.read_bytes())
            place = places.get(document["commit_hash"], -1)
            return place, float(document["date"]), path.stat().st_mtime
        return math.inf, 0.0, 0.0  # damaged: last, so that it is read and reported

    machines = []
    for machine in sorted(folder.iterdir()):
        ages = {path: age(path) for path in machine.glob("*.json") if path.name != "machine.json"}
        # Commits that were rebased away, or are on other branches, are not this history.
        if any(0 <= place < math.inf for place, _, _ in ages.values()):
            ages = {path: key for path, key in ages.items() if key[0] >= 0}
        machines.append(sorted(ages, key=ages.__getitem__))
    return [files for files in machines if files]


def versions(path: Path) -> dict[str, str]:
    """Each benchmark's version, where it is ours and so stands for the workload and the rules."""
    document = json.loads(path.read_bytes())
    column = document["result_columns"].index("version")
    found = {name: str(stored[column]) for name, stored in document["results"].items()}
    return {name: version for name, version in found.items() if version.startswith("rules")}


def _notes(path: Path, commit: str) -> list[dict[str, Any]]:
    """Format 1 kept reasons and provenance in one file for all commits."""
    notes = []
    with contextlib.suppress(OSError):
        for line in (path.parent.parent / "notes.jsonl").read_bytes().splitlines():
            with contextlib.suppress(ValueError):
                notes.append(json.loads(line))
    return [note for note in notes if note.get("commit") == commit]


def _environment(document: dict[str, Any], notes: list[dict[str, Any]]) -> dict[str, Any]:
    machine = document["params"]
    # Several machines may have run this commit; ours is the note from when these results began.
    column = document["result_columns"].index("started_at")
    began = max((row[column] for row in document["results"].values()), default=0) / 1000
    nearest = sorted(notes, key=lambda note: abs(note["time"] - began))
    noted = [note["environment"] for note in nearest if "environment" in note]
    fallback = {"machine": "m-" + digest(machine.get("machine"))[:6], "cpu": machine.get("cpu", "")}
    return dict(noted[0] if noted else fallback)


def read_asv(path: Path) -> list[Row]:
    """The rows behind the file's numbers; or, where there are none, a row for each cell."""
    document = json.loads(path.read_bytes())
    if document["version"] != 2:
        raise InputError(f"{path} has asv's format {document['version']}, and only 2 can be read")
    benchmarks = {
        name: dict(zip(document["result_columns"], stored, strict=False))
        for name, stored in document["results"].items()
    }
    grids: dict[str, list[str]] = {}
    for name in benchmarks:
        if found := re.search(r"\.(?:Time|Track)?(\w+?)(?:SpeedUp)?\.track_", name):
            grids.setdefault(found[1], []).append(name)
    rows: list[Row] = []
    for grid, names in grids.items():
        began = max(benchmarks[name]["started_at"] for name in names) / 1000
        timed = [benchmarks[name]["result"] or [] for name in names if name.endswith("_seconds")]
        times = {value for values in timed for value in values if value and value > 0}
        if behind := read_grid(path.parent.parent, grid, began, times):
            rows += [_of_commit(row, document["commit_hash"]) | {"grid": grid} for row in behind]
            benchmarks = {name: kept for name, kept in benchmarks.items() if name not in names}
    return rows + _cells(path, document, benchmarks)


def _of_commit(row: Row, commit: str) -> Row:
    """asv installs a wheel, which does not know its commit."""
    edited = "+edits" * row["environment"].get("commit", "").endswith("+edits")
    return row | {"environment": row["environment"] | {"commit": commit + edited}}


def _cells(path: Path, document: dict[str, Any], benchmarks: dict[str, Any]) -> list[Row]:
    """The last parameter is a seed in format 1, and since then a tolerance."""
    notes = _notes(path, document["commit_hash"])
    environment = _environment(document, notes)
    reasons = {tuple(note["parameters"]): note for note in notes if "parameters" in note}
    rows: dict[tuple[Any, ...], Row] = {}
    for name, columns in benchmarks.items():
        if len(columns.get("params", [])) != len(_PARAMETERS) or "SpeedUp" in name:
            continue
        metric = name.rpartition(".")[2].removeprefix("track_").replace("time_solve", "seconds")
        axes = [[ast.literal_eval(value) for value in axis] for axis in columns["params"]]
        values = columns["result"] or itertools.repeat(None)
        for key, value in zip(itertools.product(*axes), values, strict=False):
            case: Row = dict(zip(_PARAMETERS, key, strict=True), rtol=Case.rtol, mode=Case.mode)
            if isinstance(case["seed"], float):
                case |= {"rtol": case["seed"], "seed": 0}
            if case["n"] is None:
                case["instance"], _, size = case["instance"].rpartition(":")
                case["n"] = int(size)
            start = {"status": "not_run", "reason": "", "environment": environment}
            row = rows.setdefault(tuple(case.values()), case | start)
            _record(row, metric, value, reasons.get(key))
    # A cell with neither a value nor a reason was left out by --bench.
    ran = [row for row in rows.values() if row["status"] != "not_run"]
    return [_of_commit(row, document["commit_hash"]) for row in ran]


def _record(row: Row, metric: str, value: float | None, note: dict[str, Any] | None) -> None:
    """null is a failure and NaN a skip. One failed benchmark fails its whole case."""
    if value is not None and not math.isnan(value):
        if row["status"] in ("not_run", "optimal"):
            row |= {metric: value, "status": "optimal", "reason": ""}
    elif value is None or (note and row["status"] == "not_run"):
        row |= {"status": "failed", "reason": _UNEXPLAINED, "seconds": None}
        row |= {key: note[key] for key in ("status", "reason")} if note else {}
