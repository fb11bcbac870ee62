"""Objectives, norms and jobs against models written independently in CVXPY."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from support import FOUR, assert_brackets, minimum, need, subsets

import submodbench as sb
from submodbench import problems as P

RNG = np.random.default_rng(0)
N = 8
X, Y, WIDE = RNG.normal(size=(30, N)), RNG.normal(size=30), RNG.normal(size=(3, N))
BANDED = sparse.diags_array([-1, 3, -1], offsets=[-1, 0, 1], shape=(N, N), dtype=float)
B, LABELS = 3 * RNG.normal(size=N), (Y > 0).astype(int)


def softplus(x):
    return np.logaddexp(0, x).sum() + (x - B) @ (x - B) / 2


def softplus_gradient(x):
    return 1 / (1 + np.exp(-x)) + x - B


OBJECTIVES = {
    "sparse": (P.Quadratic(BANDED, B), lambda x: cp.quad_form(x, BANDED.toarray()) / 2 + B @ x),
    "diagonal": (
        P.Quadratic(np.arange(1, N + 1), B),
        lambda x: np.arange(1, N + 1) @ cp.square(x) / 2 + B @ x,
    ),
    "tall": (P.LeastSquares(X, Y, 0), lambda x: cp.sum_squares(X @ x - Y) / 2),
    "wide": (
        P.LeastSquares(WIDE, B[:3], 0.3),
        lambda x: (cp.sum_squares(WIDE @ x - B[:3]) + 0.3 * cp.sum_squares(x)) / 2,
    ),
    "sparse X": (
        P.LeastSquares(sparse.csr_matrix(X), Y, 1),
        lambda x: (cp.sum_squares(X @ x - Y) + cp.sum_squares(x)) / 2,
    ),
    "logistic": (
        P.Logistic(X, LABELS, 0.1),
        lambda x: cp.sum(cp.logistic(X @ x)) - LABELS @ (X @ x) + 0.05 * cp.sum_squares(x),
    ),
    "smooth": (
        P.Smooth(N, softplus, softplus_gradient, 1),
        lambda x: cp.sum(cp.logistic(x)) + cp.sum_squares(x - B) / 2,
    ),
}
PENALTIES = {
    "fused": (0.7 * P.Cut.grid((N,)), lambda x: 0.7 * cp.norm1(cp.diff(x))),
    "slope": (
        P.Norm(P.Cardinality(np.arange(N, 0, -1) / 8)),
        lambda x: sum(cp.sum_largest(cp.abs(x), k) for k in range(1, N + 1)) / 8,
    ),
    "groups": (
        P.Norm(P.Coverage([[0], [0], [0, 1], [1], [1, 2], [2], [2], []])),
        lambda x: cp.norm_inf(x[:3]) + cp.norm_inf(x[2:5]) + cp.norm_inf(x[4:7]),
    ),
}


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_under_every_method(objective, penalty):
    (g, smooth), (F, extension), x = OBJECTIVES[objective], PENALTIES[penalty], cp.Variable(N)
    problem, optimum = sb.Problem(g, F), minimum(smooth(x) + extension(x))
    for method in (*FOUR, "wolfe", "prox-gradient"):
        assert_brackets(sb.solve(problem, method, rtol=1e-8), optimum)
    assert_brackets(sb.solve(problem, "l-km", rtol=1e-8, refine=True), optimum)
    for method in ("away-fw", "pairwise-fw"):
        assert_brackets(sb.solve(problem, method, rtol=1e-2), optimum)
    for method, backend in (("l-km", "gurobi"), ("l-fcfw", "clarabel"), ("osm", "daqp")):
        need(backend)
        assert_brackets(sb.solve(problem, method, backend), optimum)


def test_denoising():
    problem, x = sb.instance("denoise", 32 * 32), cp.Variable((32, 32))
    noisy = -problem.g.gradient(np.zeros(1024)).reshape(32, 32)
    variation = cp.sum(cp.abs(cp.diff(x, axis=0))) + cp.sum(cp.abs(cp.diff(x, axis=1)))
    optimum = minimum(cp.sum_squares(x - noisy) / 2 + 0.1 * variation)
    assert_brackets(sb.solve(problem, rtol=1e-12), optimum)
    assert_brackets(sb.solve(problem, "l-km", rtol=1e-5, refine=True), optimum)


def in_polytope(w, F):
    rows = np.array([np.isin(range(F.n), s) for s in subsets(F.n)], dtype=float)
    return [rows @ w <= [F(s) for s in subsets(F.n)], cp.sum(w) == F(range(F.n))]


TREES = P.GraphicMatroid([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3), (3, 4)])


@pytest.mark.parametrize("F", [P.Permutation(7), P.KSimplex(7, 3), TREES], ids=repr)
@pytest.mark.parametrize("method", ["auto", "l-fcfw"])
def test_projections(F, method):
    y, w = np.exp(2 * np.random.default_rng(1).normal(size=7)), cp.Variable(7)
    minimum(cp.sum_squares(w - y), in_polytope(w, F))
    assert sb.project(y, F, method=method, rtol=1e-12).w == pytest.approx(w.value, abs=1e-5)
    divergence = minimum(cp.sum(cp.kl_div(w, y)), in_polytope(w, F))
    result = sb.project(y, F, "kl", method=method, rtol=1e-9)
    assert_brackets(result, -divergence)
    assert result.w == pytest.approx(w.value, abs=1e-3)
    assert result.weights @ result.vertices == pytest.approx(result.w, abs=1e-9)


def test_kl_projection_gives_a_loop_nothing():
    result = sb.project([1, 3, 5], P.GraphicMatroid([(0, 1), (0, 1), (1, 1)]), "kl")
    assert (result.status, result.w) == ("optimal", pytest.approx([0.25, 0.75, 0]))


@pytest.mark.parametrize("method", ["l-fcfw", "fcfw", "auto", "away-fw"])
@pytest.mark.parametrize("hessian", [None, lambda w: -(1.0 + np.arange(5)) / w**2])
def test_a_concave_function_directly(method, hessian):
    shares, w, F = (
        1.0 + np.arange(5),
        cp.Variable(5),
        P.Permutation(5) + P.Modular(np.arange(5) % 2),
    )
    h = P.Concave(5, lambda w: shares @ np.log(w), lambda w: shares / w, hessian)
    optimum = -minimum(-shares @ cp.log(w), in_polytope(w, F))
    assert_brackets(sb.solve(sb.Problem(h, F), method, rtol=1e-7), optimum)


def test_any_polytope_with_a_linear_oracle():
    cube = P.Polytope(N, lambda x: np.where(x < 0, -1, 1))
    assert sb.project(B, cube, rtol=1e-12).w == pytest.approx(np.clip(B, -1, 1))


@pytest.mark.parametrize("seed", range(8))
def test_minimize_set_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    cut = P.Cut(N, rng.integers(0, N, (12, 2)), directed=True) + P.Modular(rng.integers(-3, 3, N))
    for F in (cut, cut + P.Entropy(rng.integers(0, 2, (9, N))), P.Cut.grid((2, 4))):
        best, least = sb.minimize_set(F, rtol=1e-9), min(map(F, subsets(N)))
        assert best.status == "optimal"
        assert [best.value, F(best.subset), best.lower] == pytest.approx([least] * 3, abs=1e-7)


def test_samples_average_to_w_and_a_warm_start_saves_iterations():
    problem = sb.instance("spanning-trees", 60)
    result, rng = sb.solve(problem, "l-km"), np.random.default_rng(0)
    samples = np.array([result.sample(rng) for _ in range(3000)])
    assert set(samples.ravel()) == {0, 1}
    assert samples.mean(axis=0) == pytest.approx(result.w, abs=0.04)
    assert sb.solve(problem, "l-km", warm_start=result).iterations == 1 < result.iterations
    other = sb.Problem(problem.g, P.Simplex(60))  # the old vertices are not in this polytope
    assert_brackets(sb.solve(other, "l-km", warm_start=result), sb.solve(other).upper)


def test_sparse_and_diagonal_stay_sparse():
    n = 20_000
    banded = sparse.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    for Q in (banded, np.full(n, 2.0)):
        for size in (10, n):  # the first compiles
            corner = Q[:size] if Q.ndim == 1 else sparse.csr_array(Q)[:size, :size]
            tracemalloc.start()
            problem = sb.Problem(P.Quadratic(corner, np.sin(np.arange(size))), P.Simplex(size))
            sb.solve(problem, "l-km", max_iterations=10)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < 8 * n * 200


def test_one_huge_weight_does_not_hide_a_wrong_set():
    F = P.GraphicMatroid([[1, 2], [2, 3], [2, 3], [0, 3], [1, 3]])
    best = sb.minimize_set(F + P.Modular([-0.3, -0.4, -1, -0.9, 1e9]))
    assert best.lower <= -0.4 + 1e-9
    assert best.status != "optimal" or best.value == pytest.approx(-0.4)


def test_kl_projection_takes_its_own_zeros_back():
    result = sb.project([1, 3, 0], P.Simplex(3), "kl")
    assert (result.status, result.w) == ("optimal", pytest.approx([0.25, 0.75, 0]))


@pytest.mark.parametrize("method", ["auto", "l-km", "away-fw"])
def test_a_step_that_overflows_is_shortened(method):
    g = P.Smooth(4, lambda x: np.cosh(x).sum(), np.sinh, 1)
    result = sb.solve(sb.Problem(g, 300 * P.Permutation(4)), method)
    level = np.arcsinh(-750)  # by symmetry, every coordinate is the same
    assert_brackets(result, 4 * np.cosh(level) + 3000 * level)
