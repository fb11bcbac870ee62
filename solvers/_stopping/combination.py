"""The evidence that a point is in the polytope."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import daxpy

from submodbench.problems._numerics.compiling import kernel
from submodbench.problems._types import Floats


@dataclass(slots=True)
class Combination:
    """A convex combination of vertices, each with the direction that produced it.

    Until `positive` is taken, the lists may run on beyond the weights.
    """

    vertices: list[Floats]
    directions: list[Floats]
    weights: Floats

    def point(self) -> Floats:
        """The w that it adds up to."""
        total = np.zeros_like(self.vertices[0])
        for weight, vertex in zip(self.weights.tolist(), self.vertices, strict=False):
            total = daxpy(vertex, total, len(total), weight)
        return total

    def point_and_sizes(self) -> tuple[Floats, Floats]:
        """w, and the same sum of the vertices' absolute values, which sets its rounding."""
        sums = np.zeros((2, len(self.vertices[0])))
        for weight, vertex in zip(self.weights.tolist(), self.vertices, strict=False):
            _add(sums, weight, vertex)
        return sums[0], sums[1]

    def positive(self) -> "Combination":
        """The same point, from the vertices of positive weight alone."""
        kept = np.flatnonzero(self.weights).tolist()
        return Combination(
            [self.vertices[i] for i in kept], [self.directions[i] for i in kept], self.weights[kept]
        )


@kernel
def _add(sums: Floats, weight: float, vertex: Floats) -> None:
    for i in range(len(vertex)):
        sums[0, i] += weight * vertex[i]
    for i in range(len(vertex)):
        sums[1, i] += weight * abs(vertex[i])
