"""What the classes in benchmarks/ inherit.

asv forks a process for every number that it stores, so a class measures its whole grid at once,
in ``setup_cache``, and its benchmarks only look values up. This module loads nothing heavy, which
keeps those forks quick.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, ClassVar

from .._cases.case import ATOL, PAIRS, RULES, digest

Cells = dict[tuple[Any, ...], dict[str, Any]]  # from a benchmark's parameters to its values
Suite = dict[str, Any]  # as in a suite file


def catalogue(root: Path) -> tuple[dict[str, int], list[str]]:
    """The instances with their default sizes, and the backends."""
    os.environ.setdefault("ASV_CONF_DIR", str(root))  # with --python=same, asv does not set it
    command = [sys.executable, "-P", "-m", f"{__package__}.asv_grid"]
    sizes, backends = json.loads(subprocess.check_output(command, stdin=subprocess.DEVNULL))
    return sizes, backends


def _axis(suite: Suite, key: str) -> list[Any]:
    grids = [suite | grid for grid in suite.get("cases", [{}])]
    return list(dict.fromkeys(value for grid in grids for value in grid.get(key, [None])))


class Grid:
    """A suite as asv's parameters. A value stands for all the seeds, as their geometric mean.

    asv tells caches apart by the line that defines them, so each grid must define
    ``setup_cache`` itself, as a call of `measure`.
    """

    suite: ClassVar[Suite]
    param_names: ClassVar = ["family", "method", "backend", "n", "rtol"]
    timeout = 6 * 3600.0  # the workers keep the real limits

    @property
    def params(self) -> list[list[Any]]:
        keys = ("instances", "methods", "backends", "sizes", "rtols")
        return [_axis(self.suite, key) for key in keys]

    @property
    def version(self) -> str:
        """It follows what changes a value beside the parameters. asv's own hashes the source."""
        workload = [ATOL, self.suite["seeds"], self.suite.get("backend_options")]
        workload += [grid.get("seeds") for grid in self.suite.get("cases", [])]
        return f"rules{RULES}-{digest(workload)[:8]}"

    def measure(self, name: str) -> Cells:
        from .asv_grid import measure_grid

        return measure_grid(name, self.suite)

    def setup(self, cells: Cells, *cell: Any) -> None:
        self._values = cells.get(cell, {"skipped": "this cell is not in the grid"})
        if "skipped" in self._values:
            raise NotImplementedError(self._values["skipped"])  # asv's word for a skip
        if "failed" in self._values:
            raise RuntimeError(self._values["failed"])

    def _value(self, name: str) -> float:
        return float(self._values.get(name, "nan"))


def _track(name: str, unit: str) -> Any:
    def track(self: Grid, *arguments: Any) -> float:
        return self._value(name)

    vars(track).update(unit=unit, pretty_source=f"cell[{name!r}]")
    return track


class Times(Grid):
    track_seconds = _track("seconds", "seconds")


class Counts(Grid):
    """What survives a change of runner: counts, and time in loops that were timed beside it."""

    track_relative_time = _track("relative_time", "calibration loops")
    track_iterations = _track("iterations", "iterations")
    track_max_vertices = _track("max_vertices", "vertices")
    track_memory_bytes = _track("memory_bytes", "bytes")


class SpeedUps(Grid):
    """The full-memory method's time over the limited one's, and its 95% interval.

    Where a run met its time limit there is only a bound, which is stored as one end.
    """

    track_speed_up = _track("ratio", "times")
    track_speed_up_low = _track("low", "times")
    track_speed_up_high = _track("high", "times")

    @property
    def params(self) -> list[list[Any]]:
        families, methods, *rest = super().params
        pairs = [f"{full}/{limited}" for limited, full in PAIRS.items() if full in methods]
        return [families, pairs, *rest]
