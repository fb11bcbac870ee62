"""The one entry point."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from submodbench.problems import _checks
from submodbench.problems._errors import InputError
from submodbench.problems._objectives.quadratic import Quadratic
from submodbench.problems._oracle import Oracle
from submodbench.problems._problem import Problem
from submodbench.problems._types import Floats

from ._auto import choose
from ._hull import Combination
from ._methods import find_method
from ._result import Result, Step
from ._run import Options, Run
from .backends._base import Settings
from .backends._registry import in_use


def solve(
    problem: Problem,
    method: str = "auto",
    backend: str = "native",
    rtol: float = 1e-6,
    atol: float = 1e-12,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Step], object] | None = None,
    *,
    refine: bool = False,
    warm_start: Result | None = None,
    threads: int = 1,
    backend_options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise g(x) + f(x), and certify the answer with a dual point.

    Parameters
    ----------
    problem : Problem
    method : str
        ``auto``, ``l-km``, ``osm``, ``l-fcfw``, ``fcfw``, ``away-fw``, ``wolfe``,
        ``pairwise-fw`` or ``prox-gradient``.
    backend : str
        The QP solver for ``l-km``, ``osm``, ``l-fcfw`` and ``fcfw``; ``submodbench backends``
        lists them. Options may follow the name, as in ``"gurobi:Method=2,Presolve=0"``.
    rtol, atol : float
        Stop when ``upper - lower <= atol + rtol * abs(upper)``.
    max_iterations : int, optional
    time_limit : float, optional
        In seconds, checked between iterations. The first iteration always runs.
    callback : callable, optional
        Gets each `Step`. A true return value stops the solve.
    refine : bool
        Improve each upper bound by isotonic regression. For the vertex methods.
    warm_start : Result, optional
        Start from an earlier result of the same size. g and F may both have changed.
    threads : int
        For the backend. numpy's BLAS keeps its own setting.
    backend_options : mapping, optional
        The solver's own options, by its own names. They override ours.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        For bad arguments, or a method that does not apply.
    UnavailableError
        If the backend lacks its package or licence, or the licence is too small.

    References
    ----------
    S. Zhou, S. Gupta and M. Udell, "Limited memory Kelley's Method Converges for Composite Convex
    and Submodular Objectives".

    Examples
    --------
    >>> from submodbench import instance
    >>> result = solve(instance("paper", n=10), method="l-km")
    >>> result.status, round(result.upper, 4)
    ('optimal', -27.0532)
    """
    started = perf_counter()
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem(g, F), not {type(problem).__name__}")
    if warm_start is not None and not (
        isinstance(warm_start, Result) and len(warm_start.x) == problem.n
    ):
        raise InputError(f"warm_start must be the Result of a problem with n = {problem.n}")
    if backend_options is not None and not isinstance(backend_options, Mapping):
        raise InputError("backend_options must map option names to values")
    rtol = _checks.number(rtol, "rtol")
    if max_iterations is not None:
        max_iterations = _checks.integer(max_iterations, "max_iterations", 1)
    seconds = (
        math.inf if time_limit in (None, math.inf) else _checks.number(time_limit, "time_limit")
    )
    with in_use(backend, backend_options or {}) as (adapter, solver_options):
        options = Options(
            rtol=rtol,
            atol=_checks.number(atol, "atol"),
            max_iterations=max_iterations or math.inf,
            time_limit=seconds,
            callback=None if callback is None else _checks.function(callback, "callback"),
            refine=bool(refine),
            warm_start=warm_start,
            backend=adapter,
            backend_name=backend,
            settings=Settings.for_rtol(
                rtol, _checks.integer(threads, "threads", 1), solver_options
            ),
        )
        return run_method(problem, method, options, started)


def run_method(problem: Problem, method: str, options: Options, started: float) -> Result:
    backend = options.backend_name
    if method == "auto":
        method, refine = choose(problem, backend, options.refine)
        options = replace(options, refine=refine)
    chosen = find_method(method)
    chosen.require(method, backend)
    run = Run(problem, options, method, started)
    chosen.run(run)
    return run.result(partial(_decompose, problem.F))


def _decompose(F: Oracle, w: Floats) -> Combination:
    """Write a point of the polytope as a convex combination of vertices, to rounding."""
    # At the solution x = 0, and the lower bound is minus half the squared distance to w.
    size = max(float(np.abs(F._vertex(w)).max()), float(np.abs(w).max()))
    distance = Problem(Quadratic(np.ones(F.n), -w), F)
    return solve(distance, "l-fcfw", rtol=0, atol=F.n * (1e-13 * size) ** 2)._decomposed()
