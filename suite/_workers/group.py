"""Timing a group of cases: those on one problem, which are compared with each other.

A group runs in one worker process, in short rounds in which every case has a turn, so that the
machine's changing speed affects all of them alike. One case runs twice, as a control that shows
how far apart two equal times can appear. Rows name their group in the field ``contest``.
"""

import math
import secrets
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from .._cases.case import NOT_BACKENDS, Case, CaseError, GroupKey, Row
from .._measuring.clock import Reading
from .._statistics.rounds import Floats, fit
from ..problems import InputError
from ..problems._option_text import options_text
from .protocol import Runner, TrialKey
from .schedule import Samples, Schedule, turn_seconds

Measured = tuple[Row, bytes | None]  # a row, and its packed certificate

_GROUP_ID_BYTES = 6  # a round number, ample to keep apart the groups of any pool of results
_LONGEST_REASON = 1000  # characters; a round number


class PendingGroup(NamedTuple):
    """A group's cases that have no row yet, and the rows that it already has."""

    missing: list[Case]
    stored: list[Row]


def pending_groups(cases: list[Case], stored: Mapping[Case, Row]) -> list[PendingGroup]:
    """Sort ``cases`` into groups, and return those that still have a case to measure."""
    groups: dict[GroupKey, PendingGroup] = {}
    for case in cases:
        group = groups.setdefault(case.group_key, PendingGroup([], []))
        if case in stored:
            group.stored.append(stored[case])
        else:
            group.missing.append(case)
    # A suite may name only the newcomer. Stored cases that can no longer run drop out unharmed.
    for case in stored.keys() - set(cases):
        if case.group_key in groups:
            groups[case.group_key].stored.append(stored[case])
    return [group for group in groups.values() if group.missing]


def measure(cases: list[Case], worker: Runner, stored: Sequence[Row] = ()) -> Iterator[Measured]:
    """Yield a row for each case: failures as they happen, and the rest when the rounds end.

    ``stored`` are the group's earlier rows. Their cases run again, and the new times are
    scaled to theirs, so that any two rows can be divided.
    """
    return _GroupRun(cases, worker, stored).run()


@dataclass(eq=False)
class _Entry:
    """A participant in the rounds: a new case, a stored case that runs again, or the control."""

    case: Case
    control_of: "_Entry | None" = None
    stored: Row | None = None
    fields: Row = field(default_factory=dict)  # what the worker has reported for the row
    readings: list[Reading] = field(default_factory=list)  # one for each finished round
    generation: int = -1  # of the worker process that holds its trial

    @property
    def key(self) -> TrialKey:
        return TrialKey(self.case, is_control=self.control_of is not None)

    @property
    def is_new(self) -> bool:
        """Whether it will get a row. The others run only to be compared with."""
        return self.control_of is None and self.stored is None


class _Failure(NamedTuple):
    """An entry that failed during a round."""

    entry: _Entry
    error: CaseError


