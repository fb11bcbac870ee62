"""Total-variation prox on a path.

A fall from x[i] to x[i + 1] costs ``down[i]`` a unit and a rise ``up[i]``; both end in 0.
"""

import numpy as np

from .._types import Floats, Ints, kernel, vector_kernel

_MASS_RANGE = 1e7  # the programme's running sums of masses lose the smaller ones beyond this


def chain_prox(
    centre: Floats, mass: Floats, down: Floats, up: Floats
) -> tuple[Floats, Floats] | None:
    """None if neither algorithm suits the data."""
    x, w = np.empty(len(centre)), np.empty(len(centre))
    if _taut_string(centre, mass, down, up, x, w):
        return x, w
    if mass.max() > _MASS_RANGE * mass.min():
        return None
    return _programme(centre, np.resize(mass, len(centre)), down, up)


@kernel
def links(n: int, edges: Ints, weights: Floats, directed: bool) -> tuple[Floats, Floats, bool]:
    """``down`` and ``up``, and whether the graph is a path at all."""
    for edge in range(len(edges)):
        if abs(edges[edge, 1] - edges[edge, 0]) > 1:
            return np.zeros(0), np.zeros(0), False
    down = np.zeros(n)
    up = np.zeros(n) if directed else down
    for edge in range(len(edges)):
        i, j = edges[edge, 0], edges[edge, 1]
        if i != j:
            (down if i < j else up)[min(i, j)] += weights[edge]
    return down, up, True


@vector_kernel
def chain_variation(x: Floats, down: Floats, up: Floats) -> float:
    total, following = 0.0, x[1:]
    for i in range(len(following)):
        drop, falling, rising = x[i] - following[i], down[i], up[i]
        total += (falling if drop > 0 else -rising if drop < 0 else 0.0) * drop
    return total


@kernel
def _taut_string(
    centre: Floats, mass: Floats, down: Floats, up: Floats, x: Floats, w: Floats
) -> bool:
    """Extend each constant piece while some level keeps all its flows within their capacities.

    Scanning ahead and coming back is quickest on noisy data, and quadratic on smooth ramps, so
    it gives up, and returns False, once it has looked too far.
    """
    one = np.uint64(1)
    n, stride = np.uint64(len(centre)), np.uint64(len(mass) > 1)
    start, inflow, looked = np.uint64(0), 0.0, np.uint64(0)
    while start < n:
        base, moment, total = centre[start], inflow, 0.0
        floor, ceiling, floor_at, ceiling_at = -np.inf, np.inf, start, start
        ahead, low, high = start, 0.0, 0.0
        while ahead < n:
            moment += mass[stride * ahead] * (centre[ahead] - base)
            total += mass[stride * ahead]
            share = 1.0 / total
            low, high = (moment - down[ahead]) * share, (moment + up[ahead]) * share
            if (low > ceiling) | (high < floor):
                break
            floor_at = ahead if low >= floor else floor_at
            ceiling_at = ahead if high <= ceiling else ceiling_at
            floor, ceiling = (floor if floor > low else low), (ceiling if ceiling < high else high)
            ahead += one
        rises = low > ceiling
        end, level = (ceiling_at, ceiling) if rises else (floor_at, floor)
        outflow = -up[end] if rises else down[end]
        looked += ahead - start
        if looked > np.uint64(16) * end + np.uint64(3) * n:
            return False
        wanted = inflow
        for i in range(start, end):
            wanted += mass[stride * i] * (centre[i] - base - level)
            flow = min(max(wanted, -up[i]), down[i])
            x[i], w[i], inflow = base + level, flow - inflow, flow
        x[end], w[end], inflow = base + level, outflow - inflow, outflow
        start = end + one
    return True


@kernel
def _programme(centre: Floats, mass: Floats, down: Floats, up: Floats) -> tuple[Floats, Floats]:
    """Dynamic programming, in linear time whatever the data (Johnson, 2013)."""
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
