"""Wolfe's minor and major cycles on an updated Cholesky factor.

The support is a list of rows. ``factor`` is the lower Cholesky factor of G + 1 on the support,
which is positive definite exactly when those vertices are affinely independent.
"""

import numpy as np

from submodbench.problems._types import EPSILON, Floats, Ints, Mask, vector_kernel

_DEPENDENT = 1e-14  # a pivot this small, relative to its diagonal entry, is rounding


@vector_kernel
def _forward(factor: Floats, values: Floats, count: int) -> None:
    for i in range(count):
        row, total = factor[i], 0.0
        for j in range(i):
            total += row[j] * values[j]
        values[i] = (values[i] - total) / row[i]


@vector_kernel
def _backward(factor: Floats, values: Floats, count: int) -> None:
    for i in range(count - 1, -1, -1):
        row = factor[i]
        solved = values[i] = values[i] / row[i]
        for j in range(i):
            values[j] -= row[j] * solved


@vector_kernel
def _slopes(gram: Floats, offsets: Floats, weights: Floats, support: Ints, count: int) -> Floats:
    """G y + q. Summing the support's rows keeps vertices of no weight cheap for OSM."""
    slopes = np.empty(len(weights))
    for other in range(len(slopes)):
        slopes[other] = offsets[other]
    for place in range(count):
        row, weight = gram[support[place]], weights[support[place]]
        for other in range(len(slopes)):
            slopes[other] += weight * row[other]
    return slopes


@vector_kernel
def _leave(factor: Floats, support: Ints, count: int, place: int) -> int:
    """Delete a row of the factor and restore its triangle by Givens rotations."""
    cosines, sines = np.empty(count), np.empty(count)
    for i in range(place, count - 1):
        support[i] = support[i + 1]
        source, row = factor[i + 1], factor[i]
        for j in range(place):
            row[j] = source[j]
        carried = source[place]
        for j in range(place, i):
            row[j] = cosines[j] * carried + sines[j] * source[j + 1]
            carried = cosines[j] * source[j + 1] - sines[j] * carried
        row[i] = np.sqrt(carried * carried + source[i + 1] * source[i + 1])
        cosines[i], sines[i] = carried / row[i], source[i + 1] / row[i]
    return count - 1


@vector_kernel
def _move(
    weights: Floats, support: Ints, count: int, step: Floats, most: float
) -> tuple[int, float]:
    """Go along ``step`` up to ``most``; return the place that hit 0 first, or -1, and how far."""
    blocked = -1
    for place in range(count):
        if step[place] < 0 and weights[support[place]] <= -most * step[place]:
            most, blocked = -weights[support[place]] / step[place], place
    for place in range(count):
        weights[support[place]] = max(weights[support[place]] + most * step[place], 0.0)
    if blocked >= 0:
        weights[support[blocked]] = 0.0
    return blocked, most


@vector_kernel
def _enter(
    gram: Floats, offsets: Floats, weights: Floats, factor: Floats, support: Ints, count: int,
    vertex: int,
) -> int:  # fmt: skip
    """Add a vertex. If it depends on the support, trade weight until one leaves (Carathéodory)."""
    while True:
        row = factor[count]
        for place in range(count):
            row[place] = gram[vertex, support[place]] + 1
        _forward(factor, row, count)
        pivot = diagonal = gram[vertex, vertex] + 1
        for place in range(count):
            pivot -= row[place] * row[place]
        support[count] = vertex
        if pivot > _DEPENDENT * diagonal:
            row[count] = np.sqrt(pivot)
            return count + 1
        _backward(factor, row, count)
        row[count], rise = -1.0, 0.0
        for place in range(count + 1):
            slope = offsets[support[place]]
            for other in range(len(weights)):
                slope += gram[support[place], other] * weights[other]
            rise += row[place] * slope
        if rise > 0:
            for place in range(count + 1):
                row[place] = -row[place]
        blocked = _move(weights, support, count + 1, row, 1e30)[0]
        if blocked < 0 or blocked == count:
            return count
        count = _leave(factor, support, count, blocked)


