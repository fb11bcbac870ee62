"""The default stopping rule: a gap relative to how far f moves the answer."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

from .certificate import Answer, Bounds, Dual, bounds_at, bounds_cross, summed
from .combination import Combination
from .gap import GapCalculator, term_sizes
from .monitor import SAME_BOUND, Monitor
from .status import Status

# These trade time against digits beyond those that make an answer optimal. All are round numbers.
_LEAST_SPARE = 20  # iterations to go on for, once the gap is acceptable
_SPARE_ENTRIES = 5000  # a vertex method goes on for as many iterations as add this many entries
_CHECK_SPACING = 16  # after a check that fails, the run grows by one part in this many
_RESCALE_GAIN = 10  # the scale is computed again each time that the gap gains a digit
_QUICK_GAP = 1e3  # a gap this many times under the acceptable needs no careful evaluation


class Precision(NamedTuple):
    """A gap of ``accept`` times the problem's scale is optimal; ``aim`` is sought while cheap."""

    accept: float = 1e-6
    aim: float = 1e-13

    def monitor(self, problem: ProblemView) -> Monitor:
        return _PrecisionMonitor(problem, self)


class _PrecisionMonitor(Monitor):
    def __init__(self, problem: ProblemView, rule: Precision) -> None:
        super().__init__(problem)
        self._rule = rule
        self._gaps = GapCalculator(problem)
        self._scale = 0.0
        self._gap_when_scaled = math.inf
        self._settle_at = math.inf  # the iteration from which an acceptable gap will do
        self._next_check_at = 0

    def due(self, iteration: int) -> bool:
        spread = self._upper - self._lower + SAME_BOUND * abs(self._upper)
        gap = min(self._least_gap, spread)
        # The scale comes from w, and is off by about the gap.
        if gap < self._gap_when_scaled / _RESCALE_GAIN:
            self._scale = self._gaps.scale(self.best_x, summed(self._dual)[1])
            self._gap_when_scaled = gap
        if self._settle_at == math.inf and gap <= self._rule.accept * self._scale:
            self._settle_at = iteration + self._spare_iterations(iteration)
        wanted = iteration >= self._settle_at or gap <= self._rule.aim * self._scale
        if not wanted or iteration < self._next_check_at:
            return False
        self._next_check_at = iteration + 1 + iteration // _CHECK_SPACING
        return True

    def _spare_iterations(self, iteration: int) -> int:
        """As many iterations again usually give all the digits, but a large hull's are dear."""
        if iteration == 1 and self.is_warm:  # it has had them
            return 0
        spare = iteration + _LEAST_SPARE
        if isinstance(self._dual, Combination):
            return min(spare, max(_LEAST_SPARE, _SPARE_ENTRIES // self._problem.n))
        return spare

    def check(self, stalled: bool = False) -> Status | None:
        dual, w = summed(self._dual)
        scale = self._gaps.scale(self.best_x, w)
        allowed = self._rule.accept * scale
        sizes = term_sizes(dual)
        x, gap = self._best_candidate(w, sizes, scale)
        bounds = bounds_at(self._problem, x, w)
        x, upper, lower = bounds

        if lower > upper and self._contradict_each_other(bounds, dual, sizes):
            self.answer = Answer(x, w, dual, upper, lower, math.inf)
            return "not_submodular"
        if self.answer is None or abs(gap) <= self.answer.gap:
            self.answer = Answer(x, w, dual, upper, min(lower, upper), abs(gap))
        gap = self.answer.gap
        if gap <= allowed or (stalled and gap <= self._gaps.negligible):
            return self._optimal_unless_refuted(self.answer)
        if stalled and self._gaps.noise(x, sizes) > min(allowed, gap):
            return "imprecise"
        return None

    def _contradict_each_other(self, bounds: Bounds, dual: Dual, sizes: Floats) -> bool:
        """Where w is nearly 0, its rounding comes from the larger numbers that cancelled in it."""
        cross_by = partial(bounds_cross, self._problem, bounds, dual)
        return cross_by(self._gaps.noise(bounds.x, sizes)) and cross_by(self._gaps.negligible)

    def _best_candidate(self, w: Floats, sizes: Floats, scale: float) -> tuple[Floats, float]:
        """The x that has the least gap with w, and that gap."""
        enough = self._rule.accept * scale / _QUICK_GAP
        best = self.best_x
        least = math.inf
        for x in self._candidates(w):
            gap = self._gaps.gap(x, w, sizes, enough)
            if gap < least:
                best = x
                least = gap
            if least <= self._rule.aim * scale:
                break
        return best, least

    def _candidates(self, w: Floats) -> list[Floats]:
        if self._concave:
            return [self._concave.gradient(w)]
        found = [self.best_x]
        if self.closest_x is not self.best_x:
            found.append(self.closest_x)
        if not self.paired and self._at_zero <= self._upper + SAME_BOUND * abs(self._upper):
            found.insert(0, np.zeros(len(w)))
        return found

    def prefer(self, points: Iterable[Floats]) -> None:
        answer = self.answer
        assert answer is not None
        sizes = term_sizes(answer.dual)
        allowed = self._rule.accept * self._gaps.scale(answer.x, answer.w)
        as_good = max(answer.gap, min(2 * answer.gap, allowed))
        for x in points:
            gap = self._gaps.gap(x, answer.w, sizes, answer.gap)
            if 0 <= gap <= as_good:
                upper = self._problem.value(x)
                lower = min(answer.lower, upper)
                self.answer = answer._replace(x=x, upper=upper, lower=lower, gap=gap)
                return
