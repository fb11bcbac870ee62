"""The bounds and the error of x, against rational arithmetic, over wide ranges of the data."""

import math
from fractions import Fraction

import exact
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression

import submodbench as sb
from submodbench.problems import Cardinality, Coverage, Cut, Modular, Norm, Smooth

KINDS = ["rising", "chain", "graph", "cardinality", "coverage", "slope", "l1", "modular", "sum"]
ROUNDING = 64 * np.finfo(float).eps  # of the sizes that docs/mathematics.md names


def rising(n):
    return Cut(n, [(i, i + 1) for i in range(n - 1)], [math.inf] * (n - 1), directed=True)


def l1(n):
    return Norm(Cardinality(np.ones(n)))


def draw(seed, kind, decades, missing=False):
    """y, the weights, F without l1, and the weight of l1."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))

    def spread(count):
        return 10 ** rng.uniform(-decades / 2, decades / 2, count)

    unit, force = 10 ** rng.uniform(-8, 8, 2)
    y = unit * (rng.normal(size=n) + rng.choice([0, 0, 1e6]))
    weights = force / unit * spread(n)
    if missing:
        weights[rng.permutation(n)[: n // 2]] = 0
    graph = Cut(n, rng.integers(0, n, (2 * n, 2)), force * spread(2 * n), bool(rng.integers(2)))
    falling = Cardinality(np.sort(force * spread(n))[::-1])
    F = {
        "rising": rising(n),
        "chain": force * Cut.grid((n,)),
        "cardinality": falling,
        "coverage": Coverage(rng.integers(0, n, (n, 2)), force * spread(n)),
        "slope": Norm(falling),
        "modular": graph + Modular(force * spread(n) * rng.normal(size=n)),
        "sum": graph + falling,
    }.get(kind, graph)
    return y, weights, F, force * spread(1)[0] * (kind == "l1")


def judge(y, weights, F, sparsity, bounds=None, **options):
    x, optimum = exact.solution(y, weights, F, sparsity, bounds)
    whole = F + sparsity * l1(len(y)) if sparsity else F
    result = sb.prox(y, whole, weights=weights, bounds=bounds, **options)
    assert result.status != "not_submodular"
    forces = np.abs(result.w) + np.abs(np.nan_to_num(whole.subgradient(result.x), 0, 0, 0))
    size = abs(result.upper) + forces.sum() * max(np.abs(result.x).max(), np.abs(y).max())
    size += 1e-150  # for the weight that stands in for none
    assert result.lower - ROUNDING * size <= optimum <= result.upper + ROUNDING * size
    square = sum((Fraction(found) - right) ** 2 for found, right in zip(result.x, x, strict=True))
    assert math.sqrt(square) <= result.x_error
    return result, np.array(x, float)


SEEDS = st.integers(0, 2**32)
DECADES = st.sampled_from([0, 4, 14, 30])
ENDS = st.sampled_from([{}, {}, {"rtol": 1e-9}, {"max_iterations": 2}, {"time_limit": 0}])


@settings(max_examples=300)
@given(SEEDS, st.sampled_from(KINDS), DECADES, ENDS, st.sampled_from(["auto", "l-km", "away-fw"]))
def test_the_bounds_hold_the_exact_optimum(seed, kind, decades, end, method):
    method = "auto" if kind == "rising" else method
    judge(*draw(seed, kind, decades), method=method, **{"max_iterations": 200} | end)


@settings(max_examples=150)
@example(16, "graph", 14, {})  # flows that cancel are a hundred million times w
@given(SEEDS, st.sampled_from(["rising", "chain", "graph", "slope", "l1"]), DECADES, ENDS)
def test_they_do_beside_missing_samples(seed, kind, decades, end):
    result, _ = judge(*draw(seed, kind, decades, missing=True), **end)
    assert result.lower > -math.inf


@settings(max_examples=100)
@given(SEEDS, st.sampled_from([kind for kind in KINDS if kind != "slope"]), DECADES, ENDS)
def test_they_do_within_bounds(seed, kind, decades, end):
    y, *rest = draw(seed, kind, decades)
    judge(y, *rest, bounds=tuple(np.quantile(y, [0.2, 0.7])), **{"max_iterations": 200} | end)


def test_a_huge_weight_pins_its_value_and_hides_no_other():
    result = sb.prox([0, 1, 2, 3], rising(4), weights=[1e15, 1, 1, 1e15])
    assert (result.status, result.x.tolist(), result.lower) == ("optimal", [0, 1, 2, 3], 0)


def test_a_tiny_weight_still_decides_its_entry():
    result = sb.prox([1, 0, 2, 7], 0.1 * Cut.grid((4,)), weights=[1, 1, 1e-13, 1])
    assert result.status == "optimal"
    assert result.x == pytest.approx([0.9, 0.2, 2, 6.9], abs=1e-12)


@pytest.mark.parametrize("decades", [6, 14, 24])
def test_isotonic_fits_are_scipys(decades):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        y = np.linspace(0, 3, 40) + rng.normal(size=40)
        weights = 10 ** rng.uniform(0, decades, 40)
        links = np.column_stack([np.arange(39), np.arange(1, 40)])
        implied = np.vstack([links, [[0, 39]]])  # which makes it a graph, for the flow
        for edges, increasing in ((links, True), (links[:, ::-1], False), (implied, True)):
            F = Cut(40, edges, np.full(len(edges), np.inf), directed=True)
            result = sb.prox(y, F, weights=weights)
            expected = isotonic_regression(y, weights=weights, increasing=increasing).x
            assert (result.status, result.x) == ("optimal", pytest.approx(expected, abs=1e-8))


@pytest.mark.parametrize("method", ["auto", "l-km", "prox-gradient"])
def test_a_tiny_modulus_does_not_make_a_wide_gap_optimal(method):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 8)) / 2
    counts = rng.poisson(np.exp(X @ rng.normal(size=8)))

    def problem(modulus):
        g = Smooth(
            8,
            lambda x: np.exp(X @ x).sum() - counts @ X @ x + modulus * x @ x / 2,
            lambda x: X.T @ (np.exp(X @ x) - counts) + modulus * x,
            modulus,
        )
        return sb.Problem(g, 2 * l1(8))

    result = sb.solve(problem(1e-12), method)
    assert result.status == "optimal"
    assert result.gap < 1e-6 * abs(result.upper)
    assert result.x == pytest.approx(sb.solve(problem(1e-7), rtol=1e-10).x, abs=1e-4)


@pytest.mark.parametrize(
    ("y", "extra", "x", "optimum"),
    [
        ([7, np.nan, 6, np.nan, 7], 0.3 * l1(5), [6.2, 6.1, 6.1, 6.1, 6.2], 9.955),
        ([np.nan, 6, np.nan], 0.3 * l1(3), [5.1] * 3, 4.995),
        ([9, np.nan], 1.5 * Cut.grid((2,)) + Modular([0.4, -0.4]), [9, 9], 0),
    ],
)
def test_missing_samples_beside_a_second_term(y, extra, x, optimum):
    result = sb.prox(y, 0.5 * Cut.grid((len(y),)) + extra, weights=~np.isnan(y))
    assert result.status == "optimal"
    assert (*result.x, result.upper) == pytest.approx((*x, optimum), abs=1e-9)