@vector_kernel
def _minor_cycles(
    slopes: Floats, weights: Floats, factor: Floats, support: Ints, count: int
) -> int:
    """Head for the minimum over the support's affine hull, dropping vertices that block.

    The step is solved from the true slopes, so it also corrects earlier rounding. Along it the
    differences between the support's slopes shrink in proportion, so they are not recomputed.
    """
    step, ones = np.empty(count), np.empty(count)
    level, remaining = 0.0, 1.0
    for place in range(count):
        level += weights[support[place]] * slopes[support[place]]
    while count > 1:
        for place in range(count):
            step[place], ones[place] = remaining * (slopes[support[place]] - level), 1.0
        overlap = length = 0.0
        for i in range(count):  # two forward substitutions in one pass
            row, first, second = factor[i], 0.0, 0.0
            for j in range(i):
                first += row[j] * step[j]
                second += row[j] * ones[j]
            step[i], ones[i] = (step[i] - first) / row[i], (1 - second) / row[i]
            overlap += ones[i] * step[i]
            length += ones[i] * ones[i]
        for place in range(count):
            step[place] = ones[place] * (overlap / length) - step[place]
        _backward(factor, step, count)
        blocked, taken = _move(weights, support, count, step, 1.0)
        if blocked < 0:
            break
        count, remaining = _leave(factor, support, count, blocked), remaining * (1 - taken)
    total = 0.0
    for place in range(count):
        total += weights[support[place]]
    for place in range(count):
        weights[support[place]] /= total
    return count


@vector_kernel
def settle(
    gram: Floats, offsets: Floats, weights: Floats, factor: Floats, support: Ints, chosen: Mask
) -> int:
    """Factor the ``chosen`` vertices afresh and run minor cycles; return the support's size."""
    count = len(weights) * 0  # a literal 0 would make numba compile each callee twice
    for vertex in range(len(weights)):
        if chosen[vertex]:
            count = _enter(gram, offsets, weights, factor, support, count, vertex)
    slopes = _slopes(gram, offsets, weights, support, count)
    return _minor_cycles(slopes, weights, factor, support, count)


@vector_kernel
def optimise(
    gram: Floats, offsets: Floats, weights: Floats, factor: Floats, support: Ints, count: int,
    cycles: int,
) -> int:  # fmt: skip
    """Bring in the most violated vertex until none is, at most ``cycles`` times.

    ``count`` is the size of the factored support, or 0 to factor the positive weights first.
    """
    size = len(weights)
    inside, refactored = np.empty(size, np.bool_), count == 0
    if refactored:
        best, least, warm = 0, 1e300, False
        for vertex in range(size):
            inside[vertex] = weights[vertex] > 0
            warm |= inside[vertex]
            if gram[vertex, vertex] / 2 + offsets[vertex] < least:
                best, least = vertex, gram[vertex, vertex] / 2 + offsets[vertex]
        if not warm:
            weights[best], inside[best] = 1.0, True
        count = settle(gram, offsets, weights, factor, support, inside)
    for _ in range(cycles):
        level = magnitude = 0.0
        low, high, lowest, entering = 1e300, -1e300, 1e300, -1
        for vertex in range(size):
            inside[vertex] = False
        for place in range(count):
            inside[support[place]] = True
        slopes = _slopes(gram, offsets, weights, support, count)
        for vertex in range(size):
            slope = slopes[vertex]
            if inside[vertex]:
                level += weights[vertex] * slope
                magnitude = max(magnitude, gram[vertex, vertex] + abs(offsets[vertex]))
                low, high = min(low, slope), max(high, slope)
            elif slope < lowest:
                lowest, entering = slope, vertex
        if high - low > 1e-12 * (1 + magnitude) and not refactored:  # the factor has drifted
            count, refactored = settle(gram, offsets, weights, factor, support, inside), True
            continue
        if lowest >= level - (high - low) - 2 * EPSILON * magnitude:
            break
        count = _enter(gram, offsets, weights, factor, support, count, entering)
        if weights[entering]:  # it was dependent, so weights have moved
            slopes = _slopes(gram, offsets, weights, support, count)
        count = _minor_cycles(slopes, weights, factor, support, count)
        if not weights[entering]:  # its violation was only rounding
            break
    return count


@vector_kernel
def renumber(factor: Floats, support: Ints, count: int, dropped: Ints) -> int:
    """Follow the deletion of rows from the subproblem."""
    for vertex in dropped[::-1]:
        for place in range(count - 1, -1, -1):
            if support[place] == vertex:
                count = _leave(factor, support, count, place)
            elif support[place] > vertex:
                support[place] -= 1
    return count
