"""Each check of a certificate, met by an answer that only that check can refuse."""

from dataclasses import replace

import numpy as np
import pytest

import submodbench as sb
from submodbench import problems as P
from submodbench._cases.case import CaseError
from submodbench._measuring.certificate import Certificate, check, check_set

Y = np.array([3.0, -1.0, 2.5, 0.5, -2.0])
CHAIN = P.Cut.grid((5,))
RTOL = 1e-6


def bounds(F, x, w):
    """From the definitions, for g = |x - Y|^2 / 2."""
    return (x - Y) @ (x - Y) / 2 + F.lovasz(x), w @ Y - w @ w / 2


def answer(F, method):
    problem = sb.Problem(P.SquaredDistance(Y), F)
    result = sb.solve(problem, method, rtol=1e-12)
    return problem, Certificate.of(result, F), result.upper, result.lower


def refusal(checker, *arguments):
    with pytest.raises(CaseError) as caught:
        checker(*arguments)
    assert caught.value.status == "wrong_certificate"
    return caught.value.reason


@pytest.mark.parametrize("method", ["l-km", "prox-gradient"])
def test_bounds_must_be_those_of_the_points(method):
    problem, proof, upper, lower = answer(CHAIN, method)
    assert (upper, lower) == pytest.approx(bounds(CHAIN, proof.x, proof.w), abs=1e-12)
    check(problem, proof, upper, lower, RTOL)
    for error in (1e-9, -1e-9):
        assert "upper bound" in refusal(check, problem, proof, upper + error, lower, RTOL)
        assert "lower bound" in refusal(check, problem, proof, upper, lower + error, RTOL)
    for bad in (np.nan, np.inf):
        assert "not finite" in refusal(check, problem, proof, bad, lower, RTOL)
        assert "not finite" in refusal(check, problem, proof, upper, bad, RTOL)
    assert "the gap" in refusal(check, problem, proof, upper, upper + 1e-12, RTOL)


@pytest.mark.parametrize("name", ["x", "w"])
@pytest.mark.parametrize("point", [np.zeros(4), np.zeros((5, 1)), np.full(5, np.nan)])
def test_points_must_be_finite_vectors(name, point):
    problem, proof, upper, lower = answer(CHAIN, "l-km")
    wrong = replace(proof, **{name: point})
    assert "finite numbers" in refusal(check, problem, wrong, upper, lower, RTOL)


def test_true_bounds_must_also_be_close():
    problem, proof, *_ = answer(CHAIN, "l-km")
    rough = replace(proof, x=proof.x + 0.01)
    upper, lower = bounds(CHAIN, rough.x, rough.w)
    needed = (upper - lower) / upper
    check(problem, rough, upper, lower, 1.1 * needed)
    assert "the gap" in refusal(check, problem, rough, upper, lower, 0.9 * needed)


@pytest.mark.parametrize("method", ["l-km", "prox-gradient"])
@pytest.mark.parametrize(
    "F", [CHAIN, CHAIN + P.PartitionCardinality([0, 1, 0, 1, 0], [1, 0, 0, 1, 0])]
)
def test_w_must_be_in_the_polytope(F, method):
    problem, proof, upper, lower = answer(F, method)
    check(problem, proof, upper, lower, RTOL)
    # The step leaves the base's hyperplane, but neither inequality from the oracle shows that.
    outside = replace(proof, w=proof.w - 1e-7 * np.sign(proof.x) * (proof.x * proof.w > 0))
    assert "not in the polytope" in refusal(check, problem, outside, upper, lower, RTOL)


def test_weights_must_be_a_convex_combination():
    # Twice one vertex less another is outside the polytope, and bounds nothing.
    problem, proof, *_ = answer(CHAIN, "l-km")
    w = 2 * CHAIN.vertex(Y) - CHAIN.vertex(-Y)
    for weights in ([2.0, -1.0], [0.0, 0.0], [1.0], [np.nan, 1.0]):
        wrong = Certificate(proof.x, w, [Y, -Y], np.array(weights))
        assert "convex" in refusal(check, problem, wrong, *bounds(CHAIN, proof.x, w), 1e3)


def test_without_a_prox_w_needs_its_vertices():
    F = P.SetFunction(5, lambda subset: len(subset) ** 0.5)
    problem, proof, upper, lower = answer(F, "l-km")
    bare = Certificate(proof.x, proof.w)
    assert "nothing shows" in refusal(check, problem, bare, upper, lower, RTOL)


@pytest.mark.parametrize(
    ("x", "w"),
    [
        ([0.0, 0, 0, 0, 0], [1.5, 0, 0, 0, 0]),  # seen along w alone
        ([1.0, 0, 0, 0, 0], [1.1, 0.5, 0.5, 0.5, 0.5]),  # seen along x alone
    ],
)
def test_the_oracle_overrules_a_faulty_prox(x, w):
    """The oracle is the unit cube's, but the prox projects onto a cube of twice the size."""
    F = P.Polytope(5, np.sign, prox=lambda y, step: y - np.clip(y, -2 * step, 2 * step))
    problem = sb.Problem(P.SquaredDistance(Y), F)
    x, w = np.array(x), np.array(w)
    reason = refusal(check, problem, Certificate(x, w), *bounds(F, x, w), 1e3)
    assert reason == "w is not in the polytope"


def test_a_witness_gives_the_lower_bound_of_another_x():
    """Without strong convexity, w is a bound only together with its own x."""
    X = np.random.default_rng(0).normal(size=(3, 5))
    problem = sb.Problem(P.LeastSquares(X, Y[:3], ridge=0), P.Norm(P.Modular(np.ones(5))))
    result = sb.solve(problem, rtol=1e-12)
    proof = Certificate.of(result, problem.F)
    rival = replace(proof, x=1.01 * proof.x, witness=proof.x)
    upper = problem.value(rival.x)
    check(problem, rival, upper, result.lower, 1e-3)
    far = replace(rival, witness=0 * proof.x)
    assert "the gap" in refusal(check, problem, far, upper, result.lower, 1e-3)


def test_a_set_is_held_to_the_same_checks():
    F = CHAIN + P.Modular(-Y)
    best = sb.minimize_set(F)
    x = np.isin(np.arange(5), best.subset).astype(float)
    proof = Certificate(x, best.w)
    check_set(F, proof, best.value, best.lower, RTOL)
    assert "not those" in refusal(check_set, F, proof, best.value - 1e-9, best.lower, RTOL)
    assert "not those" in refusal(check_set, F, proof, best.value, best.lower + 1e-9, RTOL)
    halves = replace(proof, x=x / 2)
    assert "zeros and ones" in refusal(check_set, F, halves, best.value, best.lower, RTOL)
    outside = replace(proof, w=np.maximum(best.w, 0))
    assert "polytope" in refusal(check_set, F, outside, best.value, best.lower, RTOL)
    empty = replace(proof, x=0 * x)
    assert "the gap" in refusal(check_set, F, empty, 0.0, best.lower, RTOL)
