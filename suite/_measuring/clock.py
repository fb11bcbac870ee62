"""Timing one call, and the machine."""

import gc
import math
import sys
from collections.abc import Callable
from time import perf_counter, thread_time

import numpy as np

if sys.platform == "linux":
    import resource

    def _waits() -> float:
        return resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
else:

    def _waits() -> float:
        return math.nan  # unequal to itself, so the wall clock always counts


def time_call(call: Callable[[], object]) -> float:
    """Its wall time, less the time for which the processor was taken away from it.

    That is the thread's CPU time, unless it chose to wait: for a sleep, a file, a server or
    another thread. Waiting is the call's own cost, so then the whole wall time counts.
    """
    gc.disable()
    try:
        waits, began, used = _waits(), perf_counter(), thread_time()
        call()
        used, wall = thread_time() - used, perf_counter() - began
        return used if _waits() == waits and 0 < used < wall else wall
    finally:
        gc.enable()


def calibration() -> float:
    """Seconds for a fixed mix of Python and small numpy calls: the machine's speed just now."""
    matrix = np.sin(np.arange(10_000.0)).reshape(100, 100)

    def loop() -> None:
        for row in matrix:
            image = matrix @ row
            image[image.argsort()] = row
            sum(row[:20].tolist())

    return min(time_call(loop), time_call(loop))
