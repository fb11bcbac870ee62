"""One run's subproblems, recorded and given again to any backend."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from time import perf_counter
from typing import Any

import numpy as np

from .._cases.case import ATOL, Case, CaseError, Row
from ..problems._errors import UnsupportedError
from ..problems._problem import Problem
from ..problems._types import Floats, Ints
from ..solvers._hull import checked_weights
from ..solvers._methods import find_method
from ..solvers._run import Options, Run
from ..solvers._subproblem import Subproblem
from ..solvers.backends._base import Backend, BackendError, Form, Settings
from ..solvers.backends._native import Native
from ..solvers.backends._registry import load_backend
from .trial import Trial

ALLOWANCE = 100  # an answer counts if its residuals are within this many times the tolerance
Edit = tuple[str, tuple[Any, ...]]  # a method of Subproblem, and its arguments
_HOOKS = {"_replace": "load", "_append": "add", "_remove": "drop"}


@dataclass
class Recording:
    """For each subproblem, the edits that lead to it and its exact weights."""

    n: int
    form: Form
    rounds: list[tuple[list[Edit], Floats]]

    def subproblems(self) -> Iterator[Subproblem]:
        held = Subproblem(self.n)
        for edits, weights in self.rounds:
            for name, arguments in edits:
                getattr(held, name)(*arguments)
            yield held
            held._accept(weights)


@lru_cache(maxsize=1)
def record(problem: Problem, method: str, rtol: float) -> Recording:
    """Run ``method`` on the native backend."""
    if not find_method(method).takes_backend:
        raise UnsupportedError(f"{method} gives no QP to a backend, so there is nothing to replay")
    recording, edits = Recording(problem.n, "dual", []), list[Edit]()

    class Recorder(Native):
        def load(self) -> None:
            held, recording.form = self.subproblem, self.form
            edits[:] = [
                ("_replace", (held.points.copy(), held.offsets.copy(), held.weights.copy()))
            ]
            super().load()

        def add(self) -> None:
            held = self.subproblem
            edits.append(("_append", (held.points[-1].copy(), float(held.offsets[-1]))))

        def drop(self, indices: Ints) -> None:
            edits.append(("_remove", (indices.copy(),)))
            super().drop(indices)

        def solve(self, seconds: float) -> Floats:
            weights = super().solve(seconds)
            recording.rounds.append((edits[:], weights.copy()))
            edits.clear()
            return weights

    settings = Settings.for_rtol(rtol)
    options = Options(rtol, ATOL, math.inf, math.inf, None, False, None, Recorder, "", settings)
    find_method(method).run(Run(problem, options, method, perf_counter()))
    if not recording.rounds:
        raise UnsupportedError("the first vertex is optimal, so there is nothing to replay")
    return recording


def residuals(held: Subproblem, weights: Floats) -> tuple[float, float, float]:
    """KKT residuals of raw weights y, with s = -A'y so that stationarity holds.

    They are the distance from the simplex, the worst violation of a row, and complementarity.
    The last two are relative to the size of the data in use.
    """
    infeasibility = max(abs(weights.sum() - 1), -weights.min())
    slopes = held.points @ (weights @ held.points) + held.offsets
    slack = slopes - weights @ slopes / weights.sum()
    size = max(1.0, float(np.abs(weights) @ (held.gram.diagonal() + np.abs(held.offsets))))
    return infeasibility, max(-slack.min(), 0) / size, float(np.abs(weights * slack).sum()) / size


class ReplayTrial(Trial):
    """Warm keeps one backend and the last weights; cold has a new backend and no weights."""

    def __init__(self, case: Case, time_limit: float, options: dict[str, Any]) -> None:
        super().__init__(case, time_limit, options)
        self._adapter = load_backend(case.backend)
        self._settings = Settings.for_rtol(case.rtol, 1, options)
        self._recording = record(self.problem, case.method, case.rtol)
        self._best = np.full((len(self._recording.rounds), 2), math.inf)
        self._described: Row = {}

    def describe(self) -> Row:
        return self.fields | self._described

    def warm_up(self, alive: Callable[[], None]) -> None:
        self._replay(self._recording.rounds[:8])

    def run(self) -> None:
        self._answers, self._times = self._replay(self._recording.rounds)

    def _replay(self, rounds: list[tuple[list[Edit], Floats]]) -> tuple[list[Any], Floats]:
        held, warm = Subproblem(self._recording.n), self.case.mode == "warm"
        answers, times = list[Floats | None](), np.zeros((len(rounds), 2))
        backend: Backend | None = None
        deadline = perf_counter() + self.time_limit
        for index, (edits, exact) in enumerate(rounds):
            began = perf_counter()
            if began > deadline:
                raise CaseError(
                    "time_limit", f"it got through {index} of {len(rounds)} subproblems"
                )
            backend = backend or self._adapter(held, self._recording.form, self._settings)
            backend._solver_seconds = 0.0
            for name, arguments in edits:
                getattr(held, name)(*arguments)
                if warm:
                    getattr(backend, _HOOKS[name])(*(arguments if name == "_remove" else ()))
            if not warm:
                held.weights[:] = 0
                backend.load()
            try:
                answers.append(checked_weights(backend.solve(deadline - began), held.size))
            except BackendError:
                answers.append(None)
            times[index] = perf_counter() - began, backend._solver_seconds
            held._accept(exact)
            held._price()
            if not warm or index == len(rounds) - 1:
                backend.close()
                backend = None
        return answers, times

    def check(self) -> None:
        found = np.array([
            (math.inf,) * 3 if weights is None else residuals(held, weights)
            for held, weights in zip(self._recording.subproblems(), self._answers, strict=True)
        ])  # fmt: skip
        solved = found.max(axis=1) <= ALLOWANCE * self._settings.tolerance
        faster = self._times[:, 0] < self._best[:, 0]
        self._best[faster] = self._times[faster]
        self._described = {
            "iterations": len(solved),
            "subproblem_share": float(self._best[:, 1].sum() / self._best[:, 0].sum()),
            "trace": {
                "iteration": list(range(1, len(solved) + 1)),
                "seconds": self._best[:, 0].tolist(),
                "solver_seconds": self._best[:, 1].tolist(),
                "solved": solved.tolist(),
                "infeasibility": found[:, 0].tolist(),
                "violation": found[:, 1].tolist(),
                "complementarity": found[:, 2].tolist(),
            },
        }
        if not solved.all():
            missed = f"{(~solved).sum()} of {len(solved)} subproblems"
            raise CaseError("inaccurate", f"{missed} had no answer within the residual limit")
