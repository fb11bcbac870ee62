"""An instance and a method of one's own, for suite.toml."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

import submodbench as sb
from submodbench.problems import SetFunction, SquaredDistance


def root_of_weight(n: int, rng: np.random.Generator) -> sb.Problem:
    """A random point, and the square root of a set's weight"""
    weights = rng.random(n)
    F = SetFunction(n, lambda subset: np.sqrt(weights[subset].sum()))
    return sb.Problem(SquaredDistance(rng.normal(size=n)), F)


def frank_wolfe(problem: sb.Problem) -> Iterator[tuple[ArrayLike, ArrayLike, ArrayLike]]:
    """Plain Frank-Wolfe, for a squared distance"""
    y = -problem.g.gradient(np.zeros(problem.n))
    directions, weights, w = [y], np.ones(1), problem.F.vertex(y)
    while True:
        x = y - w
        yield x, directions, weights
        towards = problem.F.vertex(x) - w
        step = np.clip(x @ towards / (towards @ towards), 0, 1)
        directions, weights = [*directions, x], np.append((1 - step) * weights, step)
        w = w + step * towards


sb.register_instance("root-of-weight", root_of_weight, default_n=12, title="Root of the weight")
sb.register_method("plain-fw", frank_wolfe)
