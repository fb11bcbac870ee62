"""A worker process, held to limits on time and memory and replaced when it dies."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from time import monotonic
from typing import IO, Any

import psutil

from .._cases.case import CaseError, Row
from .._cases.extensions import Extensions
from .._cases.plan import Settings
from .threads import ONE_THREAD

_START_SECONDS = 120.0  # also what one compilation may take
_GRACE_SECONDS = 10.0
_POLL_SECONDS = 0.1


class Worker:
    def __init__(
        self, settings: Settings, extensions: Extensions | None, command: list[str] | None = None
    ) -> None:
        self._command = command or [sys.executable, "-P", "-m", "submodbench._workers.serve"]
        self.settings, self.environment = settings, dict[str, Any]()
        self.generation = 0  # rises with each new process, which has forgotten its trials
        self._extensions, self._closed = extensions, False
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def running(self) -> bool:
        return self._process is not None

    @property
    def pid(self) -> int:
        return self._process.pid if self._process else 0

    def start(self) -> None:
        """Make sure that a process is running."""
        if self._closed:
            raise KeyboardInterrupt
        if self._process is not None:
            return
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            start_new_session=True,  # Ctrl-C is ours to handle, and must not look like a crash
        )
        self.generation += 1
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        arguments = self._process.stdout, self._inbox
        threading.Thread(target=_listen, args=arguments, daemon=True).start()
        try:
            self.send(("start", self._extensions))
            self.environment = self._await(_START_SECONDS, {})
        except CaseError:
            self._kill()
            raise

    def ask(self, fields: Row, *request: Any) -> Any:
        self.send(request)
        return self.receive(fields, 5 if request[0] == "finish" else 2)

    def send(self, *requests: tuple[Any, ...]) -> None:
        """Each gets a reply, in order."""
        assert self._process is not None
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # a dead process is reported by `receive`
            pickle.dump(requests, self._process.stdin)
            self._process.stdin.flush()

    def receive(self, fields: Row, solves: int = 2) -> Any:
        """Return the next answer or raise `CaseError`; either way, update ``fields``."""
        # A solve stops itself at the limit. The rest is for checking it, or tracing its memory.
        return self._await(solves * self.settings.time_limit + _GRACE_SECONDS, fields)

    def _await(self, seconds: float, fields: Row) -> Any:
        process, compiling = self._process, 0
        assert process is not None
        deadline = monotonic() + seconds
        while True:
            try:
                kind, value, found = self._inbox.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                self._enforce(process, deadline, seconds)
                continue
            if self._closed:
                raise KeyboardInterrupt
            if kind == "ended":
                raise CaseError("crashed", f"the worker process ended with {self._kill()}")
            fields |= found or {}
            if kind == "failed":
                raise value
            if kind == "done":
                return value
            compiling += (kind == "compiling") - (kind == "compiled")
            deadline = monotonic() + (max(seconds, _START_SECONDS) if compiling else seconds)

    def _enforce(self, process: "subprocess.Popen[bytes]", deadline: float, seconds: float) -> None:
        if monotonic() > deadline:
            self._kill()
            raise CaseError("hung", f"the worker gave no answer in {seconds:g} s and was killed")
        with contextlib.suppress(psutil.Error):
            limit = self.settings.memory_limit_mb
            if psutil.Process(process.pid).memory_info().rss > limit * 1e6:
                self._kill()
                raise CaseError("out_of_memory", f"the worker passed {limit:g} MB and was killed")

    def _kill(self) -> str:
        process, self._process = self._process, None
        if process is None:
            return "no status"
        process.kill()
        code = process.wait()
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        return f"the signal {signal.strsignal(-code)!r}" if code < 0 else f"exit code {code}"

    def close(self) -> None:
        self._closed = True
        self._kill()


def _listen(replies: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    with replies, contextlib.suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            inbox.put(pickle.load(replies))
    inbox.put(("ended", None, None))
