"""The rows behind asv's numbers.

asv keeps one number for a cell. Seeds, rounds, reasons and provenance go beside its results, in a
file for each run of a grid: a line that describes the run, and then a line for each row.
"""

import gzip
import json
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._cases.case import Row
from ..problems._errors import InputError
from .results import FORMAT, is_sound
from .store import encode, write_atomically

_TRACE_POINTS = 24  # these files are kept for every commit
_LOOK_UP_SECONDS = 1800  # the longest that asv may take to collect a measured grid's values


def write_grid(results: Path, grid: str, times: list[float], rows: list[Row]) -> None:
    """``times`` are those that asv is about to store, by which a reader knows this run."""
    now = time.time()
    about = {"format": FORMAT, "times": times}
    path = results / "rows" / f"{grid}-{now * 1000:.0f}.jsonl.gz"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, gzip.compress(b"".join(map(encode, [about, *map(_thinned, rows)]))))


def _thinned(row: Row) -> Row:
    trace = row.get("trace")
    if not trace or row["mode"] != "solve":
        return row
    last = len(trace["iteration"]) - 1
    kept = sorted({round(last * point / _TRACE_POINTS) for point in range(_TRACE_POINTS + 1)})
    return row | {"trace": {name: [values[i] for i in kept] for name, values in trace.items()}}


def read_grid(results: Path, grid: str, began: float, times: set[float]) -> list[Row]:
    """The rows of the run whose ``times`` asv began to collect at that moment, if they are kept.

    asv does not always tell a benchmark its commit or machine, so neither can name the file.
    """
    runs = []
    for path in (results / "rows").glob(f"{grid}-{'[0-9]' * 13}.jsonl.gz"):
        written = int(path.name.removesuffix(".jsonl.gz")[-13:]) / 1000
        if -1 < began - written < _LOOK_UP_SECONDS:
            about = next(_lines(path), {})
            if about.get("format") != FORMAT:
                raise InputError(f"{path.name} has a format that this release cannot read")
            if (shared := len(times.intersection(about["times"]))) or not times:
                runs.append((shared, written, path))
    rows = list(_lines(max(runs)[2]))[1:] if runs else []
    if not all(map(is_sound, rows)):
        raise InputError(f"{max(runs)[2].name} is damaged")
    return rows


def _lines(path: Path) -> Iterator[dict[str, Any]]:
    try:
        with gzip.open(path) as file:
            yield from (dict(json.loads(line)) for line in file)
    except (OSError, EOFError, ValueError, TypeError, zlib.error):
        raise InputError(f"{path.name} is damaged") from None
