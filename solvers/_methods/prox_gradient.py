"""Accelerated proximal gradient, with backtracking and restarts (O'Donoghue and Candès, 2015)."""

import math
from time import perf_counter

from submodbench.problems._errors import NotFiniteError, UnsupportedError
from submodbench.problems._objectives.base import Convex
from submodbench.problems._objectives.quadratic import ConstantHessian
from submodbench.problems._oracle import Prox

from .._run import Run

_STIFFEST = 1e100


def prox_gradient(run: Run) -> None:
    g, F = run.problem.g, run.problem.F
    if not F._has_prox or not isinstance(g, Convex):
        raise UnsupportedError(
            "prox-gradient needs a convex g and an exact prox, which cardinality functions, cuts, "
            "coverage and their norms have; use l-km"
        )
    if run.options.refine:
        raise UnsupportedError("refine=True applies to the vertex methods, not to prox-gradient")
    if isinstance(g, ConstantHessian) and g._diagonal is not None:
        _one_step(run, g, F._prox())
    else:
        _accelerated(run, g, F._prox())


def _one_step(run: Run, g: ConstantHessian, prox: Prox) -> None:
    """With a diagonal Hessian, the prox in that metric is the answer."""
    assert g._diagonal is not None
    began = perf_counter()
    x, w = prox(g._minimiser(0.0 * g._diagonal), g._diagonal)
    seconds = perf_counter() - began
    upper = g._value(x) + run.problem.F._support(x)
    if not run.step(x, upper, w, g._lower(w, x), 0, 0.0, seconds):
        run.stop("stalled")


def _accelerated(run: Run, g: Convex, prox: Prox) -> None:
    began, quadratic = perf_counter(), isinstance(g, ConstantHessian)
    scaling, stiffness, momentum = g._curvatures(), 1.0, 1.0
    x = ahead = run.start_x()
    gradient = gradient_ahead = g._gradient(x)
    while True:
        in_prox = 0.0
        while True:
            mass, called = stiffness * scaling, perf_counter()
            new, w = prox(ahead - gradient_ahead / mass, mass)
            in_prox += perf_counter() - called
            try:
                value, new_gradient = g._evaluate(new)
            except NotFiniteError:
                if stiffness > _STIFFEST:
                    raise
                stiffness *= 10
                continue
            move = new - ahead
            pull = mass * move
            # Gradients judge the curvature long after differences of values are only rounding.
            allowed, met = pull.dot(move), (new_gradient - gradient_ahead).dot(move)
            if not met > 1.1 * allowed > 0 or stiffness > _STIFFEST:
                break
            stiffness *= max(1.2, min(met / allowed, 10))
        upper = value + run.problem.F._support(new)
        lower = value + float(w.dot(new)) - g._excess(new_gradient + w)
        if run.step(new, upper, w, lower, 0, perf_counter() - began - in_prox, in_prox, 500):
            return
        began, stride = perf_counter(), new - x
        if met < 0.5 * allowed:
            stiffness *= 0.9
        if pull.dot(stride) < 0:  # momentum points uphill
            momentum = 1.0
        following = (1 + math.sqrt(1 + 4 * momentum * momentum)) / 2
        push, momentum = (momentum - 1) / following, following
        ahead = new + push * stride
        gradient_ahead = (
            new_gradient + push * (new_gradient - gradient) if quadratic else g._gradient(ahead)
        )
        x, gradient = new, new_gradient
