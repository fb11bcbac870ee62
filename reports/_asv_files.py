"""Reading asv's result files (its format 2) as rows like a sweep's."""

import ast
import contextlib
import itertools
import json
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from submodbench._cases.case import Case, Row, digest
from submodbench._storage import asv_rows, asv_rows_format_2
from submodbench.problems._errors import InputError

from ._commits import Commits

Document = dict[str, Any]  # a whole result file
Benchmark = dict[str, Any]  # one benchmark's entry in it, by the name of each column
Note = dict[str, Any]  # a line of notes.jsonl

OUR_VERSION_PREFIX = "rules"  # how the versions that our benchmarks declare begin
_ASV_FORMAT = 2
_MILLISECONDS_PER_SECOND = 1000  # asv stores its times of day in milliseconds
_DIGEST_LENGTH = 6  # characters that stand for a host's name; a round number
_PARAMETERS = ("instance", "method", "backend", "n", "seed")
_GRID_NAME = re.compile(r"\.(?:Time|Track)?(\w+?)(?:SpeedUp|Bound)?\.track_")
_UNEXPLAINED = "it failed or timed out in asv; asv run -e shows why"
_NOT_IN_HISTORY = -1
_DAMAGED = math.inf  # such a file sorts last, so that it is read and reported


class _Age(NamedTuple):
    """What orders result files: their commit's place in git, its date, and the file's date."""

    place: float
    committed: float
    modified: float


def asv_result_files(folder: Path) -> list[list[Path]]:
    """Each machine's files, oldest first: by git if it knows their commits, and else by date."""
    places = Commits(folder).places
    machines = []
    for machine in sorted(folder.iterdir()):
        files = [path for path in machine.glob("*.json") if path.name != "machine.json"]
        ages = {path: _age(path, places) for path in files}
        # Commits that were rebased away, or are on other branches, are not this history.
        if any(age.place not in (_NOT_IN_HISTORY, _DAMAGED) for age in ages.values()):
            files = [path for path in files if ages[path].place != _NOT_IN_HISTORY]
        if files:
            machines.append(sorted(files, key=ages.__getitem__))
    return machines


def _age(path: Path, places: dict[str, int]) -> _Age:
    try:
        document = json.loads(path.read_bytes())
        place = places.get(document["commit_hash"], _NOT_IN_HISTORY)
        return _Age(place, float(document["date"]), path.stat().st_mtime)
    except (ValueError, KeyError, TypeError):
        return _Age(_DAMAGED, 0.0, 0.0)


def versions(path: Path) -> dict[str, str]:
    """Each benchmark's version, where it is ours and so stands for the workload and the rules."""
    document = json.loads(path.read_bytes())
    column = document["result_columns"].index("version")
    found = {name: str(stored[column]) for name, stored in document["results"].items()}
    return {name: text for name, text in found.items() if text.startswith(OUR_VERSION_PREFIX)}


def benchmarks_in(document: Document) -> dict[str, Benchmark]:
    """Name the columns of each benchmark's entry, of which asv may leave out the last ones."""
    return {
        name: dict(zip(document["result_columns"], stored, strict=False))
        for name, stored in document["results"].items()
    }


def parameter_grid(benchmark: Benchmark) -> list[tuple[Any, ...]]:
    """Every combination of the benchmark's parameters, in the order of its results."""
    axes = [[ast.literal_eval(value) for value in axis] for axis in benchmark["params"]]
    return list(itertools.product(*axes))


def host_digest(name: str | None) -> str:
    """A short stand-in for a name that must not be published."""
    return digest(name)[:_DIGEST_LENGTH]


def read_asv(path: Path) -> list[Row]:
    """The stored rows behind the file's numbers or, where there are none, a row for each cell."""
    document = json.loads(path.read_bytes())
    if document["version"] != _ASV_FORMAT:
        raise InputError(
            f"{path} has asv's format {document['version']}, and only {_ASV_FORMAT} can be read"
        )
    benchmarks = benchmarks_in(document)
    rows: list[Row] = []
    for grid, members in _by_grid(benchmarks).items():
        stored = _stored_rows(path, document["commit_hash"], grid, members)
        if stored:
            rows += [_with_commit(row, document["commit_hash"]) | {"grid": grid} for row in stored]
            for name in members:
                del benchmarks[name]
    return rows + _rows_from_cells(path, document, benchmarks)


def _by_grid(benchmarks: dict[str, Benchmark]) -> dict[str, dict[str, Benchmark]]:
    """Group the benchmarks that report on the same grid of cases."""
    grids: dict[str, dict[str, Benchmark]] = {}
    for name, benchmark in benchmarks.items():
        if found := _GRID_NAME.search(name):
            grids.setdefault(found[1], {})[name] = benchmark
    return grids


