"""What a solve returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from submodbench.problems._types import Floats

from ._hull import Combination, Usage

StepFields = tuple[int, float, float, int, float, float, float]  # cheaper to make than a Step


class Step(NamedTuple):
    """One iteration of a solve.

    Attributes
    ----------
    iteration : int
        Counted from 1.
    upper, lower : float
        This iteration's own bounds; the result has the best of each.
    vertices : int
        How many the subproblem held.
    subproblem_seconds, oracle_seconds : float
        Time in this iteration's subproblem, updates included, and in its oracle or prox.
    seconds : float
        Time since the solve began.
    """

    iteration: int
    upper: float
    lower: float
    vertices: int
    subproblem_seconds: float
    oracle_seconds: float
    seconds: float


@dataclass(eq=False, repr=False, kw_only=True)
class Result:
    """The best points found, and the bounds that certify them.

    Attributes
    ----------
    x, w : ndarray
        The best primal point, and the best dual point, which is in the polytope.
    upper, lower : float
        g(x) + f(x) and -g*(-w). The optimum lies between them, whatever the status.
    status : str
        ``"optimal"`` when ``upper - lower <= atol + rtol * abs(upper)``. Otherwise
        ``"iteration_limit"``, ``"time_limit"``, ``"stopped"`` (by the callback), ``"stalled"``
        (at the limit of floating point), ``"backend_failed"``, or ``"not_submodular"`` (the
        bounds contradict each other, and mean nothing).
    message : str
        The status in a sentence.
    method, backend : str
        What ran; after ``auto``, what it picked.
    refined : bool
        Whether upper bounds were refined.
    seconds : float
    """

    x: Floats
    w: Floats
    upper: float
    lower: float
    status: str
    message: str
    method: str
    backend: str
    refined: bool
    seconds: float
    _steps: list[StepFields]
    _decompose: Callable[[Floats], Combination] | None = None  # for a w found without vertices
    _combination: Combination | None = None
    _usage: Usage

    @cached_property
    def trace(self) -> list[Step]:
        """A `Step` for each iteration; ``pandas.DataFrame(trace)`` makes it a table."""
        return [Step(*fields) for fields in self._steps]

    @property
    def gap(self) -> float:
        """``upper - lower``."""
        return self.upper - self.lower

    @property
    def iterations(self) -> int:
        """The number of iterations."""
        return len(self._steps)

    @property
    def max_vertices(self) -> int:
        """The most vertices held at once."""
        return max(step.vertices for step in self.trace)

    @property
    def vertices(self) -> Floats:
        """Vertices, one a row, such that ``weights @ vertices`` is w.

        ``prox-gradient`` holds none, so its first use of this runs L-FCFW on the projection of w.
        """
        return np.array(self._decomposed().vertices)

    @property
    def weights(self) -> Floats:
        """The positive weight of each row of `vertices`. They sum to 1."""
        return self._decomposed().weights.copy()

    def sample(self, rng: np.random.Generator | int | None = None) -> Floats:
        """Draw a vertex whose expected value is w."""
        parts = self._decomposed()
        drawn = np.random.default_rng(rng).choice(len(parts.weights), p=parts.weights)
        return parts.vertices[int(drawn)].copy()

    def _decomposed(self) -> Combination:
        if self._combination is None:
            assert self._decompose is not None
            self._combination = self._decompose(self.w)
        return self._combination

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, upper={self.upper:.12g}, lower={self.lower:.12g}, "
            f"method={self.method!r}, iterations={self.iterations})"
        )
