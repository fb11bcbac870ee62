"""The process in which cases run. It talks to `supervisor` over its standard streams."""

import contextlib
import math
import os
import pickle
import queue
import sys
import threading
from time import monotonic
from typing import IO, Any

from numba.core import event

from .._cases.case import RIVAL_BACKEND, CaseError, Row, digest
from .._cases.extensions import Extensions
from .._cases.plan import Settings
from .._cases.variants import form_of
from .._measuring.clock import Reading, calibration
from .._measuring.entries import open_trial
from .._measuring.provenance import environment
from .._measuring.trial import Trial, as_case_error, small_solve
from .._measuring.user_code import loaded_code
from ..solvers.backends._registry import BUILT_IN
from .limits import Limits
from .protocol import ReplyKind, Request, TrialKey

_STDIN = 0
_STDOUT = 1
_STDERR = 2
# A round can be shorter than the calibration loop, so a calibration is reused. A round number.
_CALIBRATION_LIFETIME_SECONDS = 0.05
_WORKER_NAME_DIGITS = 6  # as in a machine's name


class _Service:
    """Holds the trials of one group. `answer` passes each request to the method of its name."""

    def __init__(self, replies: IO[bytes]) -> None:
        self.has_compiled = False  # since the current turn began
        self._replies = replies
        self._group_id = ""
        self._trials: dict[TrialKey, Trial] = {}
        self._limits = Limits(Settings())
        self._our_modules: set[str] = set()  # those loaded before any plug-in ran
        self._runs_user_code = False  # code that `environment` does not describe
        self._calibration = 0.0
        self._calibrated_at = -math.inf

    def send(self, kind: ReplyKind, value: object = None, fields: Row | None = None) -> None:
        pickle.dump((kind, value, fields), self._replies)
        self._replies.flush()

    def answer(self, request: str, subject: object, *arguments: object) -> None:
        """Carry out a request and reply. A trial is closed when it fails or is finished."""
        kind: ReplyKind = "done"
        try:
            with as_case_error():
                value = getattr(self, request)(subject, *arguments)
        except CaseError as error:
            kind = "failed"
            value = error

        fields: Row = {}
        trial_ended = False
        if isinstance(subject, TrialKey) and subject in self._trials:
            trial = self._trials[subject]
            trial_ended = kind == "failed" or request == "finish"
            if trial_ended:
                self._trials.pop(subject).close()
            fields = trial.describe() if trial_ended else trial.fields
            if kind == "failed" and value.status == "time_limit":
                fields = {"over_seconds": trial.time_limit} | fields
        if self._runs_user_code and (trial_ended or request == "prepare"):
            fields = fields | {"code": loaded_code(self._our_modules)}
        self.send(kind, value, fields)

    def start(self, extensions: Extensions) -> dict[str, Any]:
        """Install the user's problems and plug-ins, and return this worker's environment."""
        about = environment()
        self._our_modules = set(sys.modules)
        self._runs_user_code = bool(extensions.plugins)
        extensions.install()
        return about | {"worker": "w-" + digest([about, os.getppid()])[:_WORKER_NAME_DIGITS]}

    def prepare(self, key: TrialKey, group_id: str, settings: Settings, fused: bool) -> None:
        """Build a trial and warm it up, after closing those of any earlier group.

        Unless ``fused``, native goes through the calls that other backends do.
        """
        if group_id != self._group_id:
            for trial in self._trials.values():
                trial.close()
            self._trials = {}
            self._group_id = group_id
            self._limits = Limits(settings)
        case = key.case
        backend_name, _, _ = case.backend.partition(":")
        if backend_name not in (RIVAL_BACKEND, *BUILT_IN):
            self._runs_user_code = True
        options = settings.options_of(case.backend)
        if not fused and backend_name == "native" and form_of(case):
            options = {"fused": False} | options
        self._trials[key] = open_trial(case, settings.time_limit, options)
        self.send("alive")
        self._trials[key].warm_up(lambda: self.send("alive"))

    def lead_in(self, _: None) -> None:
        """Do a little untimed work before a round.

        A process that has been idle runs its first millisecond or two up to 60% slower.
        """
        # If it fails, no case is to blame, and one that shares the cause fails on its own turn.
        with contextlib.suppress(Exception):
            small_solve()

    def turn(self, key: TrialKey, seconds: float) -> tuple[Reading, float]:
        """Repeat a case for ``seconds``. Return its times, and the time that the turn took."""
        trial = self._trials[key]
        trial.time_limit = self._limits.seconds_for(key.case)
        for _ in range(2):  # a turn that included compilation is taken once more
            self.has_compiled = False
            began = monotonic()
            measured = trial.turn(seconds)
            if not self.has_compiled:
                break
        self._limits.note(key.case, measured.wall)
        return measured, monotonic() - began

    def calibrate(self, _: None) -> float:
        """Return a recent time of the calibration loop."""
        if monotonic() > self._calibrated_at + _CALIBRATION_LIFETIME_SECONDS:
            self._calibration = calibration()
            self._calibrated_at = monotonic()
        return self._calibration

    def finish(self, key: TrialKey, settings: Settings) -> bytes | None:
        """Measure the case's memory and return its packed certificate, if those are wanted."""
        trial = self._trials[key]
        if settings.trace_memory:
            trial.measure_memory()
        if trial.certificate is None or not settings.keep_points:
            return None
        return trial.certificate.pack(trial.problem.F)


class _CompilationListener(event.Listener):  # type: ignore[misc]
    """Reports numba's compilations, so that they count neither as a hang nor as a sample."""

    def __init__(self, service: _Service) -> None:
        self._service = service

    def on_start(self, _: object) -> None:
        self._service.has_compiled = True
        self._service.send("compiling")

    def on_end(self, _: object) -> None:
        self._service.send("compiled")


def _take_over_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Return the pipes for requests and replies, and put them out of other code's reach."""
    requests = os.fdopen(os.dup(_STDIN), "rb")
    replies = os.fdopen(os.dup(_STDOUT), "wb")
    # A child that inherited the pipe could eat requests, and on Windows deadlocks with its reader.
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)  # whatever solvers and plug-ins print must not reach the pipe
    sys.stdin = None
    return requests, replies


def _read_requests(requests: IO[bytes], inbox: queue.SimpleQueue[tuple[Request, ...]]) -> None:
    """Queue each batch of requests, and end the process as soon as the pipe closes."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)  # the supervisor is gone, perhaps by kill -9, so nothing may stay behind


def main() -> None:
    requests, replies = _take_over_standard_streams()
    service = _Service(replies)
    event.register("numba:compile", _CompilationListener(service))
    inbox: queue.SimpleQueue[tuple[Request, ...]] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=(requests, inbox), daemon=True).start()
    while True:
        for request in inbox.get():
            service.answer(*request)


if __name__ == "__main__":
    main()
