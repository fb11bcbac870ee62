"""``method="auto"``: where two methods apply, they race, and share their best bounds.

Neither conditioning nor shape says reliably which will win. They start with equal shares of the
work, which cost at most twice the winner's. Work is estimated from sizes, not timed, so that a
solve is reproducible.
"""

import math
from collections import deque
from typing import Any

import numpy as np
from scipy import sparse

from submodbench.problems._functions._network import in_a_network
from submodbench.problems._functions.norm import Norm
from submodbench.problems._objectives.base import Convex
from submodbench.problems._objectives.quadratic import ConstantHessian, Quadratic
from submodbench.problems._objectives.regression import Regression
from submodbench.problems._oracle import Oracle
from submodbench.problems._problem import Problem
from submodbench.problems._structure import exact_proxes

from ._methods import METHODS
from ._proximal.accelerated import nearly_equal
from ._refine import can_refine
from ._run import Run, Start

_GIVES_WAY = ("stalled", "imprecise")


def auto(run: Run) -> tuple[str, Run]:
    """Solve; return the method that ended the solve, and its run."""
    problem, options = run.problem, run.options
    g, F = problem.g, problem.F
    # Naming a backend, or refinement, asks for a vertex method.
    free = options.backend_name == "native" and not options.refine and isinstance(g, Convex)
    if free and not (g._strongly_convex and F._bounded):
        deque(METHODS["prox-gradient"].run(run), maxlen=0)
        return "prox-gradient", run
    if free and F._has_prox:
        return _race(run)
    run.options = options._replace(refine=can_refine(problem))
    deque(METHODS["l-km"].run(run), maxlen=0)
    return "l-km", run


def _race(first: Run) -> tuple[str, Run]:
    steps, work, spent = METHODS["prox-gradient"].run(first), None, 0.0
    for _ in steps:
        work = work or _Work(first.problem)
        spent += work.proximal(first.inner_steps)
        if spent > work.head_start:
            break
    if work is None or (first.status and (first.status not in _GIVES_WAY or not work.small)):
        return "prox-gradient", first
    start = first.options.warm_start
    start = start if start and start.combination else Start(first.judge.best_x, None)
    second = first.fork(first.options._replace(refine=can_refine(first.problem), warm_start=start))
    kelley, its_share = METHODS["l-km"].run(second), work.opening
    try:
        while True:
            odds = _odds(first.least_gap, second.least_gap)
            if not first.status and (second.status or spent < odds * its_share):
                next(steps, None)
                last, spent = first, spent + work.proximal(first.inner_steps)
            else:
                first.judge.paired = False
                next(kelley, None)
                last = second
                its_share += work.kelley(first.trace[-1][3], second.inner_steps)
            if last.status and (last.status not in _GIVES_WAY or (first.status and second.status)):
                return "prox-gradient" if last is first else "l-km", last
    finally:
        kelley.close()


def _odds(proximal_gap: float, kelley_gap: float) -> float:
    """Work for the proximal method, per unit of L-KM's. Each digit of its lead earns it one more.

    L-KM's lead earns little, since a step on the right pattern can close any gap at once.
    """
    if kelley_gap == math.inf:
        return 1.0
    if kelley_gap < proximal_gap:
        return 0.8
    return min(1 + math.log10(max(kelley_gap, 1e-300) / max(proximal_gap, 1e-300)), 6.0)


def _entries(data: Any) -> int:
    if isinstance(data, Oracle):
        return data.n if data._users_code else sum(map(_entries, data._data()))
    return int(data.nnz * 5 if sparse.issparse(data) else np.size(data))


def _prox_work(F: Oracle, uneven: bool) -> float:
    total = 0.0
    for _, term in F._terms():
        if isinstance(term, Norm):
            total += 8 + _prox_work(term._inner, uneven)
        elif in_a_network(term) and getattr(term, "_links", None) is None:
            total += 20 + 0.08 * _entries(term)
        else:
            total += (6 + 0.03 * term.n) * (6 if uneven and not in_a_network(term) else 1)
    return total


class _Work:
    """Microseconds on an ordinary processor; only their ratios matter."""

    def __init__(self, problem: Problem) -> None:
        g, n = problem.g, problem.n
        data = g._X if isinstance(g, Regression) else g._Q if isinstance(g, Quadratic) else n
        self._n: int = n
        entries = max(_entries(data), n)
        self._gradient: float = 4 + 4e-4 * entries + 20 * sparse.issparse(data)
        uneven = isinstance(g, Convex) and not nearly_equal(g._curvatures())
        self._prox, self._oracle = _prox_work(problem.F, uneven), 4 + 0.004 * _entries(problem.F)
        self._several = len(exact_proxes(problem.F, True)) > 1
        self._newton = not isinstance(g, ConstantHessian)
        self._blocks = isinstance(g, Convex) and g._diagonal is not None
        dense = 0 if self._blocks else min(n * n, 4 * entries)
        self._solve = 3e-4 * dense
        self.opening = 100 + 2e-5 * dense * min(n, entries / n)
        if self._newton:  # the first subproblem alone can take dozens of steps, and factors
            self.opening = 40 * (self.opening + self.kelley(1, 1))
        self.head_start = self.opening + self.kelley(10, 2) * (4 + n / 12)
        self.small = n <= 500

    def proximal(self, inner: int) -> float:
        sweep = 70 + self._prox + 2 * self._oracle + 0.05 * self._n
        if self._blocks:
            return sweep
        smooth = self._gradient * (6 if self._newton else 1.3) + self._solve
        return 40 + smooth + self._oracle + (inner * sweep if self._several else 1.6 * self._prox)

    def kelley(self, held: int, inner: int) -> float:
        hull = 8e-4 * held * (self._n + 3 * held) + 0.02 * self._n
        if self._newton:
            return inner * (70 + 6 * self._gradient + (self._solve + hull) * math.sqrt(held) * 2)
        return 22 + self._oracle + 2 * self._solve + hull
