"""Finding asv's rows of format 2, which has a file for each whole grid and no index.

A file's name has the time at which it was written, and its header has the times that asv stored.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .._cases.case import Row
from ..problems._errors import InputError
from .asv_rows import SUFFIX, read_lines, read_rows

_FORMAT = 2
_TIMESTAMP_DIGITS = 13  # of Unix time in milliseconds, from 2001 to 2286
# asv collected a grid's values after the grid's file was written. These round numbers bound the
# delay, with a second of slack below zero.
_SHORTEST_DELAY_SECONDS = -1
_LONGEST_DELAY_SECONDS = 1800


class _Match(NamedTuple):
    """A file that may hold the run that is sought. The greatest is the best."""

    shared_times: int
    written: float
    path: Path


def read_grid(results: Path, grid: str, began: float, times: set[float]) -> list[Row]:
    """Return the rows of the run whose ``times`` asv began to collect at the moment ``began``."""
    best = max(_matches(results, grid, began, times), default=None)
    return [] if best is None else read_rows(best.path)


def _matches(results: Path, grid: str, began: float, times: set[float]) -> Iterator[_Match]:
    """Yield the grid's files that were written shortly before ``began``, and fit ``times``."""
    timestamp_pattern = "[0-9]" * _TIMESTAMP_DIGITS
    for path in (results / "rows").glob(f"{grid}-{timestamp_pattern}{SUFFIX}"):
        milliseconds = int(path.name.removesuffix(SUFFIX)[-_TIMESTAMP_DIGITS:])
        written = milliseconds / 1000
        if not _SHORTEST_DELAY_SECONDS < began - written < _LONGEST_DELAY_SECONDS:
            continue
        header = next(read_lines(path), {})
        if header.get("format") != _FORMAT:
            raise InputError(f"{path.name} has a format that this release cannot read")
        shared_times = len(times.intersection(header["times"]))
        if shared_times or not times:
            yield _Match(shared_times, written, path)
