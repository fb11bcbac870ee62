"""Total-variation prox on a path, by dynamic programming in linear time (Johnson, 2013)."""

import numpy as np

from .._types import Floats, kernel


@kernel
def chain_prox(centre: Floats, mass: Floats, down: Floats, up: Floats) -> tuple[Floats, Floats]:
    """A fall from x[i] to x[i + 1] costs ``down[i]`` a unit and a rise ``up[i]``; both end in 0."""
    n = len(centre)
    origin = min(max(centre.min(), 0.0), centre.max())  # removes an offset, and costs no digits
    # No flow exceeds this, and a far larger price would drown the data in rounding.
    most = 2 * mass.sum() * (centre.max() - centre.min())
    # The derivative of the best cost so far is piecewise linear: a deque of its knots, each with
    # the change of slope and intercept across it.
    knot, slope_jump, level_jump = np.empty(2 * n + 1), np.empty(2 * n + 1), np.empty(2 * n + 1)
    left, right = n + 1, n
    low, high = np.empty(n), np.empty(n)
    floor = ceiling = 0.0
    for i in range(n):
        pull = mass[i] * (centre[i] - origin)
        slope, level = mass[i], floor - pull
        floor = -min(down[i], most)
        while left <= right and slope * knot[left] + level < floor:
            slope, level = slope + slope_jump[left], level + level_jump[left]
            left += 1
        low[i] = (floor - level) / slope
        end_slope, end_level = mass[i], ceiling - pull
        ceiling = min(up[i], most)
        while left <= right and end_slope * knot[right] + end_level > ceiling:
            end_slope, end_level = end_slope - slope_jump[right], end_level - level_jump[right]
            right -= 1
        high[i] = (ceiling - end_level) / end_slope
        left, right = left - 1, right + 1
        knot[left], slope_jump[left], level_jump[left] = low[i], slope, level - floor
        knot[right], slope_jump[right], level_jump[right] = high[i], -end_slope, ceiling - end_level
    guide = low.copy()
    for i in range(n - 2, -1, -1):
        guide[i] = min(max(guide[i + 1], low[i]), high[i])
    return _from_pieces(guide, centre, mass, down, up)


@kernel
def _from_pieces(
    guide: Floats, centre: Floats, mass: Floats, down: Floats, up: Floats
) -> tuple[Floats, Floats]:
    """Each constant piece's exact level, and a w made of flows within their capacities."""
    n = len(guide)
    x, w = np.empty(n), np.empty(n)
    start, inflow = 0, 0.0
    for end in range(n):
        if end + 1 < n and guide[end + 1] == guide[end]:
            continue
        outflow = down[end] if end + 1 == n or guide[end] > guide[end + 1] else -up[end]
        moment, total = inflow - outflow, 0.0
        for i in range(start, end + 1):
            moment += mass[i] * (centre[i] - centre[start])
            total += mass[i]
        for i in range(start, end + 1):
            x[i] = centre[start] + moment / total
            wanted = inflow + mass[i] * (centre[i] - centre[start] - moment / total)
            flow = outflow if i == end else min(max(wanted, -up[i]), down[i])
            w[i], inflow = flow - inflow, flow
        start = end + 1
    return x, w
