"""Total-variation prox on a path, by the taut string.

The prox minimises sum(metric (x - centre)^2) / 2 plus the cost of the steps of x. A fall from x[i]
to x[i + 1] costs ``down[i]`` a unit and a rise ``up[i]``; both arrays end in 0. In the dual, the
flow from i to i + 1 lies between ``-up[i]`` and ``down[i]``, and w is its divergence.

A metric of length 1 is the same for every element, so the kernels index it with a stride of 0.
The moment of a stretch is the sum of metric (centre - base) over it, and its weight is the sum of
the metric. ``base`` is a nearby centre, so that a large common offset costs no digits.
"""

import numpy as np

from .._types import Floats, Ints
from .compiling import kernel, vector_kernel

# The scan gives up when its steps exceed the sum of these two allowances. Chosen by trial.
_SCAN_STEPS_PER_SOLVED = 5
_SCAN_STEPS_PER_ELEMENT = 2

# The funnel restarts when it has solved enough elements to pay for reading the undecided ones
# again: this many, and this many more for each of those. Chosen by trial.
_RESTART_AFTER = 4000
_RESTART_PER_UNDECIDED = 8

# The columns of a queue of the funnel, which has a row for each block of pooled elements.
_END = 0  # its last element
_PRICE = 1  # of a step after its last element
_MOMENT = 2
_WEIGHT = 3
_LEVEL = 4
_COLUMNS = 5


def chain_prox(centre: Floats, metric: Floats, down: Floats, up: Floats) -> tuple[Floats, Floats]:
    """Return x and w. Under an uneven metric they are only a guess: sums lose the light entries."""
    n = len(centre)
    x = np.empty(n)
    w = np.empty(n)
    start, inflow = _scan(centre, metric, down, up, x, w)
    if start == n:
        return x, w
    falls, rises = np.empty((2, n + 1, _COLUMNS))
    while start < n:
        start, inflow = _funnel(centre, metric, down, up, x, w, start, inflow, falls, rises)
    return x, w


@kernel
def links(n: int, edges: Ints, weights: Floats, directed: bool) -> tuple[Floats, Floats, bool]:
    """Return a graph's ``down`` and ``up``, and whether its edges join only consecutive nodes."""
    for edge in range(len(edges)):
        if abs(edges[edge, 1] - edges[edge, 0]) > 1:
            return np.zeros(0), np.zeros(0), False
    down = np.zeros(n)
    up = np.zeros(n) if directed else down
    for edge in range(len(edges)):
        i = edges[edge, 0]
        j = edges[edge, 1]
        if i < j:
            down[i] += weights[edge]
        elif j < i:
            up[j] += weights[edge]
    return down, up, True


@vector_kernel
def chain_variation(x: Floats, down: Floats, up: Floats) -> float:
    """The cost of the steps of x. A step of 0 is free, even at an infinite price."""
    total = 0.0
    following = x[1:]
    for i in range(len(following)):
        drop = x[i] - following[i]
        # Both prices are read before the test, so that the loop can use SIMD.
        falling = down[i]
        rising = up[i]
        if drop > 0:
            flow = falling
        elif drop < 0:
            flow = -rising
        else:
            flow = 0.0
        total += flow * drop
    return total


@kernel
def _scan(
    centre: Floats, metric: Floats, down: Floats, up: Floats, x: Floats, w: Floats
) -> tuple[int, float]:
    """Extend each constant piece while some level keeps all its flows within their capacities.

    Scanning ahead and coming back is quickest on noisy data, and quadratic on smooth ramps, so
    it gives up once it has looked too far. Returns where it stopped, and the flow into there.
    """
    # Unsigned indices spare numba its test for negative ones.
    one = np.uint64(1)
    n = np.uint64(len(centre))
    stride = np.uint64(1 if len(metric) > 1 else 0)
    start = np.uint64(0)
    steps = np.uint64(0)
    inflow = 0.0
    while start < n:
        # The flow out of an element is within its capacities for levels from `low` to `high`.
        # All the flows so far are within theirs for levels from `floor` to `ceiling`.
        base = centre[start]
        moment = inflow
        weight = metric[stride * start]
        reciprocal = 1.0 / weight
        floor = low = (moment - down[start]) * reciprocal
        ceiling = high = (moment + up[start]) * reciprocal
        floor_at = start
        ceiling_at = start
        ahead = start + one
        while ahead < n:
            moment += metric[stride * ahead] * (centre[ahead] - base)
            weight += metric[stride * ahead]
            reciprocal = 1.0 / weight
            low = (moment - down[ahead]) * reciprocal
            high = (moment + up[ahead]) * reciprocal
            if (low > ceiling) | (high < floor):
                break
            # Conditional expressions compile without branches, which noisy data would mispredict.
            floor_at = ahead if low >= floor else floor_at
            ceiling_at = ahead if high <= ceiling else ceiling_at
            floor = floor if floor > low else low
            ceiling = ceiling if ceiling < high else high
            ahead += one

        # The piece ends at the element that set the bound which could not be kept.
        rises = low > ceiling
        end = ceiling_at if rises else floor_at
        level = ceiling if rises else floor
        outflow = -up[end] if rises else down[end]

        steps += ahead - start
        allowance = np.uint64(_SCAN_STEPS_PER_SOLVED) * end + np.uint64(_SCAN_STEPS_PER_ELEMENT) * n
        if steps > allowance:
            break

        unclipped = inflow
        for i in range(start, end):
            unclipped += metric[stride * i] * (centre[i] - base - level)
            flow = min(max(unclipped, -up[i]), down[i])
            x[i] = base + level
            w[i] = flow - inflow
            inflow = flow
        x[end] = base + level
        w[end] = outflow - inflow
        inflow = outflow
        start = end + one
    return int(np.int64(start)), inflow


