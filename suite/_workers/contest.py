"""Measuring the cases of one contest, with their repeats interleaved."""

import statistics
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime

from .._cases.case import Case, CaseError, Row
from .supervisor import Worker

Measured = tuple[Row, bytes | None]  # a row, and its packed certificate
_ONCE_ABOVE_SECONDS = 2.0


class _Entry:
    def __init__(self, case: Case, worker: Worker) -> None:
        self.case, self._worker, self._generation = case, worker, -1
        self._fields: Row = {}
        self._samples: list[tuple[float, float]] = []

    def advance(self) -> Measured | None:
        """Take one more sample; return the row once there are enough, or the case has failed."""
        worker, settings = self._worker, self._worker.settings
        try:
            worker.start()
            if self._generation != worker.generation:
                options = settings.backend_options.get(self.case.backend, {})
                worker.ask(self._fields, "prepare", self.case, settings.time_limit, options)
                self._generation = worker.generation
            sample = worker.ask(self._fields, "sample", self.case)
            if worker.compiled:
                sample = worker.ask(self._fields, "sample", self.case)
            self._samples.append(sample)
            if len(self._samples) < settings.repeats and sample[0] < _ONCE_ABOVE_SECONDS:
                return None
            points = worker.ask(self._fields, "finish", self.case)
        except CaseError as error:
            return self._row(error.status, error.reason), None
        samples, calibration = map(list, zip(*self._samples, strict=True))
        times = {"seconds": statistics.median(samples), "samples": samples}
        return self._row("optimal", "") | times | {"calibration": calibration}, points

    def _row(self, status: str, reason: str) -> Row:
        stamp = datetime.now(UTC).isoformat(timespec="seconds")
        verdict = {"status": status, "reason": " ".join(reason.split())[:1000], "finished": stamp}
        return (
            asdict(self.case) | verdict | self._fields | {"environment": self._worker.environment}
        )


def measure(cases: list[Case], worker: Worker) -> Iterator[Measured]:
    """Yield each case's row as it ends. Every round reverses the order, so drift favours none."""
    pending = [_Entry(case, worker) for case in cases]
    while pending:
        unfinished = []
        for entry in pending:
            measured = entry.advance()
            if measured is None:
                unfinished.append(entry)
            else:
                yield measured
        pending = unfinished[::-1]
