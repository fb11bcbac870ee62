"""A lower and an upper limit, which every entry of x must keep to."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from ._errors import InputError
from ._types import Floats, Mask

Limits = tuple[float | None, float | None]
"""The argument ``bounds``. None stands for an infinite limit."""


class Box(NamedTuple):
    """The points between ``low`` and ``high`` in every entry."""

    low: float
    high: float

    def holds(self, x: Floats) -> bool:
        return bool(self.low <= x.min() and x.max() <= self.high)

    def clip(self, x: Floats) -> Floats:
        return np.clip(x, self.low, self.high)

    def is_free(self, x: Floats) -> Mask:
        """Which entries are at neither limit."""
        return (self.low < x) & (x < self.high)

    def normal(self, x: Floats, force: Floats) -> Floats:
        """The part of a force on x that the limits hold back, which is in their normal cone."""
        held = np.where(force < 0, x <= self.low, x >= self.high)
        return np.where(held, force, 0.0)

    def longest(self, x: Floats, step: Floats) -> float:
        """How much of a step stays within the box, up to all of it."""
        moving = step != 0
        limits = np.where(step[moving] < 0, self.low, self.high)
        return float(((limits - x[moving]) / step[moving]).min(initial=1.0))

    def receding(self, direction: Floats) -> Floats:
        """The part of a direction along which the box has no end."""
        least = -math.inf if self.low == -math.inf else 0.0
        most = math.inf if self.high == math.inf else 0.0
        return np.clip(direction, least, most)

    def greatest_fall(self, x: Floats, slope: Floats) -> float:
        """How far a linear function can fall within the box, from x."""
        sloping = slope != 0
        lowest = np.where(slope[sloping] > 0, self.low, self.high)
        return float(slope[sloping] @ (x[sloping] - lowest))


def checked_box(bounds: Any) -> Box | None:
    """The box of the argument ``bounds``, or None if that limits nothing."""
    if bounds is None:
        return None
    given = list(bounds) if isinstance(bounds, tuple | list | np.ndarray) else []
    if len(given) != 2 or not all(map(_is_a_limit, given)):
        raise InputError(f"bounds must be two numbers, (low, high), not {bounds!r}")
    low = -math.inf if given[0] is None else float(given[0])
    high = math.inf if given[1] is None else float(given[1])
    if not low <= high or low == math.inf or high == -math.inf:
        raise InputError(f"no number lies within the bounds ({low:g}, {high:g})")
    return None if (low, high) == (-math.inf, math.inf) else Box(low, high)


def _is_a_limit(value: object) -> bool:
    return value is None or (isinstance(value, numbers.Real) and not isinstance(value, bool))
