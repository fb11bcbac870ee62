"""One case in this process: building it, running it and checking every answer."""

import gc
import math
import tracemalloc
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from time import perf_counter
from typing import Any

import numpy as np

from .._cases.case import ATOL, REFINED, Case, CaseError, Row
from ..problems._errors import UnavailableError, UnsupportedError
from ..problems._instances import instance
from ..solvers._result import Result, Step
from ..solvers._solve import solve
from .certificate import Certificate, check

_SAMPLE_SECONDS = 0.02
_TRACE_POINTS = 500
shared_instance = lru_cache(maxsize=1)(instance)  # the cases of a contest share their problem


@contextmanager
def as_case_error() -> Iterator[None]:
    """Whatever goes wrong in a case becomes its status and reason."""
    try:
        yield
    except CaseError:
        raise
    except (UnavailableError, UnsupportedError) as error:
        raise CaseError(error.reason, str(error)) from error
    except MemoryError as error:
        raise CaseError("out_of_memory", "an allocation failed") from error
    except Exception as error:
        raise CaseError("error", f"{type(error).__name__}: {error}") from error


def calibration() -> float:
    """Seconds for a fixed mix of Python and small numpy calls: the machine's speed just now."""
    matrix, best = np.sin(np.arange(10_000.0)).reshape(100, 100), math.inf
    for _ in range(5):
        began = perf_counter()
        for row in matrix:
            image = matrix @ row
            image[image.argsort()] = row
            sum(row[:20].tolist())
        best = min(best, perf_counter() - began)
    return best


class Trial(ABC):
    """`warm_up` first; then `run`, which alone is timed, and `check` as often as wanted."""

    def __init__(self, case: Case, time_limit: float, options: dict[str, Any]) -> None:
        self.case, self.time_limit, self.options = case, time_limit, options
        self.problem = shared_instance(case.instance, case.n, case.seed)
        self.fields: Row = {"fingerprint": self.problem.fingerprint}
        self.certificate: Certificate | None = None

    @abstractmethod
    def warm_up(self, alive: Callable[[], None]) -> None:
        """Compile, import and tune. ``alive`` is called between long steps."""

    @abstractmethod
    def run(self) -> None: ...

    @abstractmethod
    def check(self) -> None:
        """Put the last run into ``fields``; raise `CaseError` unless it is certified."""

    def measure_memory(self) -> None:  # noqa: B027
        """Add ``memory_bytes`` to ``fields``, where it can be known."""

    def sample(self) -> tuple[float, float]:
        """The best of the runs that fit in 20 ms, each one checked, and the calibration."""
        before, best, spent = calibration(), math.inf, 0.0
        while spent < _SAMPLE_SECONDS:
            gc.disable()
            try:
                began = perf_counter()
                self.run()
                seconds = perf_counter() - began
            finally:
                gc.enable()
            self.check()
            best, spent = min(best, seconds), spent + seconds
        return best, min(before, calibration())

    def _certify(self, certificate: Certificate, upper: float, lower: float) -> None:
        known = self.certificate
        repeated = (
            known is not None
            and (upper, lower) == (self.fields["upper"], self.fields["lower"])
            and np.array_equal(known.x, certificate.x)
            and np.array_equal(known.w, certificate.w)
        )
        self.fields |= {"upper": upper, "lower": lower}
        if not repeated:
            self.certificate = None
            check(self.problem, certificate, upper, lower, self.case.rtol)
            self.certificate = certificate


class SolveTrial(Trial):
    """One of our methods, or a user's. Its fields describe its fastest run."""

    _fastest = math.inf

    def _solve(self, max_iterations: int | None = None, time_limit: float | None = None) -> Result:
        case = self.case
        return solve(
            self.problem,
            case.method.removesuffix(REFINED),
            case.backend,
            case.rtol,
            ATOL,
            max_iterations,
            time_limit,
            refine=case.method.endswith(REFINED),
            backend_options=self.options,
        )

    def warm_up(self, alive: Callable[[], None]) -> None:
        self._solve(max_iterations=8)
        # Some kernels are met only late in a solve; a small one loads them all.
        solve(instance("cut", 20), "l-km", self.case.backend, 1e-9, backend_options=self.options)

    def run(self) -> None:
        self.problem.g._forget()
        self._result = self._solve(time_limit=self.time_limit)

    def check(self) -> None:
        result = self._result
        if result.status != "optimal" or result.seconds < self._fastest:
            self._fastest = result.seconds
            self._describe(result)
        if result.status != "optimal":
            self.fields |= {"upper": result.upper, "lower": result.lower}
            raise CaseError(result.status, f"{result.message} (gap {result.gap:.3g})")
        self._certify(Certificate.of(result), result.upper, result.lower)

    def _describe(self, result: Result) -> None:
        columns = dict(zip(Step._fields, zip(*result._steps, strict=True), strict=True))
        kept = np.unique(np.linspace(0, result.iterations - 1, _TRACE_POINTS).round().astype(int))
        trace = {name: np.array(columns[name])[kept].tolist() for name in columns}
        self.fields |= {
            "picked": result.method + REFINED * result.refined,
            "iterations": result.iterations,
            "max_vertices": result.max_vertices,
            "oracle_share": sum(columns["oracle_seconds"]) / result.seconds,
            "subproblem_share": sum(columns["subproblem_seconds"]) / result.seconds,
            "trace": {name: trace[name] for name in trace if not name.endswith("_seconds")},
        }

    def measure_memory(self) -> None:
        """The peak of what the solve allocates. The problem and its factor already exist."""
        tracemalloc.start()
        try:
            result = self._solve(time_limit=4 * self.time_limit)  # tracing is slow
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        if result.status == "optimal":
            self.fields["memory_bytes"] = peak + result._backend_memory
        self._result = result
