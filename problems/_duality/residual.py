"""How far a dual point is from feasible."""

from typing import NamedTuple

import numpy as np

from .._bounds import Box
from .._contracts.views import Tangent
from .._numerics.compiling import kernel
from .._numerics.rounding import sum_rounding
from .._types import Floats
from .member import Member


class Residual(NamedTuple):
    """grad g(x) + w + v, for the v in the box's normal cone at x that takes up the most of it.

    Attributes
    ----------
    error
        A bound on the rounding in each entry.
    held
        The least that each |v| is. v may change by that much, and stay in the cone.
    """

    value: Floats
    error: Floats
    held: Floats | None


def residual_of(box: Box | None, tangent: Tangent, member: Member, t: float = 1.0) -> Residual:
    """That of w and t times the tangent's slope."""
    share = sum_rounding(len(member.vertices))
    value, error = _added(t, tangent.gradient, tangent.error, member.w, member.sizes, share)
    if tangent.fixed is not None:
        value += (1 - t) * tangent.fixed
    if box is None:
        return Residual(value, error, None)
    held = (np.abs(box.normal(tangent.x, -value)) - error).clip(0)
    return Residual(np.where(held > 0, 0.0, value), np.where(held > 0, 0.0, error), held)


@kernel
def _added(
    t: float, gradient: Floats, error: Floats, w: Floats, sizes: Floats, share: float
) -> tuple[Floats, Floats]:
    """The sum and its error. One call costs a small solve less than numpy's four."""
    value = np.empty(len(w))
    total_error = np.empty(len(w))
    for i in range(len(w)):
        value[i] = t * gradient[i] + w[i]
        total_error[i] = error[i] + share * sizes[i]
    return value, total_error
