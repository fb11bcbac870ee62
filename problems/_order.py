"""The greedy order, and least squares over the cone of points that share an order."""

import numpy as np

from ._types import Floats, Ints, kernel


def greedy_order(x: Floats) -> Ints:
    """Indices by decreasing x, ties by increasing index."""
    # numpy's SIMD sort is several times faster than its stable one, so ties are mended after.
    return _reverse_and_break_ties(x, x.argsort())


@kernel
def _reverse_and_break_ties(x: Floats, ascending: Ints) -> Ints:
    n = len(x)
    order = np.empty(n, np.int64)
    tied = False
    previous = np.nan
    for position in range(n):
        element = ascending[n - 1 - position]
        order[position] = element
        tied |= x[element] == previous
        previous = x[element]
    if tied:
        run_of = np.empty(n, np.int64)
        start = 0
        for position in range(n):
            if x[order[position]] != x[order[start]]:
                start = position
            run_of[order[position]] = start
            ascending[position] = position  # reused: the next free place of each run
        for element in range(n):
            order[ascending[run_of[element]]] = element
            ascending[run_of[element]] += 1
    return order


@kernel
def isotonic(order: Ints, centre: Floats, mass: Floats, slope: Floats) -> tuple[Floats, Floats]:
    """Minimise sum(mass (x - centre)^2 / 2 + slope x) over x that decrease along ``order``.

    Returns x and w = mass (centre - x). Each block is held relative to its first centre, so w
    keeps its digits even when the centres dwarf the slopes.
    """
    n = len(order)
    starts = np.empty(n + 1, np.int64)
    base, moment, total = np.empty(n), np.empty(n), np.empty(n)
    top = -1
    for position in range(n):
        element = order[position]
        top += 1
        starts[top], base[top] = position, centre[element]
        moment[top], total[top] = -slope[element], mass[element]
        while top and (
            base[top] - base[top - 1] >= moment[top - 1] / total[top - 1] - moment[top] / total[top]
        ):
            moment[top - 1] += moment[top] + total[top] * (base[top] - base[top - 1])
            total[top - 1] += total[top]
            top -= 1
    starts[top + 1] = n
    x, w = np.empty(n), np.empty(n)
    for block in range(top + 1):
        shift = moment[block] / total[block]
        # A second pass removes the rounding that merging gathered.
        left_over = 0.0
        for element in order[starts[block] : starts[block + 1]]:
            w[element] = mass[element] * (centre[element] - base[block] - shift)
            left_over += w[element] - slope[element]
        left_over /= total[block]
        for element in order[starts[block] : starts[block + 1]]:
            x[element] = base[block] + (shift + left_over)
            w[element] -= mass[element] * left_over
    return x, w
