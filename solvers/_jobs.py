"""Proximal points, projections and set minimisation, each as a call of `solve`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from submodbench.problems import _checks
from submodbench.problems._errors import InputError, unknown
from submodbench.problems._functions.norm import require_nondecreasing
from submodbench.problems._objectives.quadratic import Quadratic, SquaredDistance
from submodbench.problems._oracle import Submodular
from submodbench.problems._order import greedy_order
from submodbench.problems._problem import Problem
from submodbench.problems._types import Floats, Ints

from ._result import Result, StepFields
from ._run import MESSAGES
from ._solve import solve

_TINY = 1e-300


def prox(y: ArrayLike, F: Any, **options: Any) -> Result:
    """Minimise |x - y|^2 / 2 + f(x).

    Parameters
    ----------
    y : array_like of shape (n,)
    F : set function or polytope
    **options
        As for `solve`.

    Returns
    -------
    Result
        ``x`` is the proximal point, within ``sqrt(2 * gap)``.

    Examples
    --------
    >>> from submodbench.problems import Cut
    >>> prox([3.0, 0.0], Cut(2, [(0, 1)])).x
    array([2., 1.])
    """
    return solve(Problem(SquaredDistance(y), F), **options)


def project(y: ArrayLike, F: Any, divergence: str = "euclidean", **options: Any) -> Result:
    """Project y onto the base polytope.

    Parameters
    ----------
    y : array_like of shape (n,)
    F : set function or polytope
    divergence : {"euclidean", "kl"}
        ``"kl"`` minimises sum(w log(w / y) - w + y), for y >= 0 and a nondecreasing set
        function.
    **options
        As for `solve`.

    Returns
    -------
    Result
        ``w`` is the projection. The Euclidean bounds are those of `prox`, and w is within
        ``sqrt(2 * gap)`` of exact. The KL bounds enclose minus the least divergence, and
        ``x`` is log(y / w).

    Examples
    --------
    >>> from submodbench.problems import Simplex
    >>> project([1.0, 3.0], Simplex(2), divergence="kl").w
    array([0.25, 0.75])
    """
    if divergence == "euclidean":
        return prox(y, F, **options)
    if divergence != "kl":
        raise unknown("divergence", divergence, ["euclidean", "kl"])
    _require_set_function(F, "a KL projection")
    target = _checks.vector(y, "y", F.n)
    if target.min() < 0 or not target.any():
        raise InputError(f"a KL projection needs y >= 0 and not all 0; see y[{target.argmin()}]")
    target = np.maximum(target, _TINY)  # an earlier projection may have given exact zeros
    rtol, atol = _tolerances(options)
    # By Fujishige's theorem on lexicographically optimal bases, the point that minimises
    # sum(w^2 / y) also minimises the divergence, so a quadratic problem does the work.
    # Its range is capped at what the methods resolve; the certificate below uses the true y.
    least = 1e-30 if F._has_prox else 1e-11
    weighted = Problem(Quadratic(np.maximum(target / target.max(), least), np.zeros(F.n)), F)
    for result in _tightening(weighted, rtol / 100, options):
        require_nondecreasing(result.w, "a KL projection")
        w = np.maximum(result.w, 0)
        x = np.log(target.max()) - np.log(np.maximum(-result.x, _TINY))
        lower = float((w - target - w * (np.log(np.maximum(w, _TINY)) - np.log(target))).sum())
        upper = float(target @ np.expm1(-x)) + F._support(x)
        closed = upper - lower <= atol + rtol * abs(upper)
        if closed:
            break
    status = _verdict(closed, result)
    message = result.message if status == result.status else MESSAGES[status]
    return replace(
        result, x=x, w=w, upper=upper, lower=min(lower, upper), status=status, message=message
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class SetResult:
    """The best set found, and a bound on how good it is.

    Attributes
    ----------
    subset : ndarray of int
        Sorted.
    value, lower : float
        F(subset), and a lower bound on F over all sets.
    w : ndarray
        The point of B(F) whose negative entries sum to ``lower``.
    status : str
        As for `Result`.
    """

    subset: Ints
    value: float
    lower: float
    w: Floats
    status: str


def minimize_set(F: Submodular, **options: Any) -> SetResult:
    """Minimise F over all subsets, through the point of least norm in B(F).

    Parameters
    ----------
    F : set function
    **options
        As for `solve`. ``rtol`` is relative to ``|value|``. Since the minimum is often 0, the
        rounding in a sum of one vertex's entries is allowed as well.

    Returns
    -------
    SetResult

    Examples
    --------
    >>> from submodbench.problems import Cut, Modular
    >>> best = minimize_set(Cut(3, [(0, 1), (1, 2)]) + Modular([-3, 0.5, 4]))
    >>> best.subset.tolist(), best.value
    ([0], -2.0)
    """
    _require_set_function(F, "minimize_set")
    rtol, atol = _tolerances(options)
    for result in _tightening(Problem(SquaredDistance(np.zeros(F.n)), F), 1e-3, options):
        order, vertex = greedy_order(-result.w), F._vertex(-result.w)
        values = np.concatenate([[0.0], np.cumsum(vertex[order])])
        subset = np.sort(order[: values.argmin()])
        value, lower = F(subset), float(np.minimum(result.w, 0).sum())
        scale = max(abs(value), float(np.abs(vertex).sum()))
        closed = value - lower <= atol + rtol * abs(value) + 1e-13 * scale
        if closed:
            break
    crossed = lower - value > 1e-9 * scale + atol
    return SetResult(
        subset=subset,
        value=value,
        lower=lower if crossed else min(lower, value),
        w=result.w,
        status="not_submodular" if crossed else _verdict(closed, result),
    )


def _require_set_function(F: object, job: str) -> None:
    if not isinstance(F, Submodular):
        raise InputError(f"{job} needs a set function, not {type(F).__name__}")


def _tolerances(options: dict[str, Any]) -> tuple[float, float]:
    return (
        _checks.number(options.pop("rtol", 1e-6), "rtol"),
        _checks.number(options.pop("atol", 1e-12), "atol"),
    )


def _verdict(closed: bool, last: Result) -> str:
    if closed and last.status != "not_submodular":
        return "optimal"
    return "stalled" if last.status == "optimal" else last.status


def _tightening(problem: Problem, first: float, options: dict[str, Any]) -> Iterator[Result]:
    """Ever more accurate solves, each started from the last and sharing one set of limits."""
    started = perf_counter()
    trace: list[StepFields] = []
    for rtol in (first, first * 1e-3, first * 1e-6, first * 1e-9, 0.0):
        before = perf_counter() - started
        result = solve(problem, rtol=rtol, atol=0.0, **options)
        done = len(trace)
        trace = trace + [
            step._replace(iteration=done + step.iteration, seconds=before + step.seconds)
            for step in result.trace
        ]
        options["warm_start"] = result
        if options.get("time_limit") not in (None, math.inf):
            options["time_limit"] = max(options["time_limit"] - result.seconds, 0.0)
        status = result.status
        if options.get("max_iterations") is not None:
            options["max_iterations"] -= result.iterations
            if status == "optimal" and not options["max_iterations"]:
                status = "iteration_limit"
        message = result.message if status == result.status else MESSAGES[status]
        elapsed = perf_counter() - started
        yield replace(result, _steps=trace, seconds=elapsed, status=status, message=message)
        if status != "optimal":
            return
