"""A prox for any polytope: its own, block ascent on its terms, or else L-KM run to the end."""

import math
from time import perf_counter

import numpy as np

from submodbench.problems._bounds import Box
from submodbench.problems._contracts.oracle import Oracle, structure_of, terms_of
from submodbench.problems._contracts.structure import Prox
from submodbench.problems._errors import UnsupportedError
from submodbench.problems._functions.norm import without_norms
from submodbench.problems._objectives.squared_distance import SquaredDistance
from submodbench.problems._problem import Problem, ProblemView
from submodbench.problems._proxes.sums import exact_proxes, l1_weights
from submodbench.problems._types import EPSILON, Floats

from .._kelley.l_km import cutting_plane
from .._kelley.memory import keep_tight
from .._kelley.refine import can_refine
from .._run import Run, Start, run_to_the_end
from .._stopping.combination import Combination
from .._stopping.precision import Precision
from .block_ascent import sweeps
from .momentum import Momentum

# When block ascent has done enough for one step. Round numbers.
_SHARE_OF_MOVE = 0.02  # the gap, over the squared distance from the last answer
_MOST_SWEEPS = 300

_TO_ROUNDING = Precision(1e-15, 1e-15)


def prox_of(F: Oracle, uniform_metric: bool, outer: Run) -> Prox:
    """The best prox there is, within the bounds of ``outer``.

    Its w is in the polytope, even if time runs out. What the bounds hold back is not in w.
    """
    box = outer.problem.box
    if box is None:
        return free_prox_of(F, uniform_metric, outer)
    if box.low >= 0 and structure_of(F).bounded:
        F = without_norms(F)
    inner = free_prox_of(F, uniform_metric, outer)
    return Clipped(inner, box) if _may_clip(F, box) else BoxAscent(inner, F, box, outer.deadline)


def _may_clip(F: Oracle, box: Box) -> bool:
    """Whether clipping keeps each subgradient of f one, as it does if it keeps f's cone."""
    for _, term in terms_of(F):
        known = structure_of(term)
        is_l1 = l1_weights(term) is not None
        keeps_signs = box.low <= 0 <= box.high
        keeps_magnitudes = box.low == -box.high or (is_l1 and keeps_signs)
        if not (known.cone == "order" or (known.cone == "magnitude" and keeps_magnitudes)):
            return False
    return True


class Clipped:
    """A prox, and then the nearest point of a box."""

    def __init__(self, inner: Prox, box: Box) -> None:
        self.inner = inner
        self.box = box

    def __call__(self, centre: Floats, metric: Floats) -> tuple[Floats, Floats]:
        x, w = self.inner(centre, metric)
        return self.box.clip(x), w


class BoxAscent(Clipped):
    """Accelerated ascent on the box's multiplier, where clipping alone is not exact.

    Like `BlockProx`, each call goes on from the last.
    """

    def __init__(self, inner: Prox, F: Oracle, box: Box, deadline: float) -> None:
        super().__init__(inner, box)
        self._F = F
        self._deadline = deadline
        self._x = np.zeros(F.n)
        self._normal = np.zeros(F.n)

    def __call__(self, centre: Floats, metric: Floats) -> tuple[Floats, Floats]:
        momentum = Momentum()
        ahead = self._normal
        for _ in range(_MOST_SWEEPS):
            free, w = self.inner(centre - ahead / metric, metric)
            pushed = free + ahead / metric
            x = self.box.clip(pushed)
            normal = metric * (pushed - x)
            step = normal - self._normal
            self._normal = normal
            # Away from the limits the inner prox's own x has the exact ties.
            x = np.where(normal == 0, self.box.clip(free), x)
            support = self._F.support_value(x)
            gap = (
                support
                - float(w @ x)
                + float((normal - ahead) ** 2 @ np.broadcast_to(1 / metric, len(x)))
            )
            if _is_close(gap, x, self._x, w, support, metric) or perf_counter() > self._deadline:
                break
            if ((ahead - normal) / metric) @ step > 0:  # momentum points downhill
                momentum.restart()
            ahead = normal + momentum.next_factor() * step
        self._x = x
        return x, w


