"""What a rival provides."""

from collections.abc import Callable
from typing import NamedTuple

from ...problems._oracle import Oracle
from ...problems._problem import Problem
from ...problems._types import Floats

Call = Callable[[float], Floats]


class Rival(NamedTuple):
    summary: str
    # (problem, time limit) -> the timed call, from a setting to x. Raises if it does not apply.
    prepare: Callable[[Problem, float], Call]
    setting_name: str
    settings: Callable[[float], list[float]]  # rtol -> settings, cheapest first


def tolerances(rtol: float) -> list[float]:
    return [min(rtol * 10.0**power, 0.1) for power in range(2, -5, -1)]


def single_term(F: Oracle) -> tuple[float, Oracle | None]:
    terms = F._terms()
    return terms[0] if len(terms) == 1 else (1.0, None)
