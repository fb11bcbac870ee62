"""Checking an answer from its points alone, without trusting the method that found them."""

import io
import math
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from .._cases.case import ATOL, CaseError
from ..problems._contracts.oracle import Oracle, Submodular, structure_of
from ..problems._problem import Problem, ProblemView
from ..problems._proxes.sums import exact_proxes
from ..problems._types import Floats
from ..solvers._proximal.block_ascent import sweeps
from ..solvers._proximal.dual_points import without_dear_factor
from ..solvers._result import Result, combination_of, details_of
from ..solvers._stopping.certificate import bounds_at

# Allowances for rounding, each relative to the size of what is compared. They are round numbers,
# and the one for a bound is far below any tolerance that a case can meet.
_MEMBERSHIP = 1e-9
_BOUND = 1e-12
_LOWER_BOUND_MARGIN = 10  # it is taken at a point near w, and through a solve with the Hessian

# When block ascent has projected w.
_PROJECTED = 1e-14
_MOST_SWEEPS = 500


@dataclass
class Certificate:
    """x and w, with whatever shows that w is in the polytope.

    Attributes
    ----------
    directions, weights
        For a vertex method: w is the combination, by the weights, of the oracle's vertices for
        the directions. They are empty if a prox found w.
    parts
        A guess at w's share in each of F's exact proxes.
    witness
        The x at which w gave its bound, if not this x.
    """

    x: Floats
    w: Floats
    directions: list[Floats] = field(default_factory=list)
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    parts: Floats | None = None
    witness: Floats | None = None

    @classmethod
    def of(cls, result: Result, F: Oracle) -> "Certificate":
        x = result.x.ravel()
        w = result.w.ravel()
        details = details_of(result)
        if structure_of(F).has_prox and details.decompose is not None:
            return cls(x, w, parts=details.parts)
        combination = combination_of(result)
        return cls(x, w, combination.directions, combination.weights)

    def pack(self, F: Oracle) -> bytes:
        """The contents of its .npz file in a results folder."""
        rows = [_signed_ranks(d) if structure_of(F).cone else d for d in self.directions]
        arrays: dict[str, Any] = {
            "parts": self.parts,
            "witness": self.witness,
            "x": self.x,
            "w": self.w,
            "directions": np.array(rows).reshape(-1, F.n),
            "weights": self.weights,
        }
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **{name: a for name, a in arrays.items() if a is not None})
        return buffer.getvalue()


def _signed_ranks(direction: Floats) -> Floats:
    """Small integers with the same signs, order and ties, which is all that the oracle sees."""
    ranks = np.unique(np.abs(direction), return_inverse=True)[1] + 1
    return np.asarray(np.sign(direction) * ranks).astype(np.min_scalar_type(-len(direction) - 1))


def check(
    problem: Problem, certificate: Certificate, upper: float, lower: float, rtol: float
) -> None:
    """Raise `CaseError` unless the points prove the bounds, and the bounds meet the tolerance."""
    x = certificate.x
    w = certificate.w
    if x.shape != (problem.n,) or w.shape != x.shape or not np.isfinite([x, w]).all():
        raise _wrong(f"x and w must be {problem.n} finite numbers each")
    if not (math.isfinite(upper) and math.isfinite(lower)):
        raise _wrong("a bound is not finite")

    member, _ = _proven_member(problem.F, certificate)
    # A dear factor is spared unless the bound turns out to need it.
    view = ProblemView.of(problem)
    spared = without_dear_factor(view)
    true_upper, true_lower = _bounds(spared, certificate, member)
    rounding = _BOUND * (abs(true_upper) + float(np.abs(w) @ np.abs(x))) + ATOL
    if spared.g is not view.g and abs(lower - true_lower) > _LOWER_BOUND_MARGIN * rounding:
        true_upper, true_lower = _bounds(view, certificate, member)
    if not abs(upper - true_upper) <= rounding < math.inf:
        raise _wrong(f"the upper bound is given as {upper:.15g}, but x gives {true_upper:.15g}")
    if abs(lower - true_lower) > _LOWER_BOUND_MARGIN * rounding:
        raise _wrong(f"the lower bound is given as {lower:.15g}, but w gives {true_lower:.15g}")
    if not 0 <= upper - lower <= ATOL + rtol * abs(upper):
        raise _wrong(f"the gap {upper - lower:.3g} is not within the tolerance")


