"""asv's result files (its format 2) as rows like a sweep's."""

import ast
import contextlib
import itertools
import json
import math
from pathlib import Path
from typing import Any

from submodbench._cases.case import Case, Row, digest
from submodbench.problems._errors import InputError

_PARAMETERS = ("instance", "method", "backend", "n", "seed")
_UNEXPLAINED = {
    "failed": "it failed or timed out in asv; asv run -e shows why",
    "not_run": "asv skipped it, or its --bench pattern left it out",
}


def asv_result_files(folder: Path) -> list[Path]:
    """Each machine's newest file. Earlier commits belong to asv's own history pages."""

    def age(path: Path) -> tuple[float, float]:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            return float(json.loads(path.read_bytes())["date"]), path.stat().st_mtime
        return math.inf, 0.0  # damaged: chosen, so that it is reported

    machines = [
        [path for path in machine.glob("*.json") if path.name != "machine.json"]
        for machine in sorted(folder.iterdir())
    ]
    return [max(files, key=age) for files in machines if files]


def _notes(path: Path, commit: str) -> list[dict[str, Any]]:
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
    environment: dict[str, Any] = noted[0] if noted else fallback
    edited = "+edits" * environment.get("commit", "").endswith("+edits")
    return environment | {"commit": document["commit_hash"] + edited}


def read_asv(path: Path) -> list[Row]:
    document = json.loads(path.read_bytes())
    if document["version"] != 2:
        raise InputError(f"{path} has asv's format {document['version']}, and only 2 can be read")
    notes = _notes(path, document["commit_hash"])
    environment = _environment(document, notes)
    reasons = {tuple(note["parameters"]): note for note in notes if "parameters" in note}
    rows: dict[tuple[Any, ...], Row] = {}
    for name, stored in document["results"].items():
        columns = dict(zip(document["result_columns"], stored, strict=False))
        if len(columns.get("params", [])) != len(_PARAMETERS):
            continue
        metric = name.rpartition(".")[2].removeprefix("track_").replace("time_solve", "seconds")
        axes = [[ast.literal_eval(value) for value in axis] for axis in columns["params"]]
        values = columns["result"] or itertools.repeat(None)
        for key, value in zip(itertools.product(*axes), values, strict=False):
            case: Row = dict(zip(_PARAMETERS, key, strict=True), rtol=Case.rtol, mode=Case.mode)
            if case["n"] is None:
                case["instance"], _, size = case["instance"].rpartition(":")
                case["n"] = int(size)
            start = {"status": "not_run", "reason": _UNEXPLAINED["not_run"]}
            row = rows.setdefault(tuple(case.values()), case | start | {"environment": environment})
            _record(row, metric, value, reasons.get(key))
    return list(rows.values())


def _record(row: Row, metric: str, value: float | None, note: dict[str, Any] | None) -> None:
    """null is a failure and NaN a skip. One failed benchmark fails its whole case."""
    if value is not None and not math.isnan(value):
        if row["status"] in ("not_run", "optimal"):
            row |= {metric: value, "status": "optimal", "reason": ""}
    elif value is None or (note and row["status"] == "not_run"):
        row |= {"status": "failed", "reason": _UNEXPLAINED["failed"], "seconds": None}
        row |= {key: note[key] for key in ("status", "reason")} if note else {}
