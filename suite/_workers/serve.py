"""The process in which cases run. It talks to `supervisor` over its standard streams."""

import math
import os
import pickle
import queue
import sys
import threading
from time import monotonic
from typing import IO, Any

from numba.core import event

from .._cases.case import Case, CaseError, digest
from .._cases.plan import Settings
from .._measuring.clock import calibration
from .._measuring.entries import open_trial
from .._measuring.provenance import environment
from .._measuring.trial import Trial, as_case_error, small_solve
from .._measuring.user_code import loaded_code
from ..solvers.backends._registry import BUILT_IN

_CALIBRATE_EVERY = 0.05  # seconds; a round can be shorter than the calibration loop
Name = tuple[Case, bool]  # a case, and whether this is the control's copy of it


class _Service:
    """Each public method is a request. A reply is (kind, value, the trial's fields so far)."""

    def __init__(self, replies: IO[bytes]) -> None:
        self._replies = replies
        self._trials: dict[Name, Trial] = {}
        self.compiled = False
        self._foreign = False  # whether code runs here that `environment` does not cover
        self._contest, self._calibration, self._calibrated = "", 0.0, -math.inf

    def send(self, kind: str, value: Any = None, fields: Any = None) -> None:
        pickle.dump((kind, value, fields), self._replies)
        self._replies.flush()

    def answer(self, request: str, subject: Any, *arguments: Any) -> None:
        try:
            with as_case_error():
                kind, value = "done", getattr(self, request)(subject, *arguments)
        except CaseError as error:
            kind, value = "failed", error
        trial = self._trials.get(subject) if isinstance(subject, tuple) else None
        over = trial is not None and (kind == "failed" or request == "finish")
        if over:
            self._trials.pop(subject).close()
        fields = {} if trial is None else trial.describe() if over else trial.fields
        if self._foreign and (over or request == "prepare"):
            fields = fields | {"code": loaded_code(self._our_modules)}
        self.send(kind, value, fields)

    def start(self, extensions: Any) -> dict[str, Any]:
        about = environment()
        self._our_modules, self._foreign = set(sys.modules), bool(extensions.plugins)
        extensions.install()
        return about | {"worker": "w-" + digest([about, os.getppid()])[:6]}

    def prepare(self, name: Name, contest: str, settings: Settings) -> None:
        if contest != self._contest:
            for trial in self._trials.values():
                trial.close()
            self._trials, self._contest = {}, contest
        case = name[0]
        self._foreign |= case.backend.partition(":")[0] not in ("own", *BUILT_IN)
        options = settings.options_of(case.backend)
        self._trials[name] = open_trial(case, settings.time_limit, options)
        self.send("alive")
        self._trials[name].warm_up(lambda: self.send("alive"))

    def lead_in(self, _: None) -> None:
        """A process that has been idle runs its first millisecond or two up to 60% slower."""
        small_solve()

    def turn(self, name: Name, seconds: float) -> tuple[float, float]:
        """The case's time, and what it took to find that."""
        for _ in range(2):  # again, if it met the compiler
            self.compiled, began = False, monotonic()
            measured = self._trials[name].turn(seconds)
            if not self.compiled:
                break
        return measured, monotonic() - began

    def calibrate(self, _: None) -> float:
        if monotonic() > self._calibrated + _CALIBRATE_EVERY:
            self._calibration, self._calibrated = calibration(), monotonic()
        return self._calibration

    def finish(self, name: Name, trace_memory: bool) -> bytes | None:
        trial = self._trials[name]
        if trace_memory:
            trial.measure_memory()
        return trial.certificate.pack(trial.problem.F) if trial.certificate else None


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)  # the supervisor is gone, perhaps by kill -9, so nothing may stay behind


def main() -> None:
    requests, service = os.fdopen(os.dup(0), "rb"), _Service(os.fdopen(os.dup(1), "wb"))
    # A child that inherited the pipe could eat requests, and on Windows deadlocks with its reader.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever solvers and plug-ins print must not reach the pipe
    sys.stdin = None

    class Compiling(event.Listener):  # type: ignore[misc]
        """Compilation is neither a hang nor part of a sample."""

        def on_start(self, _: object) -> None:
            service.compiled = True
            service.send("compiling")

        def on_end(self, _: object) -> None:
            service.send("compiled")

    event.register("numba:compile", Compiling())
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        for request in inbox.get():
            service.answer(*request)


if __name__ == "__main__":
    main()
