"""The plain prox of a function that has one, with nothing around it.

At n = 100 the general machinery would cost several times the prox, and at n = 10^6 its separate
passes would. Anything that this cannot certify at once goes the general way.
"""

import math
from time import perf_counter

import numpy as np

from submodbench.problems._contracts.oracle import corners
from submodbench.problems._duality.bounds import accept
from submodbench.problems._functions.modular import split_modular
from submodbench.problems._numerics.compiling import kernel, vector_kernel
from submodbench.problems._numerics.interrupting import is_out_of_time
from submodbench.problems._numerics.rounding import sum_rounding
from submodbench.problems._problem import ProblemView
from submodbench.problems._proxes.sums import exact_proxes
from submodbench.problems._types import EPSILON, Floats

from .._stopping.certificate import Answer
from .._stopping.precision import Precision
from .._stopping.rules import Rule
from .._stopping.status import Status
from .axes import axis_proxes

_UNIT_METRIC = np.ones(1)
_NO_CORNERS = np.zeros(0), np.zeros(0)
_FEW_ROUNDINGS = 4 * EPSILON
_MARGIN = 10  # a gap nearer than this to the default rule's limit gets the careful evaluation
_CROSSING = 1e-12  # of |w|.|x|: bounds that cross by more are left to the general way


def direct(problem: ProblemView, rule: Rule) -> tuple[Answer, Status, float] | None:
    """An answer, its status and the seconds in its prox, if the problem is one built-in prox."""
    g = problem.g.quadratic
    F = problem.F
    known = problem.structure
    if g is None or (y := g.centre) is None or not known.has_prox or known.users_code:
        return None
    if problem.box is not None or axis_proxes(problem, rule):
        return None
    began = perf_counter()
    if split_modular(F)[1] is not None:  # centring takes better care of its digits
        return None
    proxes = exact_proxes(F, uniform_metric=True)
    if len(proxes) > 1:
        return None
    x, w = proxes[0](y, _UNIT_METRIC)
    seconds = perf_counter() - began

    support = F.support_value(x)
    needs_corners = isinstance(rule, Precision) and not known.holds_zero
    first, second = corners(F) if needs_corners else _NO_CORNERS
    # A cardinality function's negative increments can cancel in w and in f(x) alike.
    cancelling = 0.0 if known.increments is None else known.increments.item(-1)
    upper, lower, gap, scale, crosses = _certificate(
        y, x, w, first, second, g.value(x), support, cancelling, sum_rounding(g.n)
    )
    if isinstance(rule, Precision):
        closed = gap <= rule.accept * scale / _MARGIN < math.inf
    else:
        closed = rule.met(upper, lower) and not crosses
    if not (closed or is_out_of_time()):
        return None
    answer = Answer(x, w, w, upper, min(lower, upper), gap)
    return answer, "optimal" if closed else "time_limit", seconds


@kernel
def _certificate(
    y: Floats,
    x: Floats,
    w: Floats,
    first: Floats,
    second: Floats,
    value: float,
    support: float,
    least_increment: float,
    rounding: float,
) -> tuple[float, float, float, float, bool]:
    """Both bounds, the gap with its own digits, the default rule's scale, and whether they cross.

    ``value`` and ``support`` are g(x) and f(x), and ``rounding`` is the share that a sum may lose.
    """
    product, size, length, fenchel_gap, scale = _sums(y, x, w, first, second)
    support_error = rounding * (max(size, abs(support)) + 2 * max(-least_increment, 0.0) * length)
    # The residual is off by a few roundings of x, x - y and w.
    residual = math.sqrt(2 * fenchel_gap) + _FEW_ROUNDINGS * (length + math.sqrt(2 * value))
    most = residual * residual / 2
    upper, lower, _ = accept(
        value,
        rounding * value,
        support,
        support_error,
        product,
        rounding * size,
        fenchel_gap,
        most - fenchel_gap,
    )
    gap = abs(support - product) + most + support_error
    return upper, lower, gap, scale, product - support > _CROSSING * size


@vector_kernel
def _sums(
    y: Floats, x: Floats, w: Floats, first: Floats, second: Floats
) -> tuple[float, float, float, float, float]:
    """w.x, |w|.|x|, the sum of |x|, the Fenchel gap and `GapCalculator.scale`.

    ``first`` and ``second`` are the polytope's corners, or empty if the scale needs none.
    """
    product = size = length = fenchel_gap = scale = 0.0
    for i in range(len(x)):
        product += w[i] * x[i]
        size += abs(w[i] * x[i])
        length += abs(x[i])
        fenchel_gap += (x[i] - y[i] + w[i]) ** 2
        scale += w[i] * w[i]
    if len(first):
        scale = 0.0
        for i in range(len(x)):
            scale += min(abs(w[i]), max(abs(w[i] - first[i]), abs(w[i] - second[i]))) ** 2
    return product, size, length, fenchel_gap / 2, scale / 2
