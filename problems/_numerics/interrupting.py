"""Ending long work early: at a solve's deadline, or when the user presses Ctrl-C."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from time import perf_counter
from typing import TypeVar

_Value = TypeVar("_Value")

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
LONG_OPERATIONS = 5e10  # of BLAS, which take a second or so
_POLL_SECONDS = 0.1


class until:  # a class, since a generator's overhead would show in a small prox
    """Within this, a flow that passes the deadline stops, with a dual point that is valid."""

    def __init__(self, deadline: float) -> None:
        self._deadline = deadline

    def __enter__(self) -> None:
        self._token = _deadline.set(self._deadline)

    def __exit__(self, *error: object) -> None:
        _deadline.reset(self._token)


def is_out_of_time() -> bool:
    return perf_counter() >= _deadline.get()


def interruptibly(call: Callable[[], _Value], operations: float) -> _Value:
    """Make a library's call, which must release the GIL, so that Ctrl-C ends the wait for it.

    A long one runs in a thread of its own. Nothing can stop that, but it does not delay an exit.
    """
    if operations < LONG_OPERATIONS:
        return call()
    outcome: Future[_Value] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():  # a signal that lands on another thread would not end one long wait
        thread.join(_POLL_SECONDS)
    return outcome.result()