def _is_close(
    gap: float, x: Floats, last_x: Floats, w: Floats, support: float, metric: Floats
) -> bool:
    """Whether the gap of an inexact prox is small beside the move that it makes."""
    move = x - last_x
    rounding = 16 * EPSILON * (abs(support) + float(np.abs(w) @ np.abs(x)))
    return gap <= _SHARE_OF_MOVE * float((metric * move) @ move) + rounding < math.inf


def blocks_of(prox: Prox) -> "BlockProx | None":
    """The block ascent inside a prox, if it has one."""
    inner = prox.inner if isinstance(prox, Clipped) else prox
    return inner if isinstance(inner, BlockProx) else None


def is_exact(prox: Prox) -> bool:
    """Whether one call solves its problem to rounding, without iterating."""
    inner = prox.inner if type(prox) is Clipped else prox
    return not isinstance(inner, BlockProx | BoxAscent | _KelleyProx)


def free_prox_of(F: Oracle, uniform_metric: bool, outer: Run) -> Prox:
    """The same as `prox_of`, with no bounds."""
    known = structure_of(F)
    if known.has_prox and (uniform_metric or known.any_metric):
        proxes = exact_proxes(F, uniform_metric)
        return proxes[0] if len(proxes) == 1 else BlockProx(F, proxes, outer.deadline)
    if not known.bounded:
        raise UnsupportedError(
            "beside an infinite weight, every term of F needs an exact prox"
            + (", and with missing samples a built-in one" if known.has_prox else "")
        )
    return _KelleyProx(F, outer)


class BlockProx:
    """Each call goes on from the last, until its error is small beside the move it makes.

    Attributes
    ----------
    parts
        The blocks of the last w.
    sweeps, last_sweeps
        How many it has made in all, and in the last call.
    """

    def __init__(self, F: Oracle, proxes: list[Prox], deadline: float) -> None:
        self._F = F
        self._proxes = proxes
        self._deadline = deadline
        self._x = np.zeros(F.n)
        self.parts: Floats | None = None
        self.sweeps = 0
        self.last_sweeps = 0

    def __call__(self, centre: Floats, metric: Floats) -> tuple[Floats, Floats]:
        self.last_sweeps = 0
        for x, parts, support, gap in sweeps(self._F, self._proxes, centre, metric, self.parts):
            self.last_sweeps += 1
            w = parts.sum(axis=0)
            close = _is_close(gap, x, self._x, w, support, metric)
            if close or self.last_sweeps == _MOST_SWEEPS or perf_counter() > self._deadline:
                break
        self.sweeps += self.last_sweeps
        self.parts = parts
        self._x = x
        return x, w


def evidence(prox: Prox, w: Floats) -> Floats:
    """w, or for a sum of blocks the rows that show it to be in the polytope, or nearly."""
    blocks = blocks_of(prox)
    if blocks is None or blocks.parts is None:
        return w
    return np.vstack([w - blocks.parts[1:].sum(axis=0), blocks.parts[1:]])


class _KelleyProx:
    """L-KM on the prox's own problem, from the vertices that the last call ended with."""

    def __init__(self, F: Oracle, outer: Run) -> None:
        self._F = F
        self._outer = outer
        self._start: Start | None = None

    def __call__(self, centre: Floats, metric: Floats) -> tuple[Floats, Floats]:
        problem = ProblemView.of(Problem(SquaredDistance(centre, metric), self._F))
        now = perf_counter()
        options = self._outer.options._replace(
            rule=_TO_ROUNDING,
            max_iterations=math.inf,
            time_limit=self._outer.deadline - now,
            callback=None,
            refine=can_refine(problem),
            warm_start=self._start,
        )
        run = Run(problem, options, now)
        run_to_the_end(cutting_plane(run, "primal", keep_tight))
        answer = run.answer
        assert isinstance(answer.dual, Combination)
        self._start = Start(answer.x, answer.dual)
        return answer.x, answer.w
