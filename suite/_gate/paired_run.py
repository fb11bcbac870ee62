"""Two commits, alive in two workers and timed in turns on the same cases.

A *pass* gives each side one sample of every case that is still open. A *life* is the few passes
that one pair of worker processes makes before both are replaced.
"""

import contextlib
import math
import secrets
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from time import monotonic

import numpy as np

from .._cases.case import ATOL, Case, CaseError, Row
from .._cases.plan import Settings
from .._measuring.certificate import Certificate, check
from .._measuring.provenance import environment
from .._statistics.rounds import midmean
from .._workers.group import Measured
from .._workers.supervisor import Worker
from ..problems import Problem, instance
from .builds import Build
from .groups import group_key
from .timed_in_turns import open_groups, slowdowns

# These are round numbers.
_TIME_LIMIT = 2.0  # seconds; over ten times the gate's longest solve
_PATIENCE = Settings(time_limit=120)  # with a silent worker, which may be compiling
_SLOW_TO_WAKE_SECONDS = 0.01  # a shorter solve is marked by a process that has just been idle
# A process is a few percent quicker or slower for life, by where its memory happens to lie. So
# both are replaced every few passes, which turns that bias into noise that the interval covers.
# The three counts are round numbers.
_PASSES_PER_LIFE = 4
_LEAST_LIVES = 3
_MOST_LIVES = 99
_STAMP_BYTES = 6  # as for the stamp of a group of cases in a sweep

# For each time that a worker reports, the field of a row that collects it.
_SAMPLE_FIELDS = {"seconds": "samples", "adapter_seconds": "adapter_samples"}

_Times = dict[str, float]  # of one run, by those fields


class _Side:
    """One commit's worker, and the rows that its answers fill in."""

    def __init__(self, build: Build, problems: dict[Case, Problem], stamp: str) -> None:
        self._build = build
        self._problems = problems
        self._points: dict[Case, bytes] = {}
        self.quickest: dict[Case, float] = {}  # of all a case's runs, timed in turns or not
        # The software that `environment` lists is the working tree's, and not the commit's.
        machine = {name: value for name, value in environment().items() if name != "software"}
        shared = {
            "status": "optimal",
            "reason": "",
            "duet": stamp,
            "environment": machine | {"commit": build.commit},
        }
        self.rows: dict[Case, Row] = {
            case: asdict(case) | shared | {"samples": []} for case in problems
        }

    @contextlib.contextmanager
    def alive(self) -> Iterator[None]:
        """Give this side a fresh worker, and end it on leaving."""
        script = str(Path(__file__).with_name("worker.py"))
        command = [self._build.python, "-P", script, str(self._build.folder)]
        self._worker = Worker(_PATIENCE, None, command)
        with contextlib.closing(self._worker):
            yield

    def is_sound(self, case: Case) -> bool:
        return bool(self.rows[case]["status"] == "optimal")

    def send(self, cases: list[Case]) -> list[Case]:
        """Ask for a run of each case that has not failed, and return those cases."""
        sound = [case for case in cases if self.is_sound(case)]
        self._worker.start()
        self._worker.send(*(("solve", asdict(case), ATOL, _TIME_LIMIT) for case in sound))
        return sound

    def receive(self, cases: list[Case]) -> dict[Case, _Times]:
        """Wait for the times of each case that was sent. A failure goes into the case's row."""
        times = {}
        for case in cases:
            try:
                times[case] = self._checked_times(case, self._worker.receive({}))
            except CaseError as error:
                self.rows[case] |= {"status": error.status, "reason": error.reason}
                if error.status == "time_limit":
                    self.rows[case]["over_seconds"] = _TIME_LIMIT
                if not self._worker.running:
                    break
            else:
                seconds = times[case]["samples"]
                self.quickest[case] = min(seconds, self.quickest.get(case, math.inf))
        return times

    def _checked_times(self, case: Case, reply: Row) -> _Times:
        if "status" in reply:
            raise CaseError(reply["status"], reply["reason"])
        if "points" in reply:  # otherwise it is the answer that was last checked
            self._check_answer(case, reply)
        return {field: reply[name] for name, field in _SAMPLE_FIELDS.items() if name in reply}

    def _check_answer(self, case: Case, reply: Row) -> None:
        """Prove the bounds with the working tree's checker, which is the same for both commits."""
        fields = reply["fields"]
        problem = self._problems[case]
        self.rows[case] |= fields
        if fields["fingerprint"] != problem.fingerprint:
            raise CaseError("different_problem", "its instance is not the working tree's")
        x, w, directions, weights = reply["points"]
        certificate = Certificate(x, w, directions, np.array(weights))
        check(problem, certificate, fields["upper"], fields["lower"], case.rtol)
        self._points[case] = certificate.pack(problem.F)

    def add_sample(self, case: Case, early: _Times, late: _Times) -> None:
        for field in early.keys() & late.keys():
            self.rows[case].setdefault(field, []).append(math.sqrt(early[field] * late[field]))

    def pin(self) -> None:
        self._worker.pin()

    def finish(self) -> list[Measured]:
        """Give each certified row its time, and return the rows with their certificates.

        A case that the other side failed took no turns. It needs a time all the same, or nothing
        would show that a certificate was lost.
        """
        for case, row in self.rows.items():
            if not self.is_sound(case):
                continue
            if case not in self.quickest:
                row |= {"status": "not_run", "reason": "its worker was lost before its turn"}
                continue
            samples = row["samples"] or [self.quickest[case]]
            row |= {"samples": samples, "pace": [1.0] * len(samples)}
            row["seconds"] = float(midmean(np.array(samples)))
        return [(row, self._points.get(case)) for case, row in self.rows.items()]


