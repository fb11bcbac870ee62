"""Naming the data that costs a certificate its digits."""

import numpy as np

from .._types import Floats

_WIDE = 1e5  # a ratio of two scales whose square leaves a gap six of its sixteen digits


def widest_spread(sizes: Floats, name: str) -> str:
    """A sentence on the greatest and least positive size, if far apart. ``name`` takes an index."""
    largest = int(sizes.argmax())
    least = int(np.where(sizes > 0, sizes, np.inf).argmin())
    if not sizes[largest] > _WIDE * sizes[least]:
        return ""
    ratio = sizes[largest] / sizes[least]
    return f"{name.format(largest)} is {ratio:.0e} times as large as {name.format(least)}"


def largest_offset(means: Floats, spreads: Floats) -> str:
    """A sentence on the column of X whose mean most exceeds its spread, if it does by far."""
    ratios = np.divide(np.abs(means), spreads, out=np.zeros(len(means)), where=spreads > 0)
    column = int(ratios.argmax())
    if ratios[column] <= _WIDE:
        return ""
    return f"column {column} of X has a mean {ratios[column]:.0e} times its spread"
