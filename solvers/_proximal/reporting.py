"""From an iterate of a proximal method to a step of its run."""

import math
from time import perf_counter

from submodbench.problems._contracts.structure import Prox

from .._run import Run
from .accelerated import Iterate
from .dual_points import DualPoints, shown_gap
from .proxes import evidence


def report(
    run: Run, duals: DualPoints, prox: Prox, iterate: Iterate, began: float, patience: int
) -> bool:
    """Give the run the iterate's bounds, and say whether it is over."""
    problem = run.problem
    x, value, w, fenchel_gap = duals.at(iterate.x, iterate.value, iterate.gradient, iterate.w)
    support = problem.F.support_value(x)
    product = float(w.dot(x))
    lower = value + product - fenchel_gap
    gap = support - product + fenchel_gap
    if duals.paired and not math.isfinite(gap):
        gap = shown_gap(gap, problem.residual(iterate.x, iterate.gradient, iterate.w))
    run.monitor.paired = duals.paired
    in_prox = iterate.prox_seconds
    seconds = perf_counter() - began - in_prox, in_prox
    return run.step(x, value + support, evidence(prox, w), lower, gap, 0, *seconds, patience)
