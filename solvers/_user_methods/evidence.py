"""Turning what a user's method yields into a point that is in the polytope by construction."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from submodbench.problems import _checks
from submodbench.problems._errors import InputError
from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

from .._result import Result, details_of
from .._solve import project_closely
from .._stopping.certificate import Dual
from .._stopping.combination import Combination


class Prover:
    """Keeps what it found last time, since one iteration's evidence is much like the next's.

    Attributes
    ----------
    most_bytes
        The most that it has held of vertices and directions, which are not the method's memory.
    """

    def __init__(self, problem: ProblemView) -> None:
        self.most_bytes = 0
        self._problem = problem
        self._known: dict[bytes, tuple[bytes, Floats]] = {}  # each direction, and its vertex
        self._projection: Result | None = None

    def combination(self, directions: Sequence[Any] | Floats, weights: Any) -> Combination:
        """The combination of the oracle's own vertices, whatever the method holds."""
        shares = _checks.vector(weights, "weights", len(directions))
        if not len(shares) or shares.min() < 0 or not shares.any():
            raise InputError("a method's weights must be nonnegative and not all 0")
        entries = list(map(self._entry, directions))
        self._known = {entry[0]: entry for entry in entries}
        self.most_bytes = max(self.most_bytes, 2 * sum(map(len, self._known)))
        rows = [np.frombuffer(direction) for direction, _ in entries]
        return Combination([vertex for _, vertex in entries], rows, shares / shares.sum())

    def _entry(self, row: Any) -> tuple[bytes, Floats]:
        is_plain = type(row) is np.ndarray and row.dtype == np.float64 and row.ndim == 1
        if is_plain and (known := self._known.get(row.tobytes())):
            return known
        direction = _checks.vector(row, "each direction", self._problem.n)
        key = direction.tobytes()
        return self._known.get(key) or (key, self._problem.F.extreme_point(direction))

    def projection(self, w: Floats) -> Dual:
        """The nearest point of the polytope, which is w itself if the method is right."""
        method = "prox-gradient" if self._problem.structure.has_prox else "l-fcfw"
        self._projection = project_closely(self._problem.F, w, method, self._projection)
        details = details_of(self._projection)
        if details.combination is not None:
            return details.combination
        return self._projection.w if details.parts is None else details.parts