class _GroupRun:
    """The state of one group's rounds."""

    def __init__(self, cases: list[Case], worker: Runner, stored: Sequence[Row]) -> None:
        self._worker = worker
        self._settings = worker.settings
        self._stored = stored
        self._group_id = secrets.token_hex(_GROUP_ID_BYTES)
        self._entries = [_Entry(case) for case in cases]
        backends = {case.backend for case in cases} | {row["backend"] for row in stored}
        self._compares_backends = len(backends - {*NOT_BACKENDS}) > 1
        self._schedule = Schedule(worker.settings, seed=cases[0].id)
        self._calibrations: list[float] = []  # one for each finished round
        self._tried_control = False  # only once, since a second copy may be what kills the worker

    def run(self) -> Iterator[Measured]:
        self._enter_stored_cases()
        while self._new_entries():
            finished_rounds = len(self._calibrations)
            if self._schedule.has_enough(self._samples(), finished_rounds):
                yield from self._finish()
                return
            if finished_rounds:  # the first is in the suite's order, which a relative limit uses
                self._schedule.reorder(self._entries, finished_rounds)
            yield from self._round()

    def _new_entries(self) -> list[_Entry]:
        return [entry for entry in self._entries if entry.is_new]

    def _samples(self) -> Samples:
        """Every entry's times, on the group's one clock."""
        if self._needs_wall_clock():
            return [[reading.wall for reading in entry.readings] for entry in self._entries]
        return [[reading.own for reading in entry.readings] for entry in self._entries]

    def _needs_wall_clock(self) -> bool:
        """Whether some entry waited or had help in more rounds than its midmean would drop."""
        return any(
            sum(not reading.alone for reading in entry.readings) > len(entry.readings) / 4
            for entry in self._entries
        )

    def _enter_stored_cases(self) -> None:
        """Join the stored group that this machine timed, and enter its certified cases again."""
        try:
            self._worker.start()
        except CaseError:
            return  # each entry meets the same error, and records it
        machine = self._worker.environment["machine"]
        rows = [row for row in self._stored if row["environment"].get("machine") == machine]
        self._group_id = next((row["contest"] for row in rows if "contest" in row), self._group_id)
        for row in rows:
            if row["status"] != "optimal" or row.get("contest") != self._group_id:
                continue
            case = Case.of(row)
            if row.get("options", "") == self._options_text(case):
                self._entries.append(_Entry(case, stored=row))

    def _options_text(self, case: Case) -> str:
        try:
            return options_text(self._settings.options_of(case.backend))
        except InputError:  # a stored row's backend, from a plug-in that this suite lacks
            return ""

    def _round(self) -> Iterator[Measured]:
        """Give every entry a turn. If the process is lost on the way, the round does not count."""
        times: dict[_Entry, Reading] = {}
        yield from self._take_turns(self._entries, times)
        if not self._tried_control and self._worker.running:
            yield from self._enter_control(times)
        if not times or not self._worker.running:
            return
        try:
            self._calibrations.append(self._worker.ask({}, "calibrate", None))
        except CaseError as error:  # the process was lost late, most likely by what ran last
            yield from self._withdraw(_Failure(list(times)[-1], error))
            return
        for entry, reading in times.items():
            entry.readings.append(reading)

    def _enter_control(self, times: dict[_Entry, Reading]) -> Iterator[Measured]:
        """Enter the new case of median time a second time, and give it its turn in this round."""
        entry_by_time = {reading.wall: entry for entry, reading in times.items() if entry.is_new}
        if not entry_by_time:
            return
        self._tried_control = True
        original = entry_by_time[statistics.median_low(entry_by_time)]
        control = _Entry(original.case, control_of=original)
        self._entries.append(control)
        yield from self._take_turns([control], times)

    def _take_turns(
        self, entries: list[_Entry], times: dict[_Entry, Reading]
    ) -> Iterator[Measured]:
        """Add the time of each entry to ``times``, and yield the rows of those that fail."""
        failures: list[_Failure] = []
        # The new ones first: if they all fail, nothing else needs to run.
        ready = self._attempt(self._prepare_if_new, entries, failures)
        if len(failures) < len(self._new_entries()):
            ready = self._attempt(self._prepare, ready, failures)
            if ready:
                times |= self._time(ready, failures)
        for failure in failures:
            yield from self._withdraw(failure)

    def _attempt(
        self, step: Callable[[_Entry], None], entries: list[_Entry], failures: list[_Failure]
    ) -> list[_Entry]:
        """Apply ``step`` to each entry, add to ``failures``, and return the entries that passed.

        If the worker process is lost, so are all its trials, and no entry passes.
        """
        passed = []
        for entry in entries:
            try:
                step(entry)
            except CaseError as error:
                failures.append(_Failure(entry, error))
                if not self._worker.running:
                    return []
            else:
                passed.append(entry)
        return passed

    def _prepare_if_new(self, entry: _Entry) -> None:
        if entry.is_new:
            self._prepare(entry)

    def _prepare(self, entry: _Entry) -> None:
        """Make sure that a worker process is running and holds the entry's trial."""
        self._worker.start()
        if entry.generation != self._worker.generation:
            self._ask(entry, "prepare", self._group_id, self._settings, self._is_fused(entry))
            entry.generation = self._worker.generation

    def _is_fused(self, entry: _Entry) -> bool:
        """Whether native may go round the backend interface: not beside another backend."""
        if entry.stored is not None:  # it must run as it did, since it sets the scale
            return bool(entry.stored.get("fused", True))
        return self._settings.fused or not self._compares_backends

    def _ask(self, entry: _Entry, request: str, *arguments: object) -> Any:
        return self._worker.ask(entry.fields, request, entry.key, *arguments)

    def _time(self, entries: list[_Entry], failures: list[_Failure]) -> dict[_Entry, Reading]:
        """Request all the turns in one batch, so that the worker never idles between two."""
        seconds = turn_seconds(self._samples())
        turns = [("turn", entry.key, seconds) for entry in entries]
        self._worker.send(("lead_in", None), *turns)
        times = {}

        def collect(entry: _Entry) -> None:
            if entry is entries[0]:
                self._worker.receive({})  # the reply to the lead-in
            times[entry], spent = self._worker.receive(entry.fields)
            self._schedule.seconds_spent += spent

        self._attempt(collect, entries, failures)
        return times

    def _withdraw(self, failure: _Failure) -> Iterator[Measured]:
        """Take a failed entry out of the rounds, and yield its row if it is to have one."""
        blamed = [failure.entry]
        # A wrong answer counts against its case, whichever copy gave it.
        original = failure.entry.control_of
        if original is not None and failure.error.status == "wrong_certificate":
            blamed.append(original)
        for entry in blamed:
            if entry in self._entries:
                self._entries.remove(entry)
                if entry.is_new:
                    yield self._failed_row(entry, failure.error), None

    def _finish(self) -> Iterator[Measured]:
        """Reduce the rounds to a time for each new case, and yield its row and certificate."""
        has_stored_times = any(row["status"] == "optimal" for row in self._stored)
        if has_stored_times and all(entry.stored is None for entry in self._entries):
            # None of the stored cases ran, so the new times cannot be compared with theirs.
            self._group_id = secrets.token_hex(_GROUP_ID_BYTES)
        seconds, pace, noise = self._fit_on_stored_scale()
        control_ratio = self._control_ratio(seconds)
        samples = self._samples()
        clock = "wall" if self._needs_wall_clock() else "cpu"
        for index, entry in enumerate(self._entries):
            if not entry.is_new:
                continue
            try:
                points = self._finish_trial(entry)
            except CaseError as error:
                yield self._failed_row(entry, error), None
                continue
            row = self._row(entry, "optimal", reason="")
            row["seconds"] = float(seconds[index])
            row["noise"] = float(noise[index])
            if control_ratio is not None:
                row["control"] = control_ratio
            row["clock"] = clock
            row["cores_used"] = statistics.median(run.work / run.wall for run in entry.readings)
            row["samples"] = samples[index]
            row["pace"] = pace.tolist()
            row["calibration"] = self._calibrations
            yield row, points

    def _fit_on_stored_scale(self) -> tuple[Floats, Floats, Floats]:
        """Return the seconds, pace and noise of `fit`, scaled to agree with the stored rows.

        The scale is the median, over the stored cases, of today's time over the stored one.
        """
        seconds, pace, noise = fit(np.array(self._samples()).T)
        stored_seconds = {
            index: entry.stored["seconds"]
            for index, entry in enumerate(self._entries)
            if entry.stored is not None
        }
        if not stored_seconds:
            return seconds, pace, noise
        scale = float(np.median([seconds[index] / then for index, then in stored_seconds.items()]))
        # Each stored case gives a ratio of two noisy times, and the scale averages those ratios.
        scale_noise = math.sqrt(2 / len(stored_seconds)) * np.median(noise[list(stored_seconds)])
        return seconds / scale, pace * scale, np.hypot(noise, scale_noise)

    def _control_ratio(self, seconds: Floats) -> float | None:
        """Return the control's time over its original's, if both lasted to the end."""
        for index, entry in enumerate(self._entries):
            if entry.control_of is not None and entry.control_of in self._entries:
                return float(seconds[index] / seconds[self._entries.index(entry.control_of)])
        return None

    def _finish_trial(self, entry: _Entry) -> bytes | None:
        """Collect the entry's last fields, and return its packed certificate."""
        trial_was_lost = not self._worker.running or entry.generation != self._worker.generation
        if trial_was_lost:
            self._prepare(entry)
            self._ask(entry, "turn", 0.0)
        points: bytes | None = self._ask(entry, "finish", self._settings)
        return points

    def _failed_row(self, entry: _Entry, error: CaseError) -> Row:
        row = self._row(entry, error.status, error.reason)
        if error.status == "time_limit":
            row.setdefault("over_seconds", self._settings.time_limit)
        return row

    def _row(self, entry: _Entry, status: str, reason: str) -> Row:
        row = asdict(entry.case)
        row["status"] = status
        row["reason"] = " ".join(reason.split())[:_LONGEST_REASON]
        row["finished"] = datetime.now(UTC).isoformat(timespec="seconds")
        if options := self._options_text(entry.case):
            row["options"] = options
        row |= entry.fields
        row["contest"] = self._group_id
        threads = {"backend_threads": row["threads"]} if "threads" in row else {}
        row["environment"] = self._worker.environment | threads
        return row