@kernel
def _funnel(
    centre: Floats,
    metric: Floats,
    down: Floats,
    up: Floats,
    x: Floats,
    w: Floats,
    start: int,
    inflow: float,
    falls: Floats,
    rises: Floats,
) -> tuple[int, float]:
    """The taut string from ``start`` on, in linear time whatever the data (as in Condat, 2017).

    Two queues of blocks cover the undecided stretch: the best x that only falls, and minus the
    best that only rises. When their first levels cross, one queue is a single block, and the
    other's first block is a piece of the answer.

    Returns where it stopped, and the flow into there. It stops early now and then, since a fresh
    start sheds the rounding in the sums and keeps the queues in the cache.
    """
    n = len(centre)
    stride = 1 if len(metric) > 1 else 0
    base = centre[start]
    began = start
    falls_front = falls_back = 0
    rises_front = rises_back = 0
    for i in range(start, n):
        weight = metric[stride * i]
        moment = weight * (centre[i] - base)
        falls_back = _pool(falls, falls_front, falls_back, i, down[i], moment, weight, inflow)
        rises_back = _pool(rises, rises_front, rises_back, i, up[i], -moment, weight, -inflow)
        while falls[falls_front, _LEVEL] > -rises[rises_front, _LEVEL]:
            can_fall = falls_back - falls_front > 1
            can_rise = rises_back - rises_front > 1
            if can_fall == can_rise:  # they cross only by rounding
                break
            if can_fall:
                end, price = _cut_off(falls, falls_front, rises, rises_front)
                falls_front += 1
                outflow = price
            else:
                end, price = _cut_off(rises, rises_front, falls, falls_front)
                rises_front += 1
                outflow = -price
            _fill(centre, metric, down, up, x, w, start, end, inflow, outflow)
            start = end + 1
            inflow = outflow
        if start - began > _RESTART_AFTER + _RESTART_PER_UNDECIDED * (i - start):
            return start, inflow
    _fill(centre, metric, down, up, x, w, start, n - 1, inflow, 0.0)
    return n, 0.0


@kernel
def _pool(
    queue: Floats,
    front: int,
    back: int,
    element: int,
    price: float,
    moment: float,
    weight: float,
    inflow: float,
) -> int:
    """Add an element, and pool adjacent violators until the levels fall; return the new ``back``.

    The queue's blocks are ``queue[front:back]``, and ``inflow`` enters the first of them.
    """
    while back > front:
        entering = queue[back - 1, _PRICE]
        if moment + (entering - price) < queue[back - 1, _LEVEL] * weight:
            inflow = entering
            break
        back -= 1
        moment += queue[back, _MOMENT]
        weight += queue[back, _WEIGHT]
    queue[back, _END] = element
    queue[back, _PRICE] = price
    queue[back, _MOMENT] = moment
    queue[back, _WEIGHT] = weight
    queue[back, _LEVEL] = (moment + (inflow - price)) / weight
    return back + 1


@kernel
def _cut_off(queue: Floats, front: int, other: Floats, only: int) -> tuple[int, float]:
    """Take a queue's first block out of the other's only one; return its end and its price."""
    price = queue[front, _PRICE]
    moment = other[only, _MOMENT] + queue[front, _MOMENT]  # the queues have opposite signs
    weight = other[only, _WEIGHT] - queue[front, _WEIGHT]
    other[only, _MOMENT] = moment
    other[only, _WEIGHT] = weight
    other[only, _LEVEL] = (moment - (price + other[only, _PRICE])) / weight
    return int(queue[front, _END]), price


@kernel
def _fill(
    centre: Floats,
    metric: Floats,
    down: Floats,
    up: Floats,
    x: Floats,
    w: Floats,
    start: int,
    end: int,
    inflow: float,
    outflow: float,
) -> None:
    """Set x on a constant piece from fresh sums, and w from flows within their capacities."""
    stride = 1 if len(metric) > 1 else 0
    base = centre[start]
    moment = inflow - outflow
    weight = 0.0
    for i in range(start, end + 1):
        moment += metric[stride * i] * (centre[i] - base)
        weight += metric[stride * i]
    level = moment / weight

    unclipped = inflow
    for i in range(start, end + 1):
        unclipped += metric[stride * i] * (centre[i] - base - level)
        flow = outflow if i == end else min(max(unclipped, -up[i]), down[i])
        x[i] = base + level
        w[i] = flow - inflow
        inflow = flow
