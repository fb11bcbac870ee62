"""Measuring the commits of releases 0.1 and 0.2, whose packages have no measurer.

Their own trials run and check each case, and the working tree's clock times it. They get times,
counts and speed-ups, but no intervals and no rows. Only a wrong answer fails.
"""

import itertools
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .pace import clock
from .releases import Suite, Values, moved

_COUNTS = ("iterations", "max_vertices", "memory_bytes")
_TURN_SECONDS = 0.002  # a round number, as in a first round of the package's own
_DEFAULT_REPEATS = 6


@dataclass
class _Record:
    """What one method and backend gave. The lists have an entry for each seed."""

    relative_times: list[list[float]] = field(default_factory=list)  # and then for each round
    fields: list[dict[str, Any]] = field(default_factory=list)
    trouble: list[dict[str, Any]] = field(default_factory=list)


class StandIn:
    """A `releases.Measurer` that works in the server's own process."""

    def __init__(self, usual_calibration: float) -> None:
        self._usual_calibration = usual_calibration
        self._cases = moved("_cases.case", "_case")
        self._trials = moved("_measuring.trial", "_trial")
        self._open_trial = moved("_measuring.entries", "_entries").open_trial

    def begin_benchmark(self, grid: str, asked: float) -> None:
        """There are no rows to find again."""

    def solves(self, group: Suite) -> list[Callable[[], None]]:
        return [self._warm_trial(case, group).run for case in self._cases_of(group)]

    def visit(self, grid: str, group: Suite) -> dict[tuple[str, str], Values]:
        import threadpoolctl

        threadpoolctl.threadpool_limits(1)
        records: dict[tuple[str, str], _Record] = {}
        for case in self._cases_of(group):
            record = records.setdefault((case.method, case.backend), _Record())
            if not record.trouble:
                self._measure(case, group, record)
        values = {key: self._over_seeds(record) for key, record in records.items()}
        return values | dict(self._speed_ups(values))

    def _cases_of(self, group: Suite) -> Iterator[Any]:
        for table in group["cases"]:
            grid = group | table
            axes = ("instances", "sizes", "seeds", "methods", "backends", "rtols")
            yield from itertools.starmap(
                self._cases.Case, itertools.product(*(grid[axis] for axis in axes))
            )

    def _warm_trial(self, case: Any, group: Suite) -> Any:
        trial = self._open_trial(case, group["time_limit"])
        trial.warm_up(lambda: None)
        trial.run()
        return trial

    def _measure(self, case: Any, group: Suite, record: _Record) -> None:
        try:
            with self._trials.as_case_error():
                trial = self._warm_trial(case, group)
                trial.check()
                repeats = group.get("repeats", _DEFAULT_REPEATS)
                record.relative_times.append([_relative_time(trial) for _ in range(repeats)])
                if group.get("trace_memory", True):
                    trial.measure_memory()
                record.fields.append(
                    trial.describe() if hasattr(trial, "describe") else trial.fields
                )
        except self._cases.CaseError as error:
            is_fault = error.status == "wrong_certificate"
            status = error.status if is_fault else "unsupported"
            record.trouble.append({"status": status, "reason": str(error), "is_fault": is_fault})

    def _over_seeds(self, record: _Record) -> Values:
        if record.trouble:
            return {"trouble": record.trouble}
        relative = list(map(statistics.geometric_mean, zip(*record.relative_times, strict=True)))
        seconds = [time * self._usual_calibration for time in relative]
        values: Values = {"relative_time": relative, "seconds": seconds, "least_seconds": seconds}
        for name in _COUNTS:
            counts = [fields.get(name, 0) for fields in record.fields]
            if all(counts):
                values[name] = statistics.geometric_mean(counts)
        return values

    @staticmethod
    def _speed_ups(
        values: dict[tuple[str, str], Values],
    ) -> Iterator[tuple[tuple[str, str], Values]]:
        """The ratio of every two methods on a backend, among which are the pairs."""
        timed = {
            key: statistics.median(cell["seconds"])
            for key, cell in values.items()
            if "seconds" in cell
        }
        for (top, backend), (bottom, other_backend) in itertools.permutations(timed, 2):
            if backend == other_backend:
                ratio = timed[top, backend] / timed[bottom, backend]
                yield (f"{top}/{bottom}", backend), {"speed_up": [ratio]}


def _relative_time(trial: Any) -> float:
    """The median time of a few checked runs, in calibration loops."""
    seconds: list[float] = []
    while sum(seconds) < _TURN_SECONDS:
        seconds.append(clock("time_call")(trial.run))
        trial.check()
    return statistics.median(seconds) / clock("calibration")()
