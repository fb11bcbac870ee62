"""Three published methods as plug-ins, one for each thing that a method can yield."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

import submodbench as sb
from submodbench.problems import SquaredDistance


def l_km(problem: sb.Problem, bundle: sb.Bundle) -> Iterator[sb.Bundle]:
    """L-KM: keep the tight vertices, and add the greedy one"""
    while True:
        x = bundle.solve()
        yield bundle
        bundle.drop(~bundle.tight)
        bundle.add(x)


def away_steps(problem: sb.Problem) -> Iterator[tuple[ArrayLike, ArrayLike, ArrayLike]]:
    """Frank-Wolfe with away steps, for a squared distance"""
    if not isinstance(problem.g, SquaredDistance) or (problem.g.weights != 1).any():
        raise sb.UnsupportedError("it needs a plain squared distance")
    directions = [np.zeros(problem.n)]
    w = problem.F.vertex(directions[0])
    vertices, weights = w[None], np.ones(1)
    while True:
        x = problem.g.y - w
        yield x, directions, weights
        vertex = problem.F.vertex(x)
        heights = vertices @ x
        worst = heights.argmin()
        forward, away = vertex - w, w - vertices[worst]
        if len(weights) == 1 or forward @ x >= away @ x:
            step = min(forward @ x / (forward @ forward), 1)
            w, weights = w + step * forward, (1 - step) * weights
            best = heights.argmax()
            if np.array_equal(vertices[best], vertex):
                weights[best] += step
            else:
                vertices, weights = np.vstack([vertices, vertex]), np.append(weights, step)
                directions.append(x)
        else:
            longest = weights[worst] / (1 - weights[worst])
            step = min(away @ x / (away @ away), longest)
            w, weights = w + step * away, (1 + step) * weights
            weights[worst] -= step
            if step == longest:
                vertices, weights = np.delete(vertices, worst, 0), np.delete(weights, worst)
                del directions[worst]


def ista(problem: sb.Problem, step: float = 1e-3) -> Iterator[tuple[ArrayLike, ArrayLike]]:
    """Proximal gradient with a fixed step"""
    x = np.zeros(problem.n)
    while True:
        found = sb.prox(x - step * problem.g.gradient(x), step * problem.F)
        x = found.x
        yield x, found.w / step


sb.register_method("my-l-km", l_km, form="primal")
sb.register_method("my-away-fw", away_steps)
sb.register_method("ista", ista)