def _stored_rows(path: Path, commit: str, grid: str, members: dict[str, Benchmark]) -> list[Row]:
    """Find the rows of the grid's run, by when its last benchmark began."""
    results = path.parent.parent
    began = max(member["started_at"] for member in members.values()) / _MILLISECONDS_PER_SECOND
    if rows := asv_rows.read_grid(results, grid, commit, began):
        return rows
    timed = [
        member["result"] or [] for name, member in members.items() if name.endswith("_seconds")
    ]
    times = {value for values in timed for value in values if value and value > 0}
    return asv_rows_format_2.read_grid(results, grid, began, times)


def _with_commit(row: Row, commit: str) -> Row:
    """Fill in the commit, since asv installs a wheel, which does not know its own."""
    if row["environment"].get("commit", "").endswith("+edits"):
        commit += "+edits"
    return row | {"environment": row["environment"] | {"commit": commit}}


def _rows_from_cells(path: Path, document: Document, benchmarks: dict[str, Benchmark]) -> list[Row]:
    """Build a row for each case from asv's numbers alone."""
    notes = _notes(path, document["commit_hash"])
    environment = _environment(document, notes)
    reasons = {tuple(note["parameters"]): note for note in notes if "parameters" in note}
    not_run = {"status": "not_run", "reason": "", "environment": environment}
    rows: dict[tuple[Any, ...], Row] = {}
    for name, benchmark in benchmarks.items():
        is_derived = "SpeedUp." in name or "Bound." in name
        if len(benchmark.get("params", [])) != len(_PARAMETERS) or is_derived:
            continue
        function = name.rpartition(".")[2]
        metric = function.removeprefix("track_").replace("time_solve", "seconds")
        values = benchmark["result"] or itertools.repeat(None)
        for parameters, value in zip(parameter_grid(benchmark), values, strict=False):
            case = _case(parameters)
            row = rows.setdefault(tuple(case.values()), case | not_run)
            _record(row, metric, value, reasons.get(parameters))
    # A cell with neither a value nor a reason was left out by --bench.
    ran = [row for row in rows.values() if row["status"] != "not_run"]
    return [_with_commit(row, document["commit_hash"]) for row in ran]


def _case(parameters: tuple[Any, ...]) -> Row:
    """The case of one cell. Its last parameter is a seed in our format 1, and else a tolerance."""
    case: Row = dict(zip(_PARAMETERS, parameters, strict=True), rtol=Case.rtol, mode=Case.mode)
    if isinstance(case["seed"], float):
        case["rtol"] = case["seed"]
        case["seed"] = 0
    if case["n"] is None:
        case["instance"], _, size = case["instance"].rpartition(":")
        case["n"] = int(size)
    return case


def _record(row: Row, metric: str, value: float | None, note: Note | None) -> None:
    """Enter one benchmark's value, where None is a failure and NaN a skip.

    One failed benchmark fails its whole case.
    """
    if value is not None and not math.isnan(value):
        if row["status"] in ("not_run", "optimal"):
            row |= {metric: value, "status": "optimal", "reason": ""}
    elif value is None or (note and row["status"] == "not_run"):
        row |= {"status": "failed", "reason": _UNEXPLAINED, "seconds": None}
        if note:
            row |= {"status": note["status"], "reason": note["reason"]}


def _notes(path: Path, commit: str) -> list[Note]:
    """One commit's reasons and provenance, which our format 1 keeps in one file for all."""
    notes = []
    with contextlib.suppress(OSError):
        for line in (path.parent.parent / "notes.jsonl").read_bytes().splitlines():
            with contextlib.suppress(ValueError):
                notes.append(json.loads(line))
    return [note for note in notes if note.get("commit") == commit]


def _environment(document: Document, notes: list[Note]) -> dict[str, Any]:
    """The environment that was noted for these results, or else what asv knows of the machine."""
    machine = document["params"]
    # Several machines may have run this commit; ours is the note from when these results began.
    column = document["result_columns"].index("started_at")
    starts = [stored[column] for stored in document["results"].values()]
    began = max(starts, default=0) / _MILLISECONDS_PER_SECOND
    nearest_first = sorted(notes, key=lambda note: abs(note["time"] - began))
    noted = [note["environment"] for note in nearest_first if "environment" in note]
    fallback = {
        "machine": f"m-{host_digest(machine.get('machine'))}",
        "cpu": machine.get("cpu", ""),
    }
    return dict(noted[0] if noted else fallback)
