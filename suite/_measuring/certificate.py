"""Checking an answer from its points alone, without trusting the method that found them."""

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._cases.case import ATOL, CaseError
from ..problems._oracle import Oracle
from ..problems._problem import Problem
from ..problems._types import Floats
from ..solvers._judges import bounds_at
from ..solvers._result import Result


@dataclass
class Certificate:
    """x and w, and for a vertex method the evidence that w is in the polytope.

    w is then the combination, by ``weights``, of the oracle's vertices for ``directions``.
    """

    x: Floats
    w: Floats
    directions: list[Floats]
    weights: Floats
    witness: Floats | None = None  # the x at which w gave its bound, if not this x

    @classmethod
    def of(cls, result: Result, F: Oracle) -> "Certificate":
        x, w = result.x.ravel(), result.w.ravel()
        if F._has_prox and result._decompose is not None:
            return cls(x, w, [], np.zeros(0))
        parts = result._decomposed()
        return cls(x, w, parts.directions, parts.weights)

    def pack(self, F: Oracle) -> bytes:
        rows = [_signed_ranks(d) if F._cone else d for d in self.directions]
        buffer = io.BytesIO()
        directions = np.array(rows).reshape(-1, F.n)
        arrays: dict[str, Any] = {} if self.witness is None else {"witness": self.witness}
        arrays |= {"x": self.x, "w": self.w, "directions": directions, "weights": self.weights}
        np.savez_compressed(buffer, **arrays)
        return buffer.getvalue()


def _signed_ranks(direction: Floats) -> Floats:
    """Small integers with the same signs, order and ties, which is all that the oracle sees."""
    ranks = np.unique(np.abs(direction), return_inverse=True)[1] + 1
    return np.asarray(np.sign(direction) * ranks).astype(np.min_scalar_type(-len(direction) - 1))


def check(
    problem: Problem, certificate: Certificate, upper: float, lower: float, rtol: float
) -> None:
    """Raise `CaseError` unless the points prove the bounds, and the bounds meet the tolerance."""
    x, w = certificate.x, certificate.w
    if x.shape != (problem.n,) or w.shape != x.shape or not np.isfinite([x, w]).all():
        raise _wrong(f"x and w must be {problem.n} finite numbers each")
    if not (math.isfinite(upper) and math.isfinite(lower)):
        raise _wrong("a bound is not finite")
    member, size = _nearby_member(problem.F, certificate)
    if not np.abs(member - w).max() <= 1e-9 * size:
        raise _wrong("w is not in the polytope")
    _, true_upper, true_lower = bounds_at(problem, x, member)
    if certificate.witness is not None:
        true_lower = problem.g._lower(member, certificate.witness)
    rounding = 1e-12 * (abs(true_upper) + float(np.abs(w) @ np.abs(x))) + ATOL
    if abs(upper - true_upper) > rounding:
        raise _wrong(f"the upper bound is given as {upper:.15g}, but x gives {true_upper:.15g}")
    if abs(lower - true_lower) > 10 * rounding:
        raise _wrong(f"the lower bound is given as {lower:.15g}, but w gives {true_lower:.15g}")
    if not 0 <= upper - lower <= ATOL + rtol * abs(upper):
        raise _wrong(f"the gap {upper - lower:.3g} is not within the tolerance")


def _nearby_member(F: Oracle, certificate: Certificate) -> tuple[Floats, float]:
    """A point that is in the polytope by construction and should be w, and its scale."""
    w, weights = certificate.w, certificate.weights
    if certificate.directions:
        if len(weights) != len(certificate.directions) or not weights.min() >= 0 < weights.max():
            raise _wrong("the weights are not a convex combination")
        member, size = np.zeros(F.n), 0.0
        for weight, direction in zip(weights / weights.sum(), certificate.directions, strict=True):
            vertex = F.vertex(direction)
            member += weight * vertex
            size = max(size, float(np.abs(vertex).max()))
        return member, size
    if not F._has_prox:
        raise _wrong("nothing shows that w is in the polytope")
    # The projection is built from flows within their capacities, or from sorted blocks. One
    # inequality from the oracle guards against a fault in the prox itself.
    member = F._prox()(w, np.ones(F.n))[1]
    size = float(np.abs(F.vertex(w) if F._bounded else w).max())
    for direction in (w, certificate.x):
        if F.lovasz(direction) < w @ direction - 1e-9 * size * np.abs(direction).sum():
            raise _wrong("w is not in the polytope")
    return member, max(size, float(np.abs(member).max()))


def _wrong(reason: str) -> CaseError:
    return CaseError("wrong_certificate", reason)
