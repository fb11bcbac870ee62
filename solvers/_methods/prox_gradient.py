"""Accelerated proximal gradient, with backtracking and restarts (O'Donoghue and Candès, 2015)."""

import math
from time import perf_counter

import numpy as np

from submodbench.problems._errors import InputError, NotFiniteError, UnsupportedError
from submodbench.problems._objectives.base import Convex
from submodbench.problems._objectives.quadratic import ConstantHessian
from submodbench.problems._oracle import Prox
from submodbench.problems._types import Floats

from .._dual_points import dual_points
from .._proxes import prox_of
from .._run import Run

_LENT_MASS = 1e-5  # as a share of the usual mass
_STIFFEST = 1e100


def prox_gradient(run: Run) -> None:
    g, F = run.problem.g, run.problem.F
    no_other_way = not (g._strongly_convex and F._bounded)
    if not (F._has_prox or no_other_way) or not isinstance(g, Convex):
        raise UnsupportedError(
            "prox-gradient needs a convex g and an exact prox, which cardinality functions, cuts, "
            "coverage and their norms have; use l-km"
        )
    if run.options.refine:
        raise UnsupportedError("refine=True applies to the vertex methods, not to prox-gradient")
    prox = prox_of(F, run)
    if not isinstance(g, ConstantHessian) or g._diagonal is None:
        _accelerated(run, g, prox)
    elif g._faint is not None:
        _proximal_point(run, g, prox)
    else:  # with a diagonal Hessian, the prox in that metric is the answer
        began = perf_counter()
        x, w = prox(g._minimiser(0.0 * g._diagonal), g._diagonal)
        run.conclude(x, w, perf_counter() - began)


def _proximal_point(run: Run, g: ConstantHessian, prox: Prox) -> None:
    """Coordinates without curvature borrow a little mass, centred where the last step left them."""
    assert g._faint is not None
    F, faint, mass = run.problem.F, g._faint, g._curvatures().copy()
    run.judge.paired = True
    centre = -g._gradient(np.zeros(g.n)) / mass
    x = np.where(faint, np.median(centre[~faint]), centre)
    x = x if run.options.warm_start is None else run.start_x()
    mass[faint] *= _LENT_MASS
    least, before = 1e-12 * mass[faint], math.inf
    while True:
        began = perf_counter()
        centre[faint] = (x - g._gradient(x) / mass)[faint]
        new, w = prox(centre, mass)
        seconds = perf_counter() - began
        _require_a_minimum(run, g, new - x)
        value, gradient = g._evaluate(new)
        support, excess = F._support(new), g._fenchel_gap(new, w)
        gap = support - float(w @ new) + excess
        left = float(np.abs(gradient + w)[faint].max())
        # Until there is a bound, a huge gap that shrinks with the residual shows the progress.
        shown = gap if math.isfinite(gap) else 1e200 * left
        if run.step(new, value + support, w, value + support - gap, shown, 0, 0.0, seconds, 20):
            return
        if left > before / 10:
            mass[faint] = np.maximum(mass[faint] / 10, least)
        x, before = new, left


def _require_a_minimum(run: Run, g: ConstantHessian, step: Floats) -> None:
    if g._strongly_convex:
        return
    ray, slopes = np.where(g._diagonal == 0, step, 0.0), g._gradient(0 * step)
    size = float((np.abs(slopes) + np.abs(run.problem.F._subgradient(ray))) @ np.abs(ray))
    if run.problem.F._support(ray) + float(slopes @ ray) < -1e-9 * size:
        raise InputError(
            f"the problem has no minimum: g has no curvature in x[{np.abs(ray).argmax()}], and "
            "g + f falls without end as that moves"
        )


def _accelerated(run: Run, g: Convex, prox: Prox) -> None:
    began, quadratic = perf_counter(), isinstance(g, ConstantHessian)
    scaling, stiffness, momentum = g._curvatures(), 1.0, 1.0
    dual_point = dual_points(run, g)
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
        w, excess = dual_point(new, new_gradient, w)
        support, tilt = run.problem.F._support(new), float(w.dot(new))
        bounds = value + support, w, value + tilt - excess, support - tilt + excess
        if run.step(new, *bounds, 0, perf_counter() - began - in_prox, in_prox, 500):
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