def _bounds(problem: ProblemView, certificate: Certificate, w: Floats) -> tuple[float, float]:
    if certificate.witness is None:
        return bounds_at(problem, certificate.x, w)[1:]
    return problem.value(certificate.x), problem.lower_bound(w, certificate.witness)


def check_set(
    F: Submodular, certificate: Certificate, value: float, lower: float, rtol: float
) -> None:
    """The same for set minimisation, where x marks the set and the bound is sum(min(w, 0))."""
    x = certificate.x
    w = certificate.w
    if x.shape != (F.n,) or w.shape != x.shape or not np.isin(x, (0, 1)).all():
        raise _wrong(f"x must be {F.n} zeros and ones, and w as many numbers")

    member, size = _proven_member(F, certificate)
    rounding = _BOUND * float(np.abs(w).sum() + size) + ATOL
    if not abs(F(x > 0) - value) + abs(np.minimum(member, 0).sum() - lower) <= rounding:
        raise _wrong("the bounds are not those of the set and of w")
    if not value - lower <= rounding + rtol * abs(value):
        raise _wrong(f"the gap {value - lower:.3g} is not within the tolerance")


def _proven_member(F: Oracle, certificate: Certificate) -> tuple[Floats, float]:
    """A point that is in the polytope by construction and is w to rounding, and its scale."""
    if certificate.directions:
        member, size = _combined(F, certificate.directions, certificate.weights)
    elif structure_of(F).has_prox:
        member = _projected(F, certificate.w, certificate.parts)
        size = max(_check_against_oracle(F, certificate), float(np.abs(member).max()))
    else:
        raise _wrong("nothing shows that w is in the polytope")
    if not np.abs(member - certificate.w).max() <= _MEMBERSHIP * size:
        raise _wrong("w is not in the polytope")
    return member, size


def _combined(F: Oracle, directions: list[Floats], weights: Floats) -> tuple[Floats, float]:
    """The combination of the directions' vertices, and the largest entry among them."""
    if len(weights) != len(directions) or not weights.min() >= 0 < weights.max():
        raise _wrong("the weights are not a convex combination")
    member = np.zeros(F.n)
    size = 0.0
    for weight, direction in zip(weights / weights.sum(), directions, strict=True):
        vertex = F.vertex(direction)
        member += weight * vertex
        size = max(size, float(np.abs(vertex).max()))
    return member, size


def _projected(F: Oracle, w: Floats, parts: Floats | None) -> Floats:
    """The projection of w, which is built from flows within their capacities or sorted blocks."""
    unit_metric = np.ones(1)
    proxes = exact_proxes(F, uniform_metric=True)
    if len(proxes) == 1:
        return proxes[0](w, unit_metric)[1]
    if parts is not None and len(parts) != len(proxes) and structure_of(F).any_metric:
        proxes = exact_proxes(F, uniform_metric=False)  # as the solve had them
    guess = parts if parts is not None and parts.shape == (len(proxes), F.n) else None
    for sweep in islice(sweeps(F, proxes, w, unit_metric, guess), _MOST_SWEEPS):
        member: Floats = sweep.parts.sum(axis=0)
        if np.abs(member - w).max() <= _PROJECTED * np.abs(sweep.parts).max():
            break
    return member


def _check_against_oracle(F: Oracle, certificate: Certificate) -> float:
    """Require w.d <= f(d) in two directions d, and return the scale of the polytope.

    The same prox may have found w and projected it, so this guards against a fault in the prox.
    """
    w = certificate.w
    size = float(np.abs(F.vertex(w) if structure_of(F).bounded else w).max())
    for direction in (w, certificate.x):
        if F.lovasz(direction) < w @ direction - _MEMBERSHIP * size * np.abs(direction).sum():
            raise _wrong("w is not in the polytope")
    return size


def _wrong(reason: str) -> CaseError:
    return CaseError("wrong_certificate", reason)
