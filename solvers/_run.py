"""The bounds, the trace and the stopping rules, which all methods share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from submodbench.problems._objectives.base import Convex
from submodbench.problems._objectives.smooth import Concave
from submodbench.problems._problem import Problem
from submodbench.problems._types import Floats

from ._hull import Combination, Usage
from ._result import Result, Step, StepFields
from ._subproblem import Subproblem
from .backends._base import Backend, Form, Settings

_CRAWL = 20_000  # iterations allowed, beyond tripling their number, for the gap to halve
MESSAGES = {
    "optimal": "the gap is within the tolerance",
    "iteration_limit": "max_iterations was reached",
    "time_limit": "time_limit was reached",
    "stopped": "the callback asked to stop",
    "stalled": "the bounds stopped improving before the gap was within the tolerance",
    "backend_failed": "the backend failed",
    "not_submodular": (
        "the bounds contradict each other, so F is not submodular (check_submodular can find a "
        "violating pair), or an oracle, gradient or strong_convexity of yours is wrong"
    ),
}


@dataclass(frozen=True)
class Options:
    """The checked arguments of `solve`."""

    rtol: float
    atol: float
    max_iterations: float
    time_limit: float
    callback: Callable[[Step], object] | None
    refine: bool
    warm_start: Result | None
    backend: Callable[[Subproblem, Form, Settings], Backend]
    backend_name: str
    settings: Settings


class Bounds(NamedTuple):
    x: Floats
    upper: float
    lower: float


def bounds_at(problem: Problem, x: Floats, w: Floats) -> Bounds:
    """Both bounds from the problem's data alone. For a concave h, w decides x."""
    g = problem.g
    lower = g._lower(w, x)
    if isinstance(g, Concave):
        x = g._user.gradient(w)
        return Bounds(x, lower + problem.F._support(x) - float(w @ x), lower)
    assert isinstance(g, Convex)
    return Bounds(x, g._value(x) + problem.F._support(x), lower)


