"""Coordinates without curvature borrow a little mass, centred where the last step left them."""

import math
from time import perf_counter

import numpy as np

from submodbench.problems._errors import InputError
from submodbench.problems._objectives.quadratic import ConstantHessian
from submodbench.problems._types import Floats

from .._run import Run, Steps
from .proxes import evidence, prox_of

_LENT_MASS = 1e-5  # as a share of the usual mass


def proximal_point(run: Run, g: ConstantHessian) -> Steps:
    assert g._faint is not None
    F, faint, mass = run.problem.F, g._faint, g._curvatures().copy()
    prox, run.judge.paired = prox_of(F, False, run), True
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
        if run.step(
            new,
            value + support,
            evidence(prox, w),
            value + support - gap,
            shown,
            0,
            0.0,
            seconds,
            20,
        ):
            return
        yield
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