def time_in_turns(
    base: Build, new: Build, cases: list[Case], seconds: float
) -> tuple[list[Measured], list[Measured]]:
    """Measure the base and the new commit until the verdict is clear, or for about ``seconds``.

    The first lives time every case, and later ones only the groups that are still in doubt.
    """
    stamp = secrets.token_hex(_STAMP_BYTES)
    problems: dict[Case, Problem] = {}
    for (name, n, seed), block in _by_problem(cases).items():
        problems |= dict.fromkeys(block, instance(name, n, seed))
    base_side = _Side(base, problems, stamp)
    new_side = _Side(new, problems, stamp)

    deadline = math.inf
    for life in range(1, _MOST_LIVES + 1):
        with base_side.alive(), new_side.alive():
            cases = _warm_up([base_side, new_side], cases)
            deadline = min(deadline, monotonic() + seconds)  # from when all is compiled
            _make_passes(base_side, new_side, list(_by_problem(cases).values()), life)
        if life >= _LEAST_LIVES:
            in_doubt = open_groups(slowdowns(base_side.rows.values(), new_side.rows.values()))
            cases = [case for case in problems if group_key(asdict(case)) in in_doubt]
            if not cases or monotonic() > deadline:
                break
    return base_side.finish(), new_side.finish()


def _by_problem(cases: list[Case]) -> dict[tuple[str, int, int], list[Case]]:
    blocks: dict[tuple[str, int, int], list[Case]] = {}
    for case in cases:
        blocks.setdefault((case.instance, case.n, case.seed), []).append(case)
    return blocks


def _warm_up(sides: list[_Side], cases: list[Case]) -> list[Case]:
    """Let the workers compile, load and prove their answers. Return the cases that both can run.

    It is untimed, so they overlap.
    """
    sent = {side: side.send(cases) for side in sides}
    for side in sides:
        side.receive(sent[side])
    shared = [case for case in cases if all(side.is_sound(case) for side in sides)]
    for side in sides:
        side.receive(side.send([case for case in cases if case not in shared]))  # now warm
        side.pin()
    return shared


def _make_passes(base: _Side, new: _Side, blocks: list[list[Case]], life: int) -> None:
    """Make one life's passes. Each begins with the other side, and with another case."""
    first = base
    second = new
    for number in range(_PASSES_PER_LIFE):
        for block in blocks:
            shift = (life + number) % len(block)
            _take_turns(first, second, block[shift:] + block[:shift])
        first, second = second, first


def _take_turns(outer: _Side, inner: _Side, cases: list[Case]) -> None:
    """Time one problem's cases in the order A, B, B, A, which cancels a steady drift.

    A side's sample is the geometric mean of its two turns.
    """
    cases = [case for case in cases if outer.is_sound(case) and inner.is_sound(case)]
    if not cases:
        return
    # An extra run of the last case only wakes the process.
    needs_waking = outer.quickest.get(cases[0], 0) < _SLOW_TO_WAKE_SECONDS
    runs = [cases[-1], *cases] if needs_waking else cases
    outer_early, inner_early, inner_late, outer_late = [
        side.receive(side.send(runs)) for side in (outer, inner, inner, outer)
    ]
    for case in cases:
        if all(case in turn for turn in (outer_early, inner_early, inner_late, outer_late)):
            outer.add_sample(case, outer_early[case], outer_late[case])
            inner.add_sample(case, inner_early[case], inner_late[case])