class Run:
    """One solve. A method reports each iteration to `step` until that returns True.

    Methods compute their bounds in the cheapest way. No status rests on those: the best points
    are evaluated again from the data before the run ends.
    """

    def __init__(self, problem: Problem, options: Options, method: str, started: float) -> None:
        self.problem, self.options = problem, options
        self.deadline = started + options.time_limit
        self.usage = Usage()
        self._method, self._started = method, started
        self._trace: list[StepFields] = []
        self._status, self._detail = "", ""
        self._concave = isinstance(problem.g, Concave)
        self._x = np.zeros(problem.n)
        self._upper = problem.g._value(self._x) if isinstance(problem.g, Convex) else math.inf
        self._lower, self._at_zero = -math.inf, self._upper
        self._checked: tuple[Bounds, Floats, Combination | Floats] | None = None
        self._best_gap, self._best_lower, self._progress_at = math.inf, -math.inf, 0
        self._halved_gap, self._halved_at = math.inf, 0

    def open_backend(self, form: Form) -> Callable[[Subproblem], Backend]:
        return lambda subproblem: self.options.backend(subproblem, form, self.options.settings)

    def start_x(self) -> Floats:
        previous = self.options.warm_start
        return np.zeros(self.problem.n) if previous is None else previous.x.copy()

    def start(self) -> Combination:
        """The greedy vertex at 0, or a previous result's vertices."""
        previous = self.options.warm_start
        directions, weights = [self.start_x()], np.ones(1)
        if previous is not None and previous._combination is not None:
            directions, weights = previous._combination.directions, previous._combination.weights
        # Asking the oracle again keeps the bounds valid even if F has changed since.
        vertices = [self.problem.F._vertex(x) for x in directions]
        return Combination(vertices, list(directions), weights.copy())

    def step(
        self,
        x: Floats,
        upper: float,
        dual: Combination | Floats,
        lower: float,
        held: int,
        subproblem_seconds: float,
        oracle_seconds: float,
        patience: int = 50,
    ) -> bool:
        """Record an iteration and say whether the run is over."""
        now, iteration, options = perf_counter(), len(self._trace) + 1, self.options
        elapsed = now - self._started
        step = iteration, upper, lower, held, subproblem_seconds, oracle_seconds, elapsed
        self._trace.append(step)
        if upper < self._upper or self._concave:
            self._upper, self._x = upper, x
        # Near the end the lower bound is flat to rounding, and the later point is the better one.
        if iteration == 1 or lower >= self._lower - 1e-14 * abs(lower):
            self._lower, self._dual = lower, dual
        if lower > self._best_lower:
            self._best_lower, self._progress_at = lower, iteration
        if upper - lower < self._best_gap:
            self._best_gap, self._progress_at = upper - lower, iteration
            if self._best_gap < self._halved_gap / 2:
                self._halved_gap, self._halved_at = self._best_gap, iteration
        stop_asked = options.callback is not None and options.callback(Step(*step))
        if self._closed(self._upper, self._lower):
            self._check()
        if self._status:
            return True
        if stop_asked:
            self.stop("stopped")
        elif iteration >= options.max_iterations:
            self.stop("iteration_limit")
        elif now >= self.deadline:
            self.stop("time_limit")
        elif iteration > patience + 1.25 * self._progress_at:
            self.stop("stalled")
        elif iteration > _CRAWL + 3 * self._halved_at:
            self.stop("stalled", "the gap is shrinking too slowly ever to close")
        return bool(self._status)

    def offer_start(self, start: Combination) -> None:
        """Give a run that failed in its first subproblem the bounds of its starting point."""
        if not self._trace:
            x, upper, lower = bounds_at(self.problem, self.start_x(), start.point())
            self.step(x, upper, start, lower, len(start.vertices), 0.0, 0.0)

    def stop(self, status: str, detail: str = "") -> None:
        self._check()
        if not self._status:
            self._status, self._detail = status, detail

    def _closed(self, upper: float, lower: float) -> bool:
        return upper - lower <= self.options.atol + self.options.rtol * abs(upper)

    def _check(self) -> None:
        dual = self._dual.positive() if isinstance(self._dual, Combination) else self._dual
        w = dual.point() if isinstance(dual, Combination) else dual
        x, upper, lower = bounds_at(self.problem, self._x, w)
        if self._at_zero < upper:  # often the exact answer, which iterates only approach
            x, upper = np.zeros_like(x), self._at_zero
        if self._checked is not None and not self._concave:
            before = self._checked[0]
            if before.upper < upper:
                x, upper = before.x, before.upper
            if before.lower > lower:
                lower, (w, dual) = before.lower, self._checked[1:]
        if lower > upper:
            parts = dual.vertices if isinstance(dual, Combination) else [w]
            terms = max(float(np.abs(part) @ np.abs(x)) for part in parts)
            if lower - upper > 1e-9 * abs(upper) + 1e-11 * terms + self.options.atol:
                self._status = "not_submodular"
            else:
                lower = upper
        self._checked = Bounds(x, upper, lower), w, dual
        self._x, self._upper, self._lower, self._dual = x, upper, lower, dual
        if not self._status and math.isfinite(upper) and self._closed(upper, lower):
            self._status = "not_submodular" if self._refuted(x, w) else "optimal"

    def _refuted(self, x: Floats, w: Floats) -> bool:
        """A function that is not submodular can close the gap at a wrong point, without a
        crossing. A few more oracle calls usually show that w is outside its polytope.
        """
        F = self.problem.F
        if F._users_code:
            for direction in (-x, w, np.random.default_rng(0).normal(size=F.n)):
                vertex = F._vertex(direction)
                size = (np.abs(vertex).max() + np.abs(w).max()) * np.abs(direction).sum()
                if (w - vertex) @ direction > 1e-7 * size:
                    return True
        return False

    def result(self, decompose: Callable[[Floats], Combination]) -> Result:
        assert self._checked is not None
        (x, upper, lower), w, dual = self._checked
        combination = dual if isinstance(dual, Combination) else None
        return Result(
            x=x.copy(),
            w=w,
            upper=upper,
            lower=lower,
            status=self._status,
            message=MESSAGES[self._status] + (f": {self._detail}" if self._detail else ""),
            method=self._method,
            backend=self.options.backend_name,
            refined=self.options.refine,
            seconds=perf_counter() - self._started,
            _steps=self._trace,
            _decompose=decompose if combination is None else None,
            _combination=combination,
            _usage=self.usage,
        )
